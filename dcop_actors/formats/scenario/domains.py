"""A domain in a YAML file, and what its values mean in tables and in expressions."""

import copy
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.ambiguous_values import ListValue, word
from dcop_actors.formats.literals import is_range, parse_range
from dcop_actors.formats.yaml.scalars import SWITCHES, Bare, number_in, plain_scalar
from dcop_actors.model.domain import Domain, Value, checked_domain, outside_domain, plain_value
from dcop_actors.model.limits import ENTRIES_A_VALUE, PROBLEM_ENTRIES
from dcop_actors.wording import quoted, spelled

_ELLIPSIS = re.compile(r"(?:^|[0-9] ?)(?:\.\.|…)")
_IN_YAML = {"None": "null", "True": "true", "False": "false"}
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
        self.has_lists = any(isinstance(item, list) for item in items)
        self.operands: Domain = self.values
        if self.words:
            self.operands = tuple(
                self.words.get(value, value) if isinstance(value, str) else value
                for value in self.values
            )
        if self.has_lists:
            lists = (item for item in items if isinstance(item, list))
            self.operands = tuple(
                self._operand(next(lists)) if isinstance(each, tuple) else each
                for each in self.operands
            )
        self.doubt: str | None = None
        """The warning about a value that its author may have meant as several."""
        if span is None and (value := next(_doubtful(items), None)) is not None:
            hint = "for several, write `a, b` or, of whole numbers, `1 .. 9`"
            self.doubt = f"has {quoted(value)} as one value; {hint}"

    @classmethod
    def of(cls, values: Domain) -> Self:
        """For a problem from another format or a generator, whose values are just what they are."""
        domain = cls.__new__(cls)
        domain.values, domain.words, domain.doubt = values, {}, None
        domain.has_lists = any(isinstance(value, tuple) for value in values)
        domain.operands = tuple(map(_as_operand, values)) if domain.has_lists else values
        return domain

    def _operand(self, item: Any) -> Any:
        if isinstance(item, list):
            return ListValue(map(self._operand, item))
        if not isinstance(item, Bare) or is_range(item):
            return _plain(item)
        return self.words.setdefault(str(item), _words([str(item)], ())[item])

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

    @cached_property
    def _indices_by_text(self) -> dict[str, int]:
        """pyDCOP finds a value by Python's spelling of it."""
        values = enumerate(self.values)
        return {_compact(value): at for at, value in values if isinstance(value, tuple | None)}

    def find(self, written: Any) -> int | None:
        """By its spelling, or else by what it stands for."""
        if isinstance(written, list):
            written = plain_value(written)
        if (index := self._indices.get(written)) is not None:
            return index
        if not isinstance(written, str):
            return self._indices.get(spelled(written), self._indices_by_number.get(written))
        meaning = plain_scalar(written) if written else written
        if isinstance(meaning, Bare) and (number := _number_of(meaning)) is not None:
            meaning = number
        index = self._indices_by_number.get(meaning)
        return self._indices_by_text.get(_compact(written)) if index is None else index

    def index(self, written: Any, variable: str) -> int:
        if (index := self.find(written)) is None:
            raise InputError(outside_domain(written, self.values, variable))
        return index


class WrittenDomains:
    """Some files give each variable a domain of its own. Those written alike share their values."""

    def __init__(self) -> None:
        self._known: dict[object, tuple[WrittenDomain, int]] = {}

    def read(self, written: list[Any] | str) -> WrittenDomain:
        kinds = tuple(map(type, written)) if isinstance(written, list) else ()
        if list in kinds or dict in kinds:
            return WrittenDomain(written)
        domain, entries = self._known.get(key := (kinds, repr(written)), (None, 0))
        if domain is not None and entries <= PROBLEM_ENTRIES.left:
            PROBLEM_ENTRIES.spend(entries)
            return copy.copy(domain)
        domain = WrittenDomain(written)
        self._known[key] = domain, len(domain.values) * ENTRIES_A_VALUE
        return domain


def _as_operand(value: Value) -> Value:
    return ListValue(map(_as_operand, value)) if isinstance(value, tuple) else value


def _expanded(items: list[Any]) -> Iterator[Any]:
    for item in items:
        yield from (parse_range(item) or [str(item)]) if isinstance(item, Bare) else [_plain(item)]


def _plain(item: Any) -> Any:
    if isinstance(item, dict):
        raise InputError("has a value that is a mapping; write a list, or put it in quotes")
    if isinstance(item, list):
        return list(map(_plain, item))
    return str(item) if isinstance(item, Bare) else item


def _compact(value: object) -> str:
    """A list or null, in Python's spelling or in YAML's."""
    text = re.sub(r""" ?([][,]) ?|['"]""", r"\1", " ".join(spelled(value).split()))
    return re.sub(r"\b(?:None|True|False)\b", lambda found: _IN_YAML[found[0]], text)


def _doubtful(items: list[Any]) -> Iterator[Any]:
    if len(items) == 1 and isinstance(items[0], list):
        return iter(items)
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
