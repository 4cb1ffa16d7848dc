"""Scenario files for the benchmarks that start from a file."""

import random
from collections.abc import Iterator
from pathlib import Path

Edge = tuple[int, int]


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
