"""A domain in a YAML file, and what its values mean in tables and in expressions."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from dcop_actors.errors import InputError, quoted, spelled
from dcop_actors.formats.expressions.words import word
from dcop_actors.formats.literals import is_range, parse_range
from dcop_actors.formats.yaml_scalars import SWITCHES, Bare, number_in, plain_scalar
from dcop_actors.model.domain import Domain, Value, checked_domain, outside_domain

_ELLIPSIS = re.compile(r"(?:^|[0-9] ?)(?:\.\.|…)")
_SEVERAL = re.compile(r"[\s;|…]|\.\.|[0-9][-\N{EN DASH}][0-9]")


class WrittenDomain:
    """`values` are what a result shows, and `operands` what an expression computes with."""

    def __init__(self, written: list[Any] | str) -> None:
        if isinstance(written, str) and not is_range(written):
            raise InputError(f"needs a list of values or a range, not {quoted(written)}")
        items = [written] if isinstance(written, str) else written
        only = items[0] if len(items) == 1 else None
        span = parse_range(only) if isinstance(only, str) else None
        self.values = checked_domain(span or _expanded(items))
        bare = [str(item) for item in items if isinstance(item, Bare) and not is_range(item)]
        self.words = _words(bare, self.values) if bare else {}
        """By spelling: the operands of the values that may mean more than their text."""
        self.operands: Domain = self.values
        if self.words:
            self.operands = tuple(
                self.words.get(value, value) if isinstance(value, str) else value
                for value in self.values
            )

        self.doubtful = next(_doubtful(items), None) if span is None else None
        """A value that its author may have meant as several."""

    @cached_property
    def _indices(self) -> dict[object, int]:
        # By value last, so that the text "1" is itself even beside the number 1.
        by_spelling = {spelled(value): at for at, value in enumerate(self.values)}
        return by_spelling | {value: at for at, value in enumerate(self.values)}

    @cached_property
    def _indices_by_number(self) -> dict[object, int]:
        return {
            getattr(operand, "number", operand): at
            for at, operand in enumerate(self.operands)
            if not getattr(operand, "is_label", False)
        }

    def find(self, written: Value) -> int | None:
        """By its spelling, or else by what it stands for."""
        if (index := self._indices.get(written)) is not None:
            return index
        if not isinstance(written, str):
            return self._indices.get(spelled(written), self._indices_by_number.get(written))
        if isinstance(meaning := plain_scalar(written), Bare):
            meaning = _number_of(meaning)
        return self._indices_by_number.get(meaning)

    def index(self, written: Value, variable: str) -> int:
        if (index := self.find(written)) is None:
            raise InputError(outside_domain(written, self.values, variable))
        return index


def _expanded(items: list[Any]) -> Iterator[Any]:
    for item in items:
        if item is None or isinstance(item, list | dict):
            raise InputError("has a value that is empty, null or nested; put it in quotes")
        yield from (parse_range(item) or [str(item)]) if isinstance(item, Bare) else [item]


def _doubtful(items: list[Any]) -> Iterator[str]:
    pattern = _SEVERAL if len(items) == 1 else _ELLIPSIS
    texts = (item for item in items if type(item) is str)
    return (text for text in texts if pattern.search(text) and not is_range(text))


def _number_of(spelling: str) -> int | float | None:
    return int(SWITCHES[spelling]) if spelling in SWITCHES else number_in(spelling)


def _words(bare: Sequence[str], values: Domain) -> dict[str, Value]:
    numbers = {spelling: _number_of(spelling) for spelling in bare}
    counts = Counter([*numbers.values(), *values])
    are_versions = _are_versions(values)
    words: dict[str, Value] = {}
    for spelling, number in numbers.items():
        if number is None or (counts[number] > 1 and spelling in SWITCHES):
            words[spelling] = spelling
        else:
            is_label = counts[number] > 1
            has_order = not ((is_label or are_versions) and "." in spelling)
            words[spelling] = word(spelling, number, is_label, has_order)
    return words


def _are_versions(values: Domain) -> bool:
    """Whether they are in an order, as `1.9, 1.10` are, that they do not have as numbers."""
    parts = [spelled(value).split(".") for value in values]
    if not all(len(each) <= 2 and all(map(_is_count, each)) for each in parts):
        return False
    versions = [tuple(map(int, each)) for each in parts]
    rises = _rises(versions)
    return len(set(rises)) == 1 and rises != _rises([float(".".join(each)) for each in parts])


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10


def _rises(items: Sequence[Any]) -> list[bool]:
    return [a < b for a, b in itertools.pairwise(items)]
