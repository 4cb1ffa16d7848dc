"""Private constraints: what local search finds and reveals, and what mirrors cost the others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import mean
from typing import Any

import networkx as nx
import numpy as np
from msgspec.structs import replace

from benchmarks.support.report import Table
from dcop_actors import Assignment, Problem, Role, generate, solve
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.problem_access import constraints_of, with_constraints
from dcop_agents.local.dsa import Dsa
from dcop_agents.local.mgm import Mgm
from dcop_agents.local.sides import SideBySide

SEEDS = range(5)
ROUNDS, VALUES = 200, 10
FREE, DEAREST = 0.35, 100  # the share of entries that cost nothing, and the most of the others
SMALL, LARGE = (12, 24), (100, 250)  # agents and edges
SECONDS = 12
FOR_AUTO: list[tuple[str, dict[str, Any], str | None]] = [
    ("meetings", {"people": 60, "meetings": 120}, None),
    ("meetings", {"people": 200, "meetings": 400}, None),
    ("charging", {"cars": 60}, "grid"),
]


def asymmetric(agents: int, edges: int, seed: int, each: int = 1, private: bool = True) -> Problem:
    """Both ends of an edge have a table of their own. An owner has `each` variables."""
    problem, dice = Problem(), np.random.default_rng(seed)
    for node in range(agents):
        problem.add_variable(f"x{node}", range(VALUES), owner=f"p{node // each}")
    for edge in nx.gnm_random_graph(agents, edges, seed=seed).edges:
        for node in edge:
            costs = dice.integers(1, DEAREST + 1, (VALUES, VALUES))
            costs[dice.random(costs.shape) < FREE] = 0
            owner = f"p{node // each}" if private else None
            problem.add_constraint([f"x{end}" for end in edge], costs, owner=owner)
    return problem


class SelfishDsa(SideBySide, Dsa):
    """DSA in which each agent heeds its own tables alone."""

    Parameters = Dsa.Parameters

    def costs_given(self, context: Assignment) -> list[int]:
        return self.local_costs(context, self.own_side)


def counting_lines(parent: type[Dsa | Mgm]) -> type[Role]:
    """A keeper's line is the row of its present value, so each new value reveals one row."""
    held = defaultdict[Role, set[int]](set)

    def costs_given(self: Any, context: Assignment) -> list[int]:
        if self.value not in held[self]:
            held[self].add(self.value)
            kept = sum(each.keeper == self.variable for each in self.global_constraints)
            self.report_count("entries revealed", kept * VALUES)
        return parent.costs_given(self, context)

    return type(parent.__name__, (parent,), {"costs_given": costs_given})


def contenders() -> dict[str, tuple[str | type[Role], dict[str, Any]]]:
    return {
        "Selfish DSA": (SelfishDsa, {}),
        "`acls`": ("acls", {}),
        "`mcs-mgm`": ("mcs-mgm", {}),
        "`mcs-mgm`, `variant=gca`": ("mcs-mgm", {"variant": "gca"}),
        "`mgm`": (counting_lines(Mgm), {}),
        "`dsa`": (counting_lines(Dsa), {}),
    }


def figures(
    problems: Sequence[Problem], algorithm: str | type[Role], parameters: Mapping[str, Any]
) -> list[str]:
    results = [
        solve(problem, algorithm=algorithm, seed=seed, parameters={"rounds": ROUNDS, **parameters})
        for seed, problem in enumerate(problems)
    ]
    best = mean(each.cost or 0 for each in results)
    last = mean((each.cost_by_round or [0])[-1] or 0 for each in results)
    revealed = mean(each.metrics.counts.get("entries revealed", 0) for each in results)
    share = revealed / (len(problems[0].constraints) * VALUES**2)
    return [f"{best:,.0f}", f"{last:,.0f}", f"{share:.1%}"]


def mirror_row(each: int, tree: str) -> list[str]:
    cells = []
    for private in (False, True):
        problems = (asymmetric(16, 22, seed, each, private) for seed in SEEDS)
        results = [solve(problem, algorithm="dpop", tree=tree) for problem in problems]
        cells.append(f"{mean(at.tree.width for at in results if at.tree):.1f}")
        cells.append(f"{mean(at.metrics.bytes for at in results):,.0f}")
    return [str(each), f"`{tree}`", *cells]


def with_owners(problem: Problem, outsider: str | None) -> Problem:
    """A constraint on one owner's variables is hers, and any other the `outsider`'s."""

    def owned(constraint: Constraint) -> Constraint:
        owners = {problem.variables[name].owner for name in constraint.scope}
        return replace(constraint, owner=owners.pop() if len(owners) == 1 else outsider)

    return with_constraints(problem, map(owned, constraints_of(problem)))


def auto_rows() -> Iterator[list[str]]:
    for kind, recipe, outsider in FOR_AUTO:
        problem = generate(kind, seed=1, **recipe)
        settings = " ".join(f"{key}={value}" for key, value in recipe.items())
        row = [f"`{kind} {settings}`"]
        for each in (problem, with_owners(problem, outsider)):
            result = solve(each, timeout=SECONDS, memory_limit="1GB")
            row += [f"{at:,}" if at else "" for at in (result.cost, result.lower_bound)]
        yield row


def tables() -> Iterator[Table]:
    small, large = ([asymmetric(*size, seed) for seed in SEEDS] for size in (SMALL, LARGE))
    optimum = mean(solve(problem, algorithm="dpop").cost or 0 for problem in small)
    sizes = [f"{agents} agents, {edges} edges" for agents, edges in (SMALL, LARGE)]
    rows = [[name, *figures(small, *at), *figures(large, *at)] for name, at in contenders().items()]
    yield Table(
        "private-search",
        f"{ROUNDS} rounds on private tables.",
        ["Algorithm", *(each for size in sizes for each in (f"{size}: best", "Last", "Revealed"))],
        [["The optimum", f"{optimum:,.0f}", *[""] * 5], *rows],
    )
    yield Table(
        "private-mirrors",
        "DPOP on 16 variables and 22 edges, with the tables shared and private.",
        ["Variables of an owner", "Tree", "Shared: width", "Bytes", "Private: width", "Bytes"],
        [mirror_row(each, tree) for each in (1, 4) for tree in ("min-fill", "dfs")],
    )
    yield Table(
        "private-auto",
        f"`auto` after {SECONDS} s.",
        ["Problem", "Shared: cost", "Lower bound", "Private: cost", "Lower bound"],
        list(auto_rows()),
    )
