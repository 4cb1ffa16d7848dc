"""The hosts that a run has lost, and what became of their agents."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dcop_actors.remote.transport.discovery import Offer


class Loss(NamedTuple):
    identifier: str | None
    """A local process has none until it has been claimed."""
    host: str
    cause: str
    """Such as "was told to stop"."""
    phase: str
    seconds: float


class Losses:
    def __init__(self) -> None:
        self.all: list[Loss] = []
        """Any thread may add one."""
        self.recoveries: list[dict[str, Any]] = []
        """Of the first so many losses, as a result lists them."""

    def settle(self, count: int, before: Mapping[str, Offer], after: Mapping[str, Offer]) -> None:
        """Close the first `count` losses, given each agent's host before them and after."""
        for loss in self.all[len(self.recoveries) : count]:
            heirs = [
                after[agent].name
                for agent, host in before.items()
                if host.identifier == loss.identifier
            ]
            recovery = {
                "host": loss.host,
                "cause": f"it {loss.cause}",
                "phase": loss.phase,
                "seconds": round(loss.seconds, 3),
                "agents": len(heirs),
                "moved_to": sorted(set(heirs)),
            }
            self.recoveries.append(recovery)

    def settle_the_rest(self) -> None:
        """The run is over, so no agent moves."""
        self.settle(len(self.all), {}, {})
