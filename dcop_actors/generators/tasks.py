"""Task allocation: the generalised assignment problem, with a variable for each task."""

from dataclasses import dataclass
from typing import Literal

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.loads import Loads, limit_for, terms_by_resource
from dcop_actors.generators.sizes import check_size
from dcop_actors.model.limits import GLOBAL_ARITY
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter


@dataclass(frozen=True)
class Tasks:
    """Tasks choose a robot, under a limit on each robot's load."""

    tasks: int = parameter(
        12,
        help="The number of tasks, each with one variable.",
        minimum=1,
        maximum=GLOBAL_ARITY.default,
    )
    robots: int = parameter(
        3, help="The number of robots, each with a limit on its load.", minimum=1, maximum=100_000
    )
    eligible: int | None = parameter(
        None, help="How many robots can do each task. All, if not given.", minimum=1
    )
    max_load: int = parameter(
        9, help="A task loads a robot by 1 to this.", minimum=1, maximum=10_000
    )
    max_cost: int = parameter(
        20, help="A task costs from 1 to this on a robot.", minimum=1, maximum=10**9
    )
    costs: Literal["uniform", "inverse"] = parameter(
        "uniform", help="Under inverse, a lighter load costs more, which is harder to solve."
    )
    tightness: float = parameter(
        0.8,
        help="The higher, the lower the limits. Up to 1, an allocation exists.",
        minimum=0.01,
        maximum=10,
    )
    owners: int | None = parameter(
        None,
        help="The number of owners of the tasks. If not given, each task is its own.",
        minimum=1,
    )

    def build(self, dice: Dice) -> Problem:
        if (eligible := self.eligible or self.robots) > self.robots:
            raise InputError(f'"eligible" is {eligible:,}, but there are {self.robots:,} robots')
        check_size(amounts=self.tasks * eligible**2)
        problem = Problem("tasks")
        tasks = {
            f"task{number}": self._add_task(problem, number, eligible, dice)
            for number in range(self.tasks)
        }
        limit = limit_for(tasks.values(), self.tightness)
        for robot, terms in terms_by_resource(tasks).items():
            problem.add_sum(terms, at_most=limit, name=f"robot{robot}_load")
        return problem

    def _add_task(self, problem: Problem, number: int, eligible: int, dice: Dice) -> Loads:
        robots = sorted(dice.sample(range(self.robots), eligible))
        loads = [dice.between(1, self.max_load) for _ in robots]
        name = f"task{number}"
        owner = f"client{number % self.owners}" if self.owners else None
        problem.add_variable(name, [f"robot{robot}" for robot in robots], owner=owner)
        problem.add_constraint(name, [self._cost(at, dice) for at in loads], name=f"{name}_cost")
        return [{robot: load} for robot, load in zip(robots, loads, strict=True)]

    def _cost(self, load: int, dice: Dice) -> int:
        share = dice.fraction()
        if self.costs == "inverse":  # each load has its own band of the costs
            share = (self.max_load - load + share) / self.max_load
        return min(1 + int(share * self.max_cost), self.max_cost)
