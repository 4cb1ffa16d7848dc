"""A scenario with its events. They are written as what they do, like the problem before them.

So `set_external` becomes the constraints that it changes, and each owner is named.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

from dcop_actors.formats.scenario import writer
from dcop_actors.formats.scenario.events import edits
from dcop_actors.formats.unique_names import UniqueNames
from dcop_actors.formats.yaml.writing import flow
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.editing.restated_sums import is_sum
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import (
    as_stated,
    constraints_of,
    owners_in,
    refuse_functions,
    with_constraints,
)
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.runtime.scenario import ScenarioEvent


def lines_with_events(
    problem: Problem, settings: Mapping[str, Any], events: Sequence[ScenarioEvent]
) -> Iterator[str]:
    # An event may bring `cost_below` within reach, or bring a negative cost.
    yield from writer.scenario_lines(stated := as_stated(problem), settings)
    yield from ("", "events:")
    actions = _ActionWriter(stated)
    for event in events:
        yield f"  - id: {flow(event.name)}"
        if event.delay or not event.edits:
            yield f"    delay: {flow(event.delay)}"
        if event.edits:
            yield "    actions:"
            lines = [line for edit in event.edits for line in actions.lines(cast(edits.Edit, edit))]
            yield from (f"      {line}" for line in lines or actions.nothing())


class _ActionWriter:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem = problem.copy()
        problem.set_cost_below(math.inf)
        self._agents = dict.fromkeys(owners_in(problem))
        self._writer = writer.ConstraintWriter(problem)
        self._unique = UniqueNames()
        self._names = defaultdict[str, list[str]](list)
        """By a constraint's name, those that its pieces have had in the file."""
        self._altered: set[str] = set()
        """Those that the file has in another form, so that they are set anew if a variable goes."""
        for constraint in constraints_of(problem):
            names = self._names[constraint.name]
            names += [self._unique.take(each.name) for each in self._forms(constraint, bool(names))]
        self._counts = {name: len(names) for name, names in self._names.items()}
        """By a constraint's name, how many of its `_names` are in force."""

    def nothing(self) -> Iterator[str]:
        """For an event that begins a stage and changes nothing."""
        yield _action("add_agent", agent=next(iter(self._agents)))

    def lines(self, edit: edits.Edit) -> Iterator[str]:
        if isinstance(edit, edits.RemoveVariable):
            yield from self._remove_variable(edit.name)
            return
        edit(self._problem)
        match edit:
            case edits.SetConstraint(name, pieces):
                yield from self._set(name, pieces)
            case edits.RemoveConstraint(name):
                yield from self._set(name, [])
            case edits.AddVariable(variable):
                yield from self._add_variable(variable.name)
            case edits.RemoveAgent(agent, heirs) if heirs:
                yield from self._add_agents(*heirs.values())
                del self._agents[agent]
                yield _action("remove_agent", agent=agent, to=heirs)

    def _set(self, name: str, constraints: Sequence[Constraint]) -> Iterator[str]:
        refuse_functions(with_constraints(self._problem, constraints), "be written to a file")
        self._altered.discard(name)
        pieces = [
            piece for each in constraints for piece in self._forms(each, len(constraints) > 1)
        ]
        names = self._names[name]
        for spare in names[len(pieces) : self._counts.get(name, 0)]:
            yield _action("remove_constraint", name=spare)
        names += [self._unique.take(name) for _ in pieces[len(names) :]]
        self._counts[name] = len(pieces)
        yield from self._add_agents(*(each.owner for each in pieces if each.owner is not None))
        for own_name, piece in zip(names, pieces, strict=False):
            yield from ("- type: set_constraint", f"  name: {flow(own_name)}", "  constraint:")
            yield from self._writer.lines(piece)

    def _forms(self, constraint: Constraint, is_one_of_several: bool) -> list[Constraint]:
        pieces = self._writer.writable(constraint)
        if is_one_of_several or pieces != [constraint] or _is_altered_sum(constraint):
            self._altered.add(constraint.name)
        return pieces

    def _add_variable(self, name: str) -> Iterator[str]:
        variable = self._problem.variables[name]
        keys = writer.optional_keys(variable)
        yield from self._add_agents(variable.owner)
        yield _action(
            "add_variable", name=name, domain=variable.domain, agent=variable.owner, **keys
        )

    def _remove_variable(self, variable: str) -> Iterator[str]:
        problem = self._problem
        on = {each.name: None for each in constraints_of(problem) if variable in each.scope}
        problem.remove_variable(variable)
        for name in on:
            if name in self._altered:
                yield from self._set(name, [c for c in constraints_of(problem) if c.name == name])
            elif name not in problem.constraints:
                del self._counts[name]
        yield _action("remove_variable", name=variable)

    def _add_agents(self, *agents: str) -> Iterator[str]:
        for agent in agents:
            if agent not in self._agents:
                self._agents[agent] = None
                yield _action("add_agent", agent=agent)


def _is_altered_sum(constraint: Constraint) -> bool:
    """The file has it as a table, has its constant in a term, or has only some of its totals."""
    if not isinstance(table := constraint.table, SumCosts):
        return is_sum(table)
    lists_costs = table.totals is not None and table.cost_text is None
    return bool(table.constant) or lists_costs or table.is_worked_out


def _action(kind: str, **keys: Any) -> str:
    return f"- {flow({'type': kind, **keys})}"
