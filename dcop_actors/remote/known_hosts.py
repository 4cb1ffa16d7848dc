"""The hosts that a run has had. It outlives an attempt and a stage, and loads no transport."""

from collections.abc import Mapping


class KnownHosts:
    """A run that goes on without lost hosts waits for these, and not for its full number."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        """Of those that are not known to be lost, by their identifiers."""
        self.has_had_hosts = False

    def are_now(self, names: Mapping[str, str]) -> None:
        self.names, self.has_had_hosts = dict(names), True
