import dataclasses
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from dcop_actors import FORBIDDEN, Table, generate, solve
from dcop_agents.inference.allowed_share import log_share, relations_of, without
from dcop_agents.inference.dpop import Dpop
from dcop_agents.inference.dpop_cost import dense_cost, dpop_cost
from dcop_agents.inference.likely_costs import LikelyCosts
from tests.agents.traffic import watched
from tests.problems import cases, colouring, examples, runs, seeds


def outlook_of(problem, **options):
    seen = []

    class Looking(Dpop):
        @classmethod
        def fitted(cls, parameters, outlook):
            seen.append(outlook)
            return parameters

    solve(problem, algorithm=Looking, max_cycles=0, **options)
    return seen[0]


def utils_of(problem, **options):
    return [e.message.table for e in watched(problem, algorithm="dpop", **options).of_type("UTIL")]


@examples(30)
@given(cases(), runs)
def test_the_dense_figures_are_those_of_the_tables_that_dpop_sends(case, options):
    utils = utils_of(case.problem(), **options)
    estimate = dense_cost(outlook := outlook_of(case.problem(), tree=options["tree"]))
    assert estimate.max_message_entries == max((table.size for table in utils), default=0)
    assert sum(table._dense().array.nbytes for table in utils) <= estimate.memory
    assert dpop_cost(outlook).work <= estimate.work


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *(("random", {"values": 3, "max_cost": most}) for most in (3, 100, 100_000)),
        ("coloring", {"colors": 4, "max_weight": 15}),
    ],
    ids=str,
)
def test_soft_tables_are_foretold_in_the_width_that_they_have(kind, settings):
    problem = generate(kind, variables=30, links=2.5, **settings)
    sizes = [table._dense().array.nbytes for table in utils_of(problem)]
    estimate = dpop_cost(outlook_of(problem))
    assert estimate.max_message_bytes == max(sizes)
    assert sum(sizes) <= estimate.memory <= 1.1 * sum(sizes)


@pytest.mark.parametrize("equalities", ["chain", "all"])
def test_the_largest_message_of_meetings_is_foretold_within_a_quarter(equalities):
    problem = generate("meetings", people=60, meetings=60, equalities=equalities)
    largest = solve(problem, algorithm="dpop").metrics.max_message_bytes
    assert largest > 100_000
    assert dpop_cost(outlook_of(problem)).max_message_bytes == pytest.approx(largest, rel=0.25)


def test_the_work_is_the_entries_of_all_joins():
    assert dpop_cost(outlook_of(colouring(nx.complete_graph(3), 2))).work == 2 + 4 + 8


def drawn_relations(seed):
    generator = np.random.default_rng(seed)
    scopes = [generator.choice(list("abcdef"), generator.integers(1, 4), False) for _ in range(7)]
    hard = [np.where(generator.random([3] * len(scope)) < 0.15, FORBIDDEN, 1) for scope in scopes]
    return relations_of(
        Table(scope.tolist(), costs) for scope, costs in zip(scopes, hard, strict=True)
    )


def satisfying(relations, names):
    rows = (
        dict(zip(names, row, strict=True)) for row in itertools.product(range(3), repeat=len(names))
    )
    return [row for row in rows if all(each.cost(row) == 0 for each in relations)]


@examples(20)
@given(seeds)
def test_small_relations_lose_nothing_with_a_variable_and_are_counted_closely(seed):
    relations = drawn_relations(seed)
    expected = {tuple(row.values())[1:] for row in satisfying(relations, "abcdef")}
    implied = without("a", relations)
    assert {tuple(row.values()) for row in satisfying(implied, "bcdef")} == expected
    if expected:
        share = log_share(dict.fromkeys("bcdef", 3), implied)
        assert share == pytest.approx(math.log2(len(expected) / 3**5), abs=0.3)


def test_a_share_too_small_for_the_samples_still_comes_out_small():
    """Two relations that never agree, so no sample is ever left."""
    relations = [Table(["a"], [0, FORBIDDEN]), Table(["a"], [FORBIDDEN, 0])]
    assert -math.inf < log_share({"a": 2}, relations) < -10


def test_a_variable_that_one_relation_settles_is_taken_out_in_pairs():
    differs = np.where(np.eye(2), FORBIDDEN, 0)
    implied = without("hub", [Table(["hub", f"v{at}"], differs) for at in range(8)])
    assert [each.to_array().tolist() for each in implied] == [[[0, FORBIDDEN], [FORBIDDEN, 0]]] * 7


def test_any_other_is_taken_out_in_groups_that_stay_small():
    differs = np.where(np.eye(3), FORBIDDEN, 0)
    implied = without("hub", [Table(["hub", f"v{at}"], differs) for at in range(14)])
    assert len(implied) == 2
    assert len({name for each in implied for name in each.scope}) == 14


def test_the_dense_memory_is_that_of_all_utils_and_some_more_for_the_largest():
    outlook = outlook_of(colouring(nx.complete_graph(5), 10))
    estimate = dense_cost(dataclasses.replace(outlook, entry_bytes=4))
    assert (estimate.max_message_entries, estimate.max_message_bytes) == (10**4, 4 * 10**4)
    assert 4 * (11_111 + 10**4) <= estimate.memory <= 4 * (11_111 + 2 * 10**4)


def test_a_lone_variable_sends_no_message():
    estimate = dpop_cost(outlook_of(colouring(nx.empty_graph(1))))
    assert (estimate.max_message_entries, estimate.max_message_bytes) == (0, 0)


@pytest.mark.parametrize("size", [3, 4])
def test_a_small_util_has_no_more_rows_than_its_hard_constraint_allows(size):
    problem = colouring(nx.empty_graph(size), 20)
    problem.add_constraint(
        list(problem.variables), {(at,) * size: at for at in range(20)}, default=math.inf
    )
    largest = max(table.allowed for table in utils_of(problem))
    assert dpop_cost(outlook_of(problem)).max_message_entries == largest == 20


@pytest.mark.parametrize("seed", range(3))
def test_the_highest_cost_in_a_large_util_is_foretold_within_a_fifth(seed):
    run = watched(
        generate("random", variables=24, values=3, links=2.5, max_cost=100, seed=seed),
        algorithm="dpop",
    )
    likely, ratios = {}, []
    for event in run.of_type("UTIL"):  # a child's comes before its parent's
        position, table = run.positions[event.sender], event.message.table
        costs = likely[event.sender] = LikelyCosts(3, map(likely.get, position.children))
        for each in position.constraints:
            costs.add(each, top=min(each.scope, key=lambda name: run.positions[name].depth))
        ceiling = costs.ceiling(event.sender, table.size, is_hard=False)
        if len(run.subtree(event.sender)) > 5:
            ratios.append(ceiling / table.to_array().max())
    assert len(ratios) > 3
    assert ratios == pytest.approx([1] * len(ratios), rel=0.2)
