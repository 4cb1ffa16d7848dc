"""All that happens in a phase beside messages, in the one shape that logs and traces share."""

from typing import Any

import msgspec

from dcop_actors.observe.payload import Domains, encodable, shortened
from dcop_actors.runtime import events


class Note(msgspec.Struct):
    event: str
    details: dict[str, Any]
    agent: str | None = None
    clock: int | None = None
    name: str | None = None
    """Of a role's own event."""
    others: tuple[str, ...] = ()
    """Whom else it concerns."""


def note_of(event: events.InPhase, domains: Domains) -> Note:
    match event:
        case events.Decided():
            value = shortened(domains[event.agent][event.index])
            return Note("decision", {"value": value}, event.agent, event.clock)
        case events.RoleEvent():
            details = shortened(event.details)
            return Note("role", details, event.agent, event.clock, encodable(event.name))
        case events.BoundsMoved():
            return Note("bounds", {"lower_bound": event.lower, "upper_bound": event.upper})
        case events.RoundEnded():
            return Note("round", {"number": event.number, "cost": event.cost})
        case events.IterationEnded():
            bounds = {key: event.summary[key] for key in ("lower_bound", "upper_bound")}
            return Note("iteration", shortened(event.summary) | bounds)
        case events.PhaseStarted():
            return Note("phase", {"role": encodable(event.role)})
        case events.RunEnded(result=result):
            keys = ("status", "cost", "stopped_by")
            return Note("end", {key: getattr(result, key) for key in keys})
    raise TypeError(f"{type(event).__name__} makes no note")
