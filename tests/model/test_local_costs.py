import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Table
from dcop_actors.model.local_costs import LocalCosts

OTHERS = "abcdefghij"


@given(st.integers(0, 2**32), st.sampled_from([1, 3, 1100]), st.sampled_from([0.1, 0.9]))
def test_the_kept_sums_follow_any_changes_of_context(seed, size, change):
    draw = np.random.default_rng(seed)
    sizes = {"x": size} | {name: int(draw.integers(1, 4)) for name in OTHERS}
    arrays = []
    for arity in draw.choice([0, 1, 1, 1, 1, 2], draw.integers(0, 14)):
        scope = draw.permutation(["x", *draw.choice([*OTHERS], arity, replace=False)]).tolist()
        costs = draw.choice([0, 5, 300, FORBIDDEN], [sizes[name] for name in scope])
        arrays.append((scope, costs))
    kept, context = LocalCosts([Table(*each) for each in arrays], "x", size), {}
    for _ in range(6):
        for name in OTHERS:
            if name not in context or draw.random() < change:
                context[name] = draw.integers(sizes[name])
        expected = np.zeros(size, object)
        for scope, costs in arrays:
            expected += costs[tuple(context.get(name, slice(None)) for name in scope)].astype(
                object
            )
        costs = kept.given(context)
        assert costs == expected.tolist()
        costs[0] = -1  # the list is the caller's own


@pytest.mark.parametrize(
    ("bad", "error"),
    [({"b": 2}, IndexError), ({"b": -1}, IndexError), ({"b": None}, TypeError), ({}, KeyError)],
)
def test_a_bad_context_is_refused_and_spoils_no_later_sum(bad, error):
    tables = [Table("xa", [[1, 2], [3, 4]]), Table("bx", [[10, 20], [30, 40]])]
    kept = LocalCosts(tables, "x", 2)
    for _ in range(2):
        with pytest.raises(error):
            kept.given({"a": 1} | bad)
        assert kept.given({"a": 0, "b": 1}) == [31, 43]


def test_only_the_tables_of_a_changed_neighbour_are_looked_up_again(monkeypatch):
    kept = LocalCosts([Table(["x", name], [[0, 1], [2, 4]]) for name in OTHERS], "x", 2)
    assert kept.given(dict.fromkeys(OTHERS, 0)) == [0, 20]
    looked_up, line = [], Table._listed_line
    monkeypatch.setattr(Table, "_listed_line", lambda *at: looked_up.append(at[0]) or line(*at))
    assert kept.given(dict.fromkeys(OTHERS, 0) | {"c": 1}) == [1, 22]
    assert [table.scope for table in looked_up] == [("x", "c")]
