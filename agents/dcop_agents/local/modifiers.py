"""The cost modifiers (M) of an agent's tables, and the penalties that they add to its values.

A modifier is never a table. Each increase covers the tuples in which some variables have given
values, and is stored under those values, so a table of any width costs only what was added to it.

Evaporation would touch every modifier in every round. Instead the size of an increase grows by
1 / evaporation, and all are read relative to that. So the sum over an agent's tables needs mending
only where a neighbour has moved or a modifier has risen. All of it is in whole numbers, on which
the agents of a table agree exactly.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress
from operator import add, itemgetter, ne
from typing import Literal

from dcop_actors import FORBIDDEN, Assignment, Role, Table
from dcop_agents.local.grain import grain_of, whole_unit

Manner = Literal["additive", "multiplicative"]
Scope = Literal["cell", "row", "column", "table"]
_Names = tuple[str, ...]
_KeyIn = Callable[[Assignment], object]
_Amounts = dict[int | None, int]
"""By the agent's own value, or None for all of them."""

_LEAST_INCREASE, _MOST_INCREASE = 1 << 30, 1 << 60


def increases(
    scope: Scope, names: _Names, penalisers: Sequence[str], amount: int
) -> list[tuple[_Names, int]]:
    """The variables that each fixes at their present values, and its amount.

    However many agents penalise a table, no tuple gains more than `amount`, and the present one
    gains all of it.
    """
    if scope in ("cell", "table"):
        return [(names if scope == "cell" else (), amount)]
    count = len(penalisers)
    if scope == "column":
        columns = [(tuple([name for name in names if name != own]), amount) for own in penalisers]
        return columns if count == 1 else [*columns, (names, amount * (1 - count))]
    if count == 2:
        both = tuple([name for name in names if name in penalisers])
        return [(both[:1], amount), (both[1:], amount), (both, -amount)]
    # Three rows or more overlap in too many ways to take out, so they share the amount.
    return [((own,), amount // count) for own in penalisers]


class Modifier:
    """Of one table, as the agent of `variable` sees it."""

    __slots__ = ("_parts", "_variable", "amounts", "costs", "rates", "table")

    def __init__(self, table: Table, variable: str) -> None:
        self.table, self._variable = table, variable
        self._parts: dict[_Names, tuple[_KeyIn, dict[object, _Amounts]]] = {}
        # These three are for the neighbours' present values. The lists are filled when needed.
        self.amounts: _Amounts = {}
        self.costs: list[int] = []
        self.rates: list[int] = []
        """What a modifier of 1 adds to each own value."""

    def increase(self, fixed: _Names, own: int | None, amount: int, context: Assignment) -> None:
        if (part := self._parts.get(fixed)) is None:
            others = [name for name in fixed if name != self._variable]
            part = self._parts[fixed] = itemgetter(*others) if others else _no_key, {}
        key_in, stored = part
        for amounts in (stored.setdefault(key_in(context), {}), self.amounts):
            amounts[own] = amounts.get(own, 0) + amount

    def look_up(self, context: Assignment) -> None:
        found = self.amounts = {}
        for key_in, stored in self._parts.values():
            if amounts := stored.get(key_in(context)):
                for own, amount in amounts.items():
                    found[own] = found.get(own, 0) + amount

    def scale_down(self, numerator: int, denominator: int) -> None:
        """And forget what that brings to nothing."""
        for fixed, (_, stored) in list(self._parts.items()):
            for key, amounts in list(stored.items()):
                for own, amount in list(amounts.items()):
                    amounts[own] = (amount * numerator + denominator // 2) // denominator
                    if not amounts[own]:
                        del amounts[own]
                if not amounts:
                    del stored[key]
            if not stored:
                del self._parts[fixed]


class Modifiers:
    """Tables are known by their place in the role's `constraints`.

    `unit` is what one step of cost counts as beside the penalties. At 1 they cannot evaporate.
    """

    def __init__(self, role: Role, manner: Manner, scope: Scope, unit: int) -> None:
        self._role, self._manner, self._scope, self._unit = role, manner, scope, unit
        self._increase = 1 if unit == 1 else _LEAST_INCREASE
        self._added = whole_unit(role)
        # An evaporating penalty must vanish in the same round, however the costs were scaled.
        self._grain = grain_of(role, *(table.maximum() for table in role.constraints))
        self._modifiers = [Modifier(table, role.variable) for table in role.constraints]
        self.shared: dict[str, list[int]] = {name: [] for name in (role.variable, *role.neighbours)}
        """The tables with each neighbour, which has them in the same order."""
        for place, table in enumerate(role.constraints):
            for name in table.scope:
                self.shared[name].append(place)
        self._context: Assignment = {}
        self._sums = [0] * len(role.domain)

    def penalties(self, context: Assignment) -> list[int]:
        """Of each own value, in `unit`s. Every context must have its names in the same order."""
        if context is not self._context:
            moved = compress(context, map(ne, context.values(), self._context.values()))
            self._context = context
            for place in {place for name in moved for place in self.shared[name]}:
                modifier = self._modifiers[place]
                self._count(modifier, -1)
                modifier.costs = modifier.rates = []
                modifier.look_up(context)
                self._count(modifier, 1)
        if self._unit == 1 or not any(self._sums):
            return self._sums
        unit, grain = self._unit, self._grain
        half = (divisor := self._increase * grain) // 2
        return [(each * unit + half) // divisor * grain for each in self._sums]

    def plain_costs(self, value: int) -> list[int]:
        """Of each table, in the last context."""
        self._role.count_checks(len(self._modifiers))
        return [(each.costs or self._costs(each))[value] for each in self._modifiers]

    def penalise(self, penalisers: Mapping[int, Sequence[str]], value: int) -> None:
        """Each of these tables, for these agents, where `value` and the last context have it."""
        variable, scope, context = self._role.variable, self._scope, self._context
        lines: dict[int, list[list[int]]] = {}  # by amount: adding many at once is much quicker
        for place, names in penalisers.items():
            modifier = self._modifiers[place]
            rates = modifier.rates or self._rates(modifier)
            for fixed, amount in increases(scope, modifier.table.scope, names, self._increase):
                if variable in fixed:
                    modifier.increase(fixed, value, amount, context)
                    self._sums[value] += rates[value] * amount
                else:
                    modifier.increase(fixed, None, amount, context)
                    lines.setdefault(amount, []).append(rates)
        for amount, alike in lines.items():
            self._add(map(sum, zip(*alike, strict=True)), amount)

    def evaporate(self, kept: float) -> None:
        self._increase = int(self._increase / kept)
        if self._increase > _MOST_INCREASE:
            self._sums = [0] * len(self._sums)
            for modifier in self._modifiers:
                modifier.scale_down(_LEAST_INCREASE, self._increase)
                modifier.look_up(self._context)
                self._count(modifier, 1)
            self._increase = _LEAST_INCREASE

    def _count(self, modifier: Modifier, sign: int) -> None:
        """Put its penalties in the sums, or take them out."""
        for value, amount in modifier.amounts.items():
            rates = modifier.rates or self._rates(modifier)
            if value is None:
                self._add(rates, sign * amount)
            else:
                self._sums[value] += sign * amount * rates[value]

    def _add(self, rates: Iterable[int], amount: int) -> None:
        self._sums = list(map(add, self._sums, map(amount.__mul__, rates)))

    def _costs(self, modifier: Modifier) -> list[int]:
        modifier.costs = self._role.local_costs(self._context, (modifier.table,))
        self._role.count_checks(-len(modifier.costs))  # the round has counted this line already
        return modifier.costs

    def _rates(self, modifier: Modifier) -> list[int]:
        modifier.rates = costs = modifier.costs or self._costs(modifier)
        if self._manner == "additive":
            # Beside another broken hard constraint, a few units more would never count.
            modifier.rates = [FORBIDDEN if cost == FORBIDDEN else self._added for cost in costs]
        return modifier.rates


def _no_key(context: Assignment) -> None:
    return None
