"""Whole DPOP runs on wide problems, against central bucket elimination in plain numpy.

The central side is handed the agents' order, and tables that are ready in 32 bits. DPOP's time
includes its tables, its tree and its messages. Each solve has a new process, so that every one
pays for loading LLVM and for compiling.

The target is missed wherever plain numpy needs about a second or less, as the tree and compiling
then take much of the run.
"""

import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.inference.positions import agents_tree
from benchmarks.support.measuring import in_a_new_process
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, generate, solve
from dcop_actors.model.cells import Array
from dcop_actors.model.scaling.tables import integer_tables

TARGET = 4
REPEATS = 2
SECONDS_WORTH_REPEATING = 5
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
    agents_tree(problem)
    return time.perf_counter() - started, None


def measure(label: str, kind: str, parameters: dict[str, Any]) -> list[str]:
    make = functools.partial(generate, kind, **parameters)
    tree, variables = agents_tree(problem := make()), problem.variables
    order = sorted(tree, key=lambda name: -tree[name].depth)
    plain, dpop, trees = list[Timed](), [], []
    for _ in range(REPEATS):
        if not plain or plain[0][0] < SECONDS_WORTH_REPEATING:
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


def tables() -> Iterator[Table]:
    yield Table(
        "elimination",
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
            TARGET_COLUMN,
        ],
        [measure(label, *recipe) for label, recipe in PROBLEMS.items()],
    )
