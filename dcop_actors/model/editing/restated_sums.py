"""A sum with other terms, but the limits and the cost of a total that it was stated with."""

from collections.abc import Sequence

from msgspec.structs import replace

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, cost_array, forbidding_cost, plain_number
from dcop_actors.model.stating.sums import (
    CostsOfTotals,
    Exact,
    Pricing,
    SumCosts,
    TabulatedSum,
    sum_or_table,
)
from dcop_actors.wording import printable

_CURE = "state it again without that variable first"


def is_sum(table: CostTable) -> bool:
    return isinstance(table, SumCosts) or table.origin is not None


def terms_of(table: CostTable) -> Sequence[Sequence[Exact]]:
    """What each value of each variable adds, in the user's units."""
    if isinstance(stated := _stated(table), TabulatedSum):
        return stated.terms
    bases = (stated.bases[0] - stated.constant, *stated.bases[1:])
    pairs = zip(bases, stated.amounts, strict=True)
    return [[base + stated.step * amount for amount in own] for base, own in pairs]


def sum_without(table: CostTable, axis: int, objective: Objective) -> CostTable | None:
    """None if nobody knows what it would mean. A term that can be 0 leads to no new total."""
    terms = list(terms_of(table))
    if 0 not in terms.pop(axis) and isinstance(table, SumCosts) and table.is_worked_out:
        return None
    return restated_sum(table, terms, objective)


def restated_sum(
    table: CostTable, terms: Sequence[Sequence[Exact]], objective: Objective
) -> CostTable:
    stated = _stated(table)
    known = _known_costs(stated, objective)

    def costs(totals: list[Cost]) -> Array:
        if new := [total for total in totals if total not in known]:
            known.update(zip(new, _new_costs(stated.pricing, known, new), strict=True))
        return cost_array([known[total] for total in totals])

    has_costs = bool(known) or stated.pricing is not None
    new = sum_or_table(
        terms, stated.limits, costs if has_costs else None, objective, stated.constant
    )
    # The first function is kept, so that a series of edits makes no chain of them.
    pricing = stated.pricing or (Pricing(None) if has_costs else None)
    if isinstance(again := _stated(new), TabulatedSum):
        return replace(new, origin=again._replace(pricing=pricing))
    if isinstance(stated, SumCosts):
        again = replace(again, cost_text=stated.cost_text, is_worked_out=stated.is_worked_out)
    return replace(again, pricing=pricing)


def _stated(table: CostTable) -> SumCosts | TabulatedSum:
    stated = table.origin or table
    assert isinstance(stated, SumCosts | TabulatedSum)
    return stated


def _known_costs(stated: SumCosts | TabulatedSum, objective: Objective) -> dict[Cost, Cost]:
    if isinstance(stated, TabulatedSum):
        return dict(stated.costs)
    if stated.totals is None:
        return {}
    costs, base = stated.costs[:-1].astype(object), sum(stated.bases)
    if stated.forbidden is not None:
        costs[stated.forbidden[:-1]] = forbidding_cost(objective)
    totals = (plain_number(base + each * stated.step) for each in stated.totals.tolist())
    return dict(zip(totals, costs.tolist(), strict=True))


def _new_costs(pricing: Pricing | None, known: dict[Cost, Cost], new: list[Cost]) -> list[Cost]:
    """A function that was made in a loop may by now see that loop's last values."""
    if pricing is None or pricing.function is None:
        cause = f"has no cost for the total {new[0]}, as a pickle does not keep its function"
        raise InputError(f"{cause}; {_CURE}")
    if known and _called(pricing.function, list(known)) != list(known.values()):
        raise InputError(f'has a "cost" that no longer gives what it gave at first; {_CURE}')
    return _called(pricing.function, new)


def _called(function: CostsOfTotals, totals: list[Cost]) -> list[Cost]:
    try:
        return list(function(totals).reshape(-1).tolist())
    except MemoryError:
        raise
    except Exception as error:
        said = error.cause if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f'has a "cost" that fails ({printable(said)}); {_CURE}') from error
