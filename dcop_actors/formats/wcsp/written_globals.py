"""Sums and all-different as wcsp's keywords, where it has one that means just the same."""

from collections.abc import Sequence

import numpy as np

from dcop_actors.formats.global_tables import binding_limits, is_on_values
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import SumCosts

_SEMANTICS = ("hard", "lin", "quad")  # by the power of the gap


def keywords_for(table: CostTable, bound: int) -> list[str] | None:
    """Each a keyword with its parameters. The costs of `table` are whole and from zero up."""
    if isinstance(table, DifferentCosts):
        ranges = {size: range(size) for size in table.shape}
        if table.costs[0] or not is_on_values(table, [ranges[size] for size in table.shape]):
            return None
        is_hard = table.forbidden is not None
        return ["alldiff 0 0" if is_hard else f"salldiff dec {min(table.costs.item(1), bound)}"]
    assert isinstance(table, SumCosts)
    if (priced := [] if table.totals is None else _priced(table, table.totals, bound)) is None:
        return None
    return [*(_knapsack(table.amounts, *end) for end in binding_limits(table).items()), *priced]


def _knapsack(amounts: Sequence[Sequence[int]], comparison: str, limit: int) -> str:
    sign = 1 if comparison == "ge" else -1  # a knapsack has only a lower limit
    if all(len(own) == 2 for own in amounts):
        numbers = [limit - sum(own[0] for own in amounts), *(own[1] - own[0] for own in amounts)]
        return f"knapsack {' '.join(str(sign * number) for number in numbers)}"
    terms = ([f"{at} {sign * a}" for at, a in enumerate(own) if a] for own in amounts)
    return f"knapsackp {sign * limit} {' '.join(' '.join([str(len(t)), *t]) for t in terms)}"


def _priced(table: SumCosts, totals: Array, bound: int) -> list[str] | None:
    """The keywords for its cost, if a range of totals is free and the distance to it is priced."""
    costs = np.minimum(table.costs[:-1], bound)
    if table.forbidden is not None:
        costs[table.forbidden[:-1]] = bound
    if not (paid := np.flatnonzero(costs)).size:
        return []
    is_plain_sum = all(own == tuple(range(len(own))) for own in table.amounts)
    counted = {at for own in table.amounts for at, amount in enumerate(own) if amount}
    is_count = all(a == (at in counted) for own in table.amounts for at, a in enumerate(own))
    if is_plain_sum and paid.size == 1:
        return [f"wsum hard {costs[paid[0]]} != {totals[paid[0]]}"]
    if not (is_plain_sum or is_count) or not (free := totals[costs == 0]).size:
        return None
    low, high = free.item(0), free.item(-1)
    if free.size <= high - low:
        return None
    keywords = []
    for gaps, comparison, ends in (
        (low - totals, f">= {low}", f"{low} {len(table.shape)}"),
        (totals - high, f"<= {high}", f"0 {high}"),
    ):
        if (outside := gaps > 0).any():
            if (price := _price(gaps[outside].tolist(), costs[outside].tolist(), bound)) is None:
                return None
            values = " ".join(map(str, [len(counted), *sorted(counted)]))
            among = f"wamong {price} {values} {ends}"
            keywords.append(among if is_count else f"wsum {price} {comparison}")
    return keywords


def _price(gaps: Sequence[int], costs: Sequence[int], bound: int) -> str | None:
    first = costs[gaps.index(1)]
    for power, semantics in enumerate(_SEMANTICS):
        if [min(first * gap**power, bound) for gap in gaps] == costs:
            return f"{semantics} {first}"
    return None
