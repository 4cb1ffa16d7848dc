"""A problem together with how to run it."""

import contextlib
import dataclasses
import itertools
import numbers
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self, get_args

from dcop_actors.errors import InputError
from dcop_actors.model.names import as_text
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import owners_in, variables_by_agent
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.conditions import MOST_SECONDS, Conditions, read_conditions
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.role import Role, TreeRole
from dcop_actors.wording import Notify, quoted, suggestion

DEFAULT_ALGORITHM = "auto"
DEFAULT_TREE = "min-fill"
MOST_SWITCHING_COST = 1e15

_NEEDS: dict[str, tuple[str, ScheduleName]] = {
    "network": ("a network", "timed"),
    "max_simulated": ("a limit on simulated time", "timed"),
    "max_cycles": ("a cycle limit", "cycles"),
}

RoleChoice = str | type[Role] | Mapping[str, Any]
"""A role, or a mapping with one under "name" beside its parameters."""


def name_and_parameters(choice: RoleChoice) -> tuple[str | type[Role], dict[str, Any]]:
    parameters = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    name = parameters.pop("name", None)
    if not name or not isinstance(name, str | type):
        raise InputError('expected the name of a role, or a mapping with a "name" and parameters')
    return name, parameters


def check_host_name(name: object) -> None:
    if not (isinstance(name, str) and 0 < len(name) <= 200 and name.isprintable()):
        raise InputError(f"a host's name is 1 to 200 printable characters, unlike {quoted(name)}")


def _is_within(given: Any, most: float) -> bool:
    """Whether it is a number from 0 to `most`, or is not given."""
    is_number = type(given) is not bool and isinstance(given, numbers.Real)
    return given is None or (is_number and 0 <= given <= most)


class Later(NamedTuple):
    """The names that a scenario's events bring, which its settings may use."""

    variables: Collection[str] = ()
    owners: Collection[str] = ()

    def joined_to(self, agents: Iterable[str]) -> Collection[str]:
        return dict.fromkeys([*agents, *self.variables, *self.owners])


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None stands for "not given", so that a file's settings can lie under a caller's."""

    algorithm: str | type[Role] | None = None
    parameters: Mapping[str, Any] | None = None
    roles: Mapping[str, RoleChoice] | None = None
    tree: str | type[TreeRole] | None = None
    root: str | None = None
    schedule: ScheduleName | None = None
    seed: int | None = None
    timeout: float | None = None
    max_cycles: int | None = None
    gap: float | None = None
    """Per cent."""
    memory_limit: int | str | None = None
    allow_code: bool | None = None
    placement: Mapping[str, Sequence[str]] | None = None
    """For some hosts, owners whose variables must go there."""
    network: Mapping[str, Any] | None = None
    """As a scenario file writes it."""
    max_simulated: float | None = None
    """Seconds."""
    start: Mapping[str, Any] | None = None
    """Values to start from. Those that the problem does not have are passed over."""
    switching_cost: float | None = None
    """For each variable that leaves its value in the start, or in the stage before."""

    def __post_init__(self) -> None:
        schedules = get_args(ScheduleName)
        if self.schedule is not None and self.schedule not in schedules:
            hint = suggestion(self.schedule, schedules)
            raise InputError(f"unknown schedule {quoted(self.schedule)}{hint}")
        if self.seed is not None and not isinstance(self.seed, numbers.Integral):
            raise InputError(f"the seed must be a whole number, not {quoted(self.seed)}")
        if self.timeout is not None and not (
            isinstance(self.timeout, numbers.Real) and self.timeout > 0
        ):
            raise InputError(f"the timeout must be seconds above 0, not {quoted(self.timeout)}")
        if self.max_cycles is not None and not (
            isinstance(self.max_cycles, numbers.Integral) and self.max_cycles >= 0
        ):
            raise InputError(f"the cycle limit must be 0 or more, not {quoted(self.max_cycles)}")
        if not _is_within(self.max_simulated, MOST_SECONDS) or self.max_simulated == 0:
            raise InputError(
                f"the limit on simulated time must be seconds above 0 and at most "
                f"{MOST_SECONDS:,}, not {quoted(self.max_simulated)}"
            )
        if self.network is not None:
            _ = self.conditions  # so that a fault shows now
        if not _is_within(self.gap, 100):
            raise InputError(f"the gap must be a percentage from 0 to 100, not {quoted(self.gap)}")
        if not _is_within(self.switching_cost, MOST_SWITCHING_COST):
            raise InputError(
                f"the switching cost must be a number from 0 to {MOST_SWITCHING_COST:g}, "
                f"not {quoted(self.switching_cost)}"
            )
        if not isinstance(self.start, Mapping | None):
            raise InputError("the start must be a mapping from variables to values")
        if self.memory_limit is not None:
            parse_size(self.memory_limit)
        if not isinstance(self.roles, Mapping | None):
            raise InputError("the roles must be a mapping from agents to roles")
        if not isinstance(self.placement, Mapping | None):
            raise InputError("the placement must be a mapping from hosts to lists of owners")

    @property
    def schedule_in_force(self) -> ScheduleName:
        """The one that is named, or else the one that the other settings need."""
        schedule = self.schedule
        for key, (what, needed) in _NEEDS.items():
            if getattr(self, key) is not None and (schedule := schedule or needed) != needed:
                raise InputError(f"{what} needs the {needed} schedule, not {schedule}")
        return schedule or "async"

    @property
    def seed_in_force(self) -> int:
        return int(self.seed or 0)

    @cached_property
    def conditions(self) -> Conditions:
        return read_conditions({} if self.network is None else self.network)

    def set_limits(self, watchdog: Watchdog) -> None:
        """Once the file has been read, which may have limits of its own."""
        watchdog.timeout = self.timeout
        if self.memory_limit is not None:
            watchdog.memory_limit = parse_size(self.memory_limit)

    def check_network(self, problem: Problem, later: Later | None = None) -> None:
        if (conditions := self.conditions).exceptions:
            conditions.check_agents((later or Later()).joined_to(agents_in(problem)))

    def check_root(self, problem: Problem, later: Later | None = None) -> None:
        if later is not None and self.root in later.variables:
            return
        if self.root is not None and self.root not in problem.variables:
            hint = suggestion(self.root, problem.variables)
            raise InputError(f"the root {quoted(self.root)} is no variable{hint}")

    def check_placement(self, problem: Problem, host: str, later: Later | None = None) -> None:
        placement = self.placement or {}
        check_host_name(host)
        if isinstance(pinned := placement[host], str) or not isinstance(pinned, Collection):
            raise InputError(f"host {quoted(host)} needs a list of owners")
        owners = dict.fromkeys(owners_in(problem))
        owners |= dict.fromkeys(later.owners if later else ())
        earlier = itertools.takewhile(lambda other: other != host, placement)
        taken = {owner: other for other in earlier for owner in placement[other]}
        for owner in pinned:
            if not isinstance(owner, str) or owner not in owners:
                hint = suggestion(owner, owners)
                if isinstance(owner, str) and (variable := problem.variables.get(owner)):
                    hint = f"; it is a variable of {quoted(variable.owner)}"
                raise InputError(
                    f"host {quoted(host)} is given unknown owner {quoted(owner)}{hint}"
                )
            if owner in taken:
                both = f"{quoted(taken[owner])} and {quoted(host)}"
                raise InputError(f"owner {quoted(owner)} is placed on both {both}")

    def within(self, problem: Problem) -> Self:
        """Without what they say of variables and owners that the problem does not have just now."""
        if not (self.root or self.roles or self.placement or (self.network or {}).get("links")):
            return self
        agents, kept = agents_in(problem), dict[str, Any]()
        if self.root not in problem.variables:
            kept["root"] = None
        if self.roles:
            kept["roles"] = {name: role for name, role in self.roles.items() if name in agents}
        if self.placement:
            owners = set(owners_in(problem))
            kept["placement"] = {
                host: [owner for owner in own if owner in owners]
                for host, own in self.placement.items()
            }
        if self.network and (links := self.network.get("links")):
            known = [at for at in links if agents.keys() >= set(map(as_text, at["between"]))]
            kept["network"] = {**self.network, "links": known}
        return dataclasses.replace(self, **kept)

    def given(self) -> dict[str, Any]:
        keys = (each.name for each in dataclasses.fields(self))
        return {key: value for key in keys if (value := getattr(self, key)) is not None}

    def overridden_by(self, other: "Settings") -> Self:
        given = other.given()
        # Parameters and roles written for one algorithm mean nothing to another.
        same_algorithm = other.algorithm in (None, self.algorithm)
        inherited = self.parameters if same_algorithm else None
        given["parameters"] = {**(inherited or {}), **(other.parameters or {})}
        if not same_algorithm and self.algorithm is not None:
            given["roles"] = other.roles
        # Nor does a network mean anything to another schedule.
        if other.schedule not in (None, "timed"):
            given |= {"network": other.network, "max_simulated": other.max_simulated}
        elif other.network is not None or other.max_simulated is not None:
            given |= {
                "schedule": "timed",
                "network": {**(self.network or {}), **(other.network or {})},
            }
        return dataclasses.replace(self, **given)


class ScenarioEvent(NamedTuple):
    name: str
    delay: float
    """Seconds that pass before its edits."""
    edits: Sequence[Callable[[Problem], None]]
    """To be made in turn, on the problem as the earlier events left it. Any begin a stage."""


@dataclass(frozen=True)
class Scenario:
    """A problem with the settings and events of its file, as `load` returns it.

    Pass it to `solve`, whose arguments override those settings.
    """

    problem: Problem
    """The problem, as it is before any events."""
    _settings: Settings = field(default_factory=Settings, repr=False)
    _file: str | None = field(default=None, repr=False)
    _error_at: Callable[[str, tuple[str, ...], str], InputError] | None = field(
        default=None, repr=False
    )
    _events: Sequence[ScenarioEvent] = field(default=(), repr=False)

    def _repr_html_(self) -> str:
        """For notebooks."""
        return self.problem._repr_html_()


# What the other packages need of a scenario. As methods, these would be promises to users.


def settings_of(scenario: Scenario) -> Settings:
    return scenario._settings


def moved_on(scenario: Scenario, problem: Problem) -> Scenario:
    """The scenario, once its problem has become this one."""
    settings = scenario._settings.within(problem)
    return dataclasses.replace(scenario, problem=problem, _settings=settings)


def events_of(scenario: Scenario) -> Sequence[ScenarioEvent]:
    return scenario._events


def before_events(scenario: Scenario, notify: Notify | None) -> Scenario:
    """For a command that takes one problem."""
    if not scenario._events:
        return scenario
    if notify is not None:
        notify("the events are left out, and this is the problem before them")
    return dataclasses.replace(moved_on(scenario, scenario.problem), _events=())


def agents_in(problem: Problem) -> dict[str, list[str]]:
    """The names that settings can use, each with its variables. An owner may have none."""
    named = variables_by_agent(problem)
    return named | {owner: [] for owner in owners_in(problem) if owner not in named}


def file_of(scenario: Scenario) -> str | None:
    """Code that a setting names lies beside it."""
    return scenario._file


@contextlib.contextmanager
def at_setting(scenario: Scenario, setting: str, settings: Settings, *keys: str) -> Iterator[None]:
    """Give an error about a setting its line, if the value in force is the file's."""
    try:
        yield
    except InputError as error:
        written = getattr(scenario._settings, setting)
        if scenario._error_at is None or not written or written != getattr(settings, setting):
            raise
        raise scenario._error_at(setting, keys, error.cause) from None


def schedule_of(scenario: Scenario, settings: Settings) -> ScheduleName:
    """The one in force. A setting that needs another is blamed, with its line."""
    given = (key for key in _NEEDS if getattr(settings, key) is not None)
    unmet = [key for key in given if _NEEDS[key][1] != settings.schedule]
    with at_setting(scenario, unmet[-1] if unmet else "schedule", settings):
        return settings.schedule_in_force
