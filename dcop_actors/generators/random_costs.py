"""Binary constraints on a graph, with the costs of the three papers that use them.

Those call `variables` n, `values` d, `density` p1, and `links` l.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import (
    DENSITY_HELP,
    GRAPH_HELP,
    LINKS_HELP,
    Edge,
    chosen_graph,
)
from dcop_actors.generators.sizes import MOST_VARIABLES
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter

_LARGE_SHARE = 0.25
_LARGE_FACTOR = 100


@dataclass(frozen=True)
class RandomCosts:
    """Random binary cost tables on a random, grid or scale-free graph."""

    variables: int = parameter(
        10, help="The number of variables.", minimum=1, maximum=MOST_VARIABLES
    )
    values: int = parameter(
        3, help="The number of values of each variable.", minimum=1, maximum=5000
    )
    graph: Literal["random", "grid", "scale-free"] = parameter("random", help=GRAPH_HELP)
    density: float | None = parameter(None, help=DENSITY_HELP, minimum=0, maximum=1)
    links: float | None = parameter(None, help=LINKS_HELP, minimum=0)
    costs: Literal["uniform", "mixed", "conflict"] = parameter(
        "uniform",
        help="What a tuple costs. uniform: 0 to max_cost. mixed: the same, but up to 100 times "
        "that in a quarter of the tables. conflict: 1 if its values are equal, and else 0.",
    )
    max_cost: int = parameter(10, help="The highest cost of a tuple.", minimum=0, maximum=10**9)
    unary: int = parameter(0, help="How many variables have costs of their own.", minimum=0)
    large_chance: float | None = parameter(
        None,
        help="With mixed costs, the chance that a table has the large ones. "
        "If not given, exactly a quarter of the tables do.",
        minimum=0,
        maximum=1,
    )

    def build(self, dice: Dice) -> Problem:
        if self.unary > self.variables:
            raise InputError(f'"unary" is more than the {self.variables:,} variables')
        if self.large_chance is not None and self.costs != "mixed":
            raise InputError(f'"large_chance" does not go with {self.costs} costs')
        edges = chosen_graph(
            self.graph, self.variables, self.density, self.links, self.values, dice
        )
        problem = Problem("random")
        for node in range(self.variables):
            problem.add_variable(f"x{node}", range(self.values))
        large = self._large(edges, dice) if self.costs == "mixed" else set()
        for edge in edges:
            if self.costs == "conflict":
                costs = np.eye(self.values, dtype=np.int64)
            else:
                highest = self.max_cost * (_LARGE_FACTOR if edge in large else 1)
                costs = dice.table((self.values, self.values), highest)
            scope = [f"x{node}" for node in edge]
            problem.add_constraint(scope, costs, name="_".join(scope))
        for node in sorted(dice.sample(range(self.variables), self.unary)):
            costs = dice.table((self.values,), self.max_cost)
            problem.add_constraint(f"x{node}", costs, name=f"x{node}_own")
        return problem

    def _large(self, edges: list[Edge], dice: Dice) -> set[Edge]:
        if self.large_chance is None:
            return set(dice.sample(edges, int(len(edges) * _LARGE_SHARE + 0.5)))
        return {edge for edge in edges if dice.chance(self.large_chance)}
