"""A constraint that is the user's own function, called only for the tuples that are asked for."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Self

import msgspec
import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, as_number, cost_array, forbidding_cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import GLOBAL_ARITY
from dcop_actors.wording import listed, printable, quoted, spelled

USUAL_BOUNDS = (-1e9, 1e9)


class FunctionError(InputError):
    """The user's function is at fault, and not the role that asked for a cost."""


class FunctionCosts(CostTable, frozen=True, eq=False, kw_only=True):
    """`costs` are whole numbers that no finite cost is below, and above."""

    function: Callable[..., object]
    name: str
    domains: dict[str, Domain]
    objective: Objective

    def cost(self, indices: Sequence[int]) -> Cost | None:
        values = list(map(tuple.__getitem__, self.domains.values(), indices))
        try:
            returned = self.function(*values)
        except MemoryError:
            raise
        except Exception as error:
            cause = printable(f"{type(error).__name__}: {error}")
            raise self._fault("fails", values, f": {cause}") from error
        try:
            cost = as_number(returned)
        except (InputError, TypeError, ValueError):
            cost = math.nan
        if cost == forbidding_cost(self.objective):
            if self.forbidden is None:
                raise self._fault(f"gives {cost}", values, ", but the role takes only soft ones")
            return None
        if cost != cost or abs(cost) == math.inf:
            hint = f"; a cost is a number, and {forbidding_cost(self.objective)} forbids"
            raise self._fault(f"gives {quoted(returned)}", values, hint)
        low, high = self.costs.tolist()
        if not low <= cost <= high:
            hint = f", which is not from {low:,} to {high:,}; give it wider `bounds`"
            raise self._fault(f"gives {cost}", values, hint)
        return cost

    def _fault(self, what: str, values: Sequence[object], why: str) -> FunctionError:
        pairs = [f"{name}={spelled(at)}" for name, at in zip(self.domains, values, strict=True)]
        return FunctionError(f"constraint {quoted(self.name)} {what} when {listed(pairs)}{why}")

    def forbidding_from(self, cutoff: Cost) -> Self:
        return self

    def as_soft(self) -> Self:
        """It is then a fault of the function to forbid a tuple."""
        return msgspec.structs.replace(self, forbidden=None)

    def tabulated(self) -> CostTable:
        costs = []
        for indices in itertools.product(*map(range, self.shape)):
            checkpoint()
            cost = self.cost(indices)
            costs.append(forbidding_cost(self.objective) if cost is None else cost)
        flat = CostTable.full(cost_array(costs), self.objective)
        return CostTable(self.shape, flat.costs, flat.forbidden)


def function_costs(
    name: str,
    domains: dict[str, Domain],
    function: Callable[..., object],
    bounds: tuple[float, float],
    objective: Objective,
) -> FunctionCosts:
    GLOBAL_ARITY.check(len(domains))
    if not callable(function):
        raise InputError(f"needs a function, not {quoted(function)}")
    try:
        low, high = bounds
        is_sound = low <= high
        whole = np.array([math.floor(low), math.ceil(high)], np.int64)
    except (TypeError, ValueError, OverflowError):
        is_sound = False
    if not is_sound:
        raise InputError("needs as `bounds` its least and its greatest finite cost, within 9e18")
    return FunctionCosts(
        tuple(map(len, domains.values())),
        whole,
        np.zeros(2, bool),  # nobody knows that it forbids nothing
        function=function,
        name=name,
        domains=domains,
        objective=objective,
    )
