"""The keys of a scenario that say how to run it."""

from typing import Any

import msgspec

from dcop_actors.formats.scenario.schema import LimitsSpec, ScenarioSpec, checked
from dcop_actors.formats.yaml.places import PlacedError, placed
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import variables_by_agent
from dcop_actors.runtime.scenario import Later, Settings, name_and_parameters
from dcop_actors.wording import quoted, suggestion

PLACES: dict[str, tuple[str, ...]] = {
    "algorithm": ("algorithm",),
    "parameters": ("algorithm",),
    **{key: (key,) for key in ("roles", "tree", "root", "schedule", "network", "seed")},
    "timeout": ("limits", "timeout"),
    "memory_limit": ("limits", "memory"),
    "max_cycles": ("limits", "cycles"),
    "gap": ("limits", "gap"),
    "max_simulated": ("limits", "simulated"),
    "placement": ("placement",),
    "switching_cost": ("switching_cost",),
}
"""Where a file has each field of `Settings`, in the order in which they are written."""


def read_settings(spec: ScenarioSpec) -> Settings:
    limits = checked(spec.limits or {}, LimitsSpec, ("limits",), '"limits"')
    algorithm, parameters = None, None
    if spec.algorithm not in (None, ""):
        with placed(("algorithm",), '"algorithm":'):
            algorithm, parameters = name_and_parameters(spec.algorithm)
    for agent, choice in (spec.roles or {}).items():
        with placed(("roles", agent), f"the role of {quoted(agent)}:"):
            name_and_parameters(choice)
    placement = {
        host: list(map(str, own if isinstance(own, list) else [] if own is None else [own]))
        for host, own in (spec.placement or {}).items()
    }
    keys = msgspec.structs.asdict(spec) | msgspec.structs.asdict(limits)
    written: dict[str, Any] = {setting: keys[place[-1]] for setting, place in PLACES.items()}
    written |= {
        "algorithm": algorithm,
        "parameters": parameters,
        "root": None if spec.root is None else str(spec.root),
        "placement": placement or None,
    }
    for setting, value in written.items():
        with placed(PLACES[setting]):
            Settings(**{setting: value})
    return Settings(**written)


def check_names(settings: Settings, problem: Problem, later: Later | None) -> None:
    """That the variables and owners in the settings exist. `later` has those that events add."""
    with placed(("root",)):
        settings.check_root(problem, later)
    with placed(("network",)):
        settings.check_network(problem, later)
    for host in settings.placement or ():
        with placed(("placement", host)):
            settings.check_placement(problem, host, later)
    if later is not None and settings.roles:  # a stage would pass over those that it does not have
        agents = later.joined_to(variables_by_agent(problem))
        for agent in (each for each in settings.roles if each not in agents):
            cause = f"{quoted(agent)} is no variable or owner{suggestion(agent, agents)}"
            raise PlacedError(("roles", agent), cause)


def settings_as_keys(settings: Settings) -> dict[str, Any]:
    """The keys that `read_settings` would read them from. They must hold names, not classes."""
    keys: dict[str, Any] = {}
    for setting, (*section, key) in PLACES.items():
        if setting != "parameters" and (value := getattr(settings, setting)) is not None:
            (keys.setdefault(section[0], {}) if section else keys)[key] = value
    if settings.parameters:
        keys["algorithm"] = {"name": settings.algorithm, **settings.parameters}
    return keys
