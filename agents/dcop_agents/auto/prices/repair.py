"""Local search that may break limits for a while, and is charged until it has mended them.

In a sweep each agent in turn draws a value, given the exact totals. It pays a penalty for each
unit by which a counter misses its limits. The last member of a ring raises that penalty while the
constraint is broken, and lets it sink while it holds, so the search keeps close to the limits, on
either side. The last sweeps of a run are greedy and multiply all penalties, to end within them.
"""

import math
from collections.abc import Sequence

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Counters, MemberCounters
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.pricing import Pricing, additions, as_floats
from dcop_agents.auto.prices.rings import RingMail
from dcop_protocols.prices import Repair

_COOLING = 0.2  # from the first temperature to the last
_NEGLIGIBLE = 12  # temperatures above the best value
_RISE, _SINK, _CLOSING_RISE = 1.2, 0.995, 4
_FIRST_PENALTY, _LEAST_RISE = 3, 0.1  # in temperatures, for a typical amount
_CLOSING_SWEEPS = 3
_HIGHEST_PENALTY = 1e40
_SHARE_OF_PRICE = 0.5


class Repairing:
    def __init__(self, agent: Role, place: Place, pricing: Pricing) -> None:
        self._agent, self._place, self._pricing = agent, place, pricing
        constraints, values = place.constraints, len(place.unary)
        self._mail = RingMail(agent, constraints)
        self._adds = additions(constraints, values)
        limited = [each for each in constraints if not each.has_costs]
        self._limited = self._adds if limited == constraints else additions(limited, values)
        self._costed = [each for each in constraints if each.has_costs]
        self._closed = [each for each in constraints if each.ring.is_last]
        self._lows = [each.low for each in constraints for _ in each.places]
        self._highs = [each.high for each in constraints for _ in each.places]
        least = min(place.unary)
        self._own = as_floats([c if c == FORBIDDEN > least else c - least for c in place.unary])
        self.values: list[int] = []
        """After each sweep of the latest run."""

    async def run(self, order: Repair, best: int) -> tuple[list[int], list[int]]:
        """For each sweep: how many of the constraints that end here it broke, and their cost."""
        mail, prices, adds = self._mail, self._pricing.prices, self._adds
        value = best if order.resumes else self._drawn(self._pricing.priced_costs(), 0)
        hottest, closing = order.heat * order.spread, order.sweeps - _CLOSING_SWEEPS
        totals, penalties = [0] * len(prices), [0.0] * len(prices)
        leaning = [
            cost + _SHARE_OF_PRICE * sum(prices[at] * amount for at, amount in own)
            for cost, own in zip(self._own, self._limited, strict=True)
        ]
        self.values, broken, costs = [], [], []
        for sweep in range(order.sweeps):
            await mail.take(mail.incoming if sweep else mail.earlier, totals, penalties)
            if sweep:
                for at, amount in adds[value]:
                    totals[at] -= amount
                energies = self._energies(
                    leaning if sweep < closing else self._own, totals, penalties
                )
                heat = hottest * _COOLING ** (sweep / closing) if sweep < closing else 0
                value = self._drawn(energies, heat)
            else:
                for each in self._closed:
                    for at in each.places:
                        first = _FIRST_PENALTY * hottest / each.ring.unit
                        penalties[at] = (1 - _SHARE_OF_PRICE) * abs(prices[at]) + first
            for at, amount in adds[value]:
                totals[at] += amount
            self.values.append(value)
            own = self._place.unary[value]
            count, cost = (1, 0) if own == FORBIDDEN else (0, own)
            for each in self._closed:
                if (
                    paid := self._close(each, totals, penalties, order, sweep + 1 >= closing)
                ) is None:
                    count += 1
                else:
                    cost += paid
            broken.append(count)
            costs.append(cost)
            mail.give(mail.later if sweep + 1 == order.sweeps else mail.outgoing, totals, penalties)
        self._agent.count_checks(order.sweeps * sum(map(len, adds)))
        return broken, costs

    def _energies(
        self, own: Sequence[float], totals: list[int], penalties: list[float]
    ) -> list[float]:
        """Of each value. `totals` are without this agent's."""
        lows, highs, energies = self._lows, self._highs, []
        for energy, adds in zip(own, self._limited, strict=True):
            for at, amount in adds:
                if (over := totals[at] + amount - highs[at]) > 0:
                    energy += penalties[at] * (over if over < amount else amount)
                if (under := lows[at] - totals[at]) > 0:
                    energy -= penalties[at] * (under if under < amount else amount)
            energies.append(energy)
        for each in self._costed:
            for value, energy in enumerate(self._costed_energies(each, totals, penalties)):
                energies[value] += energy
        return energies

    def _costed_energies(
        self, each: Counters, totals: list[int], penalties: list[float]
    ) -> list[float]:
        if isinstance(each, MemberCounters):
            context = each.context(totals[each.start : each.places.stop])
            costs = self._agent.local_costs(context, [each.table])
            least = min(costs)
            worst = max((cost for cost in costs if cost < FORBIDDEN), default=least)
            broken = worst - least + penalties[each.start] * each.ring.unit
            return [broken if cost == FORBIDDEN else cost - least for cost in costs]

        def energy(at: int, total: int) -> float:
            within = min(max(total, each.low), each.high)
            if (cost := each.cost_of(within)) == FORBIDDEN:
                return each.ceiling + penalties[at] * (abs(total - within) + each.ring.unit)
            return cost + penalties[at] * abs(total - within)

        known: dict[tuple[int, int], float] = {}
        for slot, amount in (moves := list(zip(each.slots, each.amounts, strict=True))):
            if (slot, amount) not in known:
                total = totals[at := each.start + slot]
                known[slot, amount] = energy(at, total + amount) - energy(at, total)
        return list(map(known.__getitem__, moves))

    def _drawn(self, energies: list[float], heat: float) -> int:
        least, random = min(energies), self._agent.random
        near = least + _NEGLIGIBLE * heat
        if len(values := [at for at, energy in enumerate(energies) if energy <= near]) == 1:
            return values[0]
        if not heat:
            return random.choice(values)
        return random.choices(values, [math.exp((least - energies[at]) / heat) for at in values])[0]

    def _close(
        self, each: Counters, totals: list[int], penalties: list[float], order: Repair, ends: bool
    ) -> int | None:
        """Adjust the penalties of a constraint, and give its cost unless it is broken."""
        if isinstance(each, MemberCounters):
            costs = [each.table.cost(each.context(totals[each.start : each.places.stop]))]
        else:
            costs = [each.cost_of(totals[at]) for at in each.places]
        unit = each.ring.unit
        for at, cost in enumerate(costs, each.start):
            if ends:
                penalty = max(penalties[at], order.spread / unit) * _CLOSING_RISE
            elif cost == FORBIDDEN:
                penalty = penalties[at] * _RISE + _LEAST_RISE * order.heat * order.spread / unit
            else:
                penalty = penalties[at] * _SINK
            penalties[at] = min(penalty, _HIGHEST_PENALTY)
        return None if FORBIDDEN in costs else sum(costs) + each.constant
