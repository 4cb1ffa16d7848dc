"""What each agent is given of a problem, and nothing more."""

from collections.abc import Iterable, Mapping, Sequence

import msgspec
import numpy as np

from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.problem import Variable
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table


class Slice(msgspec.Struct, frozen=True):
    variable: Variable
    constraints: tuple[Table, ...]
    neighbours: dict[str, Domain]
    whole: tuple[GlobalConstraint, ...] = ()
    """These make no neighbours."""
    turn: int | None = None

    @property
    def all_constraints(self) -> tuple[Table, ...]:
        return self.constraints + self.whole


def slice_problem(posed: Posed) -> dict[str, Slice]:
    variables = posed.variables
    tables_on: dict[str, list[Table]] = {name: [] for name in variables}
    for table in posed.tables:
        if not table.scope:
            # A constant has no agent of its own, so the first one carries it.
            carrier = next(iter(variables.values()))
            constant = table
            table = Table([carrier.name], np.full(len(carrier.domain), constant.to_array()))
            table.offset = constant.offset
        for name in table.scope:
            tables_on[name].append(table)
    whole_on: dict[str, list[GlobalConstraint]] = {}
    for constraint in posed.whole:
        for name in constraint.scope:
            whole_on.setdefault(name, []).append(constraint)
    domains = {name: variable.domain for name, variable in variables.items()}
    return {
        name: slice_of(variables[name], own, domains, whole_on.get(name, ()), posed.turns.get(name))
        for name, own in tables_on.items()
    }


def slice_of(
    variable: Variable,
    own: Sequence[Table],
    domains: Mapping[str, Domain],
    whole: Iterable[GlobalConstraint],
    turn: int | None,
) -> Slice:
    checkpoint()
    name = variable.name
    neighbours = {other: domains[other] for table in own for other in table.scope if other != name}
    return Slice(variable, tuple(own), neighbours, tuple(whole), turn)


def neighbours_in(variables: Iterable[str], scopes: Iterable[Sequence[str]]) -> dict[str, set[str]]:
    """The constraint graph without networkx, whose import would double the time of a small run."""
    linked: dict[str, set[str]] = {name: set() for name in variables}
    for scope in scopes:
        for name in scope:
            linked[name].update(scope)
    for name, others in linked.items():
        others.discard(name)
    return linked
