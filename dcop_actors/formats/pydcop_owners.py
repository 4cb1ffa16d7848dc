"""Which of a pyDCOP file's agents owns which variable."""

import heapq
from collections import Counter
from collections.abc import Mapping

from dcop_actors.errors import quoted, suggestion
from dcop_actors.formats.schema import HintsSpec, ScenarioSpec, VariableSpec, checked
from dcop_actors.formats.yaml_places import Place, PlacedError


def assign_owners(spec: ScenarioSpec, variables: Mapping[str, VariableSpec]) -> dict[str, str]:
    """By `agent` and `must_host`; the rest go to the least loaded agent, or are their own."""
    agents = dict.fromkeys(map(str, spec.agents or ()))
    owners: dict[str, str] = {}

    def give(variable: str, agent: str, place: Place) -> None:
        if agents and agent not in agents:
            raise PlacedError(place, f"unknown agent {quoted(agent)}{suggestion(agent, agents)}")
        if owners.setdefault(variable, agent) != agent:
            both = f"{quoted(owners[variable])} and {quoted(agent)}"
            raise PlacedError(place, f"variable {quoted(variable)} is given to both {both}")

    for name, variable in variables.items():
        if variable.agent is not None:
            give(name, str(variable.agent), ("variables", name, "agent"))

    place = ("distribution_hints",)
    hints = checked(spec.distribution_hints or {}, HintsSpec, place, '"distribution_hints"')
    for agent, hosted in (hints.must_host or {}).items():
        for name in map(str, hosted):
            if name in variables:
                give(name, agent, (*place, "must_host", agent))
            elif name not in (spec.constraints or ()):
                cause = f"unknown variable {quoted(name)}{suggestion(name, variables)}"
                raise PlacedError((*place, "must_host", agent), f'"must_host" has {cause}')

    loads = Counter(owners.values())
    queue = sorted((loads[agent], at, agent) for at, agent in enumerate(agents))
    for name in variables:
        if name not in owners and queue:
            load, at, owners[name] = queue[0]
            heapq.heapreplace(queue, (load + 1, at, owners[name]))
    return {name: owners.get(name, name) for name in variables}
