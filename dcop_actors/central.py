"""BE, CTE and MCTE(r) in one process, without agents: what the distributed algorithms mimic.

Brito and Meseguer, *Improving DPOP with Function Filtering*, sections 2.1 and 3.2.

They are a reference for small problems. Each builds whole sums in plain numpy, and shares
neither the roles' kernel nor their trees. `order` lists all variables, first to last.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Value
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.names import Name, as_text
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import (
    by_given_name,
    constraints_of,
    with_constraints,
    with_text_names,
)
from dcop_actors.model.scaling.tables import rounded_functions
from dcop_actors.model.slices import slice_problem
from dcop_actors.model.table import Table
from dcop_actors.wording import listed

__all__ = ["Inference", "be", "cte", "mcte"]

_LARGEST_SUM = 50_000_000
_MOST_AXES = 32


@dataclass(frozen=True, kw_only=True)
class Inference:
    """What `be`, `cte` and `mcte` return."""

    messages: Mapping[tuple[str, str], tuple[Table, ...]]
    """The tables that were sent, by sender and recipient, in the integers that roles minimise."""
    bound: Cost | None
    """No assignment is better; from BE and CTE it is the optimum. None proves infeasibility."""
    assignment: dict[Any, Value] | None
    """A value for each variable, or None if the assignment that was found is forbidden."""


def be(problem: Problem, order: Sequence[Name]) -> Inference:
    """Solve a small problem by bucket elimination, in one process and without agents.

    `order` lists each variable once, and the last is eliminated first. A sum of over 50 million
    entries raises `InputError`.
    """
    buckets = _Buckets(problem, order)
    least = 0
    for name in reversed(buckets.order):
        functions = buckets.functions_at(name)
        function = _projected_sum(functions, _variables(functions) - {name})
        if function.scope:
            buckets.received[buckets.last_of(function.scope)][name] = (function,)
        else:
            least += function.minimum()
    return buckets.inference(least)


def cte(problem: Problem, order: Sequence[Name]) -> Inference:
    """Solve a small problem by cluster tree elimination, in one process and without agents.

    A table goes each way along each edge of the bucket tree of `order`, which is as for `be`.
    """
    return mcte(problem, order, max(len(order), 1))


def mcte(problem: Problem, order: Sequence[Name], r: int) -> Inference:
    """Bound a problem's optimum as `cte` would find it, but with no new sum of over `r` variables.

    A constraint that is wider than that is projected by itself. The assignment may not be the best.
    """
    if r < 1:
        raise InputError(f"r must be at least 1, not {r}")
    buckets = _Buckets(problem, order)
    separators = buckets.separators()
    parents = {name: buckets.last_of(each) for name, each in separators.items() if each}
    upwards = [(name, parents[name]) for name in reversed(buckets.order) if name in parents]
    for sender, recipient in [*upwards, *(edge[::-1] for edge in reversed(upwards))]:
        separator = separators[buckets.last_of((sender, recipient))]
        classes = _partition(buckets.functions_at(sender, but_from=recipient), r)
        buckets.received[recipient][sender] = tuple(
            _projected_sum(functions, separator) for functions in classes
        )
    roots = (name for name in buckets.order if name not in parents)
    return buckets.inference(
        sum(_projected_sum(buckets.functions_at(root), ()).minimum() for root in roots)
    )


class _Buckets:
    def __init__(self, problem: Problem, given_order: Sequence[Name]) -> None:
        self._given, problem = problem, with_text_names(problem)
        self.order = order = list(map(as_text, given_order))
        if sorted(order) != sorted(problem.variables) or not order:
            raise InputError("the order must name each variable of the problem once")
        self._problem = problem
        self._places = {name: place for place, name in enumerate(order)}
        # Central inference holds every table, so it needs no mirrors.
        shared = (Constraint(at.name, at.scope, at.table) for at in constraints_of(problem))
        self._posed = posed = pose(with_constraints(problem, shared), "tables")
        self._own = {
            name: [table for table in own.constraints if self.last_of(table.scope) == name]
            for name, own in slice_problem(posed).items()
        }
        self.received: dict[str, dict[str, tuple[Table, ...]]] = {name: {} for name in order}

    def last_of(self, names: Iterable[str]) -> str:
        return max(names, key=self._places.__getitem__)

    def functions_at(self, name: str, but_from: str | None = None) -> list[Table]:
        heard = (each for sender, each in self.received[name].items() if sender != but_from)
        return [*self._own[name], *(table for each in heard for table in each)]

    def separators(self) -> dict[str, set[str]]:
        """Each variable's earlier neighbours in the induced graph."""
        earlier = {name: _variables(tables) for name, tables in self._own.items()}
        for name in reversed(self._places):
            earlier[name].discard(name)
            if earlier[name]:
                earlier[self.last_of(earlier[name])] |= earlier[name]
        return earlier

    def _bound(self, least: int) -> Cost:
        scale = self._posed.scale.with_rounded(rounded_functions(self._posed.originals))
        return scale.user_cost(least) if scale.proves(least) else scale.best_cost(least)

    def inference(self, least: int) -> Inference:
        variables, scale = self._problem.variables, self._posed.scale
        chosen: dict[str, int] = {}
        for name in self._places:
            functions = self.functions_at(name)
            chosen[name] = min(
                range(len(variables[name].domain)),
                key=lambda value: sum(table.cost(chosen | {name: value}) for table in functions),
            )
        assignment = {name: each.domain[chosen[name]] for name, each in variables.items()}
        is_allowed = abs(self._problem.cost(assignment)) < math.inf
        return Inference(
            messages={
                (sender, recipient): functions
                for recipient, heard in self.received.items()
                for sender, functions in heard.items()
            },
            bound=self._bound(least) if least < scale.cutoff else None,
            assignment=by_given_name(self._given, assignment) if is_allowed else None,
        )


def _variables(functions: Iterable[Table]) -> set[str]:
    return {name for table in functions for name in table.scope}


def _partition(functions: Iterable[Table], r: int) -> list[list[Table]]:
    """First fit, widest first. A function on more than `r` variables is a class by itself."""
    classes: list[list[Table]] = []
    for table in sorted(functions, key=lambda table: -len(table.scope)):
        for members in classes:
            if len(_variables([*members, table])) <= r:
                members.append(table)
                break
        else:
            classes.append([table])
    return classes


def _projected_sum(functions: Sequence[Table], kept: Collection[str]) -> Table:
    sizes = {
        name: size for each in functions for name, size in zip(each.scope, each.shape, strict=True)
    }
    if math.prod(sizes.values()) > _LARGEST_SUM or len(sizes) > _MOST_AXES:
        raise InputError(f"a sum over {listed(sizes)} is too large for central inference")
    total = np.zeros(tuple(sizes.values()), np.int64)
    for table in functions:
        costs = table.to_array().transpose(
            [table.scope.index(n) for n in sizes if n in table.scope]
        )
        costs = costs.reshape([size if n in table.scope else 1 for n, size in sizes.items()])
        total = np.minimum(total, FORBIDDEN - costs) + costs
    dropped = tuple(axis for axis, name in enumerate(sizes) if name not in kept)
    return Table([name for name in sizes if name in kept], total.min(axis=dropped))
