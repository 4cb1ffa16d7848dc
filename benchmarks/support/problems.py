"""Problems and files that several benchmarks use."""

import os
import random
import warnings
from collections.abc import Iterator
from pathlib import Path

from dcop_actors import Problem, generate, save

Edge = tuple[int, int]

STANDARD_DENSITIES = {"random-sparse": 0.1, "random-dense": 0.6}


def written(problem: Problem, file: Path) -> Path:
    # The warnings tell of lost names and owners. Any loss that matters would show in the optima.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        save(problem, file)
    return file


def standard_problem(name: str, folder: Path) -> Path:
    """The file of this name in `HARD`, or else one of the same kind."""
    if hard := os.environ.get("HARD"):
        return Path(hard, f"{name}.wcsp.xz").absolute()
    density = STANDARD_DENSITIES[name]
    problem = generate("random", variables=70, values=10, density=density, max_cost=100)
    return written(problem, folder / f"{name}.wcsp")


def gaps_in_standard_work() -> list[str]:
    """For a table of the standard problems, whose rows `WORK=text` picks by their names."""
    gaps = [] if os.environ.get("HARD") else ["HARD names no folder, so problems are generated."]
    return gaps + (["WORK picks some of the rows."] if os.environ.get("WORK") else [])


def write_graph(path: Path, variables: int, shape: str) -> None:
    """Three values a variable; half the edges are expressions and half are tables."""
    generator = random.Random(variables)
    lines = ["objective: min", "domains:", "  d: {values: [0 .. 2]}", "variables:"]
    lines += [f"  v{at}: {{domain: d}}" for at in range(variables)]
    lines.append("constraints:")
    for at, (low, high) in enumerate(SHAPES[shape](variables, generator), 1):
        lines.append(f"  c{at}:")
        if at % 2:
            weight, gap = generator.randint(1, 99), generator.randint(-2, 2)
            lines.append("    type: intention")
            lines.append(f"    function: {weight} * abs(v{low} - v{high} + {gap})")
        else:
            lines += ["    type: extensional", f"    variables: [v{low}, v{high}]", "    values:"]
            costs = generator.sample(range(100), 9)
            lines += [f"      {cost}: {cell // 3} {cell % 3}" for cell, cost in enumerate(costs)]
    path.write_text("\n".join(lines) + "\n")


def _chain(variables: int, generator: random.Random) -> Iterator[Edge]:
    return ((at, at - 1) for at in range(1, variables))


def _random_tree(variables: int, generator: random.Random) -> Iterator[Edge]:
    return ((at, generator.randrange(at)) for at in range(1, variables))


def _tree_with_cycles(variables: int, generator: random.Random) -> Iterator[Edge]:
    """One variable in five also has an edge to the ancestor two to four steps above it."""
    parents = [0]
    for at, parent in _random_tree(variables, generator):
        parents.append(ancestor := parent)
        yield at, parent
        for _ in range(generator.randint(1, 3) if at % 5 == 0 else 0):
            ancestor = parents[ancestor]
        if ancestor != parent:
            yield at, ancestor


SHAPES = {"chain": _chain, "random tree": _random_tree, "tree with cycles": _tree_with_cycles}
