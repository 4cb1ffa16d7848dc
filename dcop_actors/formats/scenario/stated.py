"""A problem as its files state it, before its owners are settled and its events are read."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from dcop_actors.errors import InputError
from dcop_actors.formats.scenario.constraints.reader import Dependent
from dcop_actors.formats.scenario.declarations import Declarations
from dcop_actors.formats.scenario.events.reader import EventFile
from dcop_actors.formats.scenario.parts import Parts
from dcop_actors.formats.yaml.places import Place, PlacedError
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import set_owner


class Stated(NamedTuple):
    problem: Problem
    names: Declarations | None = None
    dependents: Sequence[Dependent] = ()
    agents: Sequence[str] = ()
    events: Sequence[EventFile] = ()
    switching_cost: float | None = None
    written_in: Parts | None = None
    """The files that have its variables and constraints, if those are YAML."""
    unowned: Sequence[str] = ()
    """The variables whose owner no file names."""
    party: str | None = None
    party_in: Parts | None = None
    """The files that have the key `party`."""

    def section(self, key: str) -> Mapping[str, Any]:
        """A section such as `variables`, as it is written. Empty if the problem is not in YAML."""
        return (self.written_in and self.written_in.data.get(key)) or {}

    def error(self, place: Place, cause: str) -> InputError:
        parts = self.party_in if place == ("party",) else self.written_in
        return InputError(cause) if parts is None else parts.error(PlacedError(place, cause))

    def as_part_of(self, party: str) -> Self:
        """The party takes the variables that have no owner."""
        for name in self.unowned:
            set_owner(self.problem, name, party)
        return self._replace(party=party, agents=[*self.agents, party], unowned=())


Settle = Callable[[Stated], Stated]
"""Checks or changes the owners before events are read, while errors can still name a line."""
