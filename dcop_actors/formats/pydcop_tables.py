"""pyDCOP's extensional constraints: `cost: a b | c d`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from dcop_actors.errors import InputError, quoted, spelled
from dcop_actors.formats.literals import parse_cost
from dcop_actors.formats.schema import ExtensionalSpec
from dcop_actors.formats.yaml_document import Place, PlacedError, plain_scalar
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Objective
from dcop_actors.model.domain import Domain, Value, outside_domain
from dcop_actors.model.tuples import Tuples

_WORD = re.compile(r"""'[^']*'(?![^\s|])|"[^"]*"(?![^\s|])|\||[^\s|]+""")


class ValueFinder:
    """Finds the value of a domain that a word or a YAML scalar stands for."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain

    @cached_property
    def _indices(self) -> dict[object, int]:
        # By value last, so that the text "1" is itself even beside the number 1.
        by_spelling = {spelled(value): at for at, value in enumerate(self.domain)}
        return by_spelling | {value: at for at, value in enumerate(self.domain)}

    def index(self, written: Value, variable: str) -> int:
        if (index := self._indices.get(written)) is None:
            other = plain_scalar(written) if isinstance(written, str) else spelled(written)
            if (index := self._indices.get(other)) is None:
                raise InputError(outside_domain(written, self.domain, variable))
        return index

    def value(self, written: Value, variable: str) -> Value:
        return self.domain[self.index(written, variable)]


def tabulate_tuples(
    scope: Mapping[str, ValueFinder],
    spec: ExtensionalSpec,
    fixed: Mapping[int, int],
    objective: Objective,
    place: Place,
    what: str,
) -> CostTable:
    at: Place = ("variables",)
    try:
        table = Tuples([finder.domain for finder in scope.values()])
        for key, written in (spec.values or {}).items():
            at = ("values", key)
            cost = parse_cost(key)
            for values in _tuples(written, scope):
                table.put(_indices(values, scope), cost)
        at = ("values",) if spec.default is None else ("default",)
        default = None if spec.default is None else parse_cost(str(spec.default))
        return table.table(default, objective, fixed)
    except InputError as error:
        raise PlacedError((*place, *at), f"{what} {error.cause}") from None


def _indices(values: Sequence[Value], scope: Mapping[str, ValueFinder]) -> list[int]:
    if len(values) != len(scope):
        written = quoted(" ".join(map(spelled, values)))
        raise InputError(f"needs {len(scope)} values in each tuple, but has {written}")
    try:
        pairs = zip(values, scope.items(), strict=True)
        return [finder.index(value, name) for value, (name, finder) in pairs]
    except InputError as error:
        raise InputError(f"has a bad tuple: {error.cause}") from None


def _tuples(written: Any, scope: Mapping[str, ValueFinder]) -> Iterator[Sequence[Value]]:
    for part in written if isinstance(written, list) else [written]:
        if not isinstance(part, Value):
            raise InputError("needs tuples such as `a b | c d` after each cost")
        if not isinstance(part, str):
            yield [part]
        elif len(scope) == 1:  # a lone value may hold spaces without quotes
            yield from ([_unquoted(value.strip())] for value in part.split("|") if value.strip())
        else:
            yield from _split(part)


def _split(text: str) -> Iterator[list[Value]]:
    values: list[Value] = []
    for word in [*_WORD.findall(text), "|"]:
        if word != "|":
            values.append(_unquoted(word))
        elif values:
            yield values
            values = []


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"" else word
