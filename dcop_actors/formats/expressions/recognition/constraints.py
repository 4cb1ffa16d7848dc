"""The sums and all-different that the trace of an expression comes to."""

import bisect
import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.formats import pieces
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.recognition.tracing import Trace
from dcop_actors.formats.expressions.recognition.unknowns import (
    Basis,
    Curve,
    Fault,
    Members,
    Parts,
    Total,
    Unknown,
    Unrecognised,
    added,
    as_total,
)
from dcop_actors.formats.expressions.syntax import ExpressionError, fault_in_words
from dcop_actors.formats.pieces import Piece, Pieces, Scope
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, cost_array, forbidding_cost, plain_number
from dcop_actors.model.domain import Value
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import LISTED_TOTALS, LimitError
from dcop_actors.model.stating.sums import Exact, Limits, exact, one_by_one

Pair = tuple[str, str]
Measure = Callable[[Counter[Any]], int]


class Recognition:
    def __init__(self, name: str, scope: Scope, objective: Objective) -> None:
        self._name, self._scope, self._objective = name, scope, objective
        self._infinity = forbidding_cost(objective)
        self._trace = Trace(scope)
        self._algebra = self._trace.algebra

    @property
    def is_exact(self) -> bool:
        return self._algebra.is_exact

    def pieces(self, expression: Expression, fixed: Mapping[str, Value]) -> list[Piece] | None:
        body, is_regrouped = expression.shallow_body()
        self._algebra.is_exact = not (is_regrouped or expression.library.has_code)
        try:
            try:
                result = self._trace.run(body, expression.library, {**expression.words, **fixed})
            except (InputError, MemoryError):
                raise
            except Exception:  # perhaps in a branch that no tuple takes
                return None
            return list(self._of(result.parts if isinstance(result, Parts) else [result]))
        except (Unrecognised, RecursionError):
            return None

    def _of(self, parts: Sequence[Any]) -> Pieces:
        totals = []
        for part in parts:
            if (total := as_total(part)) is not None:
                totals.append(total)
            elif not isinstance(part, Curve):
                yield from pieces.constant(_number(part), self._objective)
            elif isinstance(part.of, Members):
                yield from self._of_set(part, part.of)
            elif all(isinstance(key, str) for key in part.of.steps):
                yield from self._of_total(part, part.of)
            else:
                yield from self._of_equal_pairs(part, part.of)
        if totals:
            yield from self._one_by_one(added(totals))

    def _one_by_one(self, total: Total) -> Pieces:
        """A plain sum links no variables, but for those of its pairs."""
        self._algebra.is_exact &= total.is_whole
        self._algebra.check_amounts(total)
        constant, pairs = total.constant, dict[Any, list[Pair]]()
        for key, amounts in total.amounts.items():
            if isinstance(key, str):
                costs = cost_array([_plain(amount) for amount in amounts])
                yield [key], CostTable.full(costs, self._objective)
            elif isinstance(amounts[0], float):
                raise Unrecognised
            else:
                constant += amounts[0]
                pairs.setdefault(amounts[1] - amounts[0], []).append(key)
        for weight, own in pairs.items():
            yield from self._different_pairs(own, _plain(weight))
        yield from pieces.constant(plain_number(constant), self._objective)

    def _cost_at(self, curve: Curve, steps: int, where: str) -> tuple[Cost, bool]:
        checkpoint()
        try:
            cost, is_flat = curve.at(steps)
        except (LimitError, MemoryError, RecursionError):
            raise
        except Exception as error:
            raise ExpressionError(f"fails when {where}: {fault_in_words(error)}") from None
        self._trace.end_tuple()
        return _number(cost), is_flat

    def _of_total(self, curve: Curve, basis: Basis) -> Pieces:
        terms = {str(key): own for key, own in basis.amounts.items()}
        least, most = (sum(map(end, basis.steps.values())) for end in (min, max))
        edges = {least, most + 1, *(at + up for at in curve.cuts for up in (0, 1))}
        starts = sorted(at for at in edges if least <= at <= most + 1)
        # Between two of these, the cost is either the same or, for None, has to be worked out.
        self._trace.start_table(len(starts), 1)
        flat = [self._if_flat(curve, at) for at in starts[:-1]]
        if not (allowed := [at for at, cost in enumerate(flat) if cost != self._infinity]):
            yield from pieces.constant(self._infinity, self._objective)
            return
        low, high = starts[allowed[0]], starts[allowed[-1] + 1] - 1
        ends = [
            None if at == end else basis.start + basis.unit * at
            for at, end in ((low, least), (high, most))
        ]
        limits = Limits(*(ends if basis.unit > 0 else reversed(ends)))
        only, *others = set(flat[allowed[0] : allowed[-1] + 1])
        if only is not None and not others:
            if limits != Limits():
                yield from pieces.limited_sum(terms, limits, self._objective)
            yield from pieces.constant(only, self._objective)
            return

        def cost(total: Cost) -> Cost:
            rise = (total if isinstance(total, int) else Fraction(total)) - basis.start
            steps = int((2 * rise + basis.unit) // (2 * basis.unit))  # the nearest
            if (same := flat[bisect.bisect_right(starts, steps) - 1]) is not None:
                return same
            return self._cost_at(curve, steps, f"its sum is {total}")[0]

        def costs(totals: list[Cost]) -> Array:
            self._trace.start_table(len(totals), 1)
            return cost_array(list(map(cost, totals)))

        yield from pieces.priced_sum(terms, limits, costs, self._objective)

    def _if_flat(self, curve: Curve, steps: int) -> Cost | None:
        try:
            cost, is_flat = self._cost_at(curve, steps, "")
        except (ExpressionError, Unrecognised):  # perhaps at a total that cannot be reached
            return None
        return cost if is_flat else None

    def _listed(self, curve: Curve, places: Sequence[int], what: str) -> list[Cost]:
        self._trace.start_table(len(places), 1)
        return [self._cost_at(curve, at, what.format(abs(at)))[0] for at in places]

    def _of_set(self, curve: Curve, members: Members) -> Pieces:
        scope, taken = members.terms, list(members.constants)
        values = [
            value for own in {id(own): own for own in scope.values()}.values() for value in own
        ]
        if not all(isinstance(v, int | float | str | tuple | None) and v == v for v in values):
            raise Unrecognised
        if any(isinstance(value, Fault) for value in values):
            raise Unrecognised
        sizes = range(len(scope) + len(taken), max(len(taken), 1) - 1, -1)
        costs = self._listed(curve, sizes, "its set has {} items")  # by how many are repeats
        is_one_to_one = all(len(set(own)) == len(own) for own in scope.values())
        weight = self._weight(costs)
        if weight == self._infinity and is_one_to_one:
            yield from pieces.all_different(scope, taken, None, self._objective)
        elif weight is not None:
            for value in dict.fromkeys(values):
                cost = functools.partial(_of_repeats, weight, value not in members.constants)
                yield from pieces.cost_of_count(scope, [value], cost, self._objective)
        elif taken:
            raise Unrecognised
        else:
            yield from self._of_counts(scope, costs, _repeats)
            return
        yield from pieces.constant(costs[0], self._objective)

    def _of_equal_pairs(self, curve: Curve, basis: Basis) -> Pieces:
        pairs = [key for key in basis.steps if isinstance(key, tuple)]
        if len(pairs) < len(basis.steps) or len(set(basis.steps.values())) > 1:
            raise Unrecognised
        costs = self._listed(curve, range(len(pairs) + 1), "{} pairs are equal")
        if (weight := self._weight(costs)) is not None:
            yield from self._different_pairs(pairs, weight)
            yield from pieces.constant(costs[0], self._objective)
        elif (scope := self._all_of(pairs)) is not None:
            yield from self._of_counts(scope, costs, _equal_pairs)
        else:
            raise Unrecognised

    def _weight(self, costs: Sequence[Cost]) -> Cost | None:
        """What each step adds, if all add the same. Infinity if only the first is allowed."""
        if not math.isfinite(costs[0]):
            return None
        if set(costs[1:]) == {self._infinity}:
            return self._infinity
        if not all(map(math.isfinite, costs)):
            return None
        rises: set[Exact] = {exact(b) - exact(a) for a, b in itertools.pairwise(costs)}
        self._algebra.is_exact &= all(cost == int(cost) for cost in costs)
        return plain_number(rises.pop()) if len(rises) == 1 else None

    def _all_of(self, pairs: Sequence[Pair]) -> Scope | None:
        """The variables, if these are all their pairs."""
        names = set(itertools.chain(*pairs))
        if len(pairs) < math.comb(len(names), 2):
            return None
        return {name: domain for name, domain in self._scope.items() if name in names}

    def _different_pairs(self, pairs: Sequence[Pair], weight: Cost) -> Pieces:
        whole = self._all_of(pairs)
        for scope in [whole] if whole else ({n: self._scope[n] for n in pair} for pair in pairs):
            yield from pieces.all_different(scope, [], weight, self._objective)

    def _of_counts(self, scope: Scope, costs: Sequence[Cost], measure: Measure) -> Pieces:
        self._algebra.is_exact = False  # it is, but a table serves the algorithms better
        values = list(dict.fromkeys(itertools.chain(*scope.values())))
        if len(set(costs[1:])) == 1 and len(scope) << len(values) <= 2 * LISTED_TOTALS.most:
            # Powers of two add up without a carry just if they all differ.
            terms = {name: [1 << values.index(v) for v in own] for name, own in scope.items()}
            by_total = one_by_one(lambda total: costs[total.bit_count() < len(scope)])
            yield from pieces.priced_sum(terms, Limits(), by_total, self._objective)
            return
        finite = list(filter(math.isfinite, costs)) or [0]
        if -self._infinity in costs:
            raise Unrecognised
        cost = functools.partial(_looked_up, costs, measure)
        bounds = min(finite), max(finite)
        yield from pieces.cost_of_counts(self._name, scope, cost, bounds, self._objective)


def _number(cost: object) -> Cost:
    if isinstance(cost, Unknown) or not isinstance(cost, int | float) or cost != cost:
        raise Unrecognised
    return cost


def _plain(amount: Any) -> Cost:
    return _number(amount) if isinstance(amount, float) else plain_number(amount)


def _of_repeats(weight: Cost, free: int, count: int) -> Cost:
    return weight * (count - free) if count > free else 0


def _repeats(counts: Counter[Any]) -> int:
    return counts.total() - len(counts)


def _equal_pairs(counts: Counter[Any]) -> int:
    return sum(math.comb(count, 2) for count in counts.values())


def _looked_up(costs: Sequence[Cost], measure: Measure, counts: Counter[Any]) -> Cost:
    return costs[measure(counts)]
