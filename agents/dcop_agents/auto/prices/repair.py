"""Local search that may break limits for a while, and is charged until it has mended them.

In a sweep each agent in turn draws a value, given the exact totals. It pays a penalty for each
unit by which a counter misses its limits. The last member of a ring raises that penalty while the
constraint is broken, and lets it sink while it holds, so the search keeps close to the limits, on
either side.

Prices stand in for part of each counter's cost, which lets an agent give way to a move that
another has yet to make. The last sweeps of a run do without them: they are greedy, and multiply
all penalties to end within the limits.

A run that mends a warm start is greedy throughout, and only those move who have no value yet or a
part in a broken constraint.
"""

import math
from collections.abc import Sequence

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Counters, MemberCounters, as_floats
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.pricing import Pricing
from dcop_agents.auto.prices.rings import RingMail
from dcop_protocols.auto.prices import Repair, Totals

_COOLING = 0.2  # from the first temperature to the last
_NEGLIGIBLE = 12  # temperatures above the best value
_RISE, _SINK = 1.2, 0.995
_LEAST_RISE = 0.25  # of the first penalty
_CLOSING_RISES = 4, 4, 1e6  # gentle at first, so that those who lose least give way
_HIGHEST_PENALTY = 1e40
_PRICE_FOR_LIMITS = 0.7
_FIRST_SHARE_OF_COSTS = 0.03


class Repairing:
    def __init__(self, agent: Role, place: Place, pricing: Pricing) -> None:
        self._agent, self._place, self._pricing = agent, place, pricing
        constraints = place.constraints
        self._mail = RingMail(agent, constraints, Totals)
        self._adds = place.all_additions
        limited = [each for each in constraints if not each.has_costs]
        self._limited = place.additions(limited)
        self._asked = [each for each in constraints if isinstance(each, MemberCounters)]
        self._costed = [
            (each, at, amount, makers)
            for each in constraints
            if each.has_costs and each not in self._asked
            for (at, amount), makers in _values_by_addition(each).items()
        ]
        self._closed = [each for each in constraints if each.ring.is_last]
        # The constraints that are asked count their own.
        self._checks = len(place.unary) * (len(constraints) - len(self._asked) + place.unary_tables)
        self._lows = [each.low for each in constraints for _ in each.places]
        self._highs = [each.high for each in constraints for _ in each.places]
        least = min(place.unary)
        self._own = as_floats([c if c == FORBIDDEN > least else c - least for c in place.unary])
        self._totals, self._penalties = [0] * place.counters, [0.0] * place.counters
        self.values: list[int] = []
        """After each sweep of the latest run."""

    async def run(self, order: Repair, best: int | None) -> tuple[list[int], list[int]]:
        """For each sweep: how many of the constraints that end here it broke, and their cost."""
        mail, adds, totals, penalties = self._mail, self._adds, self._totals, self._penalties
        value = self.values[-1] if order.start == "last" else best
        is_placed = value is not None
        if order.start == "prices" or value is None:
            value = self._drawn(self._pricing.priced_costs(), 0)
        hottest, closing = order.heat * order.spread, order.sweeps - len(_CLOSING_RISES)
        totals[:], leaning = [0] * len(totals), self._leaning_costs()
        self.values, broken, costs = [], [], []
        for sweep in range(order.sweeps):
            await mail.take(mail.incoming if sweep else mail.earlier, totals, penalties)
            if sweep:
                self._agent.count_checks(self._checks)
                stays = order.start == "mending" and is_placed and not self._is_to_blame(value)
                for at, amount in adds[value] if is_placed else ():
                    totals[at] -= amount
                is_placed = True
                if sweep < closing and order.start != "mending":
                    energies = self._energies(
                        leaning, _FIRST_SHARE_OF_COSTS ** (1 - sweep / closing)
                    )
                    value = self._drawn(energies, hottest * _COOLING ** (sweep / closing))
                elif not stays:
                    value = self._drawn(self._energies(self._own, 1), 0)
            else:
                self._set_first_penalties(order.strictness * hottest)
            for at, amount in adds[value] if is_placed else ():
                totals[at] += amount
            self.values.append(value)
            rise = _CLOSING_RISES[sweep + 1 - closing] if closing <= sweep + 1 < order.sweeps else 0
            paid = [self._close(each, order, rise) for each in self._closed]
            paid.append(self._place.unary[value] if is_placed else FORBIDDEN)
            broken.append(count := paid.count(FORBIDDEN))
            costs.append(sum(paid) - count * FORBIDDEN)
            mail.give(mail.later if sweep + 1 == order.sweeps else mail.outgoing, totals, penalties)
        return broken, costs

    def _is_to_blame(self, value: int) -> bool:
        """For a broken constraint. It is not for an excess to which it adds nothing."""
        totals, added = self._totals, {at for at, _ in self._adds[value]}
        for each in self._place.constraints:
            for at, cost in enumerate(self._costs_of(each), each.start):
                is_excess = not isinstance(each, MemberCounters) and totals[at] > each.high
                if cost == FORBIDDEN and (at in added or not is_excess):
                    return True
        return self._place.unary[value] == FORBIDDEN

    def _costs_of(self, each: Counters) -> list[int]:
        totals = self._totals[each.start : each.places.stop]
        if isinstance(each, MemberCounters):
            return [each.table.cost(each.context(totals))]
        self._agent.count_checks(len(totals))
        return list(map(each.cost_of, totals))

    def _set_first_penalties(self, penalty: float) -> None:
        prices = self._pricing.prices
        for each in self._closed:
            for at in each.places:
                first = penalty / each.ring.unit
                self._penalties[at] = (1 - _PRICE_FOR_LIMITS) * abs(prices[at]) + first

    def _leaning_costs(self) -> list[float]:
        """The own costs, with their share of the limits' prices."""
        prices = self._pricing.prices
        return [
            cost + _PRICE_FOR_LIMITS * sum(prices[at] * amount for at, amount in own)
            for cost, own in zip(self._own, self._limited, strict=True)
        ]

    def _energies(self, own: Sequence[float], share_of_costs: float) -> list[float]:
        """Of each value, while the totals are without this agent's."""
        totals, penalties, lows, highs = self._totals, self._penalties, self._lows, self._highs
        energies, prices = [], self._pricing.prices
        for energy, adds in zip(own, self._limited, strict=True):
            for at, amount in adds:
                if (over := totals[at] + amount - highs[at]) > 0:
                    energy += penalties[at] * (over if over < amount else amount)
                if (under := lows[at] - totals[at]) > 0:
                    energy -= penalties[at] * (under if under < amount else amount)
            energies.append(energy)
        for each, at, amount, makers in self._costed:
            cost, missed = _state(each, totals[at] + amount)
            cost_without, missed_without = _state(each, totals[at])
            energy = cost - cost_without
            if each.takes_prices:
                energy += (1 - share_of_costs) * (prices[at] * amount - energy)
            energy += penalties[at] * (missed - missed_without)
            for value in makers:
                energies[value] += energy
        for each in self._asked:
            context = each.context(totals[each.start : each.places.stop])
            least = min(costs := self._agent.local_costs(context, [each.table]))
            worst = max((cost for cost in costs if cost < FORBIDDEN), default=least)
            broken = worst - least + penalties[each.start] * each.ring.unit
            for value, cost in enumerate(costs):
                energies[value] += broken if cost == FORBIDDEN else cost - least
        return energies

    def _drawn(self, energies: list[float], heat: float) -> int:
        least, random = min(energies), self._agent.random
        near = least + _NEGLIGIBLE * heat
        if len(values := [at for at, energy in enumerate(energies) if energy <= near]) == 1:
            return values[0]
        if not heat:
            return random.choice(values)
        return random.choices(values, [math.exp((least - energies[at]) / heat) for at in values])[0]

    def _close(self, each: Counters, order: Repair, closing_rise: float) -> int:
        """Adjust the penalties of a constraint, and give its cost."""
        penalties, costs = self._penalties, self._costs_of(each)
        typical = order.spread / each.ring.unit
        least_rise = _LEAST_RISE * order.strictness * order.heat * typical
        for at, cost in enumerate(costs, each.start):
            if closing_rise:
                penalty = max(penalties[at], typical) * closing_rise
            elif cost == FORBIDDEN:
                penalty = penalties[at] * _RISE + least_rise
            else:
                penalty = penalties[at] * _SINK
            penalties[at] = min(penalty, _HIGHEST_PENALTY)
        return FORBIDDEN if FORBIDDEN in costs else sum(costs) + each.constant


def _values_by_addition(each: Counters) -> dict[tuple[int, int], list[int]]:
    makers: dict[tuple[int, int], list[int]] = {}
    for value, (slot, amount) in enumerate(zip(each.slots, each.amounts, strict=True)):
        if amount:
            makers.setdefault((each.start + slot, amount), []).append(value)
    return makers


def _state(each: Counters, total: int) -> tuple[float, float]:
    """What a counter costs with this total, and how far it is from being allowed."""
    if (cost := each.cost_of(total)) < FORBIDDEN:
        return cost, 0
    missed = max(each.low - total, total - each.high, 0)
    if missed and (cost := each.cost_of(min(max(total, each.low), each.high))) < FORBIDDEN:
        return cost, missed
    return each.ceiling, missed + each.ring.unit
