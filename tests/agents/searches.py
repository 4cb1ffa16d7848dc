"""The asynchronous searches, and problems for them with all their costs enumerated."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from dcop_actors import Problem
from tests.problems import TREES

SOFT_ARCS = ["bnb-adopt+ac", "bnb-adopt+fdac", "bnb-adopt+fdac-mr"]
ADOPTS = ["adopt", "bnb-adopt", "bnb-adopt+", *SOFT_ARCS]
VARIANTS = ["b", "c", "pl", "pp", "ppg", "ppgc", "cus", "ppgcus"]
SEARCHES = ADOPTS + VARIANTS


def search(name, **parameters):
    """The options of `solve` for one of SEARCHES."""
    if name in VARIANTS:
        return {"algorithm": "multi-context", "parameters": {"variant": name, **parameters}}
    return {"algorithm": name, "parameters": parameters}


def seeds_for(name, count):
    """Each search has seeds of its own, so that together they meet many problems."""
    first = SEARCHES.index(name) * count if name in SEARCHES else 0
    return range(first, first + count)


def drawn_options(name, seed):
    """A search with its parameters, tree and schedule drawn from the seed."""
    draw, parameters = random.Random(f"options {seed}"), {}
    if name in VARIANTS:
        parameters = {
            "contexts": draw.choice([1, 2, 3, 5, 27]),
            "cache": draw.choice([None, None, 0, 1, 4, 1000]),
        }
    elif name.endswith("-mr"):
        parameters = {"representations": draw.choice([1, 2, 3, 6, 12])}
    schedule = draw.choice(["random"] * 6 + ["cycles", "async"])
    options = {"tree": draw.choice(TREES), "schedule": schedule, "seed": seed, "timeout": 60}
    return search(name, **parameters) | options


@dataclass
class Enumerated:
    """A minimisation of whole non-negative costs, so agents and users count alike."""

    problem: Problem
    costs: np.ndarray  # of each assignment, with an axis for each variable
    low_arity_costs: np.ndarray  # of the constraints on at most two variables

    @property
    def optimum(self):
        return self.costs.min()

    def least_with(self, variable, value):
        return self.costs.take(value, list(self.problem.variables).index(variable)).min()


def enumerated(seed):
    """Up to nine variables; half have tied optima, and two in five hard constraints."""
    draw, dice = random.Random(seed), np.random.default_rng(seed)
    sizes = [draw.choice([1, 2, 2, 3, 3, 3, 4, 5]) for _ in range(draw.randint(3, 9))]
    while math.prod(sizes) > 4000:
        sizes[sizes.index(max(sizes))] -= 1
    nodes = range(len(sizes))
    pairs = list(itertools.combinations(nodes, 2))
    scopes = draw.sample(pairs, min(draw.randint(len(sizes) - 1, len(sizes) + 5), len(pairs)))
    scopes += [(node,) for node in nodes if draw.random() < 0.3]
    scopes += [draw.sample(nodes, draw.choice([2, 3])) for _ in range(draw.choice([0, 0, 1, 2]))]
    highests = draw.choice([[1], [2], [3], [10], [3, 3, 100]])
    hardness = draw.choice([0, 0, 0, 0.1, 0.25])

    problem, costs, low_arity_costs = Problem(), np.zeros(sizes), np.zeros(sizes)
    for node, size in enumerate(sizes):
        problem.add_variable(f"v{node}", range(size))
    for scope in map(sorted, scopes):
        shape = [sizes[node] for node in scope]
        table = dice.integers(0, draw.choice(highests) + 1, shape).astype(float)
        table[dice.random(shape) < hardness] = math.inf
        flipped = draw.random() < 0.5
        names = [f"v{node}" for node in scope]
        problem.add_constraint(names[::-1] if flipped else names, table.T if flipped else table)
        spread = table.reshape([sizes[node] if node in scope else 1 for node in nodes])
        costs += spread
        if len(scope) <= 2:
            low_arity_costs += spread
    return Enumerated(problem, costs, low_arity_costs)
