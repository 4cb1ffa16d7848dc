"""All-different in the user's units: hard, or with a weight for each pair of equal values."""

import math
from collections.abc import Sequence

from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import (
    Cost,
    Objective,
    as_written,
    cost_array,
    forbidding_cost,
    plain_number,
    split_costs,
)
from dcop_actors.model.domain import Domain, Value
from dcop_actors.model.limits import GLOBAL_ARITY, PROBLEM_ENTRIES
from dcop_actors.model.storage.different import Labels, equal_pairs


class DifferentCosts(CostTable, frozen=True, eq=False, kw_only=True):
    """`costs` are those of one pair: with different values, and with equal ones."""

    labels: Labels

    @property
    def repeats(self) -> int:
        return math.comb(len(self.shape), 2)

    @property
    def has_too_few_values(self) -> bool:
        distinct = {id(own): own for own in self.labels}.values()
        return self.forbidden is not None and len(set().union(*distinct)) < len(self.labels)

    def cost(self, indices: Sequence[int]) -> Cost | None:
        if not (pairs := equal_pairs(self.labels, indices)):
            return 0
        return None if (weight := self._cost_at(1)) is None else _times(weight, pairs)

    def best(self, objective: Objective) -> Cost | None:
        return None if (best := super().best(objective)) is None else _times(best, self.repeats)


def different_costs(
    domains: Sequence[Domain], weight: object, objective: Objective
) -> DifferentCosts:
    """With no `weight`, equal values are forbidden."""
    GLOBAL_ARITY.check(len(domains))
    numbers: dict[Value, int] = {}
    distinct = {id(domain): domain for domain in domains}
    PROBLEM_ENTRIES.spend(len(domains) + sum(map(len, distinct.values())))
    labels = {
        key: tuple(numbers.setdefault(value, len(numbers)) for value in domain)
        for key, domain in distinct.items()
    }
    costs = cost_array([0, forbidding_cost(objective) if weight is None else weight])
    return DifferentCosts(
        tuple(map(len, domains)),
        *split_costs(costs, objective),
        labels=tuple(labels[id(domain)] for domain in domains),
    )


def _times(weight: Cost, pairs: int) -> Cost:
    return plain_number(as_written(weight) * pairs)
