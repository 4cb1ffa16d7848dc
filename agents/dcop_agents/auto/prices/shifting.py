"""Shifting costs between an agent and its counters, by dynamic programming over their totals.

A price is the same for every member. Here each member has a share of its own for each amount that
it can add, so the bound knows that only whole amounts fit. A pass carries, for each total, the
least cost of the members before, or after; each agent evens out what its counters then think of
its values. The method is the min-marginal averaging of Lange and Swoboda, *Efficient Message
Passing for 0-1 ILPs with Binary Decision Diagrams* (from memory), for any domains.

Whatever the shares, the least cost of each counter and of each agent's residue add up to a bound.
A counter with too many totals is not traced in this way, and keeps its price.
"""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Array, Counters, as_floats
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.pricing import Pricing
from dcop_protocols.auto.prices import Outlay

_Links = dict[str, tuple[list[int], int]]
"""For each other agent: the rows that the two pass, and the most totals among them."""


class CounterShifting:
    """It has a row for each traced counter. A last total, always infinite, stands for too much."""

    def __init__(self, agent: Role, place: Place, pricing: Pricing, most_entries: int) -> None:
        self._agent = agent
        traced = [each for each in place.constraints if each.ring.entries <= most_entries]
        self.priced = [each for each in place.constraints if each.ring.entries > most_entries]
        self.prices = pricing.prices.copy()
        self._unary = np.array(as_floats(place.unary))
        self._magnitude = float(np.max(self._unary, where=self._unary < np.inf, initial=0))
        for each in self.priced:
            prices = np.take(self.prices, np.add(each.slots, each.start))
            self._unary += (paid := prices * np.array(each.amounts))
            self._magnitude += float(np.abs(paid).max())
        self.floors = {
            each.start: pricing.floor_of(each) for each in self.priced if each.ring.is_last
        }
        """The least that each untraced constraint which ends here adds to the bound."""
        self._constant = sum(each.constant for each in traced if each.ring.is_last)
        for each in place.constraints:
            if each.ring.is_last:
                rates = sum(abs(self.prices[at]) for at in each.places)
                self._magnitude += each.ceiling % FORBIDDEN + rates * each.high
        self.places = [at for each in traced for at in each.places]
        self._lay_out(traced, len(place.unary))
        self._is_fresh = True

    def _lay_out(self, traced: Sequence[Counters], values: int) -> None:
        count, size = len(self.places), max((each.high for each in traced), default=0) + 2
        amounts, row = np.zeros((count, values), np.int64), 0
        self._before, self._after = np.full((2, count, size), np.inf)
        self._before[:, 0] = 0
        self._earlier: _Links = {}
        self._later: _Links = {}
        self._firsts: list[int] = []
        for each in traced:
            ring, rows = each.ring, range(row, row := row + each.ring.counters)
            amounts[np.add(each.slots, rows.start), range(values)] = each.amounts
            if ring.is_last:
                costs = each.costs_of(np.arange(each.high + 1))
                self._after[rows, : each.high + 1] = np.where(costs == FORBIDDEN, np.inf, costs)
            else:
                _link(self._later, ring.after, rows, each.high + 1)
            if ring.is_first:
                self._firsts += rows
            else:
                _link(self._earlier, ring.before, rows, each.high + 1)
        distinct = [sorted(set(own)) for own in amounts.tolist()]
        most = max(map(len, distinct), default=1)
        padded = [own + own[:1] * (most - len(own)) for own in distinct]
        self._amounts = np.array(padded, np.int64).reshape(count, most, 1)
        """A choice is one of a row's distinct amounts."""
        self._makes = amounts[:, np.newaxis] == self._amounts
        self._rows = np.arange(count)[:, np.newaxis]
        self._choices = self._makes.argmax(axis=1)
        self._shares = -np.take(self.prices, self.places)[:, np.newaxis] * self._amounts[..., 0]
        self._totals = np.arange(size)

    async def run(self, passes: int) -> tuple[float, float]:
        """This agent's part of the bound, and the size of its terms."""
        if self._is_fresh:
            await self._hear(self._later, self._after)
            part, self._is_fresh = self._pass_back(self._ahead()), False
        for _ in range(passes):
            await self._hear(self._earlier, self._before)
            self._even_out(self._ahead())
            behind = self._at(self._before, self._totals - self._amounts)
            self._tell(self._later, (behind + self._shares[..., np.newaxis]).min(axis=1))
            await self._hear(self._later, self._after)
            self._even_out(ahead := self._ahead())
            part = self._pass_back(ahead)
        shares = np.max(abs(self._shares), axis=1, where=self._shares < np.inf, initial=0).sum()
        part = part + sum(self.floors.values()) + self._constant
        return part, self._magnitude + 2 * float(shares)

    def regrets(self, totals: Array) -> Array:
        """How much each own value raises the bound, for each column of traced `totals`."""
        ahead = self._at(self._after, totals[:, np.newaxis] + self._amounts)
        ahead += self._shares[..., np.newaxis]
        regrets: Array = np.repeat(self._residue[:, np.newaxis], totals.shape[1], axis=1)
        for costs, choices in zip(_above_least(ahead, axis=1), self._choices, strict=True):
            regrets += costs[choices]
        return regrets

    def _at(self, costs: Array, totals: Array) -> Array:
        size = self._totals.size
        within = np.minimum(totals.view(np.uint64), size - 1).view(np.int64)  # also if negative
        return costs.take(within + size * self._rows[..., np.newaxis])

    def _ahead(self) -> Array:
        """The least cost of the members after, for each row, choice and total before it."""
        self._agent.count_checks(self._shares.size * self._totals.size)
        return self._at(self._after, self._totals + self._amounts)

    def _even_out(self, ahead: Array) -> None:
        """Give each row as large a part of what all know of its choices as leaves no debt."""
        opinions = _above_least((self._before[:, np.newaxis] + ahead).min(axis=2), axis=1)
        belief = _above_least(self._unary + opinions[self._rows, self._choices].sum(axis=0), axis=0)
        is_open = belief < np.inf
        self._unary[~is_open] = np.inf
        least = np.where(self._makes, belief, np.inf).min(axis=2)
        claims = least[self._rows, self._choices].sum(axis=0)
        claimed = is_open & (claims > 0)
        part = (belief[claimed] / claims[claimed]).min(initial=1)
        self._shares = np.subtract(
            part * least, opinions, out=np.full_like(least, np.inf), where=least < np.inf
        )

    def _pass_back(self, ahead: Array) -> float:
        outlay = (ahead + self._shares[..., np.newaxis]).min(axis=1)
        self._tell(self._earlier, outlay)
        shared = self._shares[self._rows, self._choices].sum(axis=0)
        residue = np.subtract(
            self._unary, shared, out=np.full_like(shared, np.inf), where=shared < np.inf
        )
        self._residue = _above_least(residue, axis=0)
        return float(residue.min()) + math.fsum(outlay[self._firsts, 0])

    async def _hear(self, links: _Links, costs: Array) -> None:
        for message in await self._agent.gather(Outlay, links):
            rows, size = links[message.sender]
            costs[rows, :size] = message.costs

    def _tell(self, links: _Links, costs: Array) -> None:
        for name, (rows, size) in links.items():
            self._agent.send(name, Outlay(costs[rows, :size]))


def _link(links: _Links, name: str, rows: range, size: int) -> None:
    known, most = links.get(name, ([], 0))
    links[name] = [*known, *rows], max(most, size)


def _above_least(costs: Array, axis: int) -> Array:
    """What is infinite throughout stays so."""
    least = costs.min(axis=axis, keepdims=True)
    above: Array = costs - np.where(least < np.inf, least, 0)
    return above
