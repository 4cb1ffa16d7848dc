"""What A-DSA and A-Max-Sum have in common."""

from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Problem, generate, solve
from tests.agents.asynchronous.timings import ALGORITHMS, IN_REAL_TIME, SIMULATED, lossy
from tests.agents.traffic import watched
from tests.problems import cases, colouring, examples, loose, number, seeds
from tests.support.global_problems import global_cases

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS)


@examples(24)
@given(case=cases() | global_cases(), timing=st.sampled_from(SIMULATED), seed=seeds)
def test_every_claim_agrees_with_enumeration(algorithm, case, timing, seed):
    result, optimum = (
        solve(case.problem(), algorithm=algorithm, seed=seed, **timing),
        case.optimum(),
    )
    if result.assignment is not None:
        assert result.cost == number(case.score(result.assignment))
    if result.status in ("optimal", "infeasible"):
        assert result.cost == number(optimum)
    if optimum is not None:
        assert result.lower_bound is None or result.lower_bound <= number(optimum)
        assert result.upper_bound is None or result.upper_bound >= number(optimum)


@pytest.mark.parametrize("timing", [*SIMULATED, *IN_REAL_TIME])
def test_a_star_is_coloured_under_every_schedule(algorithm, timing):
    assert solve(colouring(nx.star_graph(6), colours=3), algorithm=algorithm, **timing).cost == 0


@pytest.mark.parametrize("seed", range(3))
def test_cycles_are_the_rounds_of_the_algorithm_that_it_comes_from(algorithm, seed):
    problem = generate("random", variables=15, values=4, density=0.4, seed=seed)
    in_rounds = solve(problem, algorithm=algorithm[2:], parameters={"rounds": 20}, seed=seed)
    result = solve(problem, algorithm=algorithm, max_cycles=20, seed=seed)
    changes = dict(result.cost_by_time)
    by_cycle = [changes[max(at for at in changes if at <= cycle)] for cycle in range(21)]
    assert by_cycle == in_rounds.cost_by_round
    assert result.metrics.nccc == in_rounds.metrics.nccc


@pytest.mark.parametrize("delay", [0, {"exponential": 0.2}])
def test_each_neighbour_gets_one_message_a_period_whatever_the_delays(algorithm, delay):
    problem = colouring(nx.complete_graph(5))
    settings = {"parameters": {"period": 0.1}, "network": {"delay": delay}, "max_simulated": 3}
    sent = watched(problem, algorithm=algorithm, **settings).sent
    counts = Counter((each.sender, each.recipient) for each in sent)
    assert (len(counts), set(counts.values())) == (5 * 4, {1 + 30})


def test_agents_wake_at_different_moments(algorithm):
    problem = Problem()
    for at in range(8):
        problem.add_variable(f"x{at}", [0, 1], initial_value=0)
        problem.add_constraint([f"x{at}"], [0, 1])
    problem.add_variable("hub", [0])
    for at in range(8):
        problem.add_constraint([f"x{at}", "hub"], [[3], [0]])
    curve = solve(problem, algorithm=algorithm, max_simulated=2).cost_by_time
    assert [cost for _, cost in curve] == list(range(24, 7, -2))


def test_an_agent_without_neighbours_takes_its_best_value_and_returns(algorithm):
    problem = loose("free")
    for name in "ab":
        problem.add_variable(name, range(4), initial_value=0)
    problem.add_constraint(["a"], [5, 3, 1, 4])
    problem.add_function(["b"], lambda b: abs(b - 2))
    result = solve(problem, algorithm=algorithm, max_simulated=1000)
    assert (result.cost, result.stopped_by, result.metrics.messages) == (1, None, 0)


def test_a_run_starts_from_the_initial_values(algorithm):
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, range(3), initial_value=2)
        problem.add_constraint([name], [0, 1, 2])
    problem.add_constraint(["a", "b"], lambda a, b: a * b)
    assert solve(problem, algorithm=algorithm, **lossy()).cost_by_time[0] == [0, 2 + 2 + 4]


def test_a_run_needs_a_limit_but_a_plan_does_not(algorithm, dcop):
    with pytest.raises(InputError, match="needs a limit"):
        solve(loose("x"), algorithm=algorithm)
    assert dcop("plan", "scenarios/colouring.yaml", "--algorithm", algorithm).exit_code == 0


def test_a_seed_replays_a_lossy_run(algorithm):
    problem = generate("random", variables=10)
    one, other = (solve(problem, algorithm=algorithm, seed=4, **lossy(seconds=1)) for _ in "12")
    assert one.metrics.lost_messages > 0
    assert one.cost_by_time == other.cost_by_time
