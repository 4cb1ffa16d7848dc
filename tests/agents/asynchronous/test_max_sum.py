import itertools

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import RoleError, generate, solve
from tests.agents.asynchronous.timings import lossy
from tests.problems import Case, assert_is_proved, colouring, examples, seeds


@st.composite
def forests(draw):
    """Each table joins new variables to at most one old one. Most costs tie."""
    domains, constraints = {"v0": [0, 1, 2]}, []
    while len(domains) < 6:
        fresh = [f"v{len(domains) + at}" for at in range(draw(st.integers(1, 2)))]
        scope = draw(st.lists(st.sampled_from(list(domains)), max_size=1)) + fresh
        domains |= {name: list(range(draw(st.integers(1, 3)))) for name in fresh}
        rows = itertools.product(*map(domains.get, scope))
        constraints.append((scope, {row: draw(st.sampled_from([0, 0, 1, None])) for row in rows}))
    owners = {name: draw(st.sampled_from([None, None, "ann"])) for name in domains}
    return Case(draw(st.sampled_from(["min", "max"])), domains, owners, constraints)


@examples(30)
@given(forests(), st.booleans(), st.sampled_from([0, 0.01, 5]), seeds)
def test_a_forest_is_proved_despite_loss(case, split, noise, seed):
    settings = {"parameters": {"split": split, "noise": noise}, "seed": seed, **lossy(seconds=3)}
    assert_is_proved(solve(case.problem(), algorithm="a-max-sum", **settings), case)


@pytest.mark.parametrize(("loss", "seconds"), [(0.3, 3), (0.9, 15)])
def test_a_long_path_with_two_optima_ends_on_one(loss, seconds):
    settings = {"parameters": {"noise": 0}, **lossy(loss, seconds)}
    result = solve(colouring(nx.path_graph(10)), algorithm="a-max-sum", **settings)
    assert (result.status, result.cost, result.cost_by_time[-1][1]) == ("optimal", 0, 0)


def test_with_cycles_and_loss_it_is_about_as_good_as_in_rounds():
    problems = [generate("random", variables=20, density=0.25, seed=seed) for seed in range(2)]
    in_rounds = sum(solve(each, algorithm="max-sum").cost for each in problems)
    assert sum(solve(p, algorithm="a-max-sum", **lossy()).cost for p in problems) < 1.05 * in_rounds


def test_agents_that_split_cannot_play_beside_those_that_do_not():
    roles = {"0": {"name": "a-max-sum", "split": True}}
    with pytest.raises(RoleError, match="either all agents split"):
        solve(colouring(nx.path_graph(2)), algorithm="a-max-sum", roles=roles, max_cycles=3)
