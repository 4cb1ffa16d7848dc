"""What each agent is given of a problem, and nothing more."""

from collections.abc import Iterable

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
    slices = {}
    for name, own in tables_on.items():
        checkpoint()
        neighbours = {
            other: variables[other].domain
            for table in own
            for other in table.scope
            if other != name
        }
        slices[name] = Slice(variables[name], tuple(own), neighbours)
    return slices
