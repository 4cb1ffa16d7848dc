"""Which of a pyDCOP file's agents owns which variable."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from dcop_actors.formats.saved.opening import MOST_DOUBTS
from dcop_actors.formats.scenario.schema import HintsSpec, ScenarioSpec, VariableSpec
from dcop_actors.formats.yaml.places import Place, PlacedError
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, set_owner
from dcop_actors.wording import quoted, suggestion


def assign_owners(
    spec: ScenarioSpec, variables: Mapping[str, VariableSpec], hints: HintsSpec, doubts: list[str]
) -> tuple[dict[str, str], list[str]]:
    """Each variable's owner, and the variables for which the file names none.

    `agent`, `must_host` and the agents' own lists name owners. The rest go to the least loaded.
    """
    agents = dict.fromkeys(map(str, spec.agents or ()))
    owners: dict[str, str] = {}

    def give(variable: str, agent: str, place: Place) -> None:
        if agents and agent not in agents and (spec.party is None or agent != str(spec.party)):
            raise PlacedError(place, f"unknown agent {quoted(agent)}{suggestion(agent, agents)}")
        _give(owners, variable, agent, place)

    for name, variable in variables.items():
        if variable.agent is not None:
            give(name, str(variable.agent), ("variables", name, "agent"))

    place = ("distribution_hints",)
    for agent, hosted in (hints.must_host or {}).items():
        for name in map(str, hosted):
            if name in variables:
                give(name, agent, (*place, "must_host", agent))
            elif name not in (spec.constraints or ()):
                raise _unknown(name, variables, (*place, "must_host", agent))

    # pyDCOP lets an agent have any property, so a fault in this one is no error.
    for agent, name in _claims(spec.agents):
        claim = f"agent {quoted(agent)} lists the variable {quoted(name)}"
        if name in variables:
            if owners.setdefault(name, agent) != agent:
                doubts.append(f"{claim}, which stays with {quoted(owners[name])}")
        elif name not in (spec.external_variables or ()) and len(doubts) < MOST_DOUBTS:
            doubts.append(f"{claim}, which does not exist{suggestion(name, variables)}")

    loads = Counter(owners.values())
    queue = sorted((loads[agent], at, agent) for at, agent in enumerate(agents))
    unowned = [name for name in variables if name not in owners]
    for name in unowned if queue else ():
        load, at, owners[name] = queue[0]
        heapq.heapreplace(queue, (load + 1, at, owners[name]))
    return {name: owners.get(name, name) for name in variables}, unowned


def _claims(agents: object) -> Iterator[tuple[str, str]]:
    for agent, properties in agents.items() if isinstance(agents, dict) else ():
        for key in ("variables", "variable", "vars") if isinstance(properties, dict) else ():
            own = properties.get(key)
            names = own.split(",") if isinstance(own, str) else own
            if isinstance(names, list | dict):
                yield from ((agent, str(name).strip()) for name in names)


def distribute(problem: Problem, distribution: Mapping[str, Any]) -> Collection[str]:
    """Give variables their owners, and return their names. Listed constraints are skipped."""
    variables, owners = problem.variables, dict[str, str]()
    constraints = {constraint.name for constraint in constraints_of(problem)}
    for agent, hosted in distribution.items():
        place = ("distribution", agent)
        for name in hosted if isinstance(hosted, list) else [] if hosted is None else [hosted]:
            if isinstance(name, list | dict) or not agent:
                raise PlacedError(place, '"distribution" needs a list of names for each agent')
            if (name := str(name)) in variables:
                _give(owners, name, agent, place)
            elif name not in constraints:
                raise _unknown(name, variables, place)
    for name, owner in owners.items():
        set_owner(problem, name, owner)
    return owners.keys()


def check_constraint_owners(problem: Problem, agents: Iterable[str]) -> None:
    """That each private constraint's owner exists. Call once the variables' owners are final."""
    if not (private := [each for each in constraints_of(problem) if each.owner is not None]):
        return
    variables = problem.variables
    known = dict.fromkeys([*agents, *(variable.owner for variable in variables.values())])
    for each in (each for each in private if each.owner not in known):
        hint = suggestion(each.owner, known)
        if (variable := variables.get(each.owner)) is not None:
            hint = f"; it is a variable of {quoted(variable.owner)}"
        cause = f"constraint {quoted(each.name)} has unknown owner {quoted(each.owner)}{hint}"
        raise PlacedError(("constraints", each.name, "owner"), cause)


def _give(owners: dict[str, str], variable: str, agent: str, place: Place) -> None:
    if owners.setdefault(variable, agent) != agent:
        both = f"{quoted(owners[variable])} and {quoted(agent)}"
        raise PlacedError(place, f"variable {quoted(variable)} is given to both {both}")


def _unknown(name: str, variables: Collection[str], place: Place) -> PlacedError:
    """`place` ends in the key that lists agents, and one of them."""
    cause = f"unknown variable {quoted(name)}{suggestion(name, variables)}"
    return PlacedError(place, f"{quoted(place[-2])} has {cause}")
