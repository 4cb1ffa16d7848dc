"""The memory that a solver's tables will need, added up while the tree is still being built."""

from collections.abc import Callable, Mapping

from dcop_actors.errors import listed, quoted
from dcop_actors.runtime.memory import format_size
from dcop_actors.runtime.watchdog import Watchdog

# A hopeless run may finish its tree in this time, to report the whole need and not a part.
_GRACE_SECONDS = 1.0


class Footprint:
    def __init__(
        self,
        algorithm: str,
        tree: str,
        bytes_held: Callable[[Mapping[str, int]], int],
        watchdog: Watchdog,
    ) -> None:
        self._algorithm, self._tree = algorithm, tree
        self._bytes_held = bytes_held
        self._watchdog = watchdog
        self._counted: set[str] = set()
        self._bytes = 0
        self._largest: tuple[int, str, list[str]] = (0, "", [])

    @property
    def fits(self) -> bool:
        return self._bytes <= self._watchdog.memory_limit

    def add(self, variable: str, separator: Mapping[str, int]) -> None:
        if variable in self._counted:
            return
        self._counted.add(variable)
        held, fitted = self._bytes_held(separator), self.fits
        self._bytes += held
        if held > self._largest[0]:
            self._largest = held, variable, list(separator)
        if fitted and not self.fits:
            self._watchdog.call_later(_GRACE_SECONDS, lambda: self.refuse("at least"))

    def refuse(self, accuracy: str) -> None:
        held, variable, separator = self._largest
        remedies = [
            "a higher --memory-limit",
            "smaller domains or fewer constraints among those variables",
        ]
        if self._tree != "min-fill":
            remedies.insert(0, "--tree min-fill, which is usually narrower")
        self._watchdog.stop(
            "memory",
            f"{self._algorithm} would need {accuracy} {format_size(self._bytes)} for its tables, "
            f"and the memory limit is {format_size(self._watchdog.memory_limit)}.\n"
            f"The largest, {format_size(held)} at {quoted(variable)}, has a separator of "
            f"{len(separator)}: {listed(separator)}.\n"
            f"Try {', or '.join(remedies)}.",
        )
