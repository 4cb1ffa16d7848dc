"""Which party has which agent, helpers included, without their names being told."""

from collections.abc import Mapping
from typing import Annotated

import msgspec

from dcop_actors.model.problem import Variable
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.shipping import name_digest

_Agents = list[tuple[bytes, Annotated[int, msgspec.Meta(ge=1)]]]


class Directory:
    """`agents` are those of the view, which are in the same order at every party."""

    def __init__(self, group: PartyGroup, agents: Mapping[str, Variable]) -> None:
        self._run = group.link.party.run
        by_party: dict[str, list[str]] = {party: [] for party in group.names.values()}
        for name, agent in agents.items():
            by_party[agent.owner].append(name)
        self.own = by_party[group.name]
        self.places: dict[bytes, int] = {}
        self.names: dict[bytes, str] = {}
        """As the view has them, which may be pseudonyms."""
        self.sizes: dict[str, int] = {}
        self._digests: dict[str, bytes] = {}
        own = [(name_digest(self._run, name), len(agents[name].domain)) for name in self.own]
        for place, theirs in group.tell_all(_Agents, own).items():
            with group.reading(place):
                for name, (digest, size) in zip(by_party[group.names[place]], theirs, strict=True):
                    if self.places.setdefault(digest, place) != place:
                        raise ValueError("an agent with the name of another party's")
                    self.names[digest], self.sizes[name], self._digests[name] = name, size, digest

    def digest(self, name: str) -> bytes:
        """Of a name in the view, or of one that an agent has learnt."""
        return self._digests.get(name) or name_digest(self._run, name)

    def place_of(self, name: str) -> int:
        return self.places[self.digest(name)]
