"""Graph colouring: neighbours pay for sharing a colour, or may not share one."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import (
    DENSITY_HELP,
    GRAPH_HELP,
    LINKS_HELP,
    chosen_graph,
)
from dcop_actors.generators.sizes import MOST_VARIABLES
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter


@dataclass(frozen=True)
class Coloring:
    """Graph colouring on a random, grid or scale-free graph."""

    variables: int = parameter(20, help="The number of nodes.", minimum=1, maximum=MOST_VARIABLES)
    colors: int = parameter(3, help="The number of colours.", minimum=1, maximum=5000)
    graph: Literal["random", "grid", "scale-free"] = parameter("random", help=GRAPH_HELP)
    density: float | None = parameter(None, help=DENSITY_HELP, minimum=0, maximum=1)
    links: float | None = parameter(None, help=LINKS_HELP, minimum=0)
    max_weight: int = parameter(
        1,
        help="Equal colours on an edge cost from 1 to this, drawn for each edge.",
        minimum=1,
        maximum=10**9,
    )
    hard: bool = parameter(False, help="Forbid neighbours to have the same colour.")

    def build(self, dice: Dice) -> Problem:
        edges = chosen_graph(
            self.graph, self.variables, self.density, self.links, self.colors, dice
        )
        problem = Problem("coloring")
        for node in range(self.variables):
            problem.add_variable(f"x{node}", range(self.colors))
        same = np.eye(self.colors, dtype=bool)
        for edge in edges:
            weight = math.inf if self.hard else dice.between(1, self.max_weight)
            scope = [f"x{node}" for node in edge]
            problem.add_constraint(scope, np.where(same, weight, 0), name="_".join(scope))
        return problem
