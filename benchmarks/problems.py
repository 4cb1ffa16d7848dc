"""Scenario files for the benchmarks that start from a file."""

import random
from pathlib import Path


def write_tree(path: Path, variables: int, chain: bool) -> None:
    """Three values a variable; half the edges are expressions and half are tables."""
    generator = random.Random(variables)
    lines = ["objective: min", "domains:", "  d: {values: [0 .. 2]}", "variables:"]
    lines += [f"  v{at}: {{domain: d}}" for at in range(variables)]
    lines.append("constraints:")
    for at in range(1, variables):
        parent = at - 1 if chain else generator.randrange(at)
        lines.append(f"  c{at}:")
        if at % 2:
            weight, gap = generator.randint(1, 99), generator.randint(-2, 2)
            lines.append("    type: intention")
            lines.append(f"    function: {weight} * abs(v{at} - v{parent} + {gap})")
        else:
            lines += ["    type: extensional", f"    variables: [v{at}, v{parent}]", "    values:"]
            costs = generator.sample(range(100), 9)
            lines += [f"      {cost}: {cell // 3} {cell % 3}" for cell, cost in enumerate(costs)]
    path.write_text("\n".join(lines) + "\n")
