"""Whole DPOP runs on wide problems, against central bucket elimination in plain numpy.

The central side is handed the agents' order, and tables that are ready in 32 bits. DPOP's time
includes its tables, its tree and its messages. Each solve has a new process, so that every one
pays for loading LLVM and for compiling.
"""

import functools
import math
import multiprocessing
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from benchmarks.support.report import outcome, print_table
from dcop_actors import Problem, Role, TreePosition, generate, solve
from dcop_actors.model.cells import Array
from dcop_actors.model.scaling.tables import integer_tables
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import Event, TreeBuilt
from dcop_actors.runtime.scenario import Settings

TARGET = 4
REPEATS = 2
SIZES = [(42, 2), (44, 2), (46, 2), (30, 3), (32, 3), (33, 3), (18, 8), (20, 8), (21, 8)]
PROBLEMS: dict[str, tuple[str, dict[str, Any]]] = {
    **{
        f"random, {variables} variables, {values} values": (
            "random",
            {"variables": variables, "values": values, "density": 0.3, "max_cost": 100},
        )
        for variables, values in SIZES
    },
    "Ising torus, 11 by 11": ("ising", {"rows": 11, "columns": 11}),
    "Ising torus, 12 by 12": ("ising", {"rows": 12, "columns": 12}),
    "colouring grid, 12 by 12": (
        "coloring",
        {"variables": 144, "graph": "grid", "max_weight": 100},
    ),
}

Timed = tuple[float, Any]
"""Seconds, and the optimum."""


class Idle(Role):
    async def run(self) -> None:
        self.decide(0)


def agents_tree(problem: Problem) -> Mapping[str, TreePosition]:
    events: list[Event] = []
    run_blocking(problem, Settings(algorithm=Idle), [events.append])
    return next(event.positions for event in events if isinstance(event, TreeBuilt))


def plain_elimination(functions: list[tuple[list[str], Array]], order: list[str]) -> int:
    """A broadcast sum, smallest first, then `min`. Every scope follows `order`."""
    buckets: dict[str, list[tuple[list[str], Array]]] = {name: [] for name in order}
    for scope, costs in functions:
        buckets[scope[0]].append((scope, costs))
    optimum = 0
    for bucket in filter(None, buckets.values()):
        names = sorted({name for scope, _ in bucket for name in scope}, key=order.index)
        terms = [
            costs[tuple(slice(None) if name in scope else np.newaxis for name in names)]
            for scope, costs in bucket
        ]
        least = functools.reduce(np.add, sorted(terms, key=np.size)).min(axis=0)
        if len(names) > 1:
            buckets[names[1]].append((names[1:], least))
        else:
            optimum += int(least)
    return optimum


def by_plain_numpy(make: Callable[[], Problem], order: list[str]) -> Timed:
    tables, scale = integer_tables(make())
    functions = []
    for table in tables:
        scope = sorted(table.scope, key=order.index)
        functions.append((scope, table.project(scope).to_array().astype(np.int32)))
    started = time.perf_counter()
    least = plain_elimination(functions, order)
    return time.perf_counter() - started, scale.user_cost(least)


def by_dpop(make: Callable[[], Problem]) -> Timed:
    problem = make()
    started = time.perf_counter()
    result = solve(problem, algorithm="dpop")
    return time.perf_counter() - started, result.cost if result.status == "optimal" else None


def tree_alone(make: Callable[[], Problem]) -> Timed:
    problem = make()
    started = time.perf_counter()
    solve(problem, algorithm=Idle)
    return time.perf_counter() - started, None


def in_a_new_process(rival: Callable[..., Timed], *arguments: object) -> Timed:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(rival, *arguments).result()


def measure(label: str, kind: str, parameters: dict[str, Any]) -> list[str]:
    make = functools.partial(generate, kind, **parameters)
    tree, variables = agents_tree(problem := make()), problem.variables
    order = sorted(tree, key=lambda name: -tree[name].depth)
    plain, dpop, trees = [], [], []
    for _ in range(REPEATS):
        plain.append(in_a_new_process(by_plain_numpy, make, order))
        dpop.append(in_a_new_process(by_dpop, make))
        trees.append(in_a_new_process(tree_alone, make)[0])
    if len(optima := {optimum for _, optimum in plain + dpop}) > 1:
        raise AssertionError(f"the optima of {label} disagree: {optima}")
    (plain_seconds, _), (dpop_seconds, _) = min(plain), min(dpop)
    joined = sum(
        len(variables[name].domain) * math.prod(position.separator.values())
        for name, position in tree.items()
    )
    return [
        label,
        str(max(len(position.separator) for position in tree.values())),
        f"{joined:.1e}",
        f"{plain_seconds:.2f} s",
        f"{dpop_seconds:.2f} s",
        f"{min(trees):.2f} s",
        f"{plain_seconds / dpop_seconds:.1f}x",
        outcome(plain_seconds / dpop_seconds >= TARGET),
    ]


def main() -> None:
    print_table(
        "Whole DPOP runs beside central bucket elimination in plain numpy, on the same order.\n"
        f"Target: {TARGET}x faster.",
        [
            "Problem",
            "Width",
            "Joined entries",
            "Plain numpy",
            "DPOP",
            "Tree alone",
            "Faster by",
            "",
        ],
        [measure(label, *recipe) for label, recipe in PROBLEMS.items()],
    )
