"""HiGHS, through scipy, on a problem of one-variable tables, sums and hard all-differents.

Each value of each variable is a 0/1 column, and so is each total of a sum that has a cost.
`python -m benchmarks.peers.highs FILE SECONDS` prints its answer under the keys of a result.
"""

import json
import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import optimize, sparse

from dcop_actors import Problem, load
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import SumCosts

_PROVED = {0: "optimal", 2: "infeasible"}


class _NotLinearError(Exception):
    pass


class _Program:
    def __init__(self, problem: Problem) -> None:
        self.costs: list[float] = []
        self.ceilings: list[int] = []
        self._entries: list[tuple[int, int, float]] = []
        self._ranges: list[tuple[float, float]] = []
        self.columns = {
            name: self._choice(len(variable.domain)) for name, variable in problem.variables.items()
        }
        for constraint in constraints_of(problem):
            self._add(constraint)

    def rows(self) -> optimize.LinearConstraint:
        rows, columns, factors = zip(*self._entries, strict=True)
        matrix = sparse.csr_array((factors, (rows, columns)), (len(self._ranges), len(self.costs)))
        return optimize.LinearConstraint(matrix, *zip(*self._ranges, strict=True))

    def _choice(self, count: int) -> range:
        """New columns, of which exactly one is 1."""
        columns = range(len(self.costs), len(self.costs) + count)
        self.costs += [0] * count
        self.ceilings += [1] * count
        self._row(((column, 1) for column in columns), 1, 1)
        return columns

    def _row(self, factors: Iterable[tuple[int, float]], low: float, high: float) -> None:
        self._entries += [(len(self._ranges), *each) for each in factors if each[1]]
        self._ranges.append((low, high))

    def _price(self, columns: range, table: CostTable) -> None:
        for at, column in enumerate(columns):
            self.costs[column] += table.costs.item(at)
            if table.forbidden is not None and table.forbidden[at]:
                self.ceilings[column] = 0

    def _add(self, constraint: Constraint) -> None:
        table, scope = constraint.table, [self.columns[name] for name in constraint.scope]
        if isinstance(table, SumCosts):
            self._add_sum(table, _by_column(scope, table.amounts))
        elif isinstance(table, DifferentCosts) and table.forbidden is not None:
            takers: dict[int, list[tuple[int, int]]] = {}
            for column, label in _by_column(scope, table.labels):
                takers.setdefault(label, []).append((column, 1))
            for factors in takers.values():
                self._row(factors, 0, 1)
        elif type(table) is CostTable and len(scope) == 1 and table.columns is None:
            self._price(scope[0], table)
        else:
            raise _NotLinearError(constraint.name)

    def _add_sum(self, table: SumCosts, amounts: list[tuple[int, int]]) -> None:
        if table.totals is None:
            self._row(amounts, table.low, table.high)
        else:
            self._price(columns := self._choice(table.totals.size), table)
            self._row([*amounts, *zip(columns, (-table.totals).tolist(), strict=True)], 0, 0)


def _by_column(scope: list[range], numbers: Iterable[Iterable[int]]) -> list[tuple[int, int]]:
    return [pair for each in zip(scope, numbers, strict=True) for pair in zip(*each, strict=True)]


def solve(problem: Problem, seconds: float) -> dict[str, Any]:
    sign = 1 if problem.objective == "min" else -1
    try:
        program = _Program(problem)
    except _NotLinearError:
        return _result(problem, "no linear form", None, None)
    answer = optimize.milp(
        sign * np.array(program.costs),
        integrality=1,
        bounds=optimize.Bounds(0, program.ceilings),
        constraints=program.rows(),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    cost = bound = None
    if answer.x is not None:
        cost = problem.cost(
            {
                name: problem.variables[name].domain[answer.x[columns].argmax()]
                for name, columns in program.columns.items()
            }
        )
        bound = cost if answer.status == 0 else sign * answer.mip_dual_bound
        assert math.isclose(cost, sign * answer.fun, abs_tol=1e-4), "the program is not the problem"
    status = _PROVED.get(answer.status, "unknown" if cost is None else "feasible")
    return _result(problem, status, cost, bound)


def _result(
    problem: Problem, status: str, cost: float | None, bound: float | None
) -> dict[str, Any]:
    lower, upper = (bound, cost) if problem.objective == "min" else (cost, bound)
    bounds = {"lower_bound": lower, "upper_bound": upper}
    return {"status": status, "objective": problem.objective, "cost": cost, **bounds}


if __name__ == "__main__":
    from benchmarks.support.measuring import peak_bytes

    print(json.dumps(solve(load(sys.argv[1]).problem, float(sys.argv[2]))))
    print(peak_bytes(), file=sys.stderr)
