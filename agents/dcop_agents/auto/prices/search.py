"""Depth-first branch and bound along the line, on blocks of partial solutions.

A partial solution is only its cost and the totals of the rings that are still open, so of those
with equal totals the cheapest stands for all. Its bound starts as that of the whole component, and
each agent adds what its value costs beyond the least that the shifted costs had allowed for.
The best go first, so the first descent is a beam search. Bounds are floats, less a margin for
their error; costs and totals are exact.
"""

from collections.abc import Callable

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Array, Counters, MemberCounters
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.shifting import CounterShifting
from dcop_protocols.auto.prices import Explored, Partials, Solved

_TICKS_A_BLOCK, _TICKS_A_CONSTRAINT, _TICKS_A_CALL = 200_000, 8_000, 10_000


class Search:
    def __init__(self, agent: Role, place: Place, rings: tuple[tuple[int, int], ...]) -> None:
        """`rings` are those that are open before this agent."""
        self._agent, self._place = agent, place
        own = {each.ring.number: each for each in place.constraints}
        opened = [(at, each.ring.counters) for at, each in own.items() if each.ring.is_first]
        self._rings: list[tuple[int, int]] | None = []
        self._lines = np.zeros(place.counters, np.int32)
        """Where each own counter is among the totals."""
        is_kept: list[bool] = []
        for number, counters in (*rings, *opened):
            if (each := own.get(number)) is not None:
                self._lines[each.places] = range(len(is_kept), len(is_kept) + counters)
            is_kept += [stays := each is None or not each.ring.is_last] * counters
            self._rings += [(number, counters)] * stays
        self._is_kept = np.array(is_kept, bool)
        self._unary = np.array(place.unary)
        self._moves = [
            (self._lines[np.add(each.slots, each.start)], np.array(each.amounts))
            for each in place.constraints
        ]

    async def extend(
        self, block: Partials, shifting: CounterShifting, on_solved: Callable[[Solved], None]
    ) -> Explored:
        below, ticks, count = block.below, block.ticks, block.costs.size
        totals = np.zeros((self._is_kept.size, count), np.int64)
        totals[: len(block.totals)] = block.totals
        bounds = (shifting.regrets(totals[self._lines[shifting.places]]) + block.bounds).ravel()
        waiting = np.flatnonzero(bounds <= _most_wanted(below))
        waiting = waiting[bounds[waiting].argsort(kind="stable")]
        self._agent.count_checks(checks := bounds.size * (1 + len(shifting.places)))
        ticks -= _TICKS_A_BLOCK + 2 * checks + 60 * waiting.size
        least_open = np.inf
        while waiting.size and bounds[waiting[0]] <= _most_wanted(below):
            if ticks <= 0:
                least_open = min(least_open, bounds[waiting[0]])
                break
            taken, waiting = waiting[: block.width], waiting[block.width :]
            values, columns = np.divmod(taken, count)
            grown = _Grown(totals[:, columns], block.costs[columns], bounds[taken], taken)
            ticks -= self._grow(grown, values, shifting, below)
            if not grown.taken.size:
                continue
            values, columns = np.divmod(grown.taken, count)
            if (successor := self._place.successor) is None:
                if (cost := grown.costs.item(0)) < below:
                    below = cost
                    on_solved(Solved(columns.item(0), cost, (values.item(0),)))
                continue
            rings, self._rings = None if self._rings is None else tuple(self._rings), None
            parts = grown.totals, grown.costs, grown.bounds
            self._agent.send(successor, Partials(rings, *parts, below, block.width, ticks))
            while isinstance(reply := await self._agent.receive((Solved, Explored)), Solved):
                chosen = values.item(reply.column), *reply.values
                on_solved(Solved(columns.item(reply.column), reply.cost, chosen))
            below, ticks = reply.below, reply.ticks
            least_open = min(least_open, reply.least_open)
        return Explored(below, float(least_open), max(ticks, 0))

    def _grow(self, grown: "_Grown", values: Array, shifting: CounterShifting, below: int) -> int:
        """Add the values, drop what then fails or is outdone, and return the ticks taken."""
        everyone = np.arange(values.size)
        for lines, amounts in self._moves:
            grown.totals[lines[values], everyone] += amounts[values]
        grown.costs += self._unary[values]
        ticks = _TICKS_A_CONSTRAINT * len(self._moves) + 20 * grown.totals.size + 150 * values.size
        for each in shifting.priced:
            if not isinstance(each, MemberCounters):
                own = grown.totals[self._lines[each.places]]
                fits = (each.low - each.ring.rest <= own) & (own <= each.high)
                grown.keep(np.logical_and.reduce(fits))
        for each in self._place.constraints:
            if each.ring.is_last:
                grown.keep(grown.bounds <= _most_wanted(below))
                ticks += _TICKS_A_CALL * grown.taken.size * isinstance(each, MemberCounters)
                self._close(each, grown, shifting)
        grown.keep(grown.bounds <= _most_wanted(below))
        grown.totals = grown.totals[self._is_kept]
        grown.keep(_cheapest_of_equals(grown.totals, grown.costs))
        return ticks

    def _close(self, each: Counters, grown: "_Grown", shifting: CounterShifting) -> None:
        own = grown.totals[self._lines[each.places]]
        if isinstance(each, MemberCounters):
            asked = [each.table.cost(each.context(values)) for values in own.T.tolist()]
            costs = np.array([asked], np.int64)
        else:
            costs = each.costs_of(own)
            self._agent.count_checks(own.size)
        is_broken = costs == FORBIDDEN
        paid = np.where(is_broken, 0, costs).sum(axis=0) + each.constant
        grown.costs += paid
        if (floor := shifting.floors.get(each.start)) is not None:
            grown.bounds += paid - np.take(shifting.prices, each.places) @ own - floor
        grown.keep(~is_broken.any(axis=0))


class _Grown:
    """Partial solutions with one more value. `taken` says of which candidates they were made."""

    def __init__(self, totals: Array, costs: Array, bounds: Array, taken: Array) -> None:
        self.totals, self.costs, self.bounds, self.taken = totals, costs, bounds, taken

    def keep(self, wanted: Array) -> None:
        if not wanted.all():
            self.totals, self.costs = self.totals[:, wanted], self.costs[wanted]
            self.bounds, self.taken = self.bounds[wanted], self.taken[wanted]


def _most_wanted(below: int) -> float:
    """The largest bound of a solution that may cost less, with no float rounded the wrong way."""
    return (below - 1) * (1 + 2**-36)


def _cheapest_of_equals(totals: Array, costs: Array) -> Array:
    """A digest brings equal columns together, and they are then compared in full."""
    factors = np.full(len(totals), 0x5851F42D4C957F2D).cumprod()
    order = np.lexsort((costs, factors @ totals))
    is_wanted = np.ones(costs.size, bool)
    is_wanted[order[1:]] = (totals[:, order[1:]] != totals[:, order[:-1]]).any(axis=0)
    return is_wanted
