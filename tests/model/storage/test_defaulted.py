"""Tables that stay a default and a list, and a bound on the total, against enumeration."""

import itertools
import math
import random

import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Problem, solve
from dcop_actors.model.problem_access import set_cutoff
from dcop_actors.model.scaling.tables import integer_tables
from dcop_actors.model.stating import tuples
from dcop_actors.model.storage import listing
from dcop_actors.model.storage.defaulted import DefaultedTable
from tests.agents.searches import SEARCHES, search
from tests.problems import brackets, repeats

EXACT = [
    *(
        {"algorithm": name}
        for name in ("dpop", "mb-dpop", "dcte", "dimctef", "bt-idpopf", "syncbb")
    ),
    *map(search, SEARCHES[:7]),
]
INEXACT = [
    *({"algorithm": name} for name in ("dmctef", "bt-dpop")),
    *(
        {"algorithm": name, "parameters": {"rounds": 6}}
        for name in ("dsa", "mgm", "mgm2", "dgls", "max-sum")
    ),
]


@pytest.fixture(autouse=True)
def small_tables_stay_listed(monkeypatch):
    monkeypatch.setattr(listing, "SMALL_ENTRIES", 1)
    monkeypatch.setattr(listing, "_MOST_LISTED_SHARE", 1)
    monkeypatch.setattr(tuples, "_FEW_ENTRIES", 0)


def drawn(seed, constraints):
    """A problem, and the cost of every assignment as an array."""
    draw, problem, total = random.Random(seed), Problem(), np.zeros((3,) * 4)
    for name in "abcd":
        problem.add_variable(name, range(3))
    for _ in range(constraints):
        axes = draw.sample(range(4), draw.randint(2, 4))
        rows = draw.sample(list(itertools.product(range(3), repeat=len(axes))), draw.randint(0, 8))
        costs = {row: draw.choice([0, 1, 7, 300, -2, math.inf]) for row in rows}
        default = draw.choice([0, 3, 5])
        problem.add_constraint(["abcd"[axis] for axis in axes], costs, default=default)
        for at in np.ndindex(total.shape):
            total[at] += costs.get(tuple(at[axis] for axis in axes), default)
    return problem, total


@pytest.mark.parametrize("seed", range(40))
def test_fixing_and_projecting_agree_with_the_full_table(seed):
    (table,), _ = integer_tables(drawn(seed, 1)[0])
    assert isinstance(table, DefaultedTable)
    full, (first, *rest) = table.to_array(), table.scope
    for at in np.ndindex(full.shape):
        assert table.cost(dict(zip(table.scope, at, strict=True))) == full[at]
    for value in range(3):
        assert np.array_equal(table.given({first: value}).to_array(), full[value])
    assert np.array_equal(table.project(rest).to_array(), full.min(axis=0))
    assert table.minimum() == full.min()
    assert table.maximum() == full.max(initial=0, where=full < FORBIDDEN)


@pytest.mark.hypothesis
@pytest.mark.parametrize("options", EXACT + INEXACT, ids=lambda options: options["algorithm"])
@pytest.mark.parametrize("margin", [math.inf, 1, 0])
def test_every_algorithm_takes_them_and_keeps_below_a_cutoff(options, margin):
    for seed in range(repeats(4)):
        problem, total = drawn(seed, 4)
        if total.min() == math.inf:
            continue
        set_cutoff(problem, int(best := total.min()) + margin)
        result = solve(problem, seed=seed, **options)
        if margin == 0:
            assert result.status == "infeasible" or (options in INEXACT and result.cost is None)
            continue
        assert brackets(result.to_dict(), best)
        assert options in INEXACT or (result.status, result.cost) == ("optimal", best)
        if result.cost is not None:
            assert total[tuple(result.assignment.values())] == result.cost < best + margin
