"""The roles of a run: the algorithm, the tree, and those that single agents have instead."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from dcop_actors.errors import InputError, RoleError
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.forms.posed import Convert, Form, Posed, PrivateForm, has_globals, pose
from dcop_actors.model.forms.private import Mirrors
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, with_soft_functions
from dcop_actors.model.scaling.tables import integer_tables
from dcop_actors.model.slices import neighbours_in
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.runtime.companion import Companion
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.message import Kinds
from dcop_actors.runtime.outlook import Estimate, FormOutlook, Outlook
from dcop_actors.runtime.parameters import declared_parameters, parameter_values, read_parameters
from dcop_actors.runtime.plugins.anytime import ANYTIME, read_with_anytime, takes_anytime
from dcop_actors.runtime.plugins.declarations import (
    asked,
    check_form,
    checked_opening,
    has_opening,
    overrides,
    refusal,
    refusal_of_mirrors,
)
from dcop_actors.runtime.plugins.registry import (
    A,
    find_companion,
    find_role,
    nearest_built_in,
    settings_in_force,
)
from dcop_actors.runtime.plugins.user_code import check_consent, names_code
from dcop_actors.runtime.role import Actor, Role, TreeRole, declared_messages
from dcop_actors.runtime.scenario import (
    DEFAULT_ALGORITHM,
    DEFAULT_TREE,
    RoleChoice,
    Scenario,
    Settings,
    agents_in,
    at_setting,
    file_of,
    name_and_parameters,
    settings_of,
)
from dcop_actors.wording import Notify, listed, printable, quoted, suggestion

if TYPE_CHECKING:
    from dcop_actors.model.forms.layout import Layout


class ChosenRole(msgspec.Struct, frozen=True):
    name: str
    role: type[Role]
    parameters: Any

    def entries_held(self, separator: Mapping[str, int]) -> int:
        return int(asked(self.role, "entries_held", separator, self.parameters))

    def fitted(self, outlook: Outlook) -> "ChosenRole":
        parameters = asked(self.role, "fitted", self.parameters, outlook)
        if not isinstance(parameters, self.role.Parameters):
            raise RoleError(f"{printable(self.role.__name__)}.fitted must return its Parameters")
        return ChosenRole(self.name, self.role, parameters)

    def estimate(self, outlook: Outlook) -> Estimate | None:
        estimate = asked(self.role, "plan_estimate", self.parameters, outlook)
        if not isinstance(estimate, Estimate | None):
            name = printable(self.role.__name__)
            raise RoleError(f"{name}.plan_estimate must return an Estimate or None")
        return estimate


class ChosenRoles:
    """`given` are the caller's own settings: only these may name code without `allow_code`."""

    def __init__(self, scenario: Scenario, given: Settings, notify: Notify | None) -> None:
        self._scenario, self._given, self._notify = scenario, given, notify
        self.settings = settings = settings_in_force(scenario, given)
        with at_setting(scenario, "algorithm", settings):
            name, role = self._find("algorithm", settings.algorithm or DEFAULT_ALGORITHM, Role)
        with at_setting(scenario, "parameters", settings):
            parameters, self._anytime = read_with_anytime(name, role, settings.parameters or {})
            self.companion = _companion_of(name, role) if self._anytime else None
        self.main = ChosenRole(name, role, parameters)
        self.own_roles: dict[str, ChosenRole] = {}
        self._of_owners: dict[str, ChosenRole] = {}
        """For the helpers that hold their private constraints."""
        variables = scenario.problem.variables
        # Owners first, so that a variable's own entry prevails over its owner's.
        for agent in sorted(settings.roles or {}, key=variables.__contains__):
            with at_setting(scenario, "roles", settings, agent):
                chosen = self._own_role((settings.roles or {})[agent])
                self.own_roles.update(dict.fromkeys(self._variables_of(agent), chosen))
                if agent in self._private_owners:
                    self._of_owners[agent] = chosen
        self.opening: ChosenRole | None = None
        self._layout: Layout | None = None
        self._graph: Mapping[str, set[str]] | None = None  # kept only until the opening is chosen
        forms = {
            (self._form_for(chosen), frozenset(chosen.role.global_messages))
            for chosen in self._distinct().values()
        }
        self.form: Form = forms.pop()[0] if len(forms) == 1 else "tables"  # which every role takes
        keeps = all(each.role.private_form == "kept" for each in self._distinct().values())
        self.private_form: PrivateForm = "kept" if keeps and self.form == "whole" else "mirrors"
        with at_setting(scenario, "tree", settings):
            tree = settings.tree or self._preferred_tree(role) or DEFAULT_TREE
            self.tree_name, self.tree = self._find("tree", tree, TreeRole)
        if notify is not None and settings_of(scenario).roles and settings.roles is None:
            notify(f'the file\'s "roles" are left out, as they are not for {printable(name)}')
        for key, setting in (("network", "network"), ("simulated", "max_simulated")):
            if (
                notify
                and getattr(settings_of(scenario), setting)
                and not getattr(settings, setting)
            ):
                notify(f'the file\'s "{key}" is left out, as it is only for the timed schedule')

    def for_problem(self, problem: Problem) -> "ChosenRoles":
        """With the same settings, chosen anew."""
        return ChosenRoles(dataclasses.replace(self._scenario, problem=problem), self._given, None)

    def move_to(self, scenario: Scenario, given: Settings) -> None:
        """Stay as they were fitted, for a problem with the same links."""
        self._scenario, self.settings = scenario, settings_in_force(scenario, given)
        self.opening = None

    @property
    def follow_changes(self) -> bool:
        """Once they are fitted. No role can know whether the others of a mix would."""
        is_alone = not (self.own_roles or self.companion or self.endless)
        return is_alone and asked(self.main.role, "follows_changes", self.main.parameters)

    @property
    def needs_tree(self) -> bool:
        return self.form != "whole" and self.wants_outlook

    @property
    def wants_outlook(self) -> bool:
        return any(chosen.role.needs_tree for chosen in self._distinct().values())

    @property
    def exact(self) -> bool:
        """A role can vouch for its own kind only, so a mix has to prove its bounds."""
        return asked(self.main.role, "is_exact_with", self.main.parameters) and not self.own_roles

    @property
    def endless(self) -> ChosenRole | None:
        """The first that runs until stopped."""
        return next((at for at in self._distinct().values() if at.role.runs_until_stopped), None)

    def doubted_and_adding(self, agents: Collection[str]) -> tuple[set[str], set[str]]:
        """In a mix: who plays a user's role that is not exact, and who a built-in or a subclass."""
        if len(roles := {at.role for at in self._distinct().values()}) == 1:
            return set(), set()
        built_in = {role: nearest_built_in(role) for role in roles}
        played = {name: self.own_roles.get(name, self.main).role for name in agents}
        doubted = {name for name, at in played.items() if not (at.exact or built_in[at] is at)}
        return doubted, {name for name, at in played.items() if built_in[at]}

    def fit(self, outlook: Outlook) -> None:
        """Let each role fill in the parameters that depend on the tree and the memory limit."""
        fitted = {key: each.fitted(outlook) for key, each in self._distinct().items()}
        self.main = fitted[id(self.main)]
        self.own_roles = {variable: fitted[id(each)] for variable, each in self.own_roles.items()}
        self._of_owners = {owner: fitted[id(each)] for owner, each in self._of_owners.items()}

    def shown_parameters(self, parameters: Any) -> dict[str, Any]:
        """The algorithm's, for a result or a plan."""
        given = {} if self._anytime is None else {ANYTIME: self._anytime}
        return parameter_values(parameters) | given

    def own_roles_in_result(self) -> dict[str, dict[str, Any]]:
        return {
            variable: {"name": chosen.name, **parameter_values(chosen.parameters)}
            for variable, chosen in self.own_roles.items()
            if variable in self._scenario.problem.variables
        }

    def message_types(self, posed: Posed, may_change: bool) -> list[tuple[Phase, str]]:
        role, beside = self.main.role, self.companion.messages if self.companion else ()
        beside += role.change_messages if may_change else ()
        kinds: dict[Phase, Kinds] = {
            "solve": (declared_messages(role) if posed.whole else role.messages) + beside,
            "tree": self.tree.messages if self.needs_tree else (),
            "opening": self.opening.role.messages if self.opening else (),
        }
        return [(phase, kind.type_name) for phase, own in kinds.items() for kind in own]

    def check_limit(self, can_simulate: bool = True) -> None:
        """Only for a run: a plan needs none. Hosts and parties cannot simulate a clock."""
        settings = self.settings
        limits = settings.timeout, settings.max_cycles, settings.max_simulated
        if (endless := self.endless) and all(limit in (None, math.inf) for limit in limits):
            flags = "--timeout, --max-cycles or --max-simulated" if can_simulate else "--timeout"
            raise InputError(
                f"{printable(endless.name)} runs until it is stopped, so it needs a limit: "
                f"{flags}, or `limits` in a scenario"
            )

    def check_problem(self) -> None:
        problem, others = self._scenario.problem, (self.own_roles | self._of_owners).values()
        for role, name in {each.role: each.name for each in (*others, self.main)}.items():
            reason = refusal(role, problem)
            if reason is None and self.private_form == "mirrors":
                reason = refusal_of_mirrors(role, problem)
            if reason is not None:
                raise InputError(f"{printable(name)} cannot solve this problem: {reason}")

    def posed(self, convert: Convert = integer_tables) -> Posed:
        problem = self._scenario.problem
        if not all(chosen.role.accepts_hard for chosen in self._distinct().values()):
            problem = with_soft_functions(problem)
        posed = pose(problem, self.form, self._layout, convert, self.private_form)
        for name, each in posed.variables.items() if self._of_owners else ():
            if name in posed.holders and each.owner in self._of_owners:
                self.own_roles.setdefault(name, self._of_owners[each.owner])
        return posed

    def choose_opening(self, posed: Posed) -> None:
        role, problem = self.main.role, self._scenario.problem
        graph, self._graph = self._graph, None
        if not (self.needs_tree and has_opening(role)):
            return
        if graph is None or (self.form != "tables" and has_globals(problem)):
            graph = neighbours_in(posed.variables, posed.scopes())
        sizes = {name: len(variable.domain) for name, variable in posed.variables.items()}
        if (answer := asked(role, "opening", self.main.parameters, graph, sizes)) is None:
            return
        opener, parameters = checked_opening(role, answer)
        if not (refusal(opener, problem) or refusal_of_mirrors(opener, problem)):
            self.opening = ChosenRole(opener.__name__, opener, parameters)

    def _distinct(self) -> dict[int, ChosenRole]:
        others = *self.own_roles.values(), *self._of_owners.values()
        return {id(each): each for each in (self.main, *others)}

    def _form_for(self, chosen: ChosenRole) -> Form:
        if not overrides(chosen.role, "global_form_for"):
            return chosen.role.global_form
        form: Form = asked(chosen.role, "global_form_for", chosen.parameters, self._form_outlook)
        check_form(chosen.role, form)
        return form

    @cached_property
    def _form_outlook(self) -> FormOutlook | None:
        if not has_globals(problem := self._scenario.problem):
            return None
        from dcop_actors.model.forms.layout import best_layout

        self._layout = layout = best_layout(problem)
        constraints = constraints_of(problem)
        linking = [each for each in constraints if len(each.scope) > 1]
        places = sum(len(each.scope) for each in linking)
        in_tables = sum(len(each.scope) for each in linking if type(each.table) is CostTable)
        functions = (each.table for each in constraints if isinstance(each.table, FunctionCosts))
        return FormOutlook(
            work=layout.work,
            split=len(layout.split),
            functions=sum(math.prod(table.shape) for table in functions),
            share=1 - in_tables / places if places else 0,
        )

    def _preferred_tree(self, role: type[Role]) -> str | None:
        has_turns = self._layout is not None and self._layout.is_binding
        if has_turns or not (self.needs_tree and overrides(role, "preferred_tree")):
            return None
        problem = Mirrors(self._scenario.problem).problem
        graph = neighbours_in(problem.variables, (each.scope for each in constraints_of(problem)))
        self._graph = graph if has_opening(role) else None
        tree: str | None = asked(role, "preferred_tree", graph)
        return tree

    def _find(self, setting: str, wanted: str | type[Actor], base: type[A]) -> tuple[str, type[A]]:
        file = file_of(self._scenario)
        if file is None or getattr(self._given, setting) is not None or not names_code(wanted):
            return find_role(wanted, base)
        return find_code(wanted, base, file, bool(self._given.allow_code), self._notify)

    def _own_role(self, choice: RoleChoice) -> ChosenRole:
        wanted, own = name_and_parameters(choice)
        name, role = self._find("roles", wanted, Role)
        if set(role.messages) != set(self.main.role.messages):
            raise InputError(
                f"{printable(name)} cannot play beside {printable(self.main.name)}: both must "
                f"declare the same message classes, but have {_vocabulary(role)} "
                f"and {_vocabulary(self.main.role)}"
            )
        if ANYTIME in own and takes_anytime(role):
            raise InputError(f'"{ANYTIME}" is for all agents, so set it for the algorithm')
        shared = declared_parameters(role.Parameters).keys() & declared_parameters(
            self.main.role.Parameters
        )
        inherited = {key: getattr(self.main.parameters, key) for key in sorted(shared)}
        return ChosenRole(name, role, read_parameters(name, role.Parameters, inherited | own))

    @cached_property
    def _private_owners(self) -> set[str | None]:
        return {each.owner for each in constraints_of(self._scenario.problem)}

    @cached_property
    def _agents(self) -> dict[str, list[str]]:
        return agents_in(self._scenario.problem)

    def _variables_of(self, agent: str) -> list[str]:
        if agent not in self._agents:
            hint = suggestion(agent, self._agents)
            raise InputError(f"{quoted(agent)} is no variable or owner{hint}")
        return self._agents[agent]


def find_code(
    wanted: str | type[Actor], base: type[A], file: str, allowed: bool, notify: Notify | None
) -> tuple[str, type[A]]:
    """A role that a file names by its code, which is loaded only with the user's consent."""
    check_consent(wanted, allowed)
    if notify is not None:
        notify(f"running the code {quoted(wanted)}, named by {printable(file)}")
    return find_role(wanted, base, Path(file).parent)


def _companion_of(name: str, role: type[Role]) -> type[Companion]:
    companion = find_companion(ANYTIME)
    if shared := [kind for kind in declared_messages(role) if kind in companion.messages]:
        kinds = listed(kind.type_name for kind in shared)
        raise InputError(f'{printable(name)} cannot take "{ANYTIME}", which also sends {kinds}')
    return companion


def _vocabulary(role: type[Role]) -> str:
    names = [f"{kind.__module__}.{kind.__name__}" for kind in role.messages]
    return f"({listed(name.partition('.')[2] if name[0] == '_' else name for name in names)})"
