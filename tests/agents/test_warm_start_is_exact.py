"""Whatever the start and the bound on the total, exact roles find the optimum and bounds hold."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import solve
from dcop_actors.model.problem_access import set_cutoff
from tests.agents.breadth import for_each
from tests.agents.searches import SEARCHES, drawn_options, enumerated, search, seeds_for
from tests.problems import (
    assert_is_proved,
    assignments,
    brackets,
    cases,
    examples,
    number,
    repeats,
    runs,
)
from tests.support.global_problems import every_sum_split, global_cases

ROUTES = ["dpop", "bounds-then-dpop", "bounds-then-search", "prices"]
EXACT = {
    **{name: search(name) for name in ("syncbb", "dimctef", "bt-idpopf", *SEARCHES)},
    **{route: search("auto", route=route, room=0) for route in ROUTES},
}
BOUNDING = [search("dmctef", r=1), search("bt-dpopf", r=2), search("bt-idpopf", delta=20)]


@st.composite
def started(draw, problems):
    """A case, and its best, its worst, any or only a part of an assignment."""
    case = draw(problems)
    every = assignments(case.domains)
    allowed = sorted((each for each in every if case.score(each) is not None), key=case.score)
    start = draw(st.sampled_from(allowed[:2] + allowed[-2:] or every) | st.sampled_from(every))
    kept = draw(st.just(start) | st.sets(st.sampled_from(list(start)), min_size=1))
    return case, {name: value for name, value in start.items() if name in kept}


@examples(16)
@given(started(cases() | global_cases()), runs)
@for_each(EXACT)
def test_an_exact_role_proves_the_optimum_from_any_start(name, case_and_start, run):
    case, start = case_and_start
    with every_sum_split():
        result = solve(case.problem(), start=start, timeout=30, **EXACT[name], **run)
    assert_is_proved(result, case)


@examples(50)
@given(
    started(cases()),
    st.sampled_from([*EXACT.values(), *BOUNDING]),
    st.sampled_from([None, 10, 50]),
    runs,
)
def test_a_result_is_no_worse_than_its_start_and_its_bounds_hold(case_and_start, role, gap, run):
    case, start = case_and_start
    result = solve(case.problem(), start=start, gap=gap, timeout=30, **role, **run)
    if (optimum := case.optimum()) is None:
        assert result.assignment is None
        return
    assert result.status != "infeasible"
    assert brackets(result.to_dict(), number(optimum))
    if len(start) == len(case.domains) and (before := case.score(start)) is not None:
        after = case.score(result.assignment)
        assert after <= before if case.objective == "min" else after >= before


@pytest.mark.hypothesis  # so that `make test-long` runs it
@pytest.mark.parametrize("name", ["syncbb", "dimctef", "bt-idpopf", *SEARCHES])
def test_a_bound_on_the_total_is_kept_with_and_without_a_start(name):
    for seed in seeds_for(name, repeats(8)):
        case, slack = enumerated(seed), [0, 1, -2, 3][seed % 4]
        set_cutoff(case.problem, int(min(case.optimum, 50)) + slack)
        start = dict.fromkeys(case.problem.variables, 0) if seed % 3 else None
        result = solve(case.problem, start=start, **drawn_options(name, seed))
        is_feasible = case.optimum < min(case.optimum, 50) + slack
        expected = ("optimal", case.optimum) if is_feasible else ("infeasible", None)
        assert (result.status, result.cost) == expected, seed
