"""The keys of a scenario that say how to run it."""

from typing import Any

from dcop_actors.formats.scenario.schema import LimitsSpec, ScenarioSpec, checked
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.model.problem import Problem, variables_by_agent
from dcop_actors.runtime.scenario import Later, Settings, name_and_parameters
from dcop_actors.wording import quoted, suggestion


def read_settings(spec: ScenarioSpec) -> tuple[Settings, dict[str, Place]]:
    """The file's settings, and where each is written."""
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
    written: dict[str, tuple[Place, Any]] = {
        "algorithm": (("algorithm",), algorithm),
        "parameters": (("algorithm",), parameters),
        "roles": (("roles",), spec.roles),
        "tree": (("tree",), spec.tree),
        "root": (("root",), None if spec.root is None else str(spec.root)),
        "schedule": (("schedule",), spec.schedule),
        "network": (("network",), spec.network),
        "seed": (("seed",), spec.seed),
        "timeout": (("limits", "timeout"), limits.timeout),
        "memory_limit": (("limits", "memory"), limits.memory),
        "max_cycles": (("limits", "cycles"), limits.cycles),
        "gap": (("limits", "gap"), limits.gap),
        "max_simulated": (("limits", "simulated"), limits.simulated),
        "placement": (("placement",), placement or None),
        "switching_cost": (("switching_cost",), spec.switching_cost),
    }
    for key, (place, value) in written.items():
        with placed(place):
            Settings(**{key: value})
    settings = Settings(**{key: value for key, (_, value) in written.items()})
    return settings, {key: place for key, (place, _) in written.items()}


def check_names(settings: Settings, problem: Problem, later: Later | None) -> None:
    """Of variables and owners. `later` is given if there are events."""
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
    """The way back, for settings that hold names and no classes."""
    algorithm: Any = settings.algorithm
    limits = {
        "timeout": settings.timeout,
        "memory": settings.memory_limit,
        "cycles": settings.max_cycles,
        "gap": settings.gap,
        "simulated": settings.max_simulated,
    }
    keys = {
        "algorithm": {"name": algorithm, **settings.parameters}
        if settings.parameters
        else algorithm,
        "roles": settings.roles,
        "tree": settings.tree,
        "root": settings.root,
        "schedule": settings.schedule,
        "network": settings.network,
        "seed": settings.seed,
        "limits": {key: value for key, value in limits.items() if value is not None} or None,
        "placement": settings.placement,
        "switching_cost": settings.switching_cost,
    }
    return {key: value for key, value in keys.items() if value is not None}
