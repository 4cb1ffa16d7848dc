"""What each agent is given of a problem, and nothing more."""

from collections.abc import Iterable, Mapping, Sequence

import msgspec
import numpy as np

from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.table import Table


class Slice(msgspec.Struct, frozen=True):
    variable: Variable
    constraints: tuple[Table, ...]
    neighbours: dict[str, Domain]


def slice_problem(problem: Problem, tables: Iterable[Table]) -> dict[str, Slice]:
    variables = problem.variables
    tables_on: dict[str, list[Table]] = {name: [] for name in variables}
    for table in tables:
        if not table.scope:
            # A constant has no agent of its own, so the first one carries it.
            carrier = next(iter(variables.values()))
            constant = table
            table = Table([carrier.name], np.full(len(carrier.domain), constant.to_array()))
            table.offset = constant.offset
        for name in table.scope:
            tables_on[name].append(table)
    domains = {name: variable.domain for name, variable in variables.items()}
    return {name: slice_of(variables[name], own, domains) for name, own in tables_on.items()}


def slice_of(variable: Variable, own: Sequence[Table], domains: Mapping[str, Domain]) -> Slice:
    checkpoint()
    name = variable.name
    neighbours = {other: domains[other] for table in own for other in table.scope if other != name}
    return Slice(variable, tuple(own), neighbours)
