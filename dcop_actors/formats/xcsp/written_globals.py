"""Sums and all-different as XCSP's global constraints, where one means just the same."""

import math
from collections.abc import Sequence
from fractions import Fraction

from dcop_actors.formats.global_tables import binding_limits, excluded_total, is_on_values
from dcop_actors.formats.xcsp.global_constraints import PREFIX
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import SumCosts


def written_global(
    table: CostTable, names: Sequence[str], domains: Sequence[Sequence[int]]
) -> list[tuple[str, str]] | None:
    """References and their parameters, given the names and values that the file has."""
    if isinstance(table, DifferentCosts):
        is_kept = table.forbidden is not None and is_on_values(table, domains)
        return [(f"{PREFIX}allDifferent", f"[ {' '.join(names)} ]")] if is_kept else None
    assert isinstance(table, SumCosts)
    if (excluded := excluded_total(table)) is not None:
        rules = {"ne": excluded}
    elif table.totals is not None:
        return None
    elif table.low == table.high:
        rules = {"eq": table.low}
    else:
        rules = binding_limits(table) or {"le": table.high}
    slopes = list(map(_slope, table.amounts, domains))
    if None in slopes:
        return None
    # In the user's units if those are whole, and otherwise in the least multiple that is.
    weights = [table.step * slope for slope in slopes if slope is not None]
    factor = math.lcm(table.step.denominator, *(weight.denominator for weight in weights))
    start = sum(
        weight * domain[0] - table.step * own[0]
        for weight, domain, own in zip(weights, domains, table.amounts, strict=True)
    )
    terms = " ".join(f"{{ {w * factor} {name} }}" for w, name in zip(weights, names, strict=True))
    return [
        (f"{PREFIX}weightedSum", f"[ {terms} ] <{rule}/> {(start + table.step * steps) * factor}")
        for rule, steps in rules.items()
    ]


def _slope(amounts: Sequence[int], values: Sequence[int]) -> Fraction | None:
    slope = Fraction(amounts[-1] - amounts[0], values[-1] - values[0] or 1)
    rises = ((a - amounts[0], v - values[0]) for a, v in zip(amounts, values, strict=True))
    is_straight = all(a * slope.denominator == v * slope.numerator for a, v in rises)
    return slope if is_straight else None
