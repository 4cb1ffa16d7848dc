"""Computing with unknowns.

A function of terms of one variable is run for each of its values, and a function of one total is
kept to be run for each total later. Both are Python's own operations, and so exact. Only adding,
scaling, comparing and choosing have rules of their own, which lead from terms to totals.
"""

import ast
import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from types import GeneratorType
from typing import Any

from dcop_actors.formats.expressions.ambiguous_values import Word
from dcop_actors.formats.expressions.meter import Meter
from dcop_actors.formats.expressions.operations import OPERATORS
from dcop_actors.formats.expressions.recognition.unknowns import (
    At,
    Basis,
    Curve,
    Every,
    Fault,
    Key,
    Members,
    Parts,
    Term,
    Total,
    Unknown,
    Unrecognised,
    added,
    as_total,
    scaled,
)
from dcop_actors.formats.expressions.syntax import ExpressionError, fault_in_words
from dcop_actors.model.costs import plain_number
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import LimitError
from dcop_actors.wording import spelled

Function = Callable[..., Any]

_MULTIPLY = OPERATORS[ast.Mult]
_LINEAR = (operator.add, operator.sub, operator.neg, operator.pos, operator.truediv, _MULTIPLY)
_COMPARISONS = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge)


class Algebra:
    def __init__(self, scope: Mapping[str, Domain], meter: Meter) -> None:
        self._scope, self._meter = scope, meter
        self._faults: dict[tuple[Key, int], str] = {}
        self.is_exact = True
        """False once decimals have been added exactly, where Python would round."""
        self.holds_collections = False
        """Whether something that runs later reads a collection, which must then not change."""

    def apply(self, function: Function, *operands: Any) -> Any:
        if not any(isinstance(each, Unknown) for each in operands):
            return function(*operands)
        if any(callable(each) or isinstance(each, GeneratorType) for each in operands):
            raise Unrecognised
        result: Any = None
        if (key := _only_key(operands)) is not None:
            result = self._term(key, function, operands)
        elif function in _LINEAR:
            result = self._linear(function, operands)
        elif function in _COMPARISONS:
            result = self._compared(function, *operands)
        elif isinstance(every := operands[0], Every) and function in (bool, operator.not_):
            result = Every(every.tests, every.holds == (function is bool))
        if result is None and (result := self._curve(function, operands)) is None:
            for total in _totals_among(operands):
                self.check_amounts(total)
            raise Unrecognised
        return result

    def sum(self, items: Sequence[Any]) -> Any:
        totals = _totals_among(items)
        if len(totals) == len(items):
            return self._noted(added(totals))
        self.is_exact = False
        return functools.reduce(functools.partial(self.apply, operator.add), items)

    def choose(self, test: Any, then: Any, otherwise: Any) -> Any:
        operands = test, then, otherwise
        if not isinstance(test, Unknown):
            return then if test else otherwise
        if isinstance(test, Total):
            return self.choose(self.apply(operator.ne, test, 0), then, otherwise)
        if (key := _only_key(operands)) is not None:
            rows = zip(*self._columns(key, operands), strict=True)
            return Term(
                key, tuple(t if isinstance(t, Fault) else a if t else b for t, a, b in rows)
            )
        if (aligned := self._aligned(operands)) is not None:
            of, (holds, first, second), cuts = aligned

            def at(steps: int) -> tuple[Any, bool]:
                self._meter.pay(1)
                outcome, is_flat = holds(steps)
                value, stays = (first if outcome else second)(steps)
                return value, is_flat and stays

            return Curve(of, at, cuts)
        if isinstance(test, Term) and (total := _chosen_total(*operands)) is not None:
            return self._noted(total)
        if _is_infinite(then):
            test, then, otherwise = self.apply(operator.not_, test), otherwise, then
        is_conjunction = test.holds if isinstance(test, Every) else isinstance(test, Term | Curve)
        if not (is_conjunction and _is_infinite(otherwise)):
            raise Unrecognised
        tests = test.tests if isinstance(test, Every) else [test]
        return self._parts([then, *(self.choose(each, 0, otherwise) for each in tests)])

    def every(self, tests: Sequence[Any], holds: bool = True) -> Any:
        """Whether all `tests` hold. With `holds` false, the opposite."""
        open_tests: list[Any] = []
        for test in tests:
            if isinstance(test, Unknown):
                open_tests += test.tests if isinstance(test, Every) and test.holds else [test]
            elif not test:
                return not holds
        if self.are_related(open_tests):
            result: Any = True
            for test in reversed(open_tests):
                result = self.choose(test, result, False)
            return result if holds else self.apply(operator.not_, result)
        if all(isinstance(test, Term) for test in open_tests):
            failures = self.sum([self.apply(operator.not_, test) for test in open_tests])
            return self.apply(operator.eq if holds else operator.ne, failures, 0)
        return Every(tuple(open_tests), holds)

    def some(self, tests: Sequence[Any]) -> Any:
        return self.every([self.apply(operator.not_, test) for test in tests], holds=False)

    def are_related(self, values: Sequence[Any]) -> bool:
        """Whether all depend on one variable, or on one total."""
        unknowns = [each for each in values if isinstance(each, Unknown)]
        return not unknowns or _only_key(unknowns) is not None or bool(self._aligned(unknowns))

    def check_amounts(self, total: Total) -> None:
        """Raise the error of any term of `total` that failed for some value."""
        for (key, at), cause in self._faults.items():
            if key in total.amounts and (amount := total.amounts[key][at]) != amount:
                when = f" when {key}={spelled(self._scope[key][at])}" if type(key) is str else ""
                raise ExpressionError(f"fails{when}: {cause}")

    def _noted(self, total: Total) -> Total:
        self.is_exact &= total.is_whole
        return total

    def _columns(self, key: Key, operands: Sequence[Any]) -> list[Sequence[Any]]:
        size, weighed = len(self._scope[key]) if isinstance(key, str) else 2, self._meter.weighed
        return [
            weighed(each.values) if isinstance(each, Term) else [each] * size for each in operands
        ]

    def _term(self, key: Key, function: Function, operands: Sequence[Any]) -> Term:
        values, weighed = [], self._meter.weighed
        for at, row in enumerate(zip(*self._columns(key, operands), strict=True)):
            checkpoint()
            try:
                faults = [each for each in row if isinstance(each, Fault)]
                value = faults[0] if faults else weighed(function(*row))
            except (LimitError, MemoryError):
                raise
            except Exception as error:
                value = Fault(self._faults.setdefault((key, at), fault_in_words(error)))
            if isinstance(value, Unknown | GeneratorType) or callable(value):
                raise Unrecognised
            values.append(value)
        return Term(key, tuple(values))

    def _curve(self, function: Function, operands: Sequence[Any]) -> Curve | None:
        if (aligned := self._aligned(operands)) is None:
            return None
        of, parts, cuts = aligned
        self.holds_collections |= not all(
            isinstance(each, Unknown | int | float | str) for each in operands
        )

        def at(steps: int) -> tuple[Any, bool]:
            self._meter.pay(1)
            values, are_flat = zip(*[part(steps) for part in parts], strict=True)
            return self._meter.weighed(function(*values)), all(are_flat)

        return Curve(of, at, cuts)

    def _aligned(
        self, operands: Sequence[Any]
    ) -> tuple[Basis | Members, list[At], frozenset[int]] | None:
        """The operands as functions of one number, if they are."""
        if any(isinstance(o, Unknown) and not isinstance(o, Total | Curve) for o in operands):
            return None
        curves: list[Curve] = []
        parts: list[At] = []
        for operand in operands:
            if not isinstance(operand, Unknown):
                parts.append(functools.partial(_always, operand))
                continue
            curve = _as_curve(operand)
            if curve is None or (curves and not _is_same(curves[0].of, curve.of)):
                return None
            curves.append(curve)
            parts.append(curve.at)
        return curves[0].of, parts, frozenset().union(*(curve.cuts for curve in curves))

    def _linear(self, function: Function, operands: Sequence[Any]) -> Unknown | None:
        totals = _totals_among(operands)
        total = _combined(function, totals) if len(totals) == len(operands) else None
        if total is not None:
            self._meter.pay(len(total.amounts) // 32)
            if total.is_whole or _has_decimal_total(operands):
                return self._noted(total)
        if (curve := self._curve(function, operands)) is not None:
            curve.total = total
            return curve
        if total is not None:
            return self._noted(total)
        first, last = operands[0], operands[-1]
        if function is operator.add:
            return self._parts(operands)
        if function is operator.sub:
            return self._parts([first, self.apply(operator.neg, last)])
        if function is _MULTIPLY and isinstance(last, Parts):
            first, last = last, first
        is_factor = len(operands) == 1 or (type(last) in (int, float) and 0 < abs(last) < math.inf)
        if isinstance(first, Parts) and is_factor:
            factor = [last] * (len(operands) - 1)
            return self._parts([self.apply(function, part, *factor) for part in first.parts])
        return None

    def _parts(self, values: Sequence[Any]) -> Parts:
        self.is_exact = False
        parts: list[Any] = []
        for value in values:
            parts += value.parts if isinstance(value, Parts) else [value]
        self._meter.pay(len(parts) // 32)
        return Parts(tuple(parts))

    def _compared(self, holds: Function, left: Any, right: Any) -> Any:
        if holds in (operator.eq, operator.ne) and (pair := self._pair(left, right)):
            return Term(pair, (holds is operator.ne, holds is operator.eq))
        if (one := as_total(left)) is None or (other := as_total(right)) is None:
            return None
        difference = added([one, scaled(other, -1)])
        if (basis := difference.basis) is None:
            return None
        start, unit = difference.start, basis.unit
        # The neighbours of the crossing are tried one by one, as floats may move it.
        crossing = Fraction(-start) / unit
        cuts = frozenset(range(math.floor(crossing) - 1, math.ceil(crossing) + 2))
        is_rounded = not (difference.is_whole or _has_decimal_total((left, right)))
        if is_rounded and (curve := self._curve(holds, (left, right))) is not None:
            at, is_flat = curve.at, _is_same(curve.of, basis)
            return Curve(curve.of, lambda steps: (at(steps)[0], is_flat), cuts)
        self._noted(difference)
        if not basis.steps:
            return holds(start, 0)
        return Curve(basis, lambda steps: (holds(start + unit * steps, 0), True), cuts)

    def _pair(self, left: Any, right: Any) -> Key | None:
        """The key of two plain variables, if `==` and a set agree on which values are equal."""
        names = [
            each.key
            for each in (left, right)
            if isinstance(each, Term) and isinstance(each.key, str)
            if each.values is self._scope[each.key]
        ]
        if len(names) < 2:
            return None
        if left.values is not right.values:
            self._meter.pay(len(values := (*left.values, *right.values)))
            if any(isinstance(value, Word | tuple) for value in values):
                return None
        return min(names), max(names)


def _totals_among(values: Sequence[Any]) -> list[Total]:
    return [total for total in map(as_total, values) if total is not None]


def _only_key(operands: Sequence[Any]) -> Key | None:
    keys = {getattr(each, "key", None) for each in operands if isinstance(each, Unknown)}
    return keys.pop() if len(keys) == 1 else None


def _always(value: Any, _: int) -> tuple[Any, bool]:
    return value, True


def _is_infinite(value: object) -> bool:
    return isinstance(value, float) and math.isinf(value)


def _has_decimal_total(operands: Sequence[Any]) -> bool:
    return any(isinstance(each, Total) and not each.is_whole for each in operands)


def _as_curve(value: Any) -> Curve | None:
    if not isinstance(value, Total):
        return value if isinstance(value, Curve) else None
    if (basis := value.basis) is None:
        return None
    start, unit = value.start, basis.unit
    return Curve(basis, lambda steps: (plain_number(start + unit * steps), False))


def _is_same(one: Basis | Members, other: Basis | Members) -> bool:
    if isinstance(one, Basis) and isinstance(other, Basis):
        return one.steps is other.steps or one.steps == other.steps
    if isinstance(one, Members) and isinstance(other, Members):
        return (one.terms, one.constants) == (other.terms, other.constants)
    return False


def _combined(function: Function, totals: Sequence[Total]) -> Total | None:
    first, last = totals[0], totals[-1]
    if len(totals) == 1:
        return scaled(first, function(1))
    if function in (operator.add, operator.sub):
        return added([first, last if function is operator.add else scaled(last, -1)])
    if function is _MULTIPLY and not first.amounts:
        first, last = last, first
    if last.amounts or not last.constant:
        return None
    if function is _MULTIPLY:
        return scaled(first, last.constant, last.is_whole)
    return scaled(first, 1 / Fraction(last.constant), is_whole=False)


def _chosen_total(test: Term, then: Any, otherwise: Any) -> Total | None:
    """As after `if car == "fast": load += 3`, where the two differ in that variable alone."""
    if (one := as_total(then)) is None or (other := as_total(otherwise)) is None:
        return None
    zeros, more = (0,) * len(test.values), one.constant - other.constant
    if {**one.amounts, test.key: ()} != {**other.amounts, test.key: ()}:
        # While the load is a single term, a constant goes into its amounts.
        for key, own in added([one, scaled(other, -1)]).amounts.items():
            if key != test.key and (len(set(own)) > 1 or isinstance(own[0], float)):
                return None
            more += own[0] if key != test.key else 0
    columns = (each.amounts.get(test.key, zeros) for each in (one, other))
    own = tuple(
        math.nan if isinstance(holds, Fault) else a + more if holds else b
        for holds, a, b in zip(test.values, *columns, strict=True)
    )
    return Total({**other.amounts, test.key: own}, other.constant, one.is_whole and other.is_whole)
