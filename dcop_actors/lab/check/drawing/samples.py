"""Small problems of every kind, on which a role is checked."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import Edge, random_graph
from dcop_actors.lab.check.drawing.oracle import optimum_of_arrays
from dcop_actors.lab.check.drawing.pieces import Different, Listed, Piece, Summed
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
_ONLY_TABLES = 10  # the first samples; a wide constraint leaves a tree no branches to go wrong
_KINDS = ("sum", "sum", "sum", "sum", "different", "different", "function")
_UNITS = ("1", "1", "1", "7", "0.1", "0.25")
# In units. They are few, as a helper variable has a value for each partial total.
_AMOUNTS = ((0, 1), (0, 2), (-1, 1), (-3, -1))


@dataclass(frozen=True)
class Sample:
    """A problem in a form that is easy to take apart."""

    objective: Objective
    variables: tuple[Variable, ...]
    constraints: tuple[Piece, ...]

    def tabulated(self, piece: Piece) -> Array:
        domains = {each.name: each.domain for each in self.variables}
        return piece.tabulated(domains, forbidding_cost(self.objective))

    @cached_property
    def optimum(self) -> Cost | None:
        sizes = {each.name: len(each.domain) for each in self.variables}
        arrays = ((piece.scope, self.tabulated(piece)) for piece in self.constraints)
        return optimum_of_arrays(self.objective, sizes, arrays)

    @cached_property
    def problem(self) -> Problem:
        problem = Problem("sample", self.objective)
        for each in self.variables:
            problem.add_variable(
                each.name, each.domain, owner=each.owner, initial_value=each.initial_value
            )
        for piece in self.constraints:
            piece.add_to(problem)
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

    constraints: list[Piece] = []
    for scope in dice.sample(scopes, len(scopes)):
        members = [variables[node] for node in dice.sample(scope, len(scope))]
        shape = [len(member.domain) for member in members]
        costs = np.array(list(map(cost, itertools.product(*map(range, shape)))), object)
        constraints.append(Listed(tuple(member.name for member in members), costs.reshape(shape)))
    if number >= _ONLY_TABLES and dice.chance(0.15 if size < 4 else 0.35):
        # A wide constraint links all its variables, and a dense graph would make a search long.
        constraints = [each for each in constraints if len(each.scope) < 2 or dice.chance(0.5)]
        # Two sums with helpers would multiply the contexts of a search beyond its time limit.
        for widest in dice.choice(((5,), (5,), (5, 3))):
            members = dice.sample(variables, min(widest, size))
            piece = _global(members, draw, forbidding_cost(objective), dice)
            constraints.insert(dice.between(0, len(constraints)), piece)
    return Sample(objective, variables, tuple(constraints))


def _global(
    variables: Sequence[Variable], draw: Callable[[Dice], Cost], infinity: float, dice: Dice
) -> Piece:
    kind, is_hard = dice.choice(_KINDS), dice.chance(0.6)

    def members(*arities: int) -> tuple[tuple[str, ...], list[int]]:
        chosen = dice.sample(variables, min(dice.choice(arities), len(variables)))
        return tuple(each.name for each in chosen), [len(each.domain) for each in chosen]

    def costs(count: int, hardness: float) -> Array:
        return np.array(
            [infinity if dice.chance(hardness) else draw(dice) for _ in range(count)], object
        )

    if kind == "different":
        return Different(members(2, 3, 3, 4)[0], costs(1, is_hard))
    if kind == "function":
        scope, shape = members(1, 2, 3, 3, 4)
        return Listed(scope, costs(math.prod(shape), 0.2 * is_hard).reshape(shape), on_demand=True)
    scope, shape = members(1, 2, 3, 4, 4, 4, 4, 5, 5, 5)
    unit, (low, high) = Decimal(dice.choice(_UNITS)), dice.choice(_AMOUNTS)
    high = high if len(scope) < 5 else low + 1
    amounts = tuple(tuple(unit * dice.between(low, high) for _ in range(size)) for size in shape)
    limits: dict[str, Decimal] = {}
    if is_hard:
        # Mostly totals that can be reached, so that being at the limit is tried.
        one, other = sorted(sum(map(dice.choice, amounts), Decimal()) for _ in range(2))
        one -= unit / 2 * dice.chance(0.15)
        limits = dice.choice(
            (
                *({"at_most": one}, {"at_most": other}, {"at_least": other}, {"equals": one}),
                {"at_least": one, "at_most": other},
            )
        )
    totals: list[Decimal] = []
    if not is_hard or dice.chance(0.3):
        totals = sorted({sum(each, Decimal()) for each in itertools.product(*amounts)})
    return Summed(scope, amounts, limits, tuple(totals), costs(len(totals), 0.2 * is_hard))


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
