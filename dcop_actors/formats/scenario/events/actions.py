"""Each action is checked against the problem as the earlier ones leave it, and becomes edits."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.listed_form import distinct_domains
from dcop_actors.formats.literals import as_code, is_range
from dcop_actors.formats.scenario import schema
from dcop_actors.formats.scenario.constraints.reader import (
    ConstraintReader,
    Dependent,
    LoadSource,
    Written,
    written_constraint,
    written_cost,
)
from dcop_actors.formats.scenario.declarations import Declarations, DeclaredDomain, initial_value
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.formats.scenario.events import edits
from dcop_actors.formats.scenario.events.agents import Agents
from dcop_actors.formats.scenario.events.edits import Edit
from dcop_actors.formats.scenario.events.in_force import InForce
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.model.limits import ENTRIES_A_VARIABLE, PROBLEM_ENTRIES
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import as_stated, constraints_of, owners_in, with_text_names
from dcop_actors.wording import quoted, suggestion

_REMOVED = "; an earlier action has removed it"


class Action(NamedTuple):
    spec: msgspec.Struct
    place: Place


class Actions:
    def __init__(
        self,
        problem: Problem,
        names: Declarations | None,
        dependents: Sequence[Dependent],
        agents: Sequence[str],
    ) -> None:
        """Only a problem that is written in YAML has `names`, which then follow the events."""
        variables, objective = with_text_names(problem).variables, problem.objective
        self._names = names = names or _declarations_of(list(variables.values()))
        self.doubts: list[str] = []
        self.added: list[str] = []
        """The variables that the events bring."""
        self._removed: set[str] = set()
        self._why_gone: dict[str, str] = {}
        """By the name of a removed constraint: the hint for an action that still names it."""
        self.agents = Agents(agents, {name: each.owner for name, each in variables.items()})
        for owner in owners_in(problem):
            self.agents.add(owner)
        self._reader = ConstraintReader(names, objective, self.doubts)
        stated = constraints_of(as_stated(problem))
        self._in_force = InForce(stated, dependents, names.external, objective)
        # The reader's short cuts tell domains apart by identity, so none may be freed.
        self._domains_in_place: list[WrittenDomain] = []

    def edits(
        self, actions: Sequence[Action], own_keys: OwnKeys, load_source: LoadSource
    ) -> Iterator[Edit]:
        """The edits of one event. Constraints on external variables are read again at its end."""
        changed: dict[str, Place] = {}
        for spec, place in actions:
            match spec:
                case schema.SetConstraintSpec():
                    name, place = _name(spec.name, place), (*place, "constraint")
                    written = written_constraint(
                        name, spec.constraint, place, own_keys, load_source
                    )
                    yield self._set(written, place)
                case schema.RemoveConstraintSpec():
                    yield self._remove_constraint(str(spec.name), (*place, "name"))
                case schema.AddVariableSpec():
                    yield from self._add_variable(_name(spec.name, place), spec, place)
                case schema.RemoveVariableSpec():
                    yield self._remove_variable(str(spec.name), (*place, "name"))
                case schema.SetExternalSpec():
                    self._set_external(str(spec.name), spec.value, place)
                    changed[str(spec.name)] = (*place, "value")
                case schema.AddAgentSpec():
                    for agent in _agents_in(spec.agent, place):
                        self.agents.add(agent)
                case schema.RemoveAgentSpec():
                    for agent in _agents_in(spec.agent, place):
                        yield from self._remove_agent(agent, spec.to, place)
        for name, place in changed.items():
            try:
                yield from self._in_force.read_again(name)
            except (PlacedError, InputError) as error:
                value = self._names.domain_of[name].values[self._names.external[name]]
                cause = f"with {quoted(name)} set to {quoted(value)}, {error.cause}"
                raise PlacedError(place, cause) from None

    def _set(self, written: Written, place: Place) -> Edit:
        with placed((*place, "owner"), f"{written.what} has"):
            if written.owner is not None:
                self.agents.check(written.owner)
        with placed(place, written.what):
            written.owner = written.owner or self._in_force.owner_to_keep(written.name)
        pieces, dependents = self._reader.read(written, place), self._reader.dependents
        with placed(place, written.what):
            return self._in_force.set(written, pieces, dependents.pop() if dependents else None)

    def _remove_constraint(self, name: str, place: Place) -> Edit:
        if name not in (known := self._in_force.names):
            hint = self._why_gone.get(name) or suggestion(name, known)
            raise PlacedError(place, f"unknown constraint {quoted(name)}{hint}")
        self._in_force.remove(name)
        self._why_gone[name] = _REMOVED
        return edits.RemoveConstraint(name)

    def _add_variable(
        self, name: str, spec: schema.AddVariableSpec, place: Place
    ) -> Iterator[Edit]:
        if name in self._names.domain_of:
            kind = "an external variable" if name in self._names.external else "a variable"
            raise PlacedError((*place, "name"), f"there is {kind} {quoted(name)} already")
        declared = self._domain(name, spec.domain, place)
        initial = initial_value(name, spec.initial_value, declared, place)
        with placed((*place, "agent")):
            named = None if spec.agent in (None, "") else str(spec.agent)
            self.agents.give(name, owner := self.agents.owner_for(name, named))
        self._names.add_variable(name, domain := declared[0])
        self.added.append(name)
        yield edits.AddVariable(Variable(name, domain.values, owner, initial, spec.noise_level))
        if spec.cost_function is not None:
            written = written_cost(name, as_code(spec.cost_function))
            if written.name in self._in_force.names:
                cause = f"{written.what} would replace the constraint {quoted(written.name)}"
                raise PlacedError((*place, "cost_function"), f"{cause}; rename that")
            yield self._set(written, place)

    def _domain(self, variable: str, written: Any, place: Place) -> DeclaredDomain:
        names = self._names
        if isinstance(written, list) or (is_range(str(written)) and written not in names.domains):
            with placed((*place, "domain"), f"the domain of {quoted(variable)}"):
                self._domains_in_place.append(domain := WrittenDomain(written))
            if domain.doubt is not None:
                self.doubts.append(f"the domain of {quoted(variable)} {domain.doubt}")
            names.vocabulary.add_values(domain.words)
            return domain, None
        if names.domains:
            return names.domain(written, variable, place)
        if str(written) in names.domain_of:
            return names.domain_of[str(written)], None
        raise PlacedError(
            (*place, "domain"),
            f"variable {quoted(variable)} uses unknown domain {quoted(written)}; only a problem in "
            "YAML keeps the names of its domains, so list the values, or name a variable that "
            "has them",
        )

    def _remove_variable(self, name: str, place: Place) -> Edit:
        names = self._names
        if name in names.external:
            cause = f"{quoted(name)} is an external variable, which can be set but not removed"
            raise PlacedError(place, cause)
        if name not in names.domain_of:
            variables = (each for each in names.domain_of if each not in names.external)
            hint = _REMOVED if name in self._removed else suggestion(name, variables)
            raise PlacedError(place, f"unknown variable {quoted(name)}{hint}")
        if len(names.domain_of) - len(names.external) == 1:
            raise PlacedError(place, f"{quoted(name)} is the last variable; add another first")
        try:
            lost = self._in_force.remove_variable(name)
        except InputError as error:
            raise PlacedError(place, error.cause) from None
        self._why_gone |= dict.fromkeys(lost, f"; it went with the variable {quoted(name)}")
        names.remove_variable(name)
        self._removed.add(name)
        self.agents.take(name)
        return edits.RemoveVariable(name)

    def _set_external(self, name: str, value: schema.WrittenValue, place: Place) -> None:
        external = self._names.external
        if name not in external:
            hint = suggestion(name, external) or '; the problem has no "external_variables"'
            if name in self._names.domain_of:
                hint = "; to fix the value of an ordinary variable, set a constraint on it"
            raise PlacedError((*place, "name"), f"unknown external variable {quoted(name)}{hint}")
        with placed((*place, "value")):
            external[name] = self._names.domain_of[name].index(value, name)

    def _remove_agent(self, agent: str, to: schema.Heirs, place: Place) -> Iterator[Edit]:
        """Its private constraints leave with it, as nobody else may be given them."""
        with placed((*place, "agent")):
            orphans = self.agents.remove(agent)
            PROBLEM_ENTRIES.spend(len(orphans) * ENTRIES_A_VARIABLE)
        named = to if isinstance(to, dict) else dict.fromkeys(() if to is None else orphans, to)
        with placed((*place, "to")):
            for variable in (each for each in named if each not in orphans):
                hint = suggestion(variable, orphans)
                raise InputError(f"{quoted(variable)} is no variable of {quoted(agent)}{hint}")
            if not isinstance(to, dict | None):
                self.agents.check(str(to))
            heirs = self.agents.hand_over(orphans, {key: str(at) for key, at in named.items()})
        for edit in self._in_force.remove_owner(agent):
            self._why_gone[edit.name] = f"; it went with its owner {quoted(agent)}"
            yield edit
        yield edits.RemoveAgent(agent, heirs)


def _declarations_of(variables: Sequence[Variable]) -> Declarations:
    domains = distinct_domains(variables)
    written = {key: WrittenDomain.of(domain) for key, domain in domains.items()}
    return Declarations.of({each.name: written[id(each.domain)] for each in variables}, {})


def _name(written: schema.Name, place: Place, key: str = "name") -> str:
    if written == "":
        raise PlacedError((*place, key), f'the "{key}" is empty')
    return str(written)


def _agents_in(written: schema.Name | list[schema.Name], place: Place) -> list[str]:
    names = written if isinstance(written, list) else [written]
    return [_name(name, place, "agent") for name in names]
