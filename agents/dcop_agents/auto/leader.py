"""The root's part: what to try next, and with how much effort.

Each step has three times the effort of the one before, and shares it among annealing, shifting
costs, mini-buckets as large as effort and memory allow, and search. The memory stops growing at
its limit and the search's effort does not, so some step ends with a proof. Effort is counted and
never timed, so a run depends only on its seed and its memory.
"""

import itertools
from functools import partial

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.member import Member
from dcop_agents.auto.search_order import NO_DEPTHS
from dcop_agents.search.solutions import Incumbent
from dcop_protocols import auto

_FIRST_TICKS, _GROWTH = 20_000_000, 3
_FINEST_SPREAD = 1 << 14  # costs are multiplied until a typical constraint's differ by this much
_LARGEST_SHIFTED = 1 << 58
_SHIFTED_BYTES, _SWEEP_BYTES = 48, 80  # for an entry of a constraint, and for an agent's sweep
_FACTOR_BYTES = 2048
_UNCOUNTED_BYTES = 1 << 20
_SHIFTING_SHARE, _WORTHWHILE_ONE_IN = 4, 50
_MOST_SWEEPS = 1 << 14
_NARROWEST, _WIDEST = 4, 1 << 14


class Leader:
    def __init__(self, root: Role, member: Member, survey: auto.Survey, memory: int) -> None:
        self._root, self._member, self._survey = root, member, survey
        self._best = Incumbent(root)
        self._spread = max(survey.spread // max(survey.graded, 1), 1)
        self._sweep_ticks = 25_000 * survey.agents + 10_000 * survey.links
        self._annealing_share = 1.0

        largest = (survey.ceiling + 1) * max(survey.constraints, 1)
        shifted_bytes = survey.small_entries * _SHIFTED_BYTES + survey.constraints * _FACTOR_BYTES
        self._shifts = largest < _LARGEST_SHIFTED and shifted_bytes <= memory / 2 + _UNCOUNTED_BYTES
        self._memory = max(memory - shifted_bytes * self._shifts, 0)
        self._unit = 1
        if self._shifts and survey.all_small:  # the others would have to be copied to be scaled
            self._unit = max(min(_FINEST_SPREAD // self._spread, _LARGEST_SHIFTED // largest), 1)
        self._floor = self._base = 0
        self._rounds, self._shifting_gain = 0, FORBIDDEN
        self._entries = 1

    async def run(self, steps: int | None) -> auto.Finish:
        """Give way to DPOP after so many `steps`."""
        root, ticks = self._root, max(_FIRST_TICKS, 2 * self._sweep_ticks)
        for number in itertools.count(1):
            root.broadcast(root.tree.children, auto.Step(number))
            with root.iteration(step=number):
                await self._step(ticks)
            ticks *= _GROWTH
            if self._best.is_proved or number == steps:
                break
        root.broadcast(root.tree.children, finish := auto.Finish(by_dpop=not self._best.is_proved))
        return finish

    async def _step(self, ticks: int) -> None:
        self._best.raise_bound(0)
        await self._anneal(ticks)
        if self._shifts and not self._best.is_proved:
            await self._shift(ticks)
        if self._best.is_proved:
            return
        quote = await self._partition(ticks)
        constant = await self._member.join(
            auto.Join(self._limit(self._floor), None, NO_DEPTHS, NO_DEPTHS)
        )
        self._base = FORBIDDEN if constant == FORBIDDEN else self._floor + constant
        self._prove(self._base)
        room = (self._memory - quote.held_bytes) // (2 * quote.row_bytes)
        widest = max(min(room, _WIDEST), _NARROWEST)
        beam = max(min(ticks // (2 * quote.row_ticks), widest), _NARROWEST)
        if not self._best.is_proved:
            await self._search(beam, self._best.cost, 2 * ticks)
        await self._best.deepen(partial(self._search, widest), 4 * self._spread, ticks // 2)

    async def _anneal(self, ticks: int) -> None:
        affordable = (self._memory // 8 + _UNCOUNTED_BYTES) // (_SWEEP_BYTES * self._survey.agents)
        wanted = int(ticks * self._annealing_share) // self._sweep_ticks
        sweeps = max(min(wanted, affordable, _MOST_SWEEPS), 2)
        costs = await self._member.anneal(auto.Anneal(sweeps, self._spread))
        if (cost := min(costs)) < self._best.cost:
            self._best.improve(cost, await self._member.adopt(auto.Adopt(costs.index(cost))))
            self._annealing_share = min(2 * self._annealing_share, 2)
        elif self._best.cost < FORBIDDEN:
            self._annealing_share = max(self._annealing_share / 2, 1 / 16)

    async def _shift(self, ticks: int) -> None:
        """In ever more rounds, while the last of them closed a fair share of the gap."""
        survey = self._survey
        round_ticks = 30_000 * survey.agents + 15_000 * survey.links + 20 * survey.small_entries
        ticks *= _SHIFTING_SHARE
        while ticks > 0 and not self._best.is_proved:
            gap = min(self._best.cost, survey.ceiling + 1) * self._unit - self._floor
            if self._shifting_gain * _WORTHWHILE_ONE_IN < gap:
                break
            rounds = max(self._rounds // 2, 2)
            order = auto.Balance(rounds, self._unit, survey.ceiling + 1)
            before, self._floor = self._floor, await self._member.balance(order)
            self._prove(self._floor)
            self._rounds, self._shifting_gain = self._rounds + rounds, self._floor - before
            ticks -= rounds * round_ticks

    async def _partition(self, ticks: int) -> auto.Quote:
        """Into the largest parts that the memory and the effort allow."""

        def is_affordable(quote: auto.Quote) -> bool:
            memory = quote.held_bytes + quote.passing_bytes
            return memory <= self._memory * 3 // 4 and quote.join_ticks <= ticks

        if not self._entries:
            return await self._member.partition(auto.Partition(0))
        entries = max(4 * self._entries, ticks // (8 * max(self._survey.constraints, 1)))
        quote = await self._member.partition(auto.Partition(entries))
        while is_affordable(quote) and quote.is_split:
            quote = await self._member.partition(auto.Partition(entries := 4 * entries))
        while not is_affordable(quote) and entries > 1:
            quote = await self._member.partition(auto.Partition(entries := max(entries // 4, 1)))
        self._entries = entries
        if quote.held_bytes > self._memory * 3 // 4 + _UNCOUNTED_BYTES:
            # Not even a copy of each constraint fits, so the search goes without bounds.
            self._entries, self._shifts, self._unit, self._floor = 0, False, 1, 0
            return await self._partition(ticks)
        return quote

    async def _search(self, width: int, below: int, ticks: int) -> int:
        """Look for solutions that cost less than `below`, and return the ticks left."""

        def keep(found: auto.Found) -> None:
            self._best.improve((self._base + found.excess) // self._unit, found.assignment)

        start, limit = np.zeros(1, np.uint64), self._limit(self._base, below)
        block = auto.Block(np.empty((0, 1), np.uint8), start, limit, width, ticks)
        searched = await self._member.search(block, keep)
        excess = min(searched.limit, searched.least_open)
        self._prove(FORBIDDEN if excess == FORBIDDEN else self._base + excess)
        return searched.ticks

    def _limit(self, base: int, below: int = FORBIDDEN) -> int:
        """The excess over `base` that shows a solution to beat neither `below` nor the best."""
        if (below := min(below, self._best.cost)) == FORBIDDEN:
            return FORBIDDEN
        return min(max((below - 1) * self._unit + 1 - base, 0), FORBIDDEN)

    def _prove(self, scaled: int) -> None:
        """It bounds the solutions that beat the best, as the others may have been filtered."""
        bound = FORBIDDEN if scaled == FORBIDDEN else -(-scaled // self._unit)
        self._best.raise_bound(min(bound, self._best.cost))
