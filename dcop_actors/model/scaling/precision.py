"""How many decimals of the costs to keep, which penalties to bring closer, and what that loses."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

import msgspec
import numpy as np

from dcop_actors.model.cells import Array
from dcop_actors.model.costs import batches, chunks, extremes_of_each, span_of
from dcop_actors.model.scaling.penalties import Penalty, exact_penalties, rounded_penalties
from dcop_actors.model.scaling.pool import Pool

_MOST_DECIMALS = 300
_DECIMALS_OF_FUNCTIONS = 9
_GAP = 1000  # a unit worth bringing closer is so many times the sum of all smaller costs
_MARGIN = 10  # and agents weigh it at so many times that sum

# Shares of a cost, or of a total, by which rounding moves it.
_NEGLIGIBLE = Fraction(1, 10**12)
HARMLESS = Fraction(1, 10**9)

Closed = tuple[tuple[Penalty, int], ...]
"""The penalties that were taken out, the largest first, with the most units that a total spans."""


class Precision:
    """One way to fit the costs into whole numbers."""

    def __init__(
        self,
        tables: Sequence[Array],
        uses: Sequence[int],
        room: int,
        function_span: int,
        pool: Pool,
        closed: Closed = (),
    ) -> None:
        """`uses` counts the constraints on each table, and no total may pass `room`.

        `function_span` is the span of the costs that functions have yet to give.
        """
        self._tables, self._uses, self._room, self._closed = tables, uses, room, closed
        self._function_span, self._pool = function_span, pool
        self._span = self._total_span(tables) + function_span
        self._most_decimals = self._decimals_with_room()
        needed = pool.most(self._needed_decimals())
        fits = needed < math.inf and self._most_decimals >= 0
        self._exact_decimals = int(needed) if fits else None
        self.relative_error = self._relative_error()

    @classmethod
    def best(
        cls,
        tables: Sequence[Array],
        uses: Sequence[int],
        room: int,
        function_span: int,
        pool: Pool,
        sign: int,
    ) -> "Precision":
        """`sign` turns the costs into those that are minimised."""
        best = cls(tables, uses, room, function_span, pool)
        if best.relative_error > _NEGLIGIBLE and sign < 0:
            best = cls([-costs for costs in tables], uses, room, function_span, pool)
        while best.relative_error > _NEGLIGIBLE and (
            closer := next(best._closing(exact_penalties), None)
        ):
            best = closer
        if best.relative_error > HARMLESS:
            for closer in best._closing(rounded_penalties):
                if (
                    best := min(best, closer, key=lambda each: each.relative_error)
                ).relative_error <= _NEGLIGIBLE:
                    break
        return best

    @property
    def decimals(self) -> int:
        """Negative where even whole costs are rounded."""
        return self._most_decimals if self._exact_decimals is None else self._exact_decimals

    @property
    def penalties(self) -> tuple[Penalty, ...]:
        """The largest first, with their weights."""
        below = max(math.ceil(self._span * Fraction(10) ** self.decimals), 1)
        weighed = []
        for penalty, units in reversed(self._closed):
            weighed.append(msgspec.structs.replace(penalty, weight=_MARGIN * below))
            below += units * _MARGIN * below
        return tuple(reversed(weighed))

    @property
    def has_only_penalties(self) -> bool:
        return bool(self._closed) and not self._span

    @property
    def rounding(self) -> Fraction:
        """The most by which it moves a total, in the agents' integers."""
        if self._exact_decimals is not None:
            return Fraction(0)
        tables = zip(self._tables, self._uses, strict=True)
        rounded = (uses for costs, uses in tables if self.decimals < 0 or costs.dtype.kind != "i")
        return Fraction(self._pool.total(sum(rounded)), 2)

    @property
    def harmless_from(self) -> Fraction | None:
        """The size of a total beside which the rounding is only float noise, if any is."""
        if self.relative_error <= HARMLESS:
            return Fraction(0)
        if self.decimals < 0:
            return None
        return 2 * self.rounding / Fraction(10) ** self.decimals / HARMLESS

    def _relative_error(self) -> float:
        """The largest share of a cost that rounding takes away or adds."""
        if self._exact_decimals is not None:
            return 0
        if self.decimals < 0:
            return -self.decimals  # all of a small cost, and the more the worse
        scaled = (chunk[chunk != 0] * 10.0**self.decimals for chunk in self._decimal_chunks())
        shares = (float(np.abs(1 - np.rint(each) / each).max(initial=0)) for each in scaled)
        return self._pool.most(max(shares, default=0))

    def _decimals_with_room(self) -> int:
        if not self._span:
            return 0
        decimals = min(len(str(self._room // self._span)), _MOST_DECIMALS)
        while self._span * Fraction(10) ** decimals > self._room:
            decimals -= 1
        return decimals

    def _needed_decimals(self) -> float:
        """The fewest that make every cost whole, but for the noise of float arithmetic."""
        decimals = min(_DECIMALS_OF_FUNCTIONS, self._most_decimals) if self._function_span else 0
        for costs in self._decimal_chunks():
            for needed in range(self._most_decimals + 1):
                scaled = costs * 10.0**needed
                noise = np.minimum(np.abs(scaled) * 1e-13, 1e-4)
                if not (costs := costs[np.abs(scaled - np.rint(scaled)) > noise]).size:
                    decimals = max(decimals, needed)
                    break
            else:
                return math.inf
        return decimals

    def _decimal_chunks(self) -> Iterator[Array]:
        for _, rows in batches([costs for costs in self._tables if costs.dtype.kind != "i"]):
            yield from (chunk.astype(np.float64, copy=False) for chunk in chunks(rows.ravel()))

    def _closing(
        self, candidates: Callable[[Sequence[Array], Pool], Iterable[Penalty]]
    ) -> Iterator["Precision"]:
        """This with each of the penalties taken out that stands far enough above the rest."""
        for penalty in candidates(self._tables, self._pool):
            parts = list(map(penalty.split, self._tables))
            counts, rest = [each for each, _ in parts], [each for _, each in parts]
            units = int(self._total_span(counts))
            room = self._room // (1 + units * _MARGIN)
            if room and penalty.unit >= _GAP * (self._total_span(rest) + self._function_span):
                closed = *self._closed, (penalty, units)
                yield Precision(rest, self._uses, room, self._function_span, self._pool, closed)

    def _total_span(self, tables: Sequence[Array]) -> int | Fraction:
        spans = itertools.starmap(span_of, extremes_of_each(tables))
        return self._pool.total(sum(map(operator.mul, spans, self._uses)))
