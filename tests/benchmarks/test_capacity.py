import dataclasses

import pytest
from hypothesis import given

from benchmarks.growth import sums
from benchmarks.peers import highs
from benchmarks.quality import capacity
from benchmarks.quality.capacity_problems import feeder, rooms, satellites
from benchmarks.support.problems import written
from benchmarks.support.whole_run import WholeRun
from dcop_actors import generate, solve
from tests.problems import number
from tests.support.global_problems import SumCase, global_cases


def result(cost, bound, status="feasible", objective="min"):
    lower, upper = (bound, cost) if objective == "min" else (cost, bound)
    bounds = {"lower_bound": lower, "upper_bound": upper}
    return {"status": status, "objective": objective, "cost": cost, **bounds}


def is_linear(constraint):
    if isinstance(constraint, SumCase):  # and of a size that HiGHS's tolerances keep exact
        return all(abs(at) < 100 for own in constraint.terms.values() for at in own.values())
    return constraint.weight is None


@given(global_cases(["sum", "sum", "different"], most_variables=5))
def test_highs_is_given_the_problem_as_it_was_stated(case):
    case = dataclasses.replace(
        case,
        constraints=[each for each in case.constraints if len(each[0]) == 1],
        global_constraints=list(filter(is_linear, case.global_constraints)),
    )
    answer, optimum = highs.solve(case.problem(), 60), number(case.optimum())
    assert answer["status"] == ("infeasible" if optimum is None else "optimal")
    assert answer["lower_bound"] == answer["cost"] == answer["upper_bound"] == optimum


def test_highs_says_when_it_has_no_form_for_a_problem():
    assert highs.solve(generate("random"), 60)["status"] == "no linear form"


@pytest.mark.parametrize("problem", [feeder(12), rooms(5), satellites(2)], ids=repr)
def test_the_benchmarks_own_problems_have_the_same_optimum_for_both(problem):
    assert highs.solve(problem, 60)["cost"] == solve(problem).cost > 0


@pytest.mark.parametrize(
    ("target", "output", "seconds", "peak", "is_met"),
    [
        ((2,), result(100, 100, "optimal"), 1.9, 0, True),
        ((2,), result(100, 100, "optimal"), 2.1, 0, False),
        ((2,), result(100, 99), 1, 0, False),
        ((10, 0.01, 0.06), result(101, 94), 10.3, 0, True),
        ((10, 0.01, 0.06), result(102, 100), 10, 0, False),
        ((10, 0.01, 0.06), result(100, 93), 10, 0, False),
        ((10, 0.01, 0.06), result(100, None), 10, 0, False),
        ((10, 0.01, 0.06), result(None, 100, "unknown"), 10, 0, False),
        ((10, 0.01, 0.06), result(100, 107, objective="max"), 10, 0, False),
        ((60, 0.01), result(99, None, objective="max"), 60, 2**31, True),
        ((60, 0.01), result(99, None, objective="max"), 60, 2**31 + 1, False),
    ],
)
def test_a_target_needs_its_cost_its_bound_and_its_memory(target, output, seconds, peak, is_met):
    assert capacity.Target(*target).is_met(WholeRun(output, seconds, peak), 100) == is_met


@pytest.mark.parametrize(
    "false", [result(None, 101, "unknown"), result(99, 90), result(None, None, "infeasible")]
)
def test_solvers_that_contradict_each_other_stop_the_benchmark(false):
    capacity.check_agreement(result(105, 95), proof := result(100, 100, "optimal"))
    with pytest.raises(AssertionError, match="contradict"):
        capacity.check_agreement(false, proof)


def test_a_file_gets_both_solvers_costs_and_the_target_of_its_name(tmp_path):
    file = written(problem := generate("tasks"), tmp_path / "tasks-60.yaml")
    row = dict(zip(capacity.HEADER, capacity.row(file), strict=True))
    assert row["Optimum"] == row["Our cost"] == row["Our bound"] == str(solve(problem).cost)
    assert row["HiGHS"].endswith(" s")
    assert row["Target"] == "1%, bound 6% in 10 s: met"


@pytest.mark.parametrize("algorithm", sums.ALGORITHMS)
def test_the_traffic_of_a_round_grows_with_the_arity_and_not_with_its_square(algorithm):
    small, large = (sums.mean_round(sums.one_sum(size), algorithm, 5) for size in (20, 200))
    assert 7 < large.messages / small.messages < 13
