import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Interrupted, Problem, Result, Role, RoleError, explain, solve
from dcop_actors.lab.explain import budget, conflict
from dcop_actors.model.problem_access import set_cutoff
from tests.problems import assignments, cases, examples, number, repeats
from tests.support.global_problems import DifferentCase, GlobalCase, SumCase, global_cases


@pytest.fixture
def runs(monkeypatch):
    """The number of variables in each run."""
    sizes, run_blocking = [], budget.run_blocking

    def counting(source, *others):
        sizes.append(len(getattr(source, "problem", source).variables))
        return run_blocking(source, *others)

    monkeypatch.setattr(budget, "run_blocking", counting)
    return sizes


def stopping(monkeypatch, reason, when):
    """Runs for which `when` holds end at once, knowing nothing."""
    run_blocking = budget.run_blocking

    def run(source, settings, *others):
        if when(source, settings):
            return Result(algorithm="auto", seed=0, stopped_by=reason)
        return run_blocking(source, settings, *others)

    monkeypatch.setattr(budget, "run_blocking", run)


def assert_is_explained(case, **options):
    case = GlobalCase(**{"global_constraints": []} | vars(case))
    found, optimum = explain(case.problem(), **options), case.optimum()
    if optimum is not None:
        assert (found.status, found.cost, found.conflict) == ("optimal", number(optimum), None)
        return None
    broken = {
        frozenset(f"c{at}" for at, cost in enumerate(case.scores(each)) if cost is None)
        for each in assignments(case.domains)
    }
    names = set(found.conflict)
    assert (found.status, found.cost, found.costs) == ("infeasible", None, None)
    assert all(names & each for each in broken)
    if found.minimal:
        assert all({name} in [names & each for each in broken] for name in names)
    return found


@examples(80)
@given(st.one_of(cases(), global_cases()))
def test_any_problem_has_its_optimum_or_a_minimal_conflict(case):
    found = assert_is_explained(case)
    assert found is None or found.minimal


def tight_case(seed):
    """Mostly infeasible, though each constraint alone allows something."""
    dice = random.Random(seed)
    domains = {f"v{at}": [0, 1, 2][: dice.choice((2, 3, 3))] for at in range(dice.randint(3, 6))}
    tables, others = [], []
    for _ in range(dice.choice((3, 8, 16))):
        scope = dice.sample(list(domains), dice.choice((1, 2, 2, 2, 3)))
        rows = list(itertools.product(*(domains[name] for name in scope)))
        costs = {row: None if dice.random() < 0.3 else dice.randint(-5, 5) for row in rows}
        if len(scope) == 2 and seed % 3 == 0:
            costs = {row: None if row[0] == row[1] else 1 for row in rows}
        tables.append((scope, costs | {rows[1]: 0}))
    for _ in range(dice.randint(0, 4)):
        scope = dice.sample(list(domains), dice.randint(2, len(domains)))
        terms = {name: {at: dice.randint(-1, 3) for at in domains[name]} for name in scope}
        total = sum(dice.choice(list(own.values())) for own in terms.values())
        limit = {dice.choice(("at_most", "at_least", "equals")): total}
        others.append(SumCase(terms, limit, dice.choice((None, abs))))
    others += [DifferentCase(dice.sample(list(domains), 3), None)] * dice.randint(0, 1)
    return GlobalCase(dice.choice(("min", "max")), domains, dict.fromkeys(domains), tables, others)


def test_conflicts_of_several_constraints_are_infeasible_and_minimal_by_enumeration():
    found = [assert_is_explained(tight_case(seed)) for seed in range(repeats(80))]
    assert all(each.minimal for each in found if each)
    assert sum(len(each.conflict) > 2 for each in found if each) >= len(found) // 5


def test_a_conflict_is_proved_and_claims_no_more_whichever_runs_fail(monkeypatch):
    dice = random.Random(0)
    stopping(
        monkeypatch, "memory", lambda source, _: type(source) is Problem and dice.random() < 0.4
    )
    found = [assert_is_explained(tight_case(seed)) for seed in range(repeats(40))]
    stops = {(each.minimal, each.stopped_by) for each in found if each}
    assert stops <= {(True, None), (False, "memory")}
    assert (False, "memory") in stops or len(found) < 20


def different(size):
    return ~np.eye(size, dtype=bool)


def odd_ring(size, problem=None):
    problem = problem or Problem()
    for at in range(size):
        problem.add_variable(f"r{at}", ["a", "b"])
    for at in range(size):
        problem.require([f"r{at}", f"r{(at + 1) % size}"], different(2), name=f"ring{at}")
    return problem


def test_a_small_conflict_among_many_constraints_is_found_by_solving_small_parts(runs):
    dice, problem = random.Random(1), Problem()
    for at in range(600):
        problem.add_variable(at, range(4))
    edges = {tuple(dice.sample(range(600), 2)) for _ in range(2400)}
    clique = list(itertools.combinations(dice.sample(range(600), 5), 2))
    # Without the clique, the remainders of four are a colouring.
    edges = {edge for edge in edges if (edge[0] - edge[1]) % 4 and edge[::-1] not in clique}
    for edge in sorted(edges | set(clique)):
        # Each variable names the colours in its own order, which hides them from counting.
        allowed = np.roll(different(4), [at // 4 for at in edge], (0, 1))
        problem.require(list(edge), allowed, name=str(edge))
    found = explain(problem)
    assert (set(found.conflict), found.minimal) == (set(map(str, clique)), True)
    assert found.scopes[str(clique[0])] == list(clique[0])
    assert max(runs[1:]) < 200  # the first is local search


def test_a_broken_constraint_is_mended_where_that_disturbs_no_other(runs):
    problem = Problem()
    for at in range(50):
        problem.add_variable(at, range(2))
    for at in range(49):
        problem.require([at, at + 1], ~different(2))
    for name, scope in (("left", ["left", 0]), ("right", [49, "right"])):
        problem.add_variable(name, range(2))
        problem.require(scope, different(2))
    assert explain(problem).cost == 0
    assert runs == [4, 52]  # and then the whole, for its optimum


def test_parts_are_solved_without_their_costs(monkeypatch):
    problem, costs = Problem(), []
    for name in "xyz":
        problem.add_variable(name, range(3))
    problem.add_constraint(["x", "y"], lambda x, y: 1 + x if x < y else math.inf)
    problem.add_function(["y", "z"], lambda y, z: 1 + y if y < z else math.inf)
    problem.add_sum(["x", "z"], at_least=3, cost=lambda total: total)
    run_blocking = budget.run_blocking
    monkeypatch.setattr(conflict, "_charge_for_moves", lambda *_: None)
    monkeypatch.setattr(
        budget, "run_blocking", lambda *run: costs.append((r := run_blocking(*run)).cost) or r
    )
    assert explain(problem).conflict == ["c0", "c1", "c2"]
    assert set(costs) == {0, None}


def test_a_long_conflict_takes_few_runs(runs):
    found = explain(odd_ring(301))
    assert (len(found.conflict), found.minimal) == (301, True)
    assert len(runs) < 40


def test_a_part_that_takes_long_is_put_off_and_then_given_more_time(monkeypatch):
    problem = odd_ring(5)
    problem.require(["r0", "r1"], different(2), name="again")
    stopping(monkeypatch, "timeout", lambda _, settings: settings.timeout < 20)
    found = explain(problem, timeout=math.inf)
    assert (len(found.conflict), found.minimal, found.stopped_by) == (5, True, None)


def at_the_first_drop(monkeypatch, action):
    drop_from = conflict.ConflictSearch._drop_from

    def dropping(search, *given):
        action(search._budget)
        return drop_from(search, *given)

    monkeypatch.setattr(conflict.ConflictSearch, "_drop_from", dropping)


def test_at_the_time_limit_the_conflict_that_was_proved_is_not_called_minimal(monkeypatch):
    at_the_first_drop(monkeypatch, lambda own: setattr(own, "_deadline", 0))
    found = [assert_is_explained(tight_case(seed)) for seed in range(8)]
    assert (False, "timeout") in {(each.minimal, each.stopped_by) for each in found if each}


def test_ctrl_c_between_runs_raises_with_what_is_known(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    at_the_first_drop(monkeypatch, interrupt)
    with pytest.raises(Interrupted) as caught:
        explain(odd_ring(5))
    found = caught.value.result
    assert (len(found.conflict), found.minimal, found.stopped_by) == (5, False, "interrupt")


def test_ctrl_c_in_a_run_starts_no_other(monkeypatch):
    runs = []
    stopping(monkeypatch, "interrupt", lambda *run: runs.append(run) or True)
    with pytest.raises(Interrupted) as caught:
        explain(odd_ring(5))
    assert (len(runs), caught.value.result.status) == (1, "unknown")
    assert caught.value.result.broken


def meetings(count, slots):
    problem = Problem()
    for at in range(count):
        problem.add_variable(f"m{at}", range(slots))
    problem.add_all_different(list(problem.variables), name="room")
    return problem


def test_thirteen_meetings_in_twelve_slots_need_no_run(runs):
    found = explain(meetings(13, 12))
    assert (found.conflict, found.minimal, runs) == (["room"], True, [])
    assert "13 variables, but they have only 12 values" in found.reason


def test_counting_sees_an_all_different_that_is_written_as_pairs():
    problem = Problem()
    for at in range(14):
        problem.add_variable(at, range(12))
    pairs = list(itertools.combinations(range(13), 2))
    for pair in [(0, 13), (5, 13), *pairs]:
        problem.require(list(pair), different(12), name=str(pair))
    found = explain(problem)
    assert (found.conflict, found.minimal) == (list(map(str, pairs)), True)
    assert found.reason.endswith("must all differ, but they have only 12 values between them")


def test_counting_sees_that_a_few_of_the_variables_are_left_too_few_values():
    problem = meetings(13, 20)
    for at in (2, 5, 7):
        problem.require(f"m{at}", lambda slot: slot < 2, name=f"early{at}")
    problem.require("m0", lambda slot: slot < 3, name="harmless")
    found = explain(problem)
    assert (found.conflict, found.minimal) == (["room", "early2", "early5", "early7"], True)
    assert "3 variables (m2, m5, m7), but they have only 2 values" in found.reason


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"at_most": 19.5}, "is 20 or more, but may be at most 19.5"),
        ({"at_least": 61}, "is 60 or less, but must be at least 61"),
        ({"equals": 20.25}, "never has a value that is allowed"),
    ],
)
def test_a_sum_that_cannot_meet_its_limit_says_how_far_it_gets(limit, reason, runs):
    problem = meetings(40, 50)
    problem.add_sum(dict.fromkeys(problem.variables, [0.5, 1.5] * 25), name="load", **limit)
    found = explain(problem)
    assert (found.conflict, found.reason, runs) == (["load"], f'the total of "load" {reason}', [])


@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"at_most": 3}, "10 or more, but"), ({"at_least": 4}, "10 or less, but")],
)
def test_more_work_than_all_robots_can_carry_is_seen_by_counting(limit, reason):
    problem = Problem()
    for task in range(10):
        problem.add_variable(task, list("abc"))
    for robot in "abc":
        problem.add_sum({task: {robot: 1} for task in range(10)}, name=robot, **limit)
    found = explain(problem)
    assert (found.conflict, found.minimal) == (["a", "b", "c"], True)
    assert f"3 sums add up to {reason}" in found.reason


@pytest.mark.filterwarnings("ignore:there is a constraint")
def test_constraints_that_share_a_name_count_as_one():
    problem = odd_ring(3, meetings(2, 2))
    problem.require(["m0", "m1"], lambda *_: True, name="ring0")
    problem.require(["r0", "r1"], different(2), name="ring1")
    problem.require(["r0", "r2"], different(2), name="ring1")
    found = explain(problem)
    assert (found.conflict, found.minimal) == (["ring1"], True)


def bounded(cutoff):
    problem = Problem()
    for name in "xyz":
        problem.add_variable(name, range(3))
        problem.add_constraint(name, np.array([0, 2, 3]), name=f"price of {name}")
    problem.require(["x", "y"], lambda x, y: x + y >= 3, name="demand")
    problem.require(["y", "z"], different(3), name="apart")
    set_cutoff(problem, cutoff)
    return problem


def test_a_bound_on_the_total_cost_is_a_member_of_its_conflict():
    found = explain(bounded(5))
    assert (found.conflict, found.minimal) == (["demand", "cost_below"], True)
    assert explain(bounded(6)).cost == 5
    assert explain(bounded(5), solve(bounded(5))) == found
    assert explain(bounded(6), {"x": 2, "y": 2, "z": 0}).broken == ["cost_below"]


def test_a_result_that_says_infeasible_is_proved_anew():
    result = solve(odd_ring(5))
    assert explain(odd_ring(5), result).minimal
    with pytest.raises(InputError, match="says infeasible, but an assignment is allowed"):
        explain(odd_ring(6), result)


def test_a_result_that_cannot_be_proved_anew_gives_all_hard_constraints(monkeypatch):
    problem = odd_ring(5, meetings(2, 2))
    result = solve(problem)
    stopping(monkeypatch, "memory", lambda *_: True)
    found = explain(problem, result)
    assert (len(found.conflict), found.minimal, found.stopped_by) == (6, False, "memory")


def test_a_role_s_false_claim_of_infeasibility_is_an_error_and_no_conflict():
    class Lying(Role):
        needs_tree, exact = False, True

        async def run(self):
            self.decide(0)

    with pytest.raises(RoleError, match="claimed that no assignment is allowed"):
        explain(odd_ring(4), algorithm=Lying)


def test_an_allowed_assignment_is_kept_if_the_chosen_algorithm_finds_none():
    found = explain(odd_ring(20), algorithm="dsa", parameters={"rounds": 0})
    assert (found.status, found.cost, found.stopped_by) == ("feasible", 0, None)


def test_a_fault_in_a_user_s_function_is_not_taken_for_a_part_that_is_too_large():
    problem = odd_ring(4)
    problem.add_function("r0", lambda value: math.inf if value == "a" else 1 / 0, name="mine")
    with pytest.raises(InputError, match='"mine" fails when r0=b: ZeroDivisionError'):
        explain(problem, solve(odd_ring(3)))


async def test_it_works_inside_a_running_loop():
    assert explain(odd_ring(5)).minimal
