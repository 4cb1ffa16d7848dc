"""Who owns which variable, while agents and variables come and go."""

import heapq
import itertools
from collections.abc import Collection, Iterable, Mapping

from dcop_actors.errors import InputError
from dcop_actors.wording import quoted, suggestion


class Agents:
    def __init__(self, listed: Iterable[str], owners: Mapping[str, str]) -> None:
        """As in `assign_owners`, the agent with the fewest variables takes one that has none."""
        self._owned: dict[str, dict[str, None]] = {}
        self._ranks: dict[str, int] = {}
        self._queue: list[tuple[int, int, str]] = []  # with outdated entries, which are skipped
        self._arrivals = itertools.count()
        self._owners: dict[str, str] = {}
        self.ever_owners: dict[str, None] = {}
        for agent in listed:
            self.add(agent)
        self._are_listed = bool(self._owned)
        for variable, owner in owners.items():
            self.give(variable, owner)

    def add(self, agent: str) -> None:
        if agent not in self._owned:
            self._owned[agent], self._ranks[agent] = {}, next(self._arrivals)
            self._queue_anew(agent)

    def remove(self, agent: str) -> Collection[str]:
        """Returns its variables, for `hand_over`."""
        self.check(agent)
        if len(self._owned) == 1:
            raise InputError(f"{quoted(agent)} is the last agent; add another first")
        return self._owned.pop(agent)

    def hand_over(self, orphans: Collection[str], named: Mapping[str, str]) -> dict[str, str]:
        """Each goes to the agent `named` for it, or the least loaded. Returns the new owners."""
        for variable, agent in named.items():
            self.check(agent)
            self.give(variable, agent)
        for variable in orphans:
            if variable not in named:
                self.give(variable, self._least_loaded())
        return {variable: self._owners[variable] for variable in orphans}

    def owner_for(self, variable: str, named: str | None) -> str:
        """Where no agents are listed any name will do, and a variable is its own by default."""
        if named is None:
            return self._least_loaded() if self._are_listed else variable
        if self._are_listed or named in self._ranks:
            self.check(named)
        return named

    def give(self, variable: str, agent: str) -> None:
        self.add(agent)
        self.ever_owners[agent] = None
        self._owned[agent][variable], self._owners[variable] = None, agent
        self._queue_anew(agent)

    def take(self, variable: str) -> None:
        del self._owned[agent := self._owners.pop(variable)][variable]
        self._queue_anew(agent)

    def check(self, agent: str) -> None:
        if agent in self._owned:
            return
        if agent in self._ranks:
            raise InputError(f"unknown agent {quoted(agent)}; an earlier action has removed it")
        hint = suggestion(agent, self._owned)
        if agent in self._owners:
            hint = f"; it is a variable of {quoted(self._owners[agent])}"
        raise InputError(f"unknown agent {quoted(agent)}{hint}")

    def _entry(self, agent: str) -> tuple[int, int, str]:
        return len(self._owned[agent]), self._ranks[agent], agent

    def _queue_anew(self, agent: str) -> None:
        heapq.heappush(self._queue, self._entry(agent))

    def _least_loaded(self) -> str:
        while (agent := self._queue[0][2]) not in self._owned or (
            self._queue[0] != self._entry(agent)
        ):
            heapq.heappop(self._queue)
        return agent
