"""Algorithms in rounds on sums, all-different and functions."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Problem, Role, solve
from dcop_actors.model.forms.posed import pose
from dcop_agents.local.keepers.tallies import tally_of
from dcop_protocols.local import Gain, Value
from tests.agents.breadth import for_each
from tests.agents.keepers import drawn, knapsack, latin_square, queens
from tests.problems import examples, number
from tests.support.global_problems import global_cases

LOCAL = ["dsa", "mgm", "mgm2"]
ALGORITHMS = [*LOCAL, "gdba", "dgls", "dsan", "max-sum"]
SLOWER = {"dgls": 100, "dsan": 200}  # rounds to mend all clashes


def badness(case, cost):
    return math.inf if cost is None else cost if case.objective == "min" else -cost


@examples(30)
@given(global_cases(), st.integers(0, 999))
@for_each(ALGORITHMS)
def test_costs_and_bounds_are_true_and_the_schedule_changes_nothing(algorithm, case, seed):
    options = {"algorithm": algorithm, "parameters": {"rounds": 6}, "seed": seed}
    result, best = solve(case.problem(), **options), case.optimum()
    other = solve(case.problem(), schedule=("cycles", "random")[seed % 2], **options)
    assert (other.assignment, other.cost_by_round) == (result.assignment, result.cost_by_round)
    if result.assignment is not None:
        assert result.cost == number(case.score(result.assignment))
        assert badness(case, result.cost) == min(badness(case, c) for c in result.cost_by_round)
    if result.status in ("optimal", "infeasible"):
        assert result.cost == number(best)
    bound = result.lower_bound if case.objective == "min" else result.upper_bound
    assert bound is None or badness(case, bound) <= badness(case, number(best))


@examples(40)
@given(global_cases(most_variables=8), st.integers(0, 999))
@for_each(["mgm", "mgm2"])
def test_mgm_never_worsens_and_rests_only_where_no_agent_can_improve(algorithm, case, seed):
    result = solve(case.problem(), algorithm=algorithm, parameters={"rounds": 15}, seed=seed)
    course = [badness(case, cost) for cost in result.cost_by_round]
    assert course == sorted(course, reverse=True)
    resting = 2 if algorithm == "mgm" else 8
    if result.assignment is not None and len(set(course[-resting:])) == 1:
        for name, domain in case.domains.items():
            for value in domain:
                score = number(case.score(result.assignment | {name: value}))
                assert badness(case, score) >= course[-1]


def assert_worst_rises_hold(constraint, moves):
    tally, outcomes = tally_of(constraint), {sum(before for before, _ in moves)}
    [tally.total] = outcomes
    tally.begin_round()
    assert tally.worst_rise(step := moves[0][1] - moves[0][0]) == tally.rise(step)
    for step in (after - before for before, after in moves):
        rises = [tally.cost(total + step) - tally.cost(total) for total in outcomes]
        assert tally.worst_rise(step) >= max(rises)
        tally.admit(step)
        outcomes |= {total + step for total in outcomes}
    for total in outcomes:
        assert min(tally.cost(total), FORBIDDEN) == constraint.cost_of(total)


@examples(50)
@given(global_cases(kinds=["sum"], most_variables=7), st.randoms(use_true_random=True))
def test_the_worst_rise_holds_whichever_admitted_moves_are_made(case, draw):
    for constraint in pose(case.problem(), "whole").whole:
        moves = [(draw.choice(own), draw.choice(own)) for own in constraint.amounts]
        assert_worst_rises_hold(constraint, moves)


def test_the_worst_rise_can_be_at_a_limit_between_the_extreme_totals():
    [constraint] = pose(knapsack([1] * 4, [100, 101, 99, 97], at_most=201), "whole").whole
    assert_worst_rises_hold(constraint, constraint.amounts)


@pytest.mark.parametrize("algorithm", ["mgm", "mgm2"])
def test_losses_that_each_keeper_allows_do_not_add_up_to_a_worse_cost(algorithm):
    """A pair that gains 8, or one agent that gains 9, loses 5 to a rival at each of two keepers."""
    problem = Problem(objective="max")
    for name in "abcdxy":
        problem.add_variable(name, [0, 1], initial_value=0)
        problem.add_constraint([name], [0, 20 if name in "ab" else -1])
    second = "y" if algorithm == "mgm2" else "x"
    problem.add_constraint(sorted({"x", second}), lambda *values: 10 * all(values))
    for scope in (["a", "c", "x"], ["b", "d", second]):
        problem.add_sum(dict.fromkeys(scope, 1), cost=lambda total: -5 * max(total - 1, 0))
    for seed in range(12):
        result = solve(problem, algorithm=algorithm, parameters={"rounds": 1}, seed=seed)
        assert result.cost_by_round == [0, 40]


@pytest.mark.parametrize(
    ("variant", "values", "moves"), [("A", 2, False), ("B", 2, True), ("B", 4, False)]
)
def test_dsa_b_moves_sideways_only_while_it_clashes(variant, values, moves):
    problem = Problem()
    for at, name in enumerate("abc"):
        problem.add_variable(name, range(values), initial_value=at % values)
    problem.add_all_different(list("abc"), weight=1)
    result = solve(problem, algorithm="dsa", parameters={"variant": variant, "rounds": 9})
    assert ("RISK" in result.metrics.messages_by_type) == moves


def test_a_broken_function_is_mended_at_the_price_of_a_limit():
    problem = Problem()
    for name in "abc":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.add_function(["a", "c"], lambda a, c: 0 if a else math.inf)
    problem.add_sum({"a": 1, "b": -1, "c": 1}, at_most=0)
    assert solve(problem, algorithm="mgm", parameters={"rounds": 5}).cost == 0


LIMITS = {
    "limit": {"at_most": 15},
    "forbidding cost": {"cost": lambda total: 0 if total <= 15 else -math.inf},
    "gaps": {"cost": lambda total: 0 if total <= 15 or total == 49 else -math.inf},
}


@pytest.mark.parametrize("algorithm", LOCAL)
@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("start", [0, None])
def test_a_crowd_fills_a_capacity_within_a_few_rounds_and_stays(algorithm, limit, start):
    problem = knapsack([1] * 50, start=start, **LIMITS[limit])
    result = solve(problem, algorithm=algorithm, parameters={"rounds": 4})
    assert result.cost_by_round[2:] == [15] * 3


@pytest.mark.parametrize("algorithm", LOCAL)
def test_a_crowd_shares_a_convex_cost_without_overshooting(algorithm):
    amounts = drawn(200, 1000, seed=1)
    problem = knapsack(amounts, amounts, start=0, cost=lambda total: -2 * max(total - 50_000, 0))
    course = solve(problem, algorithm=algorithm, parameters={"rounds": 3}).cost_by_round
    assert course == sorted(course)
    assert course[-1] > 49_500


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_amounts_with_many_digits_still_give_a_slope(algorithm):
    amounts = [0.1 + each / math.pi**9 / 7 for each in drawn(14, 9999, seed=2)]
    problem = knapsack([1] * 14, amounts, start=1, at_most=0.5)
    assert solve(problem, algorithm=algorithm, parameters={"rounds": 30}).cost >= 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("problem", [latin_square(4), queens(8)], ids=["latin", "queens"])
def test_clashes_are_mended_where_no_single_move_helps(algorithm, problem):
    parameters = {"rounds": SLOWER.get(algorithm, 60)}
    assert solve(problem, algorithm=algorithm, parameters=parameters).cost == 0


@pytest.mark.parametrize("algorithm", LOCAL)
def test_a_function_lets_one_move_a_round_through(algorithm):
    problem = Problem()
    for name in "abcdef":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.add_function(list("abcdef"), lambda *values: abs(sum(values) - 3))
    result = solve(problem, algorithm=algorithm, parameters={"rounds": 5})
    assert result.cost_by_round == [3, 2, 1, 0, 0, 0]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_agent_alone_with_a_function_takes_its_best_value_in_one_round(algorithm):
    problem = Problem()
    problem.add_variable("a", range(50), initial_value=0)
    problem.add_function(["a"], lambda a: abs(a - 31))
    assert solve(problem, algorithm=algorithm).cost_by_round[1:] == [0]


def test_mgm2_swaps_within_a_full_sum():
    problem = knapsack(range(1, 31), at_most=10)
    alone, paired = (solve(problem, algorithm=name).cost for name in ("mgm", "mgm2"))
    assert alone < paired == sum(range(21, 31))


@pytest.mark.parametrize(("in_a_table", "best"), [(0, 2), (3, 5), (9, 10)])
def test_mgm2_swaps_within_an_all_different_unless_a_table_makes_that_worse(in_a_table, best):
    problem = Problem()
    for at, (name, costs) in enumerate({"a": [5, 1, 9], "b": [1, 5, 9], "c": [9, 9, 0]}.items()):
        problem.add_variable(name, range(3), initial_value=at)
        problem.add_constraint([name], costs)
    problem.add_all_different(list("abc"))
    problem.add_constraint(["a", "b"], lambda a, b: in_a_table * ((a, b) == (1, 0)))
    course = solve(problem, algorithm="mgm2", parameters={"rounds": 30}).cost_by_round
    assert (max(course), course[-1]) == (10, best)


@pytest.mark.parametrize("is_a_function", [False, True])
def test_neighbours_who_pair_up_do_not_both_take_the_last_room(is_a_function):
    problem = Problem(objective="max")
    for name in "abc":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.add_constraint(["b", "c"], [[0, 1], [1, 9]])
    if is_a_function:
        problem.add_function(list("abc"), lambda *values: -20 * (sum(values) > 1))
    else:
        problem.add_sum(dict.fromkeys("abc", 1), at_most=1)
    for seed in range(8):
        result = solve(problem, algorithm="mgm2", parameters={"rounds": 8}, seed=seed)
        assert result.cost_by_round == sorted(result.cost_by_round)
        assert result.cost == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_traffic_and_checks_grow_with_the_arity_and_not_its_square(algorithm):
    options = {"algorithm": algorithm, "parameters": {"rounds": 3}}
    few, many = (
        solve(knapsack(drawn(count, 99, seed=3), at_most=count // 3), **options).metrics
        for count in (15, 150)
    )
    for measure in ("messages", "bytes", "nccc"):
        assert 7 < getattr(many, measure) / getattr(few, measure) < 13


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_keeper_of_several_constraints_sends_each_member_one_message(algorithm):
    problem = knapsack([1] * 9, at_most=3)
    problem.add_sum(dict.fromkeys(problem.variables, 2), at_least=2)
    problem.add_all_different(list(problem.variables), weight=-1)
    sent = solve(problem, algorithm=algorithm, parameters={"rounds": 5}).metrics.messages_by_type
    assert sent["KEPT_COSTS"] == max(sent.values()) == 5 * 8


class Holding(Role):
    """Never moves, and knows of no keeper."""

    messages = (Value,)
    needs_tree = False

    async def run(self):
        self.decide(1)
        while True:
            heard = await self.receive(self.messages)
            self.send(heard.sender, Value(1) if isinstance(heard, Value) else Gain((0, 0), 0))


class HoldingBesideMgm(Holding):
    messages = (Value, Gain)


@pytest.mark.parametrize(("algorithm", "own"), [("dsa", Holding), ("mgm", HoldingBesideMgm)])
def test_beside_a_role_that_knows_no_keeper_a_sum_is_a_table(algorithm, own):
    problem = knapsack([1, 2, 4, 8], start=0, at_most=2)
    result = solve(problem, algorithm=algorithm, roles={"x0": own}, parameters={"rounds": 20})
    assert (result.assignment["x0"], sum(result.assignment.values())) == (1, 2)
    assert result.metrics.messages_by_type.keys() <= {"VALUE", "GAIN"}


def test_roles_that_take_constraints_whole_by_different_messages_get_tables():
    class Whole(Holding):
        global_form = "whole"

    result = solve(knapsack([1, 2, 4], at_most=2), algorithm="dsa", roles={"x0": Whole})
    assert result.metrics.messages_by_type.keys() == {"VALUE"}
