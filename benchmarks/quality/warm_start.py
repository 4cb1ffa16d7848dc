"""What a start saves each algorithm: messages and NCCC for a proof, and cost for the others."""

import random
from collections.abc import Iterator, Mapping, Sequence
from statistics import mean
from typing import Any, NamedTuple

from benchmarks.support.report import Table
from dcop_actors import Problem, Result, generate, solve

SEEDS = range(5)
SMALL: dict[str, Any] = {"variables": 10, "values": 4, "density": 0.4, "costs": "mixed"}
LARGE: dict[str, Any] = {"variables": 50, "values": 5, "density": 0.1, "max_cost": 100}
ROUNDS = 10
EXACT: dict[str, dict[str, Any]] = {
    **{name: {} for name in ("syncbb", "adopt", "bnb-adopt", "bnb-adopt+", "bnb-adopt+ac")},
    **{name: {} for name in ("bnb-adopt+fdac", "bnb-adopt+fdac-mr", "multi-context")},
    **{name: {} for name in ("dimctef", "bt-idpopf", "dmctef", "bt-dpopf")},
    "auto": {"route": "bounds-then-search"},
}
IN_ROUNDS = "dsa", "mgm", "mgm2", "gdba", "dgls", "dsan", "max-sum"
PERIODIC = "a-dsa", "a-max-sum"


class Change(NamedTuple):
    """A problem with one more constraint than it had, and its best assignments then and now."""

    problem: Problem
    earlier: Mapping[str, Any] | None
    optimal: Mapping[str, Any] | None


def changes(recipe: Mapping[str, Any]) -> Iterator[Change]:
    for seed in SEEDS:
        problem, dice = generate("random", seed=seed, **recipe), random.Random(seed)
        earlier, values = solve(problem).assignment, range(recipe["values"])
        costs = [[dice.randint(0, 100) for _ in values] for _ in values]
        problem.add_constraint(dice.sample(list(problem.variables), 2), costs)
        yield Change(problem, earlier, solve(problem).assignment)


def runs(cases: Sequence[Change], algorithm: str, **options: Any) -> list[list[Result]]:
    """Cold, from the earlier optimum and from the present one."""
    by_case = [
        [
            solve(case.problem, algorithm=algorithm, schedule="cycles", start=start, **options)
            for start in (None, case.earlier, case.optimal)
        ]
        for case in cases
    ]
    return [*map(list, zip(*by_case, strict=True))]


def effort_row(cases: Sequence[Change], algorithm: str) -> list[str]:
    columns = runs(cases, algorithm, parameters=EXACT[algorithm])
    messages = [mean(each.metrics.messages for each in results) for results in columns]
    checks = [mean(each.metrics.nccc for each in results) for results in columns]
    return [f"`{algorithm}`", *(f"{count:,.0f}" for count in (*messages, *checks))]


def cost_row(cases: Sequence[Change], algorithm: str) -> list[str]:
    limit = {"max_cycles": ROUNDS} if algorithm in PERIODIC else {"parameters": {"rounds": ROUNDS}}
    columns = runs(cases, algorithm, **limit)
    best = [mean(each.cost or 0 for each in results) for results in columns]
    last = [mean(map(last_cost, results)) for results in columns]
    return [f"`{algorithm}`", *(f"{cost:,.0f}" for cost in (*best, *last))]


def last_cost(result: Result) -> float:
    costs = result.cost_by_round or [cost for _, cost in result.cost_by_time or ()]
    return float(costs[-1] or 0)


def tables() -> Iterator[Table]:
    small, large = list(changes(SMALL)), list(changes(LARGE))
    yield Table(
        "warm-start-effort",
        "Effort, cold and from the earlier or the present optimum.",
        ["Algorithm", "Messages, cold", "earlier", "optimal", "NCCC, cold", "earlier", "optimal"],
        [effort_row(small, algorithm) for algorithm in EXACT],
    )
    yield Table(
        "warm-start-cost",
        f"Cost within {ROUNDS} rounds, cold and from the earlier or the present optimum.",
        ["Algorithm", "Best, cold", "earlier", "optimal", "Last, cold", "earlier", "optimal"],
        [cost_row(large, algorithm) for algorithm in (*IN_ROUNDS, *PERIODIC)],
    )
