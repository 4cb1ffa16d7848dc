"""A price for each counter, which bounds the cost from below and shows where capacity is scarce.

This is Lagrangian relaxation. Each agent takes the value that is cheapest at the current prices,
and each counter the total that is best for it alone; together they cost no more than any solution.
The last member of a ring raises a price while more is taken than that total, and lowers it while
less is. Its steps have momentum and are divided by the recent size of the difference, as in
Kingma and Ba, *Adam: A Method for Stochastic Optimization* (from memory).
"""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Counters
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.rings import RingMail
from dcop_protocols.prices import Bid

_FIRST_STEP, _LAST_STEP = 0.15, 0.001  # in spreads for a typical amount
_MOMENTUM, _MEMORY = 0.5, 0.8
_HASTE, _PATIENCE = 1.3, 2  # steps grow once the difference has kept its sign for so many sweeps
_HIGHEST_PRICE = 1e30


def as_floats(costs: Sequence[int]) -> list[float]:
    return [math.inf if cost == FORBIDDEN else float(cost) for cost in costs]


class Market:
    """The counters of one constraint, at its last member."""

    def __init__(self, constraint: Counters) -> None:
        self.constraint = constraint
        if constraint.has_costs:
            self._totals = constraint.totals()
            costs = constraint.costs_of(self._totals)
            self._costs = np.where(costs == FORBIDDEN, np.inf, costs)
        self._trends = dict.fromkeys(constraint.places, (0.0, 0.0, 0, 1.0))

    def best_total(self, price: float, taken: int) -> tuple[int, float]:
        """The total whose cost is least once its price is paid back, and what that leaves."""
        constraint = self.constraint
        if constraint.has_costs:
            best = (net := self._costs - price * self._totals).argmin()
            return self._totals.item(best), net.item(best)
        low, high = constraint.low, constraint.high
        total = high if price > 0 else low if price < 0 else min(max(taken, low), high)
        return total, -price * total if low <= high else math.inf

    def adjusted(self, at: int, price: float, excess: int, step: float) -> float:
        unit, (drift, size, streak, haste) = self.constraint.ring.unit, self._trends[at]
        shortage = excess / unit
        streak = streak + 1 if shortage * drift > 0 else 0
        haste = min(haste * _HASTE, _HIGHEST_PRICE) if streak > _PATIENCE else max(haste / 2, 1)
        drift = _MOMENTUM * drift + (1 - _MOMENTUM) * shortage
        size = _MEMORY * size + (1 - _MEMORY) * shortage**2 if size else shortage**2
        self._trends[at] = drift, size, streak, haste
        moved = price + step * haste * drift / math.sqrt(size + 0.1) / unit
        # A limit's price stops at zero, where the best total leaps to the other end.
        if moved * price < 0 and not self.constraint.has_costs:
            return 0.0
        if not price and not excess:
            return 0.0
        return min(max(moved, -_HIGHEST_PRICE), _HIGHEST_PRICE)


class Pricing:
    def __init__(self, agent: Role, place: Place) -> None:
        self._agent, self._unary = agent, as_floats(place.unary)
        priced = [each for each in place.constraints if each.takes_prices]
        closed = [each for each in place.constraints if each.ring.is_last]
        self._mail = RingMail(agent, priced)
        self._markets = {each.start: Market(each) for each in closed if each.takes_prices}
        self._floor = math.fsum(
            each.constant if each.takes_prices else self.floor_of(each) for each in closed
        )
        self._adds = additions(priced, len(place.unary))
        self.prices = [0.0] * place.counters
        """Those of the latest sweep, which all members know."""

    def priced_costs(self) -> list[float]:
        """Of each own value."""
        prices, costs = self.prices, []
        for cost, adds in zip(self._unary, self._adds, strict=True):
            for at, amount in adds:
                cost += prices[at] * amount
            costs.append(cost)
        return costs

    def floor_of(self, closed: Counters) -> float:
        """The least that a constraint which ends here can cost, once its prices are paid back."""
        if (market := self._markets.get(closed.start)) is None:
            return as_floats([closed.table.minimum()])[0]
        nets = (market.best_total(self.prices[at], 0)[1] for at in closed.places)
        return math.fsum(nets) + closed.constant

    async def run(self, order: Bid) -> tuple[list[float], float]:
        """This agent's part of the bound in each sweep, and the size of its terms."""
        mail, prices = self._mail, self.prices
        parts, magnitude, nothing = [], 0.0, [0] * len(prices)
        offered = prices.copy()
        for sweep in range(order.sweeps):
            mail.give(mail.firsts, nothing, offered)
            await mail.take(mail.incoming, totals := nothing.copy(), prices)
            part = min(costs := self.priced_costs())
            value = costs.index(part)
            for at, amount in self._adds[value]:
                totals[at] += amount
            mail.give(mail.later, totals, prices)
            size = self._unary[value] + sum(abs(prices[at]) * by for at, by in self._adds[value])
            cooled = (_LAST_STEP / _FIRST_STEP) ** (sweep / max(order.sweeps, 60))
            for market in self._markets.values():
                for at in market.constraint.places:
                    wanted, net = market.best_total(price := prices[at], totals[at])
                    part, size = part + net, size + abs(net) + abs(price) * (wanted + totals[at])
                    step = order.spread * _FIRST_STEP * cooled
                    offered[at] = market.adjusted(at, price, totals[at] - wanted, step)
            parts.append(part + self._floor)
            magnitude = max(magnitude, size + self._floor)
        self._agent.count_checks(order.sweeps * sum(map(len, self._adds)))
        return parts, magnitude


def additions(constraints: Sequence[Counters], values: int) -> list[list[tuple[int, int]]]:
    """For each own value, the places of the counters that it raises, and by how much."""
    adds: list[list[tuple[int, int]]] = [[] for _ in range(values)]
    for each in constraints:
        for own, slot, amount in zip(adds, each.slots, each.amounts, strict=True):
            if amount:
                own.append((each.start + slot, amount))
    return adds
