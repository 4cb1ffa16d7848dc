"""Factors that only count, whose messages come from one sort.

Whichever k variables are counted, they are best the k to whom it matters least. So prefix sums
of the sorted differences give the least cost of every count, also with one variable left out.
"""

import numpy as np

from dcop_actors import FORBIDDEN, AllDifferent
from dcop_agents.inference.factors import Costs


def least_of_each_count(ordered: Costs) -> Costs:
    """Added up outwards from the cheapest, so that a huge difference swallows no small one."""
    costs = np.zeros((len(ordered), ordered.shape[1] + 1), ordered.dtype)
    costs[:, 1:] += np.maximum(ordered, 0).cumsum(axis=1)
    costs[:, :-1] += np.maximum(-ordered[:, ::-1], 0).cumsum(axis=1)[:, ::-1]
    return costs


def by_counting(differences: Costs, costs: Costs) -> tuple[Costs, Costs]:
    """Each variable's message (r) if it is not counted, and if it is, above the others' least.

    A row of `differences` is one factor, and has what being counted costs each variable more than
    not. `costs` are those of the counts from zero up.
    """
    order = np.arange(len(differences))[:, np.newaxis], differences.argsort(kind="stable")
    ordered = differences[order]
    to_leave, to_take = np.maximum(-ordered, 0), np.maximum(ordered, 0)
    taking = least_of_each_count(ordered)

    def message(own_costs: Costs) -> Costs:
        before = np.minimum.accumulate(taking[:, :-1] + own_costs, axis=1)
        past = np.minimum.accumulate((taking[:, 1:] + own_costs)[:, ::-1], axis=1)[:, ::-1]
        result = np.empty_like(ordered)
        result[order] = np.minimum(before - to_leave, past - to_take)
        return result

    return message(costs[:-1]), message(costs[1:])


class DifferentFactor:
    """A count for each value. Those counts form cycles, so a round is one step between them."""

    def __init__(self, constraint: AllDifferent) -> None:
        labels, sizes = np.concatenate(constraint.labels), np.array(constraint.shape)
        self._starts, self._member = sizes.cumsum() - sizes, np.arange(sizes.size).repeat(sizes)
        order, holders = labels.argsort(kind="stable"), np.bincount(labels)
        of_a_pair = float(constraint.if_equal - constraint.if_apart)
        self._groups = []  # of the values that equally many variables have
        for count in np.unique(holders[labels]).tolist():
            places = order[holders[labels[order]] == count].reshape(-1, count)
            pairs = np.arange(count + 1).cumsum() - np.arange(count + 1)
            self._groups.append((places, pairs * of_a_pair))
        self._last: Costs = np.zeros(labels.size)
        self.checks = 2 * labels.size

    def marginals(self, preferences: Costs) -> Costs:
        differences = preferences - self._least_of_the_others(preferences + self._last)
        fresh = np.empty_like(preferences)
        for places, costs in self._groups:
            without, within = by_counting(differences[places], costs)
            fresh[places] = within - without
        damped: Costs = (self._last + fresh.clip(-FORBIDDEN, FORBIDDEN)) / 2
        self._last = damped
        return damped

    def _least_of_the_others(self, costs: Costs) -> Costs:
        """For each value, the least cost among the other values of its variable."""
        firsts = np.lexsort((costs, self._member))[self._starts]
        rest = costs.copy()
        rest[firsts] = FORBIDDEN
        least: Costs = costs[firsts][self._member]
        least[firsts] = np.minimum.reduceat(rest, self._starts)
        return least
