"""The keys of a scenario that say how to run it."""

from typing import Any

from dcop_actors.formats.scenario.schema import LimitsSpec, ScenarioSpec, checked
from dcop_actors.formats.yaml.places import Place, placed
from dcop_actors.runtime.scenario import Settings, name_and_parameters
from dcop_actors.wording import quoted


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
    }
    for key, (place, value) in written.items():
        with placed(place):
            Settings(**{key: value})
    settings = Settings(**{key: value for key, (_, value) in written.items()})
    return settings, {key: place for key, (place, _) in written.items()}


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
    }
    return {key: value for key, value in keys.items() if value is not None}
