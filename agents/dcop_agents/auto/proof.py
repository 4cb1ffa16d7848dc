"""The root's part in the proof: shifting costs, mini-buckets and search, a step at a time.

Mini-buckets are as large as effort and memory allow. The memory stops growing at its limit, and the
search's effort does not. Each step also tells whether the proof is near, open or far. While it is
far, the memory grows very slowly.
"""

from functools import partial
from typing import Literal

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.member import Member
from dcop_agents.auto.search_order import NO_DEPTHS
from dcop_agents.search.solutions import Incumbent
from dcop_protocols import auto

Prospect = Literal["near", "open", "far"]

_UNCOUNTED_BYTES = 1 << 20
_FINEST_SPREAD = 1 << 14  # costs are multiplied until a typical constraint's differ by this much
_LARGEST_SHIFTED = 1 << 58
_SHIFTED_BYTES, _FACTOR_BYTES = 48, 2048  # for an entry of a constraint, and for a constraint
_SHIFTING_SHARE, _WORTHWHILE_ONE_IN = 4, 50
_NARROWEST, _WIDEST = 4, 1 << 14
_BYTES_WHILE_FAR, _TICKS_A_BYTE_WHILE_FAR = 1 << 27, 64
_WIDE = 64  # bits, to number the tuples of a separator
_SMALL_GAP = 4  # spreads of a typical constraint
# A search begins with the best blocks, which take longest, so it is further on than it seems.
_SEARCHED_IF_NEAR, _SEARCHED_IF_FAR = 1e-4, 1e-8
_SEARCHED_IF_CLOSE, _LAST_SPURT = 3e-3, 12
_STEPS_IF_NEAR, _STEPS_IF_FAR = 3, 8


class Proof:
    def __init__(
        self, root: Role, member: Member, best: Incumbent, survey: auto.Survey, memory: int
    ) -> None:
        self._root, self._member, self._best, self._survey = root, member, best, survey
        self._spread = max(survey.spread // max(survey.graded, 1), 1)
        agents, constraints = survey.agents, survey.constraints
        self._round_ticks = 30_000 * agents + 15_000 * survey.links + 20 * survey.small_entries
        self.least_ticks = 2 * self._round_ticks + 100_000 * constraints
        """Of the first step, which sets shifting up and makes two rounds of it."""
        self._layout_ticks = 300_000 * (agents + constraints) + 4000 * survey.separators
        self.prospect: Prospect = "far" if survey.width > _WIDE else "near"
        self._has_searched = False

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
        self._searched = 0.0
        """The share that the latest search for any better solution got through."""

    async def step(self, ticks: int) -> int:
        """It takes a few times these ticks, and returns how many."""
        best, before = self._best, self._best.lower_bound
        spent = await self._shift(ticks)
        is_gap_small = best.to_beat - best.lower_bound <= _SMALL_GAP * self._spread
        is_futile = self._is_far and not is_gap_small and ticks < self._layout_ticks
        if best.is_proved or is_futile:
            return max(spent, ticks)

        memory = self._memory
        if self._is_far:
            memory = min(memory, max(_BYTES_WHILE_FAR, ticks // _TICKS_A_BYTE_WHILE_FAR))
        quote = await self._partition(ticks, memory)
        constant = await self._member.join(
            auto.Join(self._limit(self._floor), None, NO_DEPTHS, NO_DEPTHS)
        )
        self._base = FORBIDDEN if constant == FORBIDDEN else self._floor + constant
        self._prove(self._base)
        room = (memory - quote.held_bytes) // (2 * quote.row_bytes)
        widest = max(min(room, _WIDEST), _NARROWEST)
        beam = max(min(ticks // (2 * quote.row_ticks), widest), _NARROWEST)
        allowed = ticks * (_LAST_SPURT if self._searched >= _SEARCHED_IF_CLOSE else 2)
        left = 0 if best.is_proved else await self._search(beam, best.to_beat, allowed)
        await best.deepen(partial(self._search, widest), 4 * self._spread, ticks // 2)
        # The first rise of the bound says nothing of the next.
        self._foresee(best.lower_bound - before if self._has_searched else 0)
        self._has_searched = True
        return spent + self._layout_ticks + quote.join_ticks + allowed - left + ticks // 2

    def _foresee(self, rise: int) -> None:
        """From how far the search got, and how far the step raised the bound."""
        searched, gap = self._searched, self._best.to_beat - self._best.lower_bound
        is_closing = gap <= _STEPS_IF_NEAR * rise or self._is_shifting_closing
        if searched >= _SEARCHED_IF_NEAR or is_closing:
            self.prospect = "near"
        elif searched >= _SEARCHED_IF_FAR or gap <= _STEPS_IF_FAR * rise:
            self.prospect = "open"
        elif self._has_searched or self._survey.width > _WIDE:
            self.prospect = "far"
        else:
            self.prospect = "open"

    async def _shift(self, ticks: int) -> int:
        """In ever more rounds, while the last of them closed a fair share of the gap."""
        survey, spent = self._survey, 0
        while self._shifts and not self._best.is_proved:
            is_worthwhile = self._shifting_gain * _WORTHWHILE_ONE_IN >= self._shifting_gap
            if spent >= ticks * (1 if self._is_far else _SHIFTING_SHARE) or not is_worthwhile:
                break
            self._root.report_activity("shifting")
            rounds = max(self._rounds // 2, 2)
            order = auto.Balance(rounds, self._unit, survey.ceiling + 1)
            before, self._floor = self._floor, await self._member.balance(order)
            self._prove(self._floor)
            self._rounds, self._shifting_gain = self._rounds + rounds, self._floor - before
            spent += rounds * self._round_ticks
        return spent

    @property
    def _is_far(self) -> bool:
        """Shifting can show within a step that the proof is nearer than it seemed."""
        return self.prospect == "far" and not self._is_shifting_closing

    @property
    def _shifting_gap(self) -> int:
        return min(self._best.to_beat, self._survey.ceiling + 1) * self._unit - self._floor

    @property
    def _is_shifting_closing(self) -> bool:
        """Whether a few more gains like its last would do, however wide the problem is."""
        has_shifted = self._shifts and self._rounds > 0
        return has_shifted and self._shifting_gap <= _STEPS_IF_NEAR * self._shifting_gain

    async def _partition(self, ticks: int, memory: int) -> auto.Quote:
        """Into the largest parts that the memory and the effort allow."""

        def is_affordable(quote: auto.Quote) -> bool:
            needed = quote.held_bytes + quote.passing_bytes
            return needed <= memory * 3 // 4 and quote.join_ticks <= ticks

        self._root.report_activity("mini-buckets")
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
            return await self._partition(ticks, memory)
        return quote

    async def _search(self, width: int, below: int, ticks: int) -> int:
        """Look for solutions that cost less than `below`, and return the ticks left."""

        def keep(found: auto.Found) -> None:
            self._best.improve((self._base + found.excess) // self._unit, found.assignment)

        self._root.report_activity("search")
        is_whole = below >= self._best.to_beat
        start, limit = np.zeros(1, np.uint64), self._limit(self._base, below)
        block = auto.Block(np.empty((0, 1), np.uint8), start, limit, width, ticks)
        searched = await self._member.search(block, keep)
        if is_whole:
            self._searched = searched.share
        excess = min(searched.limit, searched.least_open)
        self._prove(FORBIDDEN if excess == FORBIDDEN else self._base + excess)
        return searched.ticks

    def _limit(self, base: int, below: int = FORBIDDEN) -> int:
        """The excess over `base` that shows a solution to beat neither `below` nor the best."""
        if (below := min(below, self._best.to_beat)) == FORBIDDEN:
            return FORBIDDEN
        return min(max((below - 1) * self._unit + 1 - base, 0), FORBIDDEN)

    def _prove(self, scaled: int) -> None:
        """It bounds the solutions that beat the best, as the others may have been filtered."""
        bound = FORBIDDEN if scaled == FORBIDDEN else -(-scaled // self._unit)
        self._best.raise_bound(min(bound, self._best.to_beat))
