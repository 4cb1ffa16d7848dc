"""An XCSP relation: tuples that are allowed, forbidden or priced, for any constraint to use."""

import re
from collections.abc import Iterator, Mapping

from dcop_actors.errors import InputError, quoted, suggestion
from dcop_actors.formats.literals import parse_cost, parse_number
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, forbidding_cost
from dcop_actors.model.domain import Domain, outside_domain, positions_in
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import PROBLEM_ENTRIES
from dcop_actors.model.tuples import Tuples

_SEMANTICS = ("soft", "supports", "conflicts")
_OUTSIDE = -1
_ROW = re.compile(r"[^|\s][^|]*+")


class Relation:
    def __init__(
        self, text: str, semantics: str, default: str | None, objective: Objective
    ) -> None:
        if (semantics := semantics.lower()) not in _SEMANTICS:
            hint = suggestion(semantics, _SEMANTICS)
            raise InputError(f"has unknown semantics {quoted(semantics)}{hint}")
        self._text, self._objective, infinity = text, objective, forbidding_cost(objective)
        self._cost: Cost | None = {"supports": 0, "conflicts": infinity}.get(semantics)
        self._default = 0 if semantics == "conflicts" else infinity
        if default is not None:
            if semantics != "soft" and parse_cost(default) != self._default:
                raise InputError(f"has defaultCost={quoted(default)}, but is not soft")
            self._default = parse_cost(default)
        self._tables: dict[tuple[int, ...], CostTable] = {}  # by the identities of the domains
        # By row that no constraint has used so far: a value, and the domain and variable it missed.
        self._misfits: dict[int, tuple[Cost, Domain, str]] | None = None

    def tabulate(self, scope: Mapping[str, Domain]) -> CostTable:
        if (key := tuple(map(id, scope.values()))) not in self._tables:
            if self._tables:  # a few bytes have asked for all this work again
                PROBLEM_ENTRIES.spend(len(self._text))
            self._tables[key] = self._tabulate(scope)
        return self._tables[key]

    def _rows(self) -> Iterator[tuple[Cost, list[str]]]:
        cost = self._cost
        for row in _ROW.finditer(self._text):
            checkpoint()
            price, colon, words = row[0].rpartition(":")
            if colon and self._cost is not None:
                raise InputError(f"has a cost in {quoted(row[0].strip())}, but is not soft")
            if colon:  # it also holds for the tuples that follow
                cost = parse_cost(price)
            if cost is None:
                raise InputError(f"has no cost before its first tuple, {quoted(row[0].strip())}")
            yield cost, words.split()

    def _tabulate(self, scope: Mapping[str, Domain]) -> CostTable:
        tuples = Tuples(list(scope.values()))
        indexes = [_Index(domain) for domain in scope.values()]
        misfits = {}
        for row, (cost, words) in enumerate(self._rows()):
            if len(words) != len(scope):
                written = quoted(" ".join(words))
                raise InputError(f"has the tuple {written}, but is used on {len(scope)} variables")
            indices = [index[word] for index, word in zip(indexes, words, strict=True)]
            if _OUTSIDE not in indices:
                tuples.put(indices, cost)
            elif self._misfits is None or row in self._misfits:
                name = list(scope)[axis := indices.index(_OUTSIDE)]
                misfits[row] = _value(words[axis]), scope[name], name
        self._misfits = misfits
        return tuples.table(self._default, self._objective)

    def check_every_tuple_was_used(self) -> None:
        """A shared relation may exceed one constraint's domains, but not those of all."""
        for misfit in (self._misfits or {}).values():
            raise InputError(f"has a bad tuple: {outside_domain(*misfit)}")


class _Index(dict[str, int]):
    """From a word to its position in a domain, found once for each spelling."""

    def __init__(self, domain: Domain) -> None:
        self._positions = positions_in(domain)

    def __missing__(self, word: str) -> int:
        self[word] = index = self._positions.get(_value(word), _OUTSIDE)
        return index


def _value(word: str) -> Cost:
    if (number := parse_number(word)) is None:
        raise InputError(f"has the value {quoted(word)}, which is not a number")
    return number
