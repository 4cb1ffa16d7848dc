from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Table
from dcop_agents.auto.bucket_reader import BucketReader
from tests.problems import examples, seeds


@examples(50)
@given(seeds, st.sampled_from([1, 3, 12]), st.sampled_from([2, 50, 10**4, 10**9, FORBIDDEN // 12]))
def test_an_extension_adds_each_parts_excess_over_its_minimum(seed, size, highest):
    dice, sizes = np.random.default_rng(seed), {"x": size, "a": 2, "b": 3, "c": 1}

    def table():
        scope = dice.permutation(["x", *(name for name in "abc" if dice.random() < 0.5)]).tolist()
        costs = dice.integers(0, highest, [sizes[name] for name in scope])
        return Table(scope, np.where(dice.random(costs.shape) < 0.1, FORBIDDEN, costs))

    parts = [[table() for _ in range(dice.integers(1, 4))] for _ in range(dice.integers(0, 4))]
    values = {name: dice.integers(0, sizes[name], 5).astype(np.uint8) for name in "abc"}
    excess = dice.integers(0, highest, 5).astype(np.uint64)
    limit = FORBIDDEN if seed % 2 else int(dice.integers(0, 2 * highest))

    expected = {}
    for row, own in np.ndindex(5, size):
        context = {name: int(line[row]) for name, line in values.items()}
        lines = [
            [sum(each.cost(context | {"x": at}) for each in part) for at in range(size)]
            for part in parts
        ]
        total = int(excess[row]) + sum(line[own] - min(line) for line in lines)
        if total < limit and all(line[own] < FORBIDDEN for line in lines):
            expected[row, own] = total

    agent = SimpleNamespace(variable="x", domain=range(size), count_checks=lambda _: None)
    rows, own, totals = BucketReader(agent, parts, ()).extended(values, excess, limit)
    assert dict(zip(zip(rows, own, strict=True), totals.tolist(), strict=True)) == expected


def test_many_forbidden_tuples_do_not_add_up_to_an_allowed_one():
    """Forbidden stands as 2 ** 61 here, and eight of those wrap round to zero."""
    parts = [[Table(["x"], [FORBIDDEN, 2**58 - (at == 0)])] for at in range(8)]
    agent = SimpleNamespace(variable="x", domain=range(2), count_checks=lambda _: None)
    _, own, totals = BucketReader(agent, parts, ()).extended({}, np.zeros(1, np.uint64), FORBIDDEN)
    assert (own.tolist(), totals.tolist()) == ([1], [0])
