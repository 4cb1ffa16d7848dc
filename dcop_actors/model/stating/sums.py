"""A sum in the user's units: limits on a total of one term for each variable, and a cost of it.

Amounts are kept as whole steps above each variable's least, so that totals are exact: three
amounts of 0.1 meet a limit of 0.3.
"""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Self, cast

import msgspec
import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import (
    LARGEST_COST,
    Cost,
    Objective,
    as_written,
    cost_array,
    forbidding_cost,
    plain_number,
    split_costs,
)
from dcop_actors.model.domain import Domain, index_in
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import GLOBAL_ARITY, PROBLEM_ENTRIES, SUM_TOTALS, LimitError
from dcop_actors.model.stating.labelled import Scope, aligned, is_labelled
from dcop_actors.model.storage.listing import MOST_AXES
from dcop_actors.model.storage.totals import FEWER_TOTALS, Amounts, reachable
from dcop_actors.wording import counted, quoted

Exact = int | Fraction
Term = float | Iterable[float] | Mapping[Any, float] | Callable[[Any], float]
CostsOfTotals = Callable[[list[Cost]], Array]
"""Takes all totals at once, and gives an array in which infinity forbids."""

_SIMPLEST_DENOMINATOR = 10_000
_SMALL_TABLE = 1 << 16
_NO_LIMITS = (("at_most", math.inf), ("at_least", -math.inf))


class _TooManyDigits(LimitError):
    def __init__(self) -> None:
        super().__init__(
            "has too many different totals, as its amounts span more than 18 digits. "
            f"{FEWER_TOTALS}"
        )


class Limits(NamedTuple):
    at_least: object = None
    at_most: object = None
    equals: object = None


class Pricing:
    """The cost of any total, kept for those that come up once a variable has been removed."""

    def __init__(self, function: CostsOfTotals | None) -> None:
        self.function = function

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A problem can be pickled whatever its costs were computed by, so that is left out."""
        return Pricing, (None,)


class TabulatedSum(NamedTuple):
    """A sum that had to become a table, as it was stated."""

    terms: Sequence[Sequence[Exact]]
    limits: Limits
    constant: Exact
    pricing: Pricing | None
    costs: Mapping[Cost, Cost]
    """By total, if it has a `pricing`."""


class SumCosts(CostTable, frozen=True, eq=False, kw_only=True):
    """`costs` are those of the `totals`, or else one zero, followed by that of all other totals."""

    amounts: Amounts
    bases: tuple[Exact, ...]
    """Each variable's least amount, in the user's units. The first includes any constant."""
    step: Exact
    low: int
    high: int
    """Like the amounts, in steps above the bases. With nothing between them, nothing is allowed."""
    totals: Array | None
    """Those within the limits that can be reached, in order. None if there are only limits."""
    limits: Limits = Limits()
    cost_text: str | None = None
    """Both as they were stated, for writing a file. The text is an expression in `total` alone."""
    constant: Exact = 0
    pricing: Pricing | None = None
    is_worked_out: bool = False
    """A reader found its limits and costs for these totals, and they may not hold for others."""

    def cost(self, indices: Sequence[int]) -> Cost | None:
        total = sum(map(tuple.__getitem__, self.amounts, indices))
        if not self.low <= total <= self.high:
            return None
        return self._cost_at(0 if self.totals is None else int(self.totals.searchsorted(total)))

    @property
    def most_totals(self) -> int:
        """Of any part of the sum, as far as they have to be told apart."""
        return _most_totals(self.amounts, self.low, self.high, self.totals is not None)

    @property
    def distinct_amounts(self) -> tuple[int, ...]:
        """How many each variable has."""
        return tuple(len(set(own)) for own in self.amounts)


def sum_costs(
    amounts: Sequence[Sequence[object]],
    limits: Limits,
    cost: CostsOfTotals | None,
    objective: Objective,
    constant: Exact = 0,
) -> SumCosts:
    """`amounts` has what each value of each variable adds to the `constant`."""
    if cost is None and all(limit is None for limit in limits):
        raise InputError('needs a limit ("at_most", "at_least" or "equals") or a "cost"')
    GLOBAL_ARITY.check(len(amounts))
    PROBLEM_ENTRIES.spend(sum(map(len, amounts)))
    steps, bases, step = _in_steps(amounts)
    if (most := sum(map(max, steps))) > LARGEST_COST // 2:
        raise _TooManyDigits
    base = sum(bases, constant)
    low, high = _range(limits, base, step, most)
    totals, costs = None, np.zeros(1, np.int64)
    if cost is not None or _most_totals(steps, low, high, has_costs=False) > SUM_TOTALS.most:
        try:
            totals = reachable(steps, low, high)
        except LimitError:  # a limit alone needs no list, so the other bound is the one to raise
            if cost is None:
                raise SUM_TOTALS.passed(cure=FEWER_TOTALS) from None
            raise
        PROBLEM_ENTRIES.spend(2 * totals.size)
    if cost is None or totals is None or not totals.size:
        low, high = (1, 0) if totals is not None and not totals.size else (low, high)
        totals = None
    else:
        costs = cost([plain_number(base + each * step) for each in totals.tolist()])
    costs, forbidden = split_costs(costs, objective)
    if (low, high) != (0, most) or forbidden is not None:
        forbidden = np.append(np.zeros(costs.size, bool) if forbidden is None else forbidden, True)
    return SumCosts(
        tuple(map(len, steps)),
        np.append(costs, costs[:1] * (forbidden is None)),
        forbidden,
        amounts=steps,
        bases=(bases[0] + constant, *bases[1:]) if bases else (),
        step=step,
        low=low,
        high=high,
        totals=totals,
        limits=limits,
        constant=constant,
        pricing=cost and Pricing(cost),
    )


def sum_or_table(
    amounts: Sequence[Sequence[object]],
    limits: Limits,
    cost: CostsOfTotals | None,
    objective: Objective,
    constant: Exact = 0,
) -> CostTable:
    """As `sum_costs`, but a few computed floats, whose digits no step can hold, make a table."""
    try:
        return sum_costs(amounts, limits, cost, objective, constant)
    except _TooManyDigits:
        if len(amounts) > MOST_AXES or math.prod(map(len, amounts)) > _SMALL_TABLE:
            raise
    totals, terms = [constant], list(map(_exact_term, amounts))
    for own in terms:
        totals = [total + amount for total in totals for amount in own]
    PROBLEM_ENTRIES.spend(len(totals))
    low, high = _ends(limits, min(totals), max(totals))
    within = [total for total in dict.fromkeys(totals) if low <= total <= high]
    prices = (
        cost(list(map(plain_number, within))).tolist() if cost and within else [0] * len(within)
    )
    by_total = dict(zip(within, prices, strict=True))
    costs = cost_array([by_total.get(total, forbidding_cost(objective)) for total in totals])
    table = CostTable.full(costs.reshape(list(map(len, amounts))), objective)
    known = dict(zip(map(plain_number, within), prices, strict=True)) if cost else {}
    origin = TabulatedSum(terms, limits, constant, cost and Pricing(cost), known)
    return msgspec.structs.replace(table, origin=origin)


def given_sum(
    scope: Scope,
    terms: Iterable[object],
    limits: Limits,
    cost: Callable[[Any], object] | None,
    objective: Objective,
    subject: str,
) -> CostTable:
    """From the arguments of `Problem.add_sum`, with a term for each variable."""
    if not (cost is None or callable(cost)):
        raise InputError(f'needs a function of the total as its "cost", not {quoted(cost)}')
    amounts = [
        amounts_of(term, variable, domain, subject)
        for term, (variable, domain) in zip(terms, scope.items(), strict=True)
    ]
    return sum_or_table(amounts, limits, None if cost is None else one_by_one(cost), objective)


def amounts_of(term: object, variable: str, domain: Domain, subject: str = "") -> Sequence[Exact]:
    """What each value adds, given a coefficient, the amounts, a mapping or a function.

    `subject` begins a warning.
    """
    if callable(term):
        term = [term(value) for value in domain]
    try:
        return _exact_term(_by_value(term, variable, domain, subject))
    except InputError as error:
        raise InputError(f"has a term for {quoted(variable)} that {error.cause}") from None


def _by_value(term: Any, variable: str, domain: Domain, subject: str) -> Sequence[object]:
    if is_labelled(term):
        term = aligned(term, {variable: domain}, 0, subject)
    if isinstance(term, np.ndarray) and not term.ndim:
        term = term[()]
    if hasattr(term, "items"):
        amounts: list[object] = [0] * len(domain)
        for value, amount in term.items():
            try:
                amounts[index_in(domain, value, variable)] = amount
            except InputError as error:
                raise InputError(f"has an unknown value: {error.cause}") from None
        return amounts
    if isinstance(term, Set):
        raise InputError("is a set, which has no order; map each value to its amount")
    if isinstance(term, Iterable) and not isinstance(term, str):
        if len(amounts := list(term)) != len(domain):
            given, needed = counted(len(amounts), "amount"), counted(len(domain), "value")
            raise InputError(f"has {given}, but that variable has {needed}")
        return amounts
    coefficient = exact(term)
    for value in domain:
        if not isinstance(value, int | float):
            raise InputError(
                f"multiplies the value {quoted(value)}, which is not a number; "
                "give an amount for each value"
            )
    return [coefficient * exact(value) for value in domain]


def one_by_one(function: Callable[[Any], object]) -> CostsOfTotals:
    def costs(totals: list[Cost]) -> Array:
        return cost_array([function(total) for total in totals])

    return costs


def exact(number: object, what: str = "the amount") -> Exact:
    """0.1 is a tenth, and 1 / 3 a third."""
    if type(number) is int or type(number) is Fraction:
        return number
    if isinstance(number, numbers.Integral | np.bool_):
        return int(number)
    if not isinstance(number, numbers.Real | Decimal) or not math.isfinite(number):
        raise InputError(f"has {what} {quoted(number)}, which is not a finite number")
    if isinstance(number, Decimal):
        return Fraction(number)
    # A float32 of 0.1 has other digits as a float64.
    written = as_written(float(str(number)) if isinstance(number, np.floating) else float(number))
    if isinstance(written, int):
        return written
    decimal = Fraction(written)
    simple = decimal.limit_denominator(_SIMPLEST_DENOMINATOR)
    # Some fraction is close to any large number, so it must also be far shorter to write.
    is_shorter = simple.denominator**3 < decimal.denominator
    return simple if is_shorter and math.isclose(simple, decimal, rel_tol=1e-15) else decimal


def _in_steps(amounts: Sequence[Sequence[object]]) -> tuple[Amounts, tuple[Exact, ...], Exact]:
    """Equal terms share one tuple."""
    written = [_exact_term(own) for own in amounts]
    distinct = dict.fromkeys(written)
    rises = {amount - least for own in distinct for least in [min(own)] for amount in set(own)}
    parts = 1
    for denominator in {rise.denominator for rise in rises}:
        if (parts := math.lcm(parts, denominator)).bit_length() > 1200:  # beyond any float
            raise _TooManyDigits
    size = math.gcd(*(int(rise * parts) for rise in rises)) or 1
    step = size if parts == 1 else Fraction(size, parts)
    steps = {own: tuple([(a - b) // step for b in [min(own)] for a in own]) for own in distinct}
    return tuple(map(steps.__getitem__, written)), tuple(map(min, written)), step


def _exact_term(amounts: Sequence[object]) -> tuple[Exact, ...]:
    checkpoint()
    if set(map(type, amounts)) <= {int, Fraction}:
        return cast("tuple[Exact, ...]", tuple(amounts))
    return tuple(map(exact, amounts))


def _range(limits: Limits, base: Exact, step: Exact, most: int) -> tuple[int, int]:
    """The limits in steps above the base."""
    low, high = (Fraction(end - base) / step for end in _ends(limits, base, base + most * step))
    return (math.ceil(low), math.floor(high)) if math.ceil(low) <= high else (1, 0)


def _ends(limits: Limits, low: Exact, high: Exact) -> tuple[Exact, Exact]:
    """What the limits leave of the totals from `low` to `high`."""
    for key, limit in limits._asdict().items():
        is_open = isinstance(limit, float | np.floating | Decimal) and (key, limit) in _NO_LIMITS
        if limit is not None and not is_open:
            end = exact(limit, f'"{key}":')
            low = low if key == "at_most" else max(low, end)
            high = high if key == "at_least" else min(high, end)
    return low, high


def _most_totals(amounts: Amounts, low: int, high: int, has_costs: bool) -> int:
    most, combinations = sum(map(max, amounts)), 1
    for own in amounts:
        combinations = min(combinations * len(set(own)), most + 1)
    spans = [combinations, high + 1, most - low + 1]
    if not has_costs:  # the totals that can no longer miss a lone limit are all alike
        spans += [low + 1] * (high == most) + [most - high + 1] * (low == 0)
    return max(min(spans), 1)
