"""BT-IDPOPf against DPOP on meeting problems, as in Brito and Meseguer's section 6."""

import itertools
import math
import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.inference.positions import agents_tree
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, Result, generate, solve
from dcop_actors.runtime.limits.memory import format_size

PEOPLE = 40
PROBLEMS_A_WIDTH = 10
WIDE_PEOPLE = 60
DELTA = 5


class Meetings(NamedTuple):
    seed: int
    problem: Problem
    dense_entries: list[int]
    """Of each UTIL, were no tuple left out."""


def meetings_of_width(width: int, people: int) -> Iterator[Meetings]:
    """In the order of their seeds, so that none is picked for its outcome."""
    for seed in itertools.count():
        problem = generate("meetings", people=people, seed=seed)
        tree = agents_tree(problem, tree="dfs")
        separators = [position.separator for position in tree.values() if position.separator]
        if max(map(len, separators)) == width:
            yield Meetings(seed, problem, [math.prod(each.values()) for each in separators])


def filtered(problem: Problem, delta: int = 0) -> Result:
    parameters = {"delta": delta}
    return solve(
        problem, algorithm="bt-idpopf", parameters=parameters, tree="dfs", memory_limit="1GiB"
    )


def savings(width: int) -> list[str]:
    shares, errors, skipped = [], [], []
    for _, problem, dense in itertools.islice(meetings_of_width(width, PEOPLE), PROBLEMS_A_WIDTH):
        dpop = solve(problem, algorithm="dpop", tree="dfs")
        exact, near = filtered(problem), filtered(problem, DELTA)
        if (
            not dpop.cost
            or near.cost is None
            or (exact.status, exact.cost) != ("optimal", dpop.cost)
        ):
            raise AssertionError("BT-IDPOPf disagrees with DPOP")
        shares.append(
            [
                share
                for metrics in (exact.metrics, dpop.metrics)
                for share in (metrics.max_message_bytes / max(dense), metrics.bytes / sum(dense))
            ]
        )
        errors.append(near.cost / dpop.cost - 1)
        skipped.append(len(exact.iterations or ()) - len(near.iterations or ()))
    columns = [[100 * (1 - share) for share in column] for column in zip(*shares, strict=True)]
    largest, total, *_ = medians = list(map(statistics.median, columns))
    return [
        str(width),
        *(
            f"{middle:z.1f} % ({math.floor(min(each))})"
            for middle, each in zip(medians, columns, strict=True)
        ),
        f"{max(errors):.1%}",
        f"{min(skipped)} to {max(skipped)}",
        outcome(largest >= 90 and total > 0 and max(errors) <= DELTA / 100 and min(skipped) >= 0),
    ]


def wide(width: int) -> list[str]:
    seed, problem, dense = next(meetings_of_width(width, WIDE_PEOPLE))
    started = time.perf_counter()
    result = filtered(problem)
    return [
        str(width),
        str(seed),
        format_size(max(dense)),
        format_size(result.metrics.max_message_bytes),
        str(len(result.iterations or ()) + 1),
        f"{time.perf_counter() - started:.1f} s",
        outcome(result.status == "optimal"),
    ]


def tables() -> Iterator[Table]:
    yield Table(
        "filtering",
        "Bytes saved against dense DPOP at one byte an entry: median (least).\n"
        f"Target: 90 % of the largest message, some of the total, and within {DELTA} % no later.",
        [
            "Width",
            *("BT-IDPOPf: largest", "Total", "Sparse DPOP: largest", "Total"),
            *(f"`delta={DELTA}`: worst error", "Iterations saved", TARGET_COLUMN),
        ],
        [savings(width) for width in (5, 6, 7)],
    )
    yield Table(
        "filtering-wide",
        "Wide meeting problems. Target: proved under a limit of 1 GiB.",
        [
            "Width",
            "Seed",
            "Dense DPOP's largest message",
            "BT-IDPOPf's",
            "Last `r`",
            "Time",
            TARGET_COLUMN,
        ],
        [wide(width) for width in (8, 10, 12)],
    )
