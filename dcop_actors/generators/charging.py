"""Cars that choose when to charge, behind one feeder.

All pay the same tariff, so they want the same hours, and the feeder's limit keeps them apart.
"""

from dataclasses import dataclass

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.loads import Loads, limit_for, terms_by_resource
from dcop_actors.generators.sizes import check_size
from dcop_actors.model.limits import GLOBAL_ARITY
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter

_MOST_FOR_WAITING = 3  # an hour


@dataclass(frozen=True)
class Charging:
    """Cars choose an hour to start charging, under a feeder's limit for each hour."""

    cars: int = parameter(
        8,
        help="The number of cars, each with one variable.",
        minimum=1,
        maximum=GLOBAL_ARITY.default,
    )
    hours: int = parameter(
        24,
        help="The number of hours, within which all cars must finish.",
        minimum=1,
        maximum=10_000,
    )
    max_duration: int = parameter(4, help="A car charges for 1 to this many hours.", minimum=1)
    max_wait: int = parameter(
        12, help="A car can wait from half of this many hours to all of them.", minimum=0
    )
    max_power: int = parameter(
        3, help="A car draws from 1 to this many units of power.", minimum=1, maximum=10_000
    )
    max_price: int = parameter(
        9,
        help="A unit of power costs from 1 to this, drawn for each hour.",
        minimum=1,
        maximum=10**6,
    )
    limit: bool = parameter(True, help="Limit the load of each hour.")
    tightness: float = parameter(
        0.9,
        help="The higher, the lower the limit. Up to 1, a schedule exists.",
        minimum=0.01,
        maximum=10,
    )
    load_cost: float = parameter(
        0, help="Each hour also costs this times the square of its load.", minimum=0, maximum=10**6
    )
    owners: int | None = parameter(
        None, help="The number of owners of the cars. If not given, each car is its own.", minimum=1
    )

    def build(self, dice: Dice) -> Problem:
        if not (self.limit or self.load_cost):
            raise InputError('without a "limit" it needs a "load_cost", or the cars share nothing')
        longest = min(self.max_duration, self.hours)
        starts = min(self.max_wait + 1, self.hours)
        check_size(amounts=self.cars * starts * min(starts + longest - 1, self.hours))
        problem = Problem("charging")
        prices = [dice.between(1, self.max_price) for _ in range(self.hours)]
        cars = {
            f"car{number}": self._add_car(problem, number, longest, prices, dice)
            for number in range(self.cars)
        }
        inflexible_first = sorted(cars.values(), key=len)
        limit = limit_for(inflexible_first, self.tightness) if self.limit else None
        cost = self._cost_of_load if self.load_cost else None
        for hour, terms in terms_by_resource(cars).items():
            problem.add_sum(terms, at_most=limit, cost=cost, name=f"hour{hour}")
        return problem

    def _add_car(
        self, problem: Problem, number: int, longest: int, prices: list[int], dice: Dice
    ) -> Loads:
        duration, power = dice.between(1, longest), dice.between(1, self.max_power)
        wait = min(dice.between((self.max_wait + 1) // 2, self.max_wait), self.hours - duration)
        arrival = dice.between(0, self.hours - duration - wait)
        impatience = dice.between(0, _MOST_FOR_WAITING)
        name, starts = f"car{number}", range(arrival, arrival + wait + 1)
        costs = [
            power * sum(prices[start : start + duration]) + impatience * (start - arrival)
            for start in starts
        ]
        owner = f"home{number % self.owners}" if self.owners else None
        problem.add_variable(name, starts, owner=owner)
        problem.add_constraint(name, costs, name=f"{name}_bill")
        return [dict.fromkeys(range(start, start + duration), power) for start in starts]

    def _cost_of_load(self, load: int) -> float:
        return self.load_cost * load**2
