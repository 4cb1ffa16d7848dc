"""The problems of the comparison."""

import functools
from collections.abc import Callable
from pathlib import Path

from dcop_actors import Problem, generate, load

# From the samples of pyDCOP, DCOPSolver and toulbar2.
REAL_FILES = ("graph_coloring_50.yaml", "RandomDCOP_20_3_1.xml", "example.wcsp")

Cases = dict[str, Callable[[], Problem]]


def generated() -> Cases:
    """From tiny to wide, then from few variables to many."""
    random = functools.partial(generate, "random", density=0.3, max_cost=100)
    tree = functools.partial(generate, "coloring", graph="scale-free", links=1, max_weight=100)
    return {
        "random, 10 variables, 3 values": lambda: random(variables=10, values=3),
        "random, 20 variables, 3 values": lambda: random(variables=20, values=3),
        "random, 25 variables, 3 values": lambda: random(variables=25, values=3),
        "random, 30 variables, 3 values": lambda: random(variables=30, values=3),
        "random, 15 variables, 8 values": lambda: random(variables=15, values=8),
        "meetings, 20 people": lambda: generate("meetings", people=20),
        "tree, 200 variables, 3 values": lambda: tree(variables=200),
        "tree, 2,000 variables, 3 values": lambda: tree(variables=2000),
    }


def real(folder: Path) -> Cases:
    found = (file for name in REAL_FILES for file in sorted(folder.rglob(name))[:1])
    return {file.name: functools.partial(_problem_in, file) for file in found}


def _problem_in(file: Path) -> Problem:
    return load(file).problem
