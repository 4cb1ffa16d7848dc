"""The ways to give a constraint from Python: a function, a mapping, an array or a pandas table."""

import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence, Set
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable, check_table_shape
from dcop_actors.model.costs import Objective, cost_array, forbidding_cost
from dcop_actors.model.domain import index_in
from dcop_actors.model.stating.labelled import Scope, aligned, is_labelled
from dcop_actors.model.stating.tuples import Tuples
from dcop_actors.wording import listed, warn_caller

Costs = Callable[..., float] | Mapping[Any, float] | ArrayLike
Allowed = Callable[..., object] | ArrayLike

_NOT_TRUTHS = "needs a predicate, or an array with True or False for each tuple"


def cost_table(
    scope: Scope, costs: Costs, default: float | None, objective: Objective, subject: str
) -> CostTable:
    """`subject` begins a warning."""
    if isinstance(costs, Mapping):
        return _tuples(costs, scope).table(default, objective)
    if default is not None and not (is_labelled(costs) or _has_mask(costs)):
        raise InputError("has a default, which goes only with a mapping, labels or a mask")
    if callable(costs):
        return CostTable.full(_called(costs, scope, subject, cost_array), objective)
    array = _array(costs, scope, default, subject)
    filling = forbidding_cost(objective) if default is None else default
    return CostTable.full(_filled(array, filling), objective)


def allowed_table(scope: Scope, allowed: Allowed, subject: str) -> CostTable:
    if callable(allowed):
        truths = _called(allowed, scope, subject, lambda found: np.fromiter(map(bool, found), bool))
    elif isinstance(allowed, Mapping | Set):
        raise InputError(_NOT_TRUTHS)
    else:
        truths = _truths(allowed, _array(allowed, scope, None, subject))
    forbidden = ~truths.reshape(-1)
    costs = np.zeros(forbidden.size, np.int64)
    return CostTable(truths.shape, costs, forbidden if forbidden.any() else None)


def _truths(given: ArrayLike, array: Array) -> Array:
    """A list of numbers is refused, as `[(0, 1), (1, 0)]` may be meant as the allowed tuples."""
    array = _filled(array, False)
    kinds = (bool, np.bool_) if isinstance(given, list | tuple) else (bool, np.bool_, int, float)
    items = [] if array.dtype == bool else array.ravel().tolist()
    if not all(isinstance(item, kinds) and item in (0, 1) for item in items):
        raise InputError(_NOT_TRUTHS)
    return array.astype(bool)


def _has_mask(costs: object) -> bool:
    """Without `numpy.ma`, which is slow to import."""
    return isinstance(costs, np.ndarray) and hasattr(costs, "mask")


def _filled(array: Array, filling: float) -> Array:
    """As Python's numbers if it has a mask, so that large whole costs keep their digits."""
    if not _has_mask(array):
        return np.asarray(array)
    filled = np.array(array, object)
    filled[np.ma.getmaskarray(array)] = filling
    return filled


def _called(
    function: Callable[..., Any], scope: Scope, subject: str, to_array: Callable[[list[Any]], Array]
) -> Array:
    check_table_shape(shape := tuple(map(len, scope.values())))
    names = list(scope)
    if (own := _parameters(function, len(names))) != names and set(own) == set(names):
        warn_caller(
            f"{subject} is on ({listed(names)}), but its function takes ({listed(own)}); "
            "values are passed by position, not by name"
        )
    found = list(itertools.starmap(function, itertools.product(*scope.values())))
    return to_array(found).reshape(shape)


def _parameters(function: Callable[..., Any], count: int) -> Sequence[str]:
    if type(function) is FunctionType and not function.__dict__:  # `signature` is far slower
        return list(function.__code__.co_varnames[: min(count, function.__code__.co_argcount)])
    try:
        return list(inspect.signature(function).parameters)[:count]
    except (TypeError, ValueError):  # many built-in functions have none
        return []


def _array(costs: Any, scope: Scope, default: float | None, subject: str) -> Array:
    check_table_shape(shape := tuple(map(len, scope.values())))
    if is_labelled(costs):
        costs = aligned(costs, scope, default, subject)
    array = costs if isinstance(costs, np.ndarray) else np.array(costs, dtype=object)
    if array.shape != shape:
        raise InputError(f"has costs of shape {array.shape}, but domains of sizes {shape}")
    return array


def _tuples(costs: Mapping[Any, float], scope: Scope) -> Tuples:
    domains = list(scope.values())
    tuples = Tuples(domains)
    lone_tuples = {v for v in domains[0] if isinstance(v, tuple)} if len(domains) == 1 else ()
    for key, cost in costs.items():
        values = key if isinstance(key, tuple) and key not in lone_tuples else (key,)
        if len(values) != len(scope):
            raise InputError(f"has the tuple {values}, but {len(scope)} variables")
        try:
            indices = list(map(index_in, domains, values, scope))
        except InputError as error:
            raise InputError(f"has the tuple {values}: {error.cause}") from None
        tuples.put(tuples.place_of(indices), cost)
    return tuples
