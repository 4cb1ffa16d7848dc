"""A pyDCOP distribution: for each agent, the variables and constraints that it hosts."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from dcop_actors.errors import quoted, suggestion
from dcop_actors.formats.yaml_places import PlacedError
from dcop_actors.model.problem import Problem


def distribute(problem: Problem, distribution: Mapping[str, Any]) -> None:
    """A variable that it leaves out keeps its owner. Constraints go with their variables."""
    variables, owners = problem._variables, dict[str, str]()
    constraints = {constraint.name for constraint in problem._constraints}
    for agent, hosted in distribution.items():
        place = ("distribution", agent)
        for name in hosted if isinstance(hosted, list) else [] if hosted is None else [hosted]:
            if isinstance(name, list | dict) or not agent:
                raise PlacedError(place, '"distribution" needs a list of names for each agent')
            if (name := str(name)) in variables:
                if owners.setdefault(name, agent) != agent:
                    both = f"{quoted(owners[name])} and {quoted(agent)}"
                    raise PlacedError(place, f"variable {quoted(name)} is given to both {both}")
            elif name not in constraints:
                cause = f"unknown variable {quoted(name)}{suggestion(name, variables)}"
                raise PlacedError(place, f'"distribution" has {cause}')
    for name, owner in owners.items():
        variables[name] = dataclasses.replace(variables[name], owner=owner)
