"""Costs in the user's own units, as arrays that lose none of their digits."""

import itertools
import math
import numbers
import operator
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Literal

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.effort import checkpoint
from dcop_actors.wording import quoted

Objective = Literal["min", "max"]
Cost = int | float

LARGEST_COST = 2**62
"""Of the totals that agents add up."""
LARGEST_FLOAT = sys.float_info.max
EXACT_IN_FLOAT = 2**53
EXACTLY = Context(prec=700)  # digits, from the largest float to the smallest

BATCH_ENTRIES = 1 << 16
"""Of small tables that numpy takes at once, as one call costs more than their entries do."""

_CHUNK_ENTRIES = 1 << 16  # so that a limit or Ctrl-C need not wait for a huge table
_WHOLE, _DECIMAL = np.dtype(np.int64), np.dtype(np.float64)


def forbidding_cost(objective: Objective) -> float:
    return math.inf if objective == "min" else -math.inf


def as_written(cost: Cost) -> int | Decimal:
    """3 * 0.6 is 1.8 to its author, and 1.7999999999999998 only to the machine."""
    if cost == int(cost):
        return int(cost)
    short = f"{cost:.12g}"
    is_noise = abs(float(short) - cost) <= min(abs(cost) * 1e-15, 1e-4)
    return Decimal(short if is_noise else repr(cost))


def plain_number(exact: int | Fraction | Decimal) -> Cost:
    """An `int` if it is whole or too large for a float, and else the nearest float."""
    return whole if (whole := int(exact)) == exact or abs(whole) > LARGEST_FLOAT else float(exact)


def total_of(costs: Iterable[Cost | None]) -> Decimal | None:
    """Exactly, as they are written. None, for a forbidden tuple, if one of them is."""
    whole, decimals = 0, Decimal()
    for cost in costs:
        if cost is None:
            return None
        if cost == int(cost):
            whole += int(cost)
        else:
            decimals = EXACTLY.add(decimals, as_written(cost))
    return EXACTLY.add(decimals, whole)


def cost_array(costs: Sequence[object]) -> Array:
    """Python numbers as an array that loses none of them: of objects, where floats would."""
    if not (kinds := set(map(type, costs))) <= {int, float, bool}:
        costs = [as_number(cost) for cost in costs]
    elif float not in kinds:
        try:
            return np.array(costs, np.int64)
        except OverflowError:
            pass
    exact = np.array(costs, dtype=object)
    try:
        array = exact.astype(np.float64)
    except OverflowError:
        return exact
    return exact if (np.isfinite(array) & (np.abs(array) >= EXACT_IN_FLOAT)).any() else array


def as_number(cost: object) -> Cost:
    if isinstance(cost, numbers.Integral | np.bool_):
        return int(cost)
    if hasattr(cost, "__float__") and not isinstance(cost, str | np.ndarray):
        return float(cost)
    raise InputError(f"has the cost {quoted(cost)}, which is not a number")


def extremes(costs: Array) -> tuple[Cost, Cost]:
    """On a small table, `min` and `max` would take several times as long."""
    return costs.item(costs.argmin()), costs.item(costs.argmax())


def extremes_of_each(tables: Sequence[Array]) -> list[tuple[Cost, Cost]]:
    found: list[tuple[Cost, Cost]] = [(0, 0)] * len(tables)
    for batch, rows in batches(tables):
        pairs = zip(rows.min(axis=1).tolist(), rows.max(axis=1).tolist(), strict=True)
        for at, pair in zip(batch, pairs, strict=True):
            found[at] = pair
    return found


def batches(
    tables: Sequence[Array], entries: int = BATCH_ENTRIES
) -> Iterator[tuple[list[int], Array]]:
    """Flat tables of one type and size: their positions, and an array with a row for each."""
    alike = defaultdict(list)
    for at, costs in enumerate(tables):
        alike[costs.dtype, len(costs)].append(at)
    for (_, size), positions in alike.items():
        for start in range(0, len(positions), step := max(entries // size, 1)):
            checkpoint()
            batch = positions[start : start + step]
            rows = np.concatenate([tables[at] for at in batch]) if batch[1:] else tables[batch[0]]
            yield batch, rows.reshape(-1, size)


def span_of(low: Cost, high: Cost) -> int | Fraction:
    """From the least cost to the most, and zero."""
    if type(low) is int and type(high) is int:
        return (high if high > 0 else 0) - (low if low < 0 else 0)
    low, high = min(low, 0), max(high, 0)
    if max(-low, high) >= EXACT_IN_FLOAT:
        return math.ceil(high) - math.floor(low)
    return math.ceil(span) if (span := high - low) >= 1 or not span else Fraction(span)


def chunks(costs: Array) -> Iterator[Array]:
    for start in range(0, costs.size, _CHUNK_ENTRIES):
        checkpoint()
        yield costs[start : start + _CHUNK_ENTRIES]


def split_costs(costs: Array, objective: Objective) -> tuple[Array, Array | None]:
    """Copy out a constraint's `costs` and `forbidden` from numbers that mark it by infinity."""
    if costs.dtype.kind not in "iubf":
        costs = cost_array(costs.ravel().tolist()).reshape(costs.shape)
    forbidden = None
    low, high = extremes(costs)
    if costs.dtype.kind == "O" or not (math.isfinite(low) and math.isfinite(high)):
        forbidden = _forbidden_cells(costs, objective)
        costs = np.where(forbidden, 0, costs)
        low, high = extremes(costs)
        forbidden = forbidden if np.count_nonzero(forbidden) else None
    if (largest := max(-low, high)) > LARGEST_FLOAT:
        raise InputError(
            f"has a cost beyond {LARGEST_FLOAT:.1e}, too large for a float; "
            f"to forbid a tuple, write {forbidding_cost(objective)}"
        )
    return narrowest(costs, largest), forbidden


def split_list(costs: Sequence[Cost], objective: Objective) -> tuple[Array, Array | None]:
    """As `split_costs`, for a few of Python's own numbers, with as few calls of numpy as can be."""
    finite: Collection[Cost] = costs
    try:
        if has_forbidden := not math.isfinite(norm := math.hypot(*finite)):
            norm = math.hypot(*(finite := set(costs) - {forbidding_cost(objective)}))
    except OverflowError:
        norm = math.inf
    if not norm < EXACT_IN_FLOAT // 2:
        return split_costs(cost_array(costs), objective)
    is_whole = type(sum(finite)) is int or not any(map(operator.mod, finite, itertools.repeat(1)))
    if not has_forbidden:
        return np.array(costs, _WHOLE if is_whole else _DECIMAL), None
    array = np.array(costs, _DECIMAL)
    array[forbidden := np.isinf(array)] = 0
    return array.astype(_WHOLE) if is_whole else array, forbidden


def narrowest(costs: Array, largest: Cost) -> Array:
    """A copy of finite costs: as int64 if they fit, else as float64, else as Python's numbers."""
    if largest <= LARGEST_COST:
        whole = costs.astype(np.int64)
        if costs.dtype.kind in "iub" or (whole == costs).all():
            return whole
    decimal = costs.astype(np.float64)
    if costs.dtype.kind == "f" or (largest <= LARGEST_COST and (decimal == costs).all()):
        return decimal
    return np.array([int(cost) if cost == int(cost) else cost for cost in costs.tolist()], object)


def _forbidden_cells(costs: Array, objective: Objective) -> Array:
    infinity = forbidding_cost(objective)
    if np.count_nonzero(costs != costs):
        raise InputError("has a cost that is not a number (nan)")
    if np.count_nonzero(costs == -infinity):
        raise InputError(
            f"has the cost {-infinity}, which would beat every other; "
            f"in a {objective} problem a tuple is forbidden by {infinity}"
        )
    return np.asarray(costs == infinity)
