"""Small problems of every kind, on which a role is checked."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import Edge, random_graph
from dcop_actors.lab.check.oracle import optimum
from dcop_actors.model.cells import Array
from dcop_actors.model.costs import Cost, Objective, forbidding_cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.problem import Problem, Variable

MOST_VARIABLES = 8
_MOST_ASSIGNMENTS = 750

_NAMES = "abcdefgh"
_VALUES: list[Domain] = [
    (0, 1, 2, 3),
    (7, -1, 3, 0),
    ("red", "green", "blue", "grey"),
    (0.5, "x", 2, -3),
]
_COSTS: list[Callable[[Dice], Cost]] = [
    lambda dice: dice.below(2),
    lambda dice: dice.below(4),
    lambda dice: dice.below(10),
    lambda dice: dice.below(10),
    lambda dice: dice.below(1000),
    lambda dice: dice.between(-20, 20),
    lambda dice: dice.between(-500, 500) / 100,
    lambda dice: dice.choice((0, 1, 2, 127, 2**31, 2**55, 2**55 + 1)),
]


@dataclass(frozen=True)
class Sample:
    """A problem in a form that is easy to take apart."""

    objective: Objective
    variables: tuple[Variable, ...]
    constraints: tuple[tuple[tuple[str, ...], Array], ...]
    """Scopes, and arrays of Python numbers."""

    @cached_property
    def optimum(self) -> Cost | None:
        return optimum(self.problem)

    @cached_property
    def problem(self) -> Problem:
        problem = Problem("sample", self.objective)
        for each in self.variables:
            problem.add_variable(
                each.name, each.domain, owner=each.owner, initial_value=each.initial_value
            )
        for scope, costs in self.constraints:
            problem.add_constraint(scope, costs)
        return problem


def sample(seed: int, number: int) -> Sample:
    """The first are the smallest. Each unusual feature is in a minority, for choosy roles."""
    dice = Dice(f"check:{seed}:{number}")
    size = min(1 + number // 2, dice.choice((2, 3, 4, 4, 5, 5, 6, 6, 7, MOST_VARIABLES)))
    variables = _variables(size, dice)
    scopes: list[Sequence[int]] = [*_edges(size, dice)]
    if dice.chance(0.5):
        scopes += [[node] for node in range(size) if dice.chance(0.6)]
    if scopes and dice.chance(0.15):
        scopes.append(dice.choice(scopes))
    if size > 2 and dice.chance(0.25):
        scopes = scopes[: dice.between(0, len(scopes))]
        for _ in range(dice.between(1, 2)):
            scopes.append(dice.sample(range(size), dice.between(3, min(size, 4))))
    if dice.chance(0.05):
        scopes.append([])

    objective: Objective = "max" if dice.chance(0.25) else "min"
    draw, hardness = dice.choice(_COSTS), dice.choice((0, 0, 0, 0, 0.1, 0.35))
    is_colouring = dice.chance(0.1)

    def cost(indices: Sequence[int]) -> Cost:
        if is_colouring:
            clash = len(set(indices)) < len(indices)
            return forbidding_cost(objective) if clash and hardness else int(clash)
        return forbidding_cost(objective) if dice.chance(hardness) else draw(dice)

    constraints = []
    for scope in dice.sample(scopes, len(scopes)):
        members = [variables[node] for node in dice.sample(scope, len(scope))]
        shape = [len(member.domain) for member in members]
        costs = np.array(list(map(cost, itertools.product(*map(range, shape)))), object)
        constraints.append((tuple(member.name for member in members), costs.reshape(shape)))
    return Sample(objective, variables, tuple(constraints))


def _variables(size: int, dice: Dice) -> tuple[Variable, ...]:
    choices = dice.choice(((2,), (3,), (2, 3, 4), (1, 2, 3)))
    sizes = [dice.choice(choices) for _ in range(size)]
    while math.prod(sizes) > _MOST_ASSIGNMENTS:
        sizes = [min(each, max(sizes) - 1) for each in sizes]
    plain, owned, started = dice.chance(0.5), dice.chance(0.2), dice.chance(0.2)
    variables = []
    for name, count in zip(dice.sample(_NAMES[:size], size), sizes, strict=True):
        domain = (_VALUES[0] if plain else dice.choice(_VALUES))[:count]
        owner = dice.choice(("ann", "ben")) if owned else name
        variables.append(Variable(name, domain, owner, dice.choice(domain) if started else None))
    return tuple(variables)


def _edges(size: int, dice: Dice) -> list[Edge]:
    pairs = list(itertools.combinations(range(size), 2))
    chain = list(itertools.pairwise(range(size)))
    match dice.below(10):
        case 0:
            return chain
        case 1:
            return pairs[: size - 1]  # a star
        case 2:
            return [*chain, (0, size - 1)] if size > 2 else chain
        case 3:
            return list(itertools.combinations(range(min(size, 5)), 2))
        case 4:
            return dice.sample(pairs, min(dice.below(size), len(pairs)))  # mostly disconnected
        case 5 | 6:
            return random_graph(size, size - 1, dice)
    return random_graph(size, min(dice.between(size, size * 3 // 2), len(pairs)), dice)
