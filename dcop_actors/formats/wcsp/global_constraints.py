"""Reading wcsp's global cost functions, with the meaning that toulbar2's solver gives them.

Most are a cost of one total, or one such cost for each value's count. How far a total lies outside
its range is its gap, and the `semantics` say what a gap costs.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from dcop_actors.errors import InputError
from dcop_actors.formats import pieces
from dcop_actors.formats.pieces import Pieces
from dcop_actors.formats.wcsp.tuples import wcsp_cost
from dcop_actors.formats.wcsp.words import Words, as_whole
from dcop_actors.model.constraint import check_scope
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.limits import PROBLEM_ENTRIES
from dcop_actors.model.stating.sums import Limits, one_by_one
from dcop_actors.wording import listed, quoted

_POWERS = {"hard": 0, "lin": 1, "var": 1, "quad": 2}
"""By semantics: a gap costs its power, times the function's cost."""

_COMPARATORS = ("==", "!=", "<", "<=", ">", ">=")


class _Range(NamedTuple):
    low: float
    high: float
    below: Cost
    above: Cost
    """What a gap of one costs on either side."""
    power: int = 1

    def cost(self, total: Cost) -> Cost:
        if (gap := max(self.low - total, total - self.high)) <= 0:
            return 0
        cost: Cost = (self.below if total < self.low else self.above) * gap**self.power
        return cost


class GlobalReader:
    """For one cost function, whose keyword has been taken."""

    def __init__(
        self,
        words: Words,
        name: str,
        keyword: str,
        scope: Sequence[tuple[str, Domain]],
        bound: Cost,
    ) -> None:
        self._words, self._name, self._keyword, self._bound = words, name, keyword, bound
        self._listed, self._scope = scope, dict(scope)

    def read(self) -> Pieces:
        if not self._keyword.startswith("knapsack"):  # which may name a variable twice
            check_scope([name for name, _ in self._listed], self._scope)
        return READERS[self._keyword](self)

    def knapsack(self) -> Pieces:
        capacity = self._whole("the capacity")
        PROBLEM_ENTRIES.spend(sum(map(len, self._scope.values())))
        terms = {name: [0] * len(domain) for name, domain in self._scope.items()}
        for name, domain in self._listed:
            has_values = self._keyword == "knapsackp"
            for _ in range(self._count("a number of values") if has_values else 1):
                value, weight = self._whole("a value") if has_values else 1, self._whole("a weight")
                if 0 <= value < len(domain):
                    terms[name][value] += weight
        if all(amount <= 0 for own in terms.values() for amount in own):  # "at most", in disguise
            terms = {name: [-amount for amount in own] for name, own in terms.items()}
            return pieces.limited_sum(terms, Limits(at_most=-capacity), "min")
        return pieces.limited_sum(terms, Limits(at_least=capacity), "min")

    def alldiff(self) -> Pieces:
        """Its parameters end with the line, and may be left out."""
        what = f"a parameter of {quoted(self._keyword)}"
        count, *rest = [as_whole(word, what) for word in self._words.rest_of_line()] or [0]
        if not 0 <= count <= len(rest):
            raise InputError(f'needs {count} excepted values on the line of "alldiff"')
        if len(deltas := rest[count:]) > 1 + 2 * sum(deltas[:1]):
            raise InputError('has more on the line of "alldiff" than its parameters')
        if any(deltas[2::2]):
            raise InputError(
                'has delta costs for "alldiff", which toulbar2 saves once it has propagated; '
                "use the problem as it was before"
            )
        return self._each_once(_Range(0, 1, 0, math.inf), excepted=set(rest[:count]))

    def salldiff(self) -> Pieces:
        semantics, cost = self._semantics(("var", "dec", "decbi")), self._cost()
        if semantics == "var":
            return self._each_once(_Range(0, 1, 0, cost))
        return pieces.all_different(self._scope, [], cost, "min")

    def walldifferent(self) -> Pieces:
        power, cost = _POWERS[self._semantics(_POWERS)], self._cost()
        return self._each_once(_Range(0, 1, 0, cost, power))

    def wsum(self) -> Pieces:
        power, cost = _POWERS[self._semantics(_POWERS)], self._cost()
        comparator, side = self._word("a comparator", _COMPARATORS), self._whole("a number")
        if comparator == "!=":
            costs = one_by_one(lambda total: cost if total == side else 0)
            return pieces.priced_sum(self._scope, Limits(), costs, "min")
        low = {"<": -math.inf, "<=": -math.inf, ">": side + 1}.get(comparator, side)
        high = {">": math.inf, ">=": math.inf, "<": side - 1}.get(comparator, side)
        if cost == math.inf:
            return pieces.limited_sum(self._scope, Limits(low, high), "min")
        costs = one_by_one(self._capped(_Range(low, high, cost, cost, power)))
        return pieces.priced_sum(self._scope, Limits(), costs, "min")

    def wamong(self) -> Pieces:
        power, cost = _POWERS[self._semantics(_POWERS)], self._cost()
        values = [self._whole("a value") for _ in range(self._count("a number of values"))]
        wanted = _Range(*self._ends(), cost, cost, power)
        return pieces.cost_of_count(self._scope, values, self._capped(wanted), "min")

    def wgcc(self) -> Pieces:
        power, cost = _POWERS[self._semantics(_POWERS)], self._cost()
        ranges = {}
        for _ in range(self._count("a number of values")):
            if (value := self._whole("a value")) in ranges:
                raise InputError(f'gives "wgcc" the value {value} twice')
            ranges[value] = _Range(*self._ends(), cost, cost, power)
        return self._counts(ranges)

    def sgcc(self) -> Pieces:
        semantics, cost = self._semantics(("var", "dec", "wdec")), self._cost()
        ranges, is_possible = {}, True
        for _ in range(self._count("a number of values")):
            value, (low, high) = self._whole("a value"), self._ends()
            below, above = (self._cost(), self._cost()) if semantics == "wdec" else (cost, cost)
            ranges[value] = _Range(low, high, below, above)
            is_possible &= low <= high
        if not is_possible:
            return pieces.constant(math.inf, "min")
        return self._changes(ranges, cost) if semantics == "var" else self._counts(ranges)

    def _changes(self, ranges: Mapping[int, _Range], cost: Cost) -> Pieces:
        """`cost` for each variable that must change: the greater of shortage and excess."""
        arity, lows = len(self._scope), sum(each.low for each in ranges.values())
        is_closed = all(value in ranges for value in self._values())
        highs = sum(each.high for each in ranges.values()) if is_closed else math.inf
        if not lows <= arity <= highs:
            return pieces.constant(math.inf, "min")
        if cost in (0, math.inf):
            return self._counts(ranges)
        # Often the one is never below the other, and then the counts can be paid for one by one.
        if lows == arity or all(each.high >= arity for each in ranges.values()):
            return self._counts({value: each._replace(above=0) for value, each in ranges.items()})
        if lows == 0 or highs == arity:
            return self._counts({value: each._replace(below=0) for value, each in ranges.items()})
        measure = functools.partial(_cost_of_changes, ranges, cost)
        return pieces.cost_of_counts(self._name, self._scope, measure, (0, cost * arity), "min")

    def _each_once(self, wanted: _Range, excepted: Collection[int] = ()) -> Pieces:
        return self._counts({value: wanted for value in self._values() if value not in excepted})

    def _counts(self, ranges: Mapping[int, _Range]) -> Pieces:
        arity, values = len(self._scope), self._values()
        costs = {value: self._capped(each) for value, each in ranges.items()}
        allow_one = [v for v, cost in costs.items() if (cost(1), cost(2)) == (0, math.inf)]
        if set(allow_one).issuperset(values):
            yield from pieces.all_different(self._scope, [], None, "min")
            # All that is left is what a value costs if nobody takes it.
            unused = {v: cost for v, cost in costs.items() if cost(0)}
            costs = {v: c for v, c in unused.items() if arity < len(values) or v not in values}
        for value, cost in costs.items():
            yield from pieces.cost_of_count(self._scope, [value], cost, "min")

    def _values(self) -> range:
        return range(max(map(len, self._scope.values()), default=0))

    def _capped(self, wanted: _Range) -> Callable[[Cost], Cost]:
        return lambda total: cost if (cost := wanted.cost(total)) < self._bound else math.inf

    def _semantics(self, known: Collection[str]) -> str:
        return self._word("its semantics", known)

    def _word(self, what: str, known: Collection[str]) -> str:
        if (word := self._words.take(1, self._part(what))[0]) not in known:
            choices = listed(known, len(known))
            raise InputError(f"needs {self._part(what)}, one of {choices}, but has {quoted(word)}")
        return word

    def _cost(self) -> Cost:
        return wcsp_cost(self._words.take(1, self._part("a cost"))[0], self._bound)

    def _ends(self) -> tuple[int, int]:
        return self._count("a lower bound"), self._count("an upper bound")

    def _whole(self, what: str) -> int:
        return self._words.whole(self._part(what))

    def _count(self, what: str) -> int:
        return self._words.count(self._part(what))

    def _part(self, what: str) -> str:
        return f'{what} for "{self._keyword}"'


READERS: dict[str, Callable[[GlobalReader], Pieces]] = {
    "knapsack": GlobalReader.knapsack,
    "knapsackp": GlobalReader.knapsack,
    "alldiff": GlobalReader.alldiff,
    "salldiff": GlobalReader.salldiff,
    "walldiff": GlobalReader.walldifferent,
    "walldifferent": GlobalReader.walldifferent,
    "wsum": GlobalReader.wsum,
    "wamong": GlobalReader.wamong,
    "wgcc": GlobalReader.wgcc,
    "sgcc": GlobalReader.sgcc,
}


def _cost_of_changes(ranges: Mapping[int, _Range], cost: Cost, counts: Counter[Any]) -> Cost:
    shortage = sum(max(each.low - counts[value], 0) for value, each in ranges.items())
    excess = sum(max(counts[value] - each.high, 0) for value, each in ranges.items())
    return cost * max(shortage, excess)
