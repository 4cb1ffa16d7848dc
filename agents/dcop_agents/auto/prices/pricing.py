"""A price for each counter, which bounds the cost from below and shows where capacity is scarce.

This is Lagrangian relaxation. At any prices, each agent's cheapest value and the total that is
best for each counter alone cost no more together than any solution. The last member of a ring
raises a price while more is wanted than that total, and lowers it while less is.

Agents that are alike would all rush to the same value, so each spreads its demand over its values
that are nearly cheapest, more narrowly with each sweep. A price's step grows while it keeps its
direction and halves when it turns, as in Riedmiller and Braun's RPROP (from memory). Momentum
carries prices that can only rise together.

With the costs left out, any bound above zero is a counting argument: more is needed than there is.
"""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Counters, as_floats
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.rings import RingMail
from dcop_protocols.auto.prices import Bid, Demands

_FIRST_BLUR, _SHARPENING_SWEEPS = 0.5, 15  # in spreads; a quarter of it is left after so many
_NEGLIGIBLE = 12  # blurs above the cheapest value
_GROWTH, _LEAST_STEP, _LARGEST_STEP = 1.25, 0.2, 1e30
_MOMENTUM = 0.8


class ConstraintPrices:
    """Adjusts the prices of one constraint's counters, at its last member."""

    def __init__(self, constraint: Counters, has_costs: bool) -> None:
        self.constraint, self._has_costs = constraint, has_costs
        if has_costs:
            self._totals = constraint.totals()
            costs = constraint.costs_of(self._totals)
            self._costs = np.where(costs == FORBIDDEN, np.inf, costs)
        self.checks = constraint.ring.counters * (self._totals.size if has_costs else 1)
        """Of finding the best total of every counter."""
        self._trends: dict[int, tuple[float, int, float]] = {}

    def best_total(self, price: float, wanted: float) -> tuple[float, float]:
        """The total whose cost is least once its price is paid back, and what that leaves."""
        if self._has_costs:
            best = (net := self._costs - price * self._totals).argmin()
            return self._totals.item(best), net.item(best)
        low, high = self.constraint.low, self.constraint.high
        total = high if price > 0 else low if price < 0 else min(max(wanted, low), high)
        return total, -price * total if low <= high else math.inf

    def adjusted(self, at: int, price: float, excess: float, spread: float, blur: float) -> float:
        constraint, direction = self.constraint, (excess > 0) - (excess < 0)
        step, before, drift = self._trends.get(at, (spread / constraint.ring.unit, 0, 0.0))
        step *= _GROWTH if direction * before > 0 else 0.5 if direction * before else 1
        step = min(max(step, _LEAST_STEP * blur / constraint.ring.unit), _LARGEST_STEP)
        moved = price + direction * step + _MOMENTUM * drift * bool(price)
        if moved * price < 0 and not self._has_costs and constraint.low < constraint.high:
            moved = 0.0  # here the best total leaps from one limit to the other
        drift = _MOMENTUM * drift + (1 - _MOMENTUM) * (moved - price)
        self._trends[at] = step, 0 if direction == -before else direction, drift
        return moved


class Pricing:
    def __init__(self, agent: Role, place: Place, with_costs: bool) -> None:
        self._agent = agent
        self._unary = as_floats([c if with_costs or c == FORBIDDEN else 0 for c in place.unary])
        priced = [each for each in place.constraints if each.takes_prices]
        closed = [each for each in place.constraints if each.ring.is_last]
        self._mail = RingMail(agent, priced, Demands)
        self._priced_here = {
            each.start: ConstraintPrices(each, with_costs and each.has_costs)
            for each in closed
            if each.takes_prices
        }
        floors = (each.constant if each.takes_prices else self.floor_of(each) for each in closed)
        self._floor = math.fsum(floors) if with_costs else 0
        self._adds = place.additions(priced)
        self._reach = max(sum(amount for _, amount in adds) for adds in self._adds)
        self._checks = len(place.unary) * (len(priced) + place.unary_tables * with_costs)
        self._sweeps = 0
        self.prices = [0.0] * place.counters
        """Those of the latest sweep, which all members know."""
        self._offered = self.prices.copy()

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
        if (priced := self._priced_here.get(closed.start)) is None:
            return as_floats([closed.table.minimum()])[0]
        nets = (priced.best_total(self.prices[at], 0)[1] for at in closed.places)
        return math.fsum(nets) + closed.constant

    async def run(self, order: Bid) -> tuple[list[float], float]:
        """This agent's part of the bound in each sweep, and the size of its terms."""
        mail, prices, offered = self._mail, self.prices, self._offered
        parts, magnitude, nothing = [], 0.0, [0.0] * len(prices)
        for _ in range(order.sweeps):
            blur = order.spread * _FIRST_BLUR / (1 + self._sweeps / _SHARPENING_SWEEPS) ** 2
            self._sweeps += 1
            mail.give(mail.firsts, nothing, offered)
            await mail.take(mail.incoming, demands := nothing.copy(), prices)
            part = min(costs := self.priced_costs())
            self._add_demand(demands, costs, blur)
            self._agent.count_checks(self._checks)
            mail.give(mail.later, demands, prices)
            size = abs(part) + 2 * self._reach * max(map(abs, prices), default=0)
            for each in self._priced_here.values():
                self._agent.count_checks(each.checks)
                for at in each.constraint.places:
                    total, net = each.best_total(price := prices[at], demands[at])
                    part, size = part + net, size + abs(net) + 2 * abs(price) * total
                    offered[at] = each.adjusted(at, price, demands[at] - total, order.spread, blur)
            parts.append(part + self._floor)
            magnitude = max(magnitude, size + self._floor)
        return parts, magnitude

    def _add_demand(self, demands: list[float], costs: Sequence[float], blur: float) -> None:
        near = (least := min(costs)) + _NEGLIGIBLE * blur
        shares = [
            (math.exp((least - cost) / blur), adds)
            for cost, adds in zip(costs, self._adds, strict=True)
            if cost <= near < math.inf
        ]
        whole = sum([share for share, _ in shares])
        for share, adds in shares:
            for at, amount in adds:
                demands[at] += amount * share / whole
