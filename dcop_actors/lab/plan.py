"""What a run would take, from its trees alone. Every figure about a solver is its role's own."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dcop_actors.errors import blaming
from dcop_actors.model.costs import Objective
from dcop_actors.model.forms.posed import Form, has_globals
from dcop_actors.model.join.compiler import ENTRIES_BEFORE_LOADING, LLVM_BYTES
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.limits.memory import default_limit, parse_size, resident_bytes
from dcop_actors.runtime.outlook import Outlook
from dcop_actors.runtime.parameters import declared_parameters, read_parameters
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.chosen_roles import ChosenRole, ChosenRoles
from dcop_actors.runtime.plugins.declarations import asked, overrides
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.role import Actor, Role, TreeRole
from dcop_actors.runtime.scenario import Scenario, Settings, before_events, file_of
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.wording import Notify

VERSION = 1


@dataclass(frozen=True)
class Size:
    name: str
    objective: Objective
    variables: int
    constraints: int
    hard_constraints: int
    max_domain: int
    max_arity: int
    components: int


@dataclass(frozen=True)
class Forecast:
    max_message_entries: int
    max_message_bytes: int
    work: int
    peak_memory: int
    """Of the whole process."""
    fits: bool


@dataclass(frozen=True)
class TreePlan:
    width: int | None = None
    depth: int | None = None
    messages: int | None = None
    estimates: Mapping[str, Forecast] = dataclasses.field(default_factory=dict)
    stopped_by: str | None = None
    explanation: str | None = None


@dataclass(frozen=True)
class Choice:
    algorithm: str
    parameters: Mapping[str, Any]
    tree: str | None
    reason: str | None


@dataclass(frozen=True)
class Plan:
    version: int
    problem: Size
    memory_limit: int
    trees: Mapping[str, TreePlan]
    choice: Choice


def make_plan(
    load: Callable[[], Scenario], given: Settings, notify: Notify, on_phase: OnPhase | None
) -> Plan:
    """`given.timeout` is for each tree."""
    limit, before = default_limit(), resident_bytes()
    scenario = before_events(load(), notify)
    loaded_bytes = resident_bytes() - before
    chosen = ChosenRoles(scenario, given, notify)
    with blaming(file_of(scenario)):
        chosen.check_problem()
    if chosen.settings.memory_limit is not None:
        limit = parse_size(chosen.settings.memory_limit)
    roles, warnings = installed_roles()
    for warning in warnings:
        notify(warning)
    builders = {chosen.tree_name: chosen.tree}
    builders |= {name: role for name, role in roles.items() if issubclass(role, TreeRole)}

    trees: dict[str, TreePlan] = {}
    choice, outlook = _choice(chosen, None), None
    # On global constraints a tree can take long, and it is not planned for a role that has none.
    if not chosen.needs_tree and (chosen.wants_outlook or has_globals(scenario.problem)):
        sizes = {name: len(each.domain) for name, each in scenario.problem.variables.items()}
        memory = max(limit - resident_bytes(), 0)
        outlook = Outlook(positions={}, domain_sizes=sizes, memory=memory, entry_bytes=8)
        builders, choice = {}, _choice(chosen, outlook)
    for name, builder in builders.items():
        settings = Settings(
            tree=builder,
            root=chosen.settings.root,
            seed=chosen.settings.seed,
            schedule=chosen.settings.schedule,
            timeout=given.timeout,
            memory_limit=max(limit - loaded_bytes, 1),
        )
        result, outlook, resident = _build(
            scenario, settings, chosen.form if chosen.needs_tree else "tables", on_phase
        )
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt
        if outlook is None or result.tree is None:
            trees[name] = TreePlan(stopped_by=result.stopped_by, explanation=result.explanation)
            continue
        candidates = _with_defaults(roles) | {chosen.main.name: chosen.main}
        estimates = _forecasts(candidates, outlook, resident)
        trees[name] = TreePlan(
            result.tree.width, result.tree.depth, result.tree.messages, estimates
        )
        if name == chosen.tree_name:
            choice = _choice(chosen, outlook)
    return Plan(VERSION, _size(scenario), limit, trees, choice)


def _build(
    scenario: Scenario, settings: Settings, form: Form, on_phase: OnPhase | None
) -> tuple[Result, Outlook | None, int]:
    """Also what a solver would be told, and the bytes that the process has at that moment."""
    seen: list[tuple[Outlook, int]] = []

    class TreeOnly(Role):
        global_form = form

        @classmethod
        def fitted(cls, parameters: Any, outlook: Outlook) -> Any:
            seen.append((outlook, resident_bytes()))
            return parameters

        async def run(self) -> None:
            self.decide(0)

    bare = Scenario(scenario.problem, Settings(), file_of(scenario))
    result = run_blocking(
        bare, dataclasses.replace(settings, algorithm=TreeOnly), (), None, on_phase
    )
    return (result, *seen.pop()) if seen else (result, None, 0)


def _with_defaults(roles: Mapping[str, type[Actor]]) -> dict[str, ChosenRole]:
    return {
        name: ChosenRole(name, role, read_parameters(name, role.Parameters, {}))
        for name, role in roles.items()
        if issubclass(role, Role)
        and overrides(role, "plan_estimate")
        and not any(each.required for each in declared_parameters(role.Parameters).values())
    }


def _forecasts(
    candidates: Mapping[str, ChosenRole], outlook: Outlook, resident: int
) -> dict[str, Forecast]:
    forecasts = {}
    for name, candidate in candidates.items():
        if (estimate := candidate.fitted(outlook).estimate(outlook)) is not None:
            compiler = LLVM_BYTES if estimate.work >= ENTRIES_BEFORE_LOADING else 0
            forecasts[name] = Forecast(
                estimate.max_message_entries,
                estimate.max_message_bytes,
                estimate.work,
                peak_memory=resident + estimate.memory + compiler,
                fits=estimate.memory <= outlook.memory,
            )
    return forecasts


def _choice(chosen: ChosenRoles, outlook: Outlook | None) -> Choice:
    candidate, reason = chosen.main, None
    if outlook is not None and chosen.wants_outlook:
        candidate = candidate.fitted(outlook)
        reason = asked(candidate.role, "plan_reason", candidate.parameters, outlook)
    tree = chosen.tree_name if chosen.needs_tree else None
    return Choice(
        candidate.name, chosen.shown_parameters(candidate.parameters), tree, reason and str(reason)
    )


def _size(scenario: Scenario) -> Size:
    problem = scenario.problem
    constraints = constraints_of(problem)
    return Size(
        problem.name,
        problem.objective,
        len(problem.variables),
        len(constraints),
        sum(each.table.forbidden is not None for each in constraints),
        max(len(variable.domain) for variable in problem.variables.values()),
        max((len(each.scope) for each in constraints), default=0),
        len(Components(problem.variables, [each.scope for each in constraints], {}).members),
    )
