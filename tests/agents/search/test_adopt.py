import collections
import itertools
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Problem, Table, generate, solve
from dcop_agents.search.adopt.best_first import Adopt
from dcop_agents.search.adopt.depth_first import BnbAdoptPlus
from dcop_agents.search.adopt.own_costs import OwnCosts
from tests.agents.traffic import watched
from tests.problems import colouring

PROBLEMS = [generate("random", variables=7, values=3, links=1.6, seed=seed) for seed in range(4)]
BRANCHING = generate("random", variables=9, values=3, links=1.4, seed=4)
IN_STEP = {"tree": "dfs", "schedule": "cycles"}


@pytest.mark.parametrize("algorithm", ["adopt", "bnb-adopt"])
def test_in_lock_step_every_agent_tells_all_its_neighbours_in_every_cycle(algorithm):
    problem = PROBLEMS[0]
    run = watched(problem, algorithm=algorithm, **IN_STEP)
    assert run.result.metrics.messages_by_type.keys() == {"VALUE", "COST", "STOP"}
    assert len(stops := run.of_type("STOP")) == 6
    for kind, count in ("VALUE", len(problem.constraint_graph().edges)), ("COST", 6):
        by_cycle = collections.Counter(each.cycle for each in run.of_type(kind))
        assert {by_cycle[cycle] for cycle in range(stops[0].cycle)} == {count}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_plus_searches_as_bnb_adopt_does_and_repeats_nothing(problem):
    plain = solve(problem, algorithm="bnb-adopt", **IN_STEP).metrics
    run = watched(problem, algorithm="bnb-adopt+", **IN_STEP)
    assert run.result.metrics.cycles == plain.cycles
    assert run.result.metrics.messages < plain.messages * 0.6
    last = {}
    for each in run.sent:
        assert last.get((each.sender, each.recipient)) != each.message
        last[each.sender, each.recipient] = each.message


def test_plus_ends_though_a_value_changes_and_returns_unseen_by_a_child():
    """Under some of these delays a parent drops a report that its child has no reason to doubt."""
    problem = generate("random", variables=7, values=3, links=2, seed=1)
    for seed in range(15, 40):
        assert (
            solve(problem, algorithm="bnb-adopt+", schedule="random", seed=seed).status == "optimal"
        )


def test_repeats_do_not_flood_slow_channels():
    sent = {
        name: solve(PROBLEMS[0], algorithm=name, schedule="random").metrics.messages
        for name in ("bnb-adopt", "bnb-adopt+")
    }
    assert sent["bnb-adopt"] < 10 * sent["bnb-adopt+"]


def test_adopt_is_best_first_and_bnb_adopt_depth_first():
    """The root's first value looks worse after one report, and is then still unsolved."""
    problem = colouring(nx.path_graph(6), 1)
    problem.add_variable("top", [0, 1])
    problem.add_constraint(["top", "0"], [[1], [9]])

    def first_move(algorithm):
        run = watched(problem, algorithm=algorithm, root="top", **IN_STEP)
        return next(each.cycle for each in run.of_type("VALUE") if each.message.value == 1)

    assert (first_move("adopt"), first_move("bnb-adopt")) == (1, 6)


def test_thresholds_spare_adopt_from_searching_again():
    class Forgetful(Adopt):
        def choose(self, *bounds):
            super().choose(*bounds)
            for branch in self.subtree.branches:
                branch.threshold = 0

    with_them, without = (
        sum(solve(each, algorithm=role, **IN_STEP).metrics.cycles for each in PROBLEMS)
        for role in (Adopt, Forgetful)
    )
    assert with_them < without


@pytest.mark.parametrize("algorithm", ["adopt", "bnb-adopt", "bnb-adopt+"])
def test_every_cost_message_is_true_of_its_context(algorithm):
    problem = PROBLEMS[1]
    run = watched(problem, algorithm=algorithm, schedule="random")
    reports = list(
        {(each.sender, repr(each.message)): each for each in run.of_type("COST")}.values()
    )
    assert len(reports) > 40
    for each in reports[:: len(reports) // 40]:
        cost = each.message
        below = run.subtree(each.sender)
        tables = [t.given(cost.context) for n in below for t in run.positions[n].constraints]
        part = Problem()
        for name in below:
            part.add_variable(name, range(3))
        for table in tables:
            part.add_constraint(table.scope, table.to_array())
        assert cost.lower_bound <= solve(part).cost <= cost.upper_bound
        if cost.solution:
            assert part.cost(cost.solution) == cost.upper_bound


def test_an_agent_is_told_the_final_values_of_its_subtree_alone():
    run = watched(colouring(nx.balanced_tree(2, 3), 3), algorithm="bnb-adopt+", root="0")
    for each in run.of_type("STOP"):
        assert list(each.message.solution) == run.subtree(each.recipient)


def choosing(role, problem):
    """Solve, and list what each agent knew at each choice of a value, with what it chose."""
    choices = []

    class Spied(role):
        def choose(self, lower_bound, upper_bound, in_new_context):
            before = self.value
            super().choose(lower_bound, upper_bound, in_new_context)
            subtree, value = self.subtree, self.value
            choices.append(
                SimpleNamespace(
                    before=before,
                    value=value,
                    best=subtree.best,
                    lower=subtree.lower[:],
                    upper_bound=upper_bound,
                    threshold=self.threshold,
                    in_new_context=in_new_context,
                    children=[
                        (branch.lower[value], branch.threshold, branch.upper[value])
                        for branch in subtree.branches
                    ],
                )
            )

    solve(problem, algorithm=Spied, schedule="cycles")
    assert any(len(each.children) > 1 for each in choices)
    return choices


def test_adopt_keeps_the_three_invariants_of_its_thresholds():
    for each in choosing(Adopt, BRANCHING):
        threshold = min(max(each.threshold, min(each.lower)), each.upper_bound)
        assert all(lower <= given <= upper for lower, given, upper in each.children)
        if each.children:
            own_cost = each.lower[each.value] - sum(lower for lower, _, _ in each.children)
            assert own_cost + sum(given for _, given, _ in each.children) == threshold


def test_adopt_leaves_a_value_only_for_a_solved_one_or_once_it_passes_the_threshold():
    for each in choosing(Adopt, BRANCHING):
        threshold = min(max(each.threshold, min(each.lower)), each.upper_bound)
        if threshold == each.upper_bound:
            assert each.value == each.best
        elif each.lower[each.before] > threshold:
            assert each.lower[each.value] == min(each.lower)
        else:
            assert each.value == each.before


def test_bnb_adopt_leaves_a_value_only_in_a_new_context_or_once_it_reaches_the_limit():
    for each in choosing(BnbAdoptPlus, BRANCHING):
        limit = min(each.threshold, each.upper_bound)
        is_due = each.in_new_context or each.lower[each.before] >= limit
        if is_due and each.lower[each.before] > min(each.lower):
            assert each.lower[each.value] == min(each.lower)
        else:
            assert each.value == each.before


def test_bnb_adopt_gives_a_child_the_limit_less_all_the_other_costs():
    for each in choosing(BnbAdoptPlus, BRANCHING):
        limit = min(each.threshold, each.upper_bound)
        for lower, given, _ in each.children:
            others = each.lower[each.value] - lower
            assert given == (FORBIDDEN if limit == FORBIDDEN else max(limit - others, 0))


def test_a_solution_travels_up_only_when_it_is_new():
    last, bare = {}, 0
    for each in watched(BRANCHING, algorithm="bnb-adopt+", **IN_STEP).of_type("COST"):
        cost = each.message
        if last.get(each.sender) == (cost.counters, cost.upper_bound):
            assert not cost.solution
            bare += cost.upper_bound < FORBIDDEN
        last[each.sender] = cost.counters, cost.upper_bound
    assert bare


@pytest.mark.parametrize("algorithm", ["adopt", "bnb-adopt"])
def test_a_counter_counts_the_changes_of_value(algorithm):
    last = {}
    for each in watched(BRANCHING, algorithm=algorithm, **IN_STEP).of_type("VALUE"):
        now, before = each.message, last.get(each.sender, each.message)
        assert now.counter == before.counter + (now.value != before.value)
        last[each.sender] = now


def test_own_costs_are_right_in_more_contexts_than_are_kept_and_after_a_deletion():
    costs = np.random.default_rng(0).integers(0, 50, (2, 40, 3))
    tables = [Table(["a", "x"], costs[0]), Table(["x", "b"], costs[1].T)]
    role = SimpleNamespace(
        variable="x",
        domain=range(3),
        constraints=tables,
        tree=SimpleNamespace(constraints=tables),
        count_checks=(checks := []).append,
    )
    own, unary = OwnCosts(role), np.zeros(3, object)
    contexts = [*itertools.product(range(40), repeat=2)]
    for _ in range(2):
        for a, b in contexts + contexts[::-1]:
            line = (costs[0, a] + costs[1, b] + unary).tolist()
            assert own.given({"a": a, "b": b}) == (line, min(line), line.index(min(line)))
        own.forbid(1)
        unary[1] = FORBIDDEN
    assert checks == [2 * 3] * 4 * len(contexts)
    assert len(own._sums) < len(contexts)
