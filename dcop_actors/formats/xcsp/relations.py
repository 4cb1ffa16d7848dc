"""An XCSP relation: tuples that are allowed, forbidden or priced, for any constraint to use.

In DCOPSolver's asymmetric problems a tuple has a cost for each side, as in `1 9:1 1|4 2:1 2`.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dcop_actors.errors import InputError
from dcop_actors.formats.known_places import KnownPlaces
from dcop_actors.formats.literals import between_bars, parse_cost, parse_number
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, forbidding_cost
from dcop_actors.model.domain import Domain, positions_in
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ARITY, PROBLEM_ENTRIES
from dcop_actors.model.stating.tuples import Tuples
from dcop_actors.wording import counted, quoted, suggestion

_SEMANTICS = ("soft", "supports", "conflicts")
_OUTSIDE = -1
_IN_THOUSANDS = re.compile(r"-?[0-9]{1,3}(?: [0-9]{3})++(?:\.[0-9]++)?")
_SEVERAL_COSTS = re.compile(r"(?:^|\|)\s*+([^\s|:]++\s++[^\s|:][^|:]*+):")


class _Side(NamedTuple):
    number: int
    of: int

    def cost_in(self, price: str, is_default: bool = False) -> Cost:
        """One cost stands for that of every side if it is the default, zero or infinite."""
        if len(words := price.split()) == self.of:
            return parse_cost(words[self.number])
        if len(words) == 1 and (abs(cost := parse_cost(price)) in (0, math.inf) or is_default):
            return cost
        given = counted(len(words), "cost")
        raise InputError(f"has {given} in {quoted(price.strip())}, where others have {self.of}")


def relations_in(
    text: str, semantics: str, default: str | None, objective: Objective, is_adcop: bool
) -> list["Relation"]:
    """One, or one for each side. `is_adcop` says that the file declares itself asymmetric."""
    found = _SEVERAL_COSTS.search(text) if is_adcop else _SEVERAL_COSTS.match(text)
    words = found[1].split() if found else []
    if not words or (not is_adcop and _IN_THOUSANDS.fullmatch(" ".join(words))):
        return [Relation(text, semantics, default, objective)]
    ARITY.check(len(words))
    PROBLEM_ENTRIES.spend(len(words) * len(text))  # each reads all of it
    sides = (_Side(number, len(words)) for number in range(len(words)))
    return [Relation(text, semantics, default, objective, side) for side in sides]


class Relation:
    def __init__(
        self,
        text: str,
        semantics: str,
        default: str | None,
        objective: Objective,
        side: _Side | None = None,
    ) -> None:
        if (semantics := semantics.lower()) not in _SEMANTICS:
            hint = suggestion(semantics, _SEMANTICS)
            raise InputError(f"has unknown semantics {quoted(semantics)}{hint}")
        self._text, self._objective, infinity = text, objective, forbidding_cost(objective)
        self._cost: Cost | None = {"supports": 0, "conflicts": infinity}.get(semantics)
        self._default = 0 if semantics == "conflicts" else infinity
        self._cost_in = parse_cost if side is None else side.cost_in
        if default is not None:
            if semantics != "soft" and parse_cost(default) != self._default:
                raise InputError(f"has defaultCost={quoted(default)}, but is not soft")
            self._default = side.cost_in(default, is_default=True) if side else parse_cost(default)
        self._tables: dict[tuple[int, ...], CostTable] = {}  # by the identities of the domains
        # By row that no constraint has used so far: a value, and the domain and variable it missed.
        self._misfits: dict[int, tuple[Cost, Domain, str]] | None = None

    def tabulate(self, scope: Mapping[str, Domain], known: KnownPlaces) -> CostTable:
        if (key := tuple(map(id, scope.values()))) not in self._tables:
            if self._tables:  # a few bytes have asked for all this work again
                PROBLEM_ENTRIES.spend(len(self._text))
            self._tables[key] = self._tabulate(scope, known)
        return self._tables[key]

    def _tabulate(self, scope: Mapping[str, Domain], known: KnownPlaces) -> CostTable:
        domains = list(scope.values())
        tuples, places = Tuples(domains), known.over(domains)
        indexes: list[_Index] = []
        misfits, cost = {}, self._cost
        for number, row in enumerate(between_bars(self._text)):
            price, colon, written = row.rpartition(":")
            if colon:  # it also holds for the tuples that follow
                if self._cost is not None:
                    raise InputError(f"has a cost in {quoted(row.strip())}, but is not soft")
                cost = self._cost_in(price)
            elif not row or row.isspace():
                continue
            if cost is None:
                raise InputError(f"has no cost before its first tuple, {quoted(row.strip())}")
            if (place := places.get(written)) is None:
                if len(words := written.split()) != len(scope):
                    shown = quoted(" ".join(words))
                    raise InputError(
                        f"has the tuple {shown}, but is used on {len(scope)} variables"
                    )
                indexes = indexes or list(map(_Index, domains))
                if _OUTSIDE in (indices := list(map(_Index.__getitem__, indexes, words))):
                    checkpoint()
                    if self._misfits is None or number in self._misfits:
                        name = list(scope)[axis := indices.index(_OUTSIDE)]
                        misfits[number] = _value(words[axis]), scope[name], name
                    continue
                places.remember(written, place := tuples.place_of(indices))
            tuples.put(place, cost)
        self._misfits = misfits
        return tuples.table(self._default, self._objective)

    @property
    def misfits(self) -> Iterable[tuple[Cost, Domain, str]]:
        """For each tuple that fits no constraint: a value, and the domain and variable missed."""
        return (self._misfits or {}).values()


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
