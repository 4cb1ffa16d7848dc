"""The constraints of a sample, each by its plain definition, so that the oracle trusts no other."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Self, TypeVar

import numpy as np

from dcop_actors.lab.check.drawing.posing import ON_DEMAND
from dcop_actors.model.cells import Array
from dcop_actors.model.costs import Cost, plain_number
from dcop_actors.model.domain import Domain
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of

T = TypeVar("T")
Domains = Mapping[str, Domain]


@dataclass(frozen=True, eq=False)
class Listed:
    scope: tuple[str, ...]
    costs: Array
    """As in every piece, Python's numbers, with infinity where it forbids."""
    on_demand: bool = False

    def add_to(self, problem: Problem) -> None:
        name = f"{ON_DEMAND}{len(constraints_of(problem))}" if self.on_demand else None
        problem.add_constraint(self.scope, self.costs, name=name)

    def tabulated(self, domains: Domains, infinity: float) -> Array:
        return self.costs

    def without(self, axis: int) -> Self:
        """As if that variable had taken its first value."""
        costs = self.costs.take(0, axis)
        return dataclasses.replace(self, scope=_except(self.scope, axis), costs=costs)

    def without_value(self, axis: int, index: int) -> Self:
        return dataclasses.replace(self, costs=np.delete(self.costs, index, axis))

    def simpler(self) -> Iterator[Self]:
        if self.on_demand:
            yield dataclasses.replace(self, on_demand=False)


@dataclass(frozen=True, eq=False)
class Summed:
    scope: tuple[str, ...]
    amounts: tuple[tuple[Decimal, ...], ...]
    limits: Mapping[str, Decimal]
    totals: tuple[Decimal, ...]
    costs: Array
    """Of those totals. Any other is free."""

    def add_to(self, problem: Problem) -> None:
        costs = dict(zip(self.totals, self.costs, strict=True))
        amounts = (list(map(plain_number, own)) for own in self.amounts)
        limits = {key: plain_number(limit) for key, limit in self.limits.items()}
        problem.add_sum(
            dict(zip(self.scope, amounts, strict=True)),
            at_least=limits.get("at_least"),
            at_most=limits.get("at_most"),
            equals=limits.get("equals"),
            cost=(lambda total: costs.get(Decimal(str(total)), 0)) if costs else None,
        )

    def tabulated(self, domains: Domains, infinity: float) -> Array:
        costs, limit = dict(zip(self.totals, self.costs, strict=True)), self.limits.get

        def cost(total: Decimal) -> Cost:
            is_within = limit("at_least", total) <= total <= limit("at_most", total)
            return (
                costs.get(total, 0) if is_within and total == limit("equals", total) else infinity
            )

        totals = (sum(each, Decimal()) for each in itertools.product(*self.amounts))
        return _shaped(list(map(cost, totals)), self.scope, domains)

    def without(self, axis: int) -> "Summed":
        first = self.amounts[axis][0]
        return Summed(
            _except(self.scope, axis),
            _except(self.amounts, axis),
            {key: limit - first for key, limit in self.limits.items()},
            tuple(total - first for total in self.totals),
            self.costs,
        )

    def without_value(self, axis: int, index: int) -> Self:
        return self._with_term(axis, _except(self.amounts[axis], index))

    def simpler(self) -> Iterator[Self]:
        if self.totals and self.limits:
            yield dataclasses.replace(self, totals=(), costs=self.costs[:0])
        for gone in self.limits if self.totals or len(self.limits) > 1 else ():
            limits = {key: limit for key, limit in self.limits.items() if key != gone}
            yield dataclasses.replace(self, limits=limits)
        for axis, own in enumerate(self.amounts):
            if any(own):
                yield self._with_term(axis, (Decimal(),) * len(own))

    def _with_term(self, axis: int, term: tuple[Decimal, ...]) -> Self:
        amounts = (*self.amounts[:axis], term, *self.amounts[axis + 1 :])
        return dataclasses.replace(self, amounts=amounts)


@dataclass(frozen=True, eq=False)
class Different:
    scope: tuple[str, ...]
    costs: Array
    """Only one: that of each pair of equal values."""

    def add_to(self, problem: Problem) -> None:
        problem.add_all_different(self.scope, weight=self.costs[0])

    def tabulated(self, domains: Domains, infinity: float) -> Array:
        def cost(values: Sequence[object]) -> Cost:
            pairs = sum(one == other for one, other in itertools.combinations(values, 2))
            if not pairs or self.costs[0] == infinity:
                return infinity if pairs else 0
            return plain_number(pairs * Decimal(str(self.costs[0])))

        rows = itertools.product(*(domains[name] for name in self.scope))
        return _shaped(list(map(cost, rows)), self.scope, domains)

    def without(self, axis: int) -> Self:
        return dataclasses.replace(self, scope=_except(self.scope, axis))

    def without_value(self, axis: int, index: int) -> Self:
        return self

    def simpler(self) -> Iterator[Self]:
        return iter(())


Piece = Listed | Summed | Different


def _except(items: tuple[T, ...], at: int) -> tuple[T, ...]:
    return items[:at] + items[at + 1 :]


def _shaped(costs: list[Cost], scope: Sequence[str], domains: Domains) -> Array:
    return np.array(costs, object).reshape([len(domains[name]) for name in scope])
