"""Graph colouring: neighbours pay for sharing a colour, or may not share one."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.generators import graphs
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.sizes import MOST_VARIABLES, check_size
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter

_LINKS = 2


@dataclass(frozen=True)
class Coloring:
    """Graph colouring on a random, grid or scale-free graph."""

    variables: int = parameter(20, help="Nodes.", minimum=1, maximum=MOST_VARIABLES)
    colors: int = parameter(3, help="Values of each node.", minimum=1, maximum=5000)
    graph: Literal["random", "grid", "scale-free"] = parameter(
        "random", help="A grid is as square as can be."
    )
    density: float | None = parameter(
        None, help="The share of pairs that a random graph joins.", minimum=0, maximum=1
    )
    links: float | None = parameter(
        None, help=f"Edges for each node. {_LINKS} if there is no density.", minimum=0
    )
    max_weight: int = parameter(
        1, help="A conflict costs from 1 to this, drawn for each edge.", minimum=1, maximum=10**9
    )
    hard: bool = parameter(False, help="Forbid conflicts.")

    def build(self, dice: Dice) -> Problem:
        check_size(constraints=self.variables, entries_each=self.colors)
        edges = self._edges(dice)
        check_size(constraints=len(edges), entries_each=self.colors**2)
        problem = Problem("coloring")
        for node in range(self.variables):
            problem.add_variable(f"x{node}", range(self.colors))
        same = np.eye(self.colors, dtype=bool)
        for edge in edges:
            weight = math.inf if self.hard else dice.between(1, self.max_weight)
            scope = [f"x{node}" for node in edge]
            problem.add_constraint(scope, np.where(same, weight, 0), name="_".join(scope))
        return problem

    def _edges(self, dice: Dice) -> list[graphs.Edge]:
        if self.graph == "random":
            count = graphs.edge_count(self.variables, self.density, self.links, _LINKS)
            return graphs.random_graph(self.variables, count, dice)
        if self.graph == "grid":
            if (self.density, self.links) != (None, None):
                raise InputError('a grid takes neither "density" nor "links"')
            return graphs.grid_graph(self.variables, math.isqrt(self.variables - 1) + 1)
        links = _LINKS if self.links is None else self.links
        if self.density is not None or links < 1 or links % 1 != 0:
            raise InputError('a scale-free graph takes a whole number of "links", and no "density"')
        return graphs.scale_free_graph(self.variables, int(links), dice)
