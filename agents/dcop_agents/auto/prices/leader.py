"""The first agent's part: what to try next, and with how much effort.

Each step has twice the effort of the one before. Prices and repair come first, as they are cheap
and give a solution and a bound; shifting and search join in once a step can afford them. The
search's effort keeps growing, so some step ends with a proof. Effort is counted and never timed.

A warm start is mended into the first solution, and the first repair goes on from there.
"""

import itertools
import math
from functools import partial

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.line import line_up
from dcop_agents.auto.prices.member import TRACING_LIMITS, PricesMember
from dcop_agents.search.solutions import Incumbent
from dcop_protocols import auto
from dcop_protocols.auto import prices

_FIRST_SWEEPS, _MOST_SWEEPS, _MOST_BIDS = 6, 2048, 96
_FIRST_HEAT, _COLDEST, _HOTTEST, _HEAT_STEP = 0.3, 0.01, 30, 2.5
_STARTS: tuple[prices.Start, ...] = "best", "prices", "prices"
_LENIENT, _STRICT = 3, 60
_MENDING_SWEEPS = 2, 8, 24
_WORTHWHILE_ONE_IN = 50
_QUICK_TICKS = 30_000_000  # a step may always take this long
_BYTES_AN_ENTRY = 16
_NARROWEST, _WIDEST = 4, 1 << 13


async def take_part(agent: Role, room: int) -> None:
    """Every agent's whole run on this route."""
    member = PricesMember(agent, await line_up(agent))
    census = await member.census()
    if (parent := member.place.parent) is None:
        await PricesLeader(agent, member, census, room).run()
    else:
        agent.send(parent, census)
        await member.follow()


class PricesLeader:
    def __init__(self, agent: Role, member: PricesMember, census: prices.Census, room: int) -> None:
        self._agent, self._member, self._census = agent, member, census
        self._best = Incumbent(agent, agent.cost_limit)
        self._fewest_broken = FORBIDDEN
        self._spread = 2 ** (census.log_spread / 1000 / max(census.graded, 1))
        self._heat = _FIRST_HEAT
        self._tracing, entries = next(
            (limit, entries)
            for limit, entries in zip(TRACING_LIMITS, census.traced_entries, strict=True)
            if entries * _BYTES_AN_ENTRY <= room / 2
        )
        self._pass_ticks = 200_000 * census.agents + 4 * census.sweep_ticks + 30 * entries
        self._widest = max(min(room // 2 // census.row_bytes, _WIDEST), _NARROWEST)
        self._priced = self._shifted = -math.inf
        self._pricing_pays = self._shifting_pays = self._is_repriced = True
        self._repair_share = 1.0

    async def run(self) -> None:
        agent, children = self._agent, self._member.place.children
        self._best.raise_bound(0)
        for number in itertools.count(1):
            agent.broadcast(children, auto.Step(number))
            with agent.iteration(step=number):
                await self._step(number, _FIRST_SWEEPS << (number - 1))
            if self._best.is_proved:
                break
        agent.broadcast(children, auto.Finish(by_dpop=False))

    async def _step(self, number: int, sweeps: int) -> None:
        best, ticks = self._best, sweeps * self._census.sweep_ticks
        if self._agent.is_warm and number == 1:
            await self._mend()
        if self._pricing_pays and not best.is_proved:
            await self._bid(1 if number == 1 else min(sweeps, _MOST_BIDS))
        if not best.is_proved:
            await self._repair(number, max(int(sweeps * self._repair_share), _FIRST_SWEEPS))
        if best.cost == FORBIDDEN and not best.is_proved and sweeps <= _MOST_BIDS:
            await self._prove_by_counting(sweeps)
        if best.is_proved or max(ticks // 8, _QUICK_TICKS) < self._pass_ticks:
            return
        ticks = max(ticks, 4 * self._pass_ticks)
        await self._shift(ticks // 2)
        if not best.is_proved:
            width = max(min(ticks // (20 * self._census.row_bytes), self._widest), _NARROWEST)
            await self._search(width, best.to_beat, ticks // 2)
            await best.deepen(partial(self._search, width), int(self._spread), ticks // 2)

    async def _bid(self, sweeps: int) -> None:
        self._agent.report_activity("pricing")
        bound = self._proved(
            await self._member.bid(prices.Bid(sweeps, self._spread, with_costs=True))
        )
        self._pricing_pays = sweeps < _MOST_BIDS or self._is_worthwhile(self._priced, bound)
        self._is_repriced |= bound > self._shifted
        self._priced = max(self._priced, bound)

    async def _prove_by_counting(self, sweeps: int) -> None:
        self._agent.report_activity("counting")
        if self._safe(await self._member.bid(prices.Bid(sweeps, 1, with_costs=False))) > 0:
            self._prove(math.inf)

    async def _mend(self) -> None:
        """The first sweep of a run scores the values as they are."""
        self._agent.report_activity("mending")
        for sweeps in _MENDING_SWEEPS:
            if self._best.cost == FORBIDDEN:
                await self._sweep(prices.Repair(sweeps, self._spread, 1, _STRICT, "mending"))

    async def _repair(self, number: int, sweeps: int) -> None:
        """In runs at the best temperature so far, and at one beside it."""
        self._agent.report_activity("repair")
        runs = max(sweeps // _MOST_SWEEPS, 1 if sweeps < 40 else 2)
        before, records = self._best.cost, []
        for run in range(runs):
            other = self._heat * _HEAT_STEP ** (-1 if (number + run // 2) % 2 else 1)
            heat = min(max(other, _COLDEST), _HOTTEST) if run % 2 else self._heat
            start = _STARTS[(number - self._agent.is_warm + run // 2) % len(_STARTS)]
            score = await self._sweep(
                prices.Repair(sweeps // runs, self._spread, heat, _LENIENT, start)
            )
            if score[0] and not self._best.is_proved:
                # Where limits are tight, the costs can keep every sweep from meeting them all.
                length = max(sweeps // runs // 2, _FIRST_SWEEPS)
                score = await self._sweep(
                    prices.Repair(length, self._spread, heat, _STRICT, "last")
                )
            records.append((score, heat))
            if self._best.is_proved:
                return
        self._heat = min(records, key=lambda record: record[0])[1]
        pays = self._best.cost < before or before == FORBIDDEN
        self._repair_share = 1 if pays else max(self._repair_share * 0.75, 1 / 4)

    async def _sweep(self, order: prices.Repair) -> tuple[int, int]:
        """Keep the best sweep of a run, and give what the best of its later half broke and cost."""
        scores = await self._member.repair(order)
        ranked = list(zip(scores.broken, scores.costs, strict=True))
        broken, cost = min(ranked)
        if broken < self._fewest_broken or (not broken and cost < self._best.cost):
            self._fewest_broken = broken
            solution = await self._member.adopt(auto.Adopt(ranked.index((broken, cost))))
            self._line = list(solution)
            if broken:
                self._agent.report_assignment(solution)  # the closest, should the run be stopped
            else:
                self._best.improve(cost, solution)
        return min(ranked[len(ranked) // 2 :])

    async def _shift(self, ticks: int) -> None:
        if self._is_repriced or self._shifting_pays:
            self._agent.report_activity("shifting")
            passes = max(ticks // self._pass_ticks, 1)
            order = prices.Shift(passes, self._tracing if self._is_repriced else None)
            before, self._shifted = self._shifted, self._proved(await self._member.shift(order))
            self._shifting_pays = self._is_repriced or self._is_worthwhile(before, self._shifted)
            self._is_repriced = False

    def _is_worthwhile(self, before: float, bound: float) -> bool:
        gap = min(self._best.to_beat, self._census.ceiling + 1) - bound
        return (bound - before) * _WORTHWHILE_ONE_IN > gap

    async def _search(self, width: int, below: int, ticks: int) -> int:
        """Look for solutions that cost less than `below`, and return the ticks left."""

        def keep(solved: prices.Solved) -> None:
            self._fewest_broken = 0
            self._best.improve(solved.cost, dict(zip(self._line, solved.values, strict=True)))

        self._agent.report_activity("search")
        start = np.zeros((0, 1), np.int64), np.zeros(1, np.int64), np.array([self._shifted])
        block = prices.Partials(
            (), *start, min(below, self._census.ceiling + 1, FORBIDDEN), width, ticks
        )
        explored = await self._member.search(block, keep)
        self._prove(min(explored.below, explored.least_open))
        return explored.ticks

    def _safe(self, bounds: prices.Bounds) -> float:
        """The best of them, less all that floats can have lost here or will lose in the search."""
        if (bound := max(bounds.parts)) == math.inf:
            return bound
        return bound - bounds.magnitude * (self._census.agents + self._census.places + 16) * 2**-51

    def _proved(self, bounds: prices.Bounds) -> float:
        self._prove(bound := self._safe(bounds))
        return bound

    def _prove(self, bound: float) -> None:
        whole = FORBIDDEN if bound > self._census.ceiling else math.ceil(bound)
        self._best.raise_bound(min(whole, self._best.to_beat))
