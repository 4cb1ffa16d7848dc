"""Passing counters round the rings, in one message for all that go to the same agent."""

from collections.abc import Iterable
from typing import Any

from dcop_actors import Role
from dcop_agents.auto.prices.counters import Counters
from dcop_protocols.auto.prices import Demands, Totals

Links = dict[str, list[int]]
"""For each other agent, the places of the counters that the two pass."""


class RingMail:
    """A sweep goes once along the line. From the last member to the first, mail is for the next."""

    def __init__(
        self, agent: Role, constraints: Iterable[Counters], kind: type[Totals | Demands]
    ) -> None:
        self._agent, self._kind = agent, kind
        self.earlier: Links = {}
        self.later: Links = {}
        self.lasts: Links = {}
        self.firsts: Links = {}
        for each in constraints:
            ring = each.ring
            incoming = self.lasts if ring.is_first else self.earlier
            outgoing = self.firsts if ring.is_last else self.later
            incoming.setdefault(ring.before, []).extend(each.places)
            outgoing.setdefault(ring.after, []).extend(each.places)
        self.incoming, self.outgoing = self.earlier | self.lasts, self.later | self.firsts

    async def take(self, links: Links, totals: list[Any], rates: list[float]) -> None:
        for message, places in zip(
            await self._agent.gather(self._kind, links), links.values(), strict=True
        ):
            for at, total, rate in zip(places, message.totals, message.rates, strict=True):
                totals[at], rates[at] = total, rate

    def give(self, links: Links, totals: list[Any], rates: list[float]) -> None:
        total_at, rate_at = totals.__getitem__, rates.__getitem__
        for name, places in links.items():
            self._agent.send(
                name, self._kind(tuple(map(total_at, places)), tuple(map(rate_at, places)))
            )
