"""Costs too far apart for 62 bits. The reference is enumeration in fractions."""

import itertools
import json
import math
import sys
import warnings
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, load, solve
from dcop_actors.central import be
from dcop_actors.model.problem_access import cutoff_of, set_cutoff
from dcop_actors.model.scaling.tables import integer_tables
from tests.problems import Case, assignments, examples, loose
from tests.support.watching import logged, of_event, replayed

PENALTIES = [1e12, 1e15, 1e20, 2**63 - 1, 10**15 - 1, 1e30, sys.float_info.max]
SMALL = [
    [0, 1, 2, 7],
    [0, 0.25, 1.5, -0.1],
    [0, 1e-7, 4e-7],
    [0, 1e-7 / 3, 2e-7 / 3],
    [0, 2**0.5, 3**0.5, 1 / 3],
    [0, 1e-40, 3e-40],
]
# Too close for a gap, and over 27 powers of ten.
SPREAD = [0, *(7.3**power for power in range(-14, 18))]
PAIRS = list(itertools.product((0, 1), repeat=2))

PAID = """
objective: min
domains: {d: {values: [0, 1]}}
variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}}
constraints:
  ab: {type: intention, function: 1e20 if a == b else 0.5 * a}
  bc: {type: intention, function: 1e20 if b == c else 0.25 * c}
  ca: {type: intention, function: 3e20 if c != a else 1e20 + 2 ** 20 * (1 - a)}
"""


def exactly(cost):
    return Fraction(cost) if cost == int(cost) else Fraction(repr(cost))


class ExactCase(Case):
    def score(self, assignment):
        rows = (rows[tuple(assignment[name] for name in scope)] for scope, rows in self.constraints)
        return sum(map(exactly, rows))


@st.composite
def cases(draw, pools):
    objective, pool = draw(st.sampled_from(["min", "max"])), draw(pools)
    cost = st.sampled_from(pool if objective == "min" else [-each for each in pool])
    scopes = draw(st.lists(st.permutations("abcd"), min_size=1, max_size=6))
    constraints = [(scope[:2], {pair: draw(cost) for pair in PAIRS}) for scope in scopes]
    return ExactCase(objective, dict.fromkeys("abcd", (0, 1)), dict.fromkeys("abcd"), constraints)


def unary(*rows):
    problem = Problem()
    problem.add_variable("x", range(len(rows[0])))
    for row in rows:
        problem.add_constraint("x", row)
    return problem


def solved_quietly(problem, **options):
    with warnings.catch_warnings(action="ignore"):
        return solve(problem, **options)


def multiples(penalty, small):
    return [*small, *(int(penalty) * count for count in (1, 1, 2, -1) if count * penalty < 1e309)]


one_unit = st.builds(multiples, st.sampled_from(PENALTIES), st.sampled_from(SMALL))
any_mix = st.one_of(
    st.just(SPREAD),
    st.builds(
        lambda *parts: [cost for part in parts for cost in part],
        st.lists(st.sampled_from(PENALTIES), min_size=1, max_size=3),
        st.sampled_from(SMALL),
        st.sampled_from(SMALL),
    ),
)


@examples(60)
@given(cases(one_unit), st.sampled_from(["auto", "bnb-adopt+", "bt-idpopf"]))
def test_multiples_of_one_penalty_are_solved_exactly(case, algorithm):
    result = solve(case.problem(), algorithm=algorithm)
    assert result.status == "optimal"
    smallest = min((abs(c) for _, rows in case.constraints for c in rows.values() if c), default=0)
    assert abs(case.score(result.assignment) - case.optimum()) <= min(smallest, 1) * 1e-12  # noise


@examples(60)
@given(cases(any_mix))
def test_any_costs_give_a_true_optimum_or_bounds_that_hold(case):
    result, optimum = solved_quietly(case.problem()), case.optimum()
    if result.status == "optimal":
        assert abs(case.score(result.assignment) - optimum) <= min(abs(optimum), 1e12) * 1e-9
    else:
        noise = abs(optimum) / 10**15
        assert optimum - noise <= result.upper_bound
        assert result.lower_bound <= optimum + noise
        assert (result.status, "rounding" in result.explanation) == ("feasible", True)


@given(cases(st.one_of(one_unit, any_mix)))
def test_the_way_back_brackets_every_assignment(case):
    tables, scale = integer_tables(case.problem())
    for assignment in assignments(case.domains):
        total, cost = sum(table.cost(assignment) for table in tables), case.score(assignment)
        low, high = sorted([scale.best_cost(total), scale.worst_cost(total)])
        noise = sum(abs(c) for _, rows in case.constraints for c in rows.values() if c % 1) * 1e-15
        assert low - Fraction(noise) <= cost + abs(cost) / 10**15
        assert cost - abs(cost) / 10**15 <= high + Fraction(noise)
        assert total <= scale.total_within(cost)


@examples(60)
@given(cases(st.one_of(one_unit, any_mix)), st.data())
def test_a_bound_on_the_total_never_gives_a_false_infeasible(case, data):
    case.objective = "min"
    problem, every = case.problem(), assignments(case.domains)
    set_cutoff(problem, problem.cost(data.draw(st.sampled_from(every))))
    result = solved_quietly(problem)
    if result.status == "infeasible":
        margin = Fraction(min(abs(case.optimum()), 1e12) * 1e-9)
        assert cutoff_of(problem) is None or case.optimum() + margin >= exactly(cutoff_of(problem))
    elif result.assignment is not None:
        assert problem.cost(result.assignment) == result.cost < math.inf


@pytest.mark.parametrize("penalty", PENALTIES)
def test_tiny_costs_count_beside_a_penalty_that_is_paid(penalty):
    result = solve(unary([penalty, penalty], [4e-7, 1e-7]))
    assert (result.status, result.assignment) == ("optimal", {"x": 1})


def test_a_bound_on_the_total_between_two_tiny_costs():
    problem = unary([0, 0, 1e12], [3e-7, 0.5e-7, 0], [1e-7, 0.5e-7, 0], [0, 0, -1])
    set_cutoff(problem, 2e-7)
    assert solve(problem).cost == 1e-7


def test_penalties_with_no_common_unit_do_not_matter_if_none_is_paid():
    result = solve(unary([1e20, 0, 0, 0], [0, 2**63 - 1, 1e-7, 1e-7 / 3]))
    assert (result.status, result.assignment) == ("optimal", {"x": 3})


def test_but_leave_the_optimum_open_if_one_is():
    with pytest.warns(UserWarning, match="no optimum is claimed"):
        result = solve(unary([1e20, 2**63 - 1, 2**63 - 1], [0, 0.5, 0.25]))
    assert (result.status, result.assignment) == ("feasible", {"x": 2})
    assert 0.999 * 2**63 < result.lower_bound <= 2**63 - 1


def test_an_upper_bound_allows_for_what_was_rounded_off_a_penalty():
    (dear, small), scale = integer_tables(unary([1e20, 2**63 - 1, 0], [0, 0, 1 / 3]))
    total = dear.cost({"x": 1}) + small.cost({"x": 1})
    assert scale.best_cost(total) <= 2**63 - 1 <= scale.worst_cost(total) < 1.001 * 2**63


def test_several_gaps_are_closed():
    result = solve(unary([1e100] * 3, [2e40, 1e40, 1e40], [0, 5, 5], [0, 2e-30, 1e-30]))
    assert (result.status, result.assignment) == ("optimal", {"x": 2})


def test_a_penalty_may_have_a_cost_added_to_it():
    problem = unary([10**20 + 3, 10**20 + 2, 2 * 10**20], [0.5, 0.25, 0])
    assert solve(problem).assignment == {"x": 1}
    assert unary([2**63 - 1, 0.5], [2**63 - 1, 0]).cost({"x": 0}) == 2**64 - 2


def spread_and_tiny():
    problem = loose("wide", "x")
    for cost in SPREAD[15:]:
        problem.add_constraint("wide", [0, cost])
    problem.add_constraint("x", [4e-7, 1e-7])
    return problem


def test_rounding_that_could_matter_is_said_and_proves_nothing(dcop, write):
    with pytest.warns(UserWarning, match="rounding them may have hidden"):
        result = solve(problem := spread_and_tiny())
    assert (result.status, result.stopped_by) == ("feasible", None)
    assert result.lower_bound <= 1e-7 <= result.upper_bound == result.cost
    assert be(problem, ["wide", "x"]).bound < 1e-7

    costs = " + ".join(f"{cost!r} * (a == {at})" for at, cost in enumerate(SPREAD[15:]))
    run = dcop(
        "run",
        "--check",
        write(
            "objective: min\ndomains: {d: {values: [0 .. 20]}}\n"
            "variables: {a: {domain: d}, b: {domain: d, cost_function: (21 - b) * 1e-7}}\n"
            f"constraints: {{c: {{type: intention, function: {costs}}}}}"
        ),
    )
    assert (run.exit_code, "not proved" in run.stdout) == (0, True)
    assert run.stderr.startswith("note: the costs span more digits")


def test_an_assignment_that_is_best_in_every_constraint_needs_no_other_proof():
    problem = unary(*([0, cost] for cost in SPREAD))
    assert (solve(problem).status, solve(problem).cost) == ("optimal", 0)


def test_costs_far_below_the_last_digit_of_ordinary_ones_leave_the_proof():
    tiny = ([0, cost * 1e-35] for cost in SPREAD)
    assert solve(unary([3, 0], [0, 5], *tiny)).status == "optimal"


def test_an_assignment_that_rounding_let_past_the_bound_on_the_total_is_not_returned():
    problem = spread_and_tiny()
    problem.add_constraint(["wide", "x"], [[0, 0], [-1, -1]])
    set_cutoff(problem, 0.5e-7)
    result = solved_quietly(problem)
    assert (result.status, result.assignment, result.upper_bound) == ("unknown", None, None)


@pytest.mark.parametrize("cost", [lambda n: n / 3, math.sqrt, lambda n: math.exp(-n * n)])
@pytest.mark.parametrize("penalty", [0, 10_000, 10**9])
def test_endless_decimals_stay_optimal_in_a_large_problem(cost, penalty):
    problem = Problem()
    for at in range(300):
        problem.add_variable(f"x{at}", range(4))
        problem.add_constraint(f"x{at}", lambda x, at=at: cost((x + at) % 7) + cost(x))
        if at:
            problem.add_constraint([f"x{at - 1}", f"x{at}"], lambda a, b: penalty * (a == b))
    assert solve(problem).status == "optimal"


def test_logs_and_traces_hold_costs_beyond_64_bits(write, tmp_path):
    trace = tmp_path / "run.trace"
    for algorithm in ("bt-idpopf", "mgm"):
        result, entries = logged(write(PAID), algorithm=algorithm, trace=trace)
        assert of_event(entries, "end")[0]["details"]["cost"] == result.cost >= 1e20
        assert ("cost", f"{result.cost} (min)") in replayed(trace)[0]["facts"]
    assert min(result.cost_by_round) == result.cost


@pytest.mark.parametrize("suffix", ["yaml", "xml", "wcsp"])
def test_a_converted_file_has_the_same_best_assignment(suffix, dcop, write, tmp_path):
    notes = dcop("convert", write(PAID), new := tmp_path / f"new.{suffix}").stderr
    assert list(solve(load(new)).assignment.values()) == [1, 0, 1]
    assert ("each 100000000000000000000 is written as" in notes) == (suffix == "wcsp")


def test_a_wcsp_file_may_have_costs_beyond_64_bits(dcop, write):
    text = f"big 1 2 2 {10**30}\n2\n1 0 {10**20} 0\n1 0 0 1\n0 {2**63 - 1}\n"
    result = json.loads(dcop("run", write(text, "big.wcsp"), "--json").stdout)
    assert (result["assignment"], result["cost"]) == ({"x0": 1}, 10**20)
