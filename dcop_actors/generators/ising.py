"""The Ising model: spins on a grid, with random couplings and a weak random field.

The literature calls `coupling` beta, and `field` rho.
"""

from dataclasses import dataclass

import numpy as np

from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import grid_graph
from dcop_actors.generators.sizes import check_size
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter

_SPINS = (-1, 1)
_DECIMALS = 4


@dataclass(frozen=True)
class Ising:
    """Spins on a grid, each pair of neighbours drawn to agree or to differ."""

    rows: int = parameter(5, help="The number of rows of spins.", minimum=1)
    columns: int = parameter(5, help="The number of columns of spins.", minimum=1)
    coupling: float = parameter(
        1.6,
        help="The largest weight of a pair of neighbours, of either sign.",
        minimum=0,
        maximum=10**6,
    )
    field: float = parameter(
        0.05, help="The largest weight of a single spin, of either sign.", minimum=0, maximum=10**6
    )
    torus: bool = parameter(True, help="Join the opposite sides of the grid.")

    def build(self, dice: Dice) -> Problem:
        def weight(largest: float) -> float:
            return round((2 * dice.fraction() - 1) * largest, _DECIMALS)

        check_size(variables=self.rows * self.columns)
        problem = Problem("ising")
        names = [f"s{row}_{column}" for row in range(self.rows) for column in range(self.columns)]
        for name in names:
            problem.add_variable(name, _SPINS)
            problem.add_constraint(
                name, np.array(_SPINS) * weight(self.field), name=f"{name}_field"
            )
        for edge in grid_graph(len(names), self.columns, self.torus):
            scope = [names[node] for node in edge]
            costs = np.outer(_SPINS, _SPINS) * weight(self.coupling)
            problem.add_constraint(scope, costs, name="_".join(scope))
        return problem
