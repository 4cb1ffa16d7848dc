"""What a `Solver` redoes, what it keeps, and what it survives."""

import asyncio
import gc
import math
import random
import sys
import threading
from collections import Counter

import networkx
import numpy as np
import pytest

from dcop_actors import DcopError, InputError, Problem, Solver, solve
from dcop_actors.runtime.mail import waking
from dcop_agents.inference.dpop import Dpop
from tests.problems import SCHEDULES, colouring

DIFFER = np.eye(2, dtype=int)


def on_graph(graph):
    """Each variable would be 0 by a wide margin, so that small changes move nothing."""
    problem = Problem()
    for node in graph:
        problem.add_variable(f"v{node}", [0, 1])
        problem.set_constraint(f"own{node}", f"v{node}", [0, 100])
    for one, other in graph.edges:
        problem.set_constraint(f"c{one}-{other}", [f"v{one}", f"v{other}"], DIFFER)
    return problem


def chain(length=12):
    return on_graph(networkx.path_graph(length))


def sent(result):
    return result.metrics.messages_by_type


@pytest.fixture(params=["dpop", "auto"])
def rooted(request):
    return {"algorithm": request.param, "root": "v0", "tree": "dfs"}


def test_the_first_solve_sends_what_a_plain_one_does(rooted):
    plain, first = solve(chain(), **rooted), Solver(chain(), **rooted).solve()
    assert (sent(first), first.metrics.bytes) == (sent(plain), plain.metrics.bytes)
    assert (first.tree, first.assignment, first.stages) == (plain.tree, plain.assignment, None)


def test_without_an_edit_no_message_is_sent(rooted):
    with Solver(chain(), **rooted) as solver:
        first, second = solver.solve(), solver.solve()
    assert (second.status, second.cost, second.assignment) == ("optimal", 11, first.assignment)
    assert second.metrics.messages == second.tree.messages == 0


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_one_change_sends_utils_to_the_root_and_no_value_if_nothing_moves(rooted, schedule):
    with Solver(problem := chain(), **rooted, schedule=schedule) as solver:
        solver.solve()
        problem.set_constraint("c4-5", ["v4", "v5"], 7 * DIFFER)
        result = solver.solve()
    assert (result.status, result.cost, sent(result)) == ("optimal", 17, {"UTIL": 5})


def test_a_value_goes_only_to_the_children_of_what_has_moved(rooted):
    with Solver(problem := chain(), **rooted) as solver:
        solver.solve()
        problem.set_constraint("own3", "v3", [100, 0])
        result = solver.solve()
    assert (result.cost, result.assignment["v3"]) == (9, 1)
    assert sent(result) == {"UTIL": 3, "VALUE": 1}


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_an_agent_above_several_changes_joins_once(rooted, schedule):
    entries = []
    with Solver(problem := chain(), **rooted, schedule=schedule, on_event=entries.append) as solver:
        solver.solve()
        entries.clear()
        for at in (2, 6, 9):
            problem.set_constraint(f"own{at}", f"v{at}", [1, 100])
        assert solver.solve().cost == 14
    utils = Counter(each["sender"] for each in entries if each.get("type") == "UTIL")
    assert utils == {f"v{at}": 1 for at in range(1, 10)}


def test_a_new_link_rebuilds_only_its_component_and_most_utils_stand(rooted):
    graph = networkx.disjoint_union(networkx.balanced_tree(2, 4), networkx.path_graph(40))
    entries = []
    with Solver(problem := on_graph(graph), **rooted, on_event=entries.append) as solver:
        solver.solve()
        entries.clear()
        problem.add_variable("new", [0, 1])
        problem.add_constraint(["new", "v30"], DIFFER + 5)
        result = solver.solve()
    assert (result.status, result.cost, sent(result)["UTIL"]) == ("optimal", 69 + 5, 5)
    builders = {
        each["sender"] for each in entries if each.get("sender") and each["phase"] == "tree"
    }
    assert {"new", "v0"} <= builders <= {"new", *(f"v{at}" for at in range(31))}


def test_beside_a_sum_a_change_still_goes_only_up_its_own_branch(rooted):
    problem = on_graph(networkx.star_graph(30))
    problem.add_sum([f"v{at}" for at in range(20, 31)], at_least=2)
    with Solver(problem, **rooted) as solver:
        first = solver.solve()
        problem.set_constraint("own1", "v1", [3, 100])
        result = solver.solve()
    assert (result.status, result.cost, result.tree.messages) == ("optimal", first.cost + 3, 0)
    assert sent(result) == {"UTIL": 1}


@pytest.mark.parametrize("cost", [0.125, 1e-9, 2**61, 1e30, -(2**61)])
def test_a_cost_that_needs_another_scale_is_exact(rooted, cost):
    with Solver(problem := chain(3), **rooted) as solver:
        solver.solve()
        for name in "abcde":
            problem.set_constraint(name, "v1", [cost, math.inf])
            result, fresh = solver.solve(), solve(problem, **rooted)
            assert (result.status, result.cost) == (fresh.status, fresh.cost)
            assert result.cost == problem.cost(result.assignment)


def test_the_bound_on_the_total_follows_the_edits(rooted):
    (problem := chain(3)).set_cost_below(10)
    statuses = []
    with Solver(problem, **rooted) as solver:
        for costs in ([0, 100], [8, 100], [7, 100], [20, 100], [0, 100]):
            problem.set_constraint("own1", "v1", costs)
            statuses.append(solver.solve().status)
    assert statuses == ["optimal", "infeasible", "optimal", "infeasible", "optimal"]


@pytest.mark.parametrize("schedule", ["cycles", "random"])
def test_a_series_replays_however_the_event_loop_takes_its_turns(monkeypatch, schedule):
    def series(seconds_a_turn):
        monkeypatch.setattr(waking, "_SECONDS_A_CALLBACK", seconds_a_turn)
        problem, entries = on_graph(networkx.random_labeled_tree(61, seed=1)), []
        with Solver(problem, schedule=schedule, on_event=entries.append) as solver:
            for number in range(7):
                solver.solve()
                for at in range(number, 61, 7):
                    problem.set_constraint(f"own{at}", f"v{at}", [100, 0])
        return [(each["sender"], each["type"]) for each in entries if "sender" in each]

    assert series(0) == series(60)


def test_an_agent_that_is_woken_by_mail_pays_for_its_checks(rooted):
    with Solver(problem := chain(), **rooted, network={"check_time": 1}) as solver:
        solver.solve()
        problem.set_constraint("own9", "v9", [1, 100])
        metrics = solver.solve().metrics
    assert metrics.simulated_seconds == metrics.nccc > 9 * 4


def test_a_role_that_knows_nothing_of_changes_is_run_again_on_the_same_tree():
    class Greedy(Dpop):
        def pick_value(self, costs):
            return 1

    with Solver(problem := chain(), algorithm=Greedy) as solver:
        first = solver.solve()
        problem.set_constraint("own3", "v3", [0, 50])
        second = solver.solve()
    assert (first.cost, second.cost, sent(second)) == (1211, 1161, sent(first))
    assert second.tree.messages == 0 < first.tree.messages


def test_local_search_draws_anew_in_each_solve():
    problem, rarely = Problem(), {"rounds": 1, "probability": 0.1}
    for name in "ab":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.add_constraint(["a", "b"], DIFFER)
    with Solver(problem, algorithm="dsa", parameters=rarely) as solver:
        results = [solver.solve() for _ in range(30)]
    assert (results[0].cost, results[-1].cost) == (1, 0)
    assert {each.seed for each in results} == {0}


def test_a_failed_edit_leaves_it_usable_and_its_agents_alive(rooted):
    with Solver(problem := chain(), **rooted) as solver:
        solver.solve()
        with pytest.raises(InputError, match="unknown variable"):
            problem.set_constraint("c4-5", ["v4", "nobody"], DIFFER)
        with pytest.raises(ZeroDivisionError):
            problem.set_constraint("c4-5", ["v4", "v5"], lambda one, other: 1 / 0)
        result = solver.solve()
    assert (result.cost, result.metrics.messages) == (11, 0)


def test_so_does_an_edit_that_the_algorithm_refuses():
    with Solver(problem := chain(), algorithm="dtree") as solver:
        solver.solve()
        problem.set_constraint("ring", ["v0", "v11"], DIFFER)
        with pytest.raises(InputError, match="form a cycle"):
            solver.solve()
        problem.remove_constraint("ring")
        result = solver.solve()
    assert (result.status, result.cost, result.metrics.messages) == ("optimal", 11, 0)


def test_after_a_solve_that_fails_halfway_the_agents_begin_afresh(rooted):
    def fail(entry):
        if is_armed and entry.get("sender") == "v3":
            raise OSError("the disk is full")

    is_armed = False
    with Solver(problem := chain(), **rooted, on_event=fail) as solver:
        solver.solve()
        problem.set_constraint("own9", "v9", [5, 100])
        is_armed = True
        with pytest.raises(OSError, match="disk"):
            solver.solve()
        is_armed = False
        result = solver.solve()
    assert (result.status, result.cost, sent(result)["UTIL"]) == ("optimal", 16, 11)


def test_so_they_do_after_one_that_is_stopped():
    problem = on_graph(networkx.path_graph(5))
    with Solver(problem, algorithm="dpop", root="v0", max_cycles=10) as solver:
        assert solver.solve().status == "optimal"
        for at in range(5, 20):
            problem.add_variable(f"v{at}", [0, 1])
            problem.add_constraint([f"v{at - 1}", f"v{at}"], DIFFER)
        assert solver.solve().stopped_by == "cycles"
        for at in range(5, 20):
            problem.remove_variable(f"v{at}")
        result = solver.solve()
    assert (result.status, result.cost, result.stopped_by) == ("optimal", 4, None)


def test_settings_about_a_variable_that_has_gone_are_left_out_but_a_typo_never():
    network = {"delay": 1, "links": [{"between": ["v0", "v1"], "delay": 5}]}
    with Solver(problem := chain(4), algorithm="dpop", root="v0", network=network) as solver:
        solver.solve()
        problem.remove_variable("v0")
        assert solver.solve().cost == 2
    with Solver(problem, root="v0") as solver:
        for _ in range(2):
            with pytest.raises(InputError, match="is no variable"):
                solver.solve()


def test_names_that_are_not_text_come_back_as_they_were_given():
    problem = Problem()
    for name in (1, (2, "b")):
        problem.add_variable(name, [0, 1])
    problem.set_constraint("c", [1, (2, "b")], [[5, 0], [5, 5]])
    with Solver(problem, switching_cost=1) as solver:
        assert solver.solve().assignment == {1: 0, (2, "b"): 1}
        problem.set_constraint("c", [1, (2, "b")], [[5, 5], [0, 5]])
        result = solver.solve()
    assert (result.cost, result.assignment) == (2, {1: 1, (2, "b"): 0})


def test_a_result_is_the_users_to_change():
    with Solver(problem := chain(3), switching_cost=1000) as solver:
        solver.solve().assignment["v1"] = 1
        problem.set_constraint("own1", "v1", [100, 0])
        assert solver.solve().assignment == {"v0": 0, "v1": 0, "v2": 0}


def test_it_can_be_awaited_and_called_in_turn_but_not_at_once(rooted):
    async def main():
        async with Solver(problem := chain(), **rooted) as solver:
            first, refused = await asyncio.gather(
                solver.solve_async(), solver.solve_async(), return_exceptions=True
            )
            assert "still solving" in str(refused)
            problem.set_constraint("own2", "v2", [1, 100])
            second = solver.solve()
            problem.set_constraint("own2", "v2", [2, 100])
            return first, second, await solver.solve_async()

    results = asyncio.run(main())
    assert [(each.cost, each.metrics.messages) for each in results] == [(11, 22), (12, 2), (13, 2)]


def test_an_edit_during_a_solve_waits_for_the_next():
    async def main():
        async with Solver(problem := chain()) as solver:
            solving = asyncio.create_task(solver.solve_async())
            await asyncio.sleep(0)
            problem.remove_variable("v11")
            return (await solving).cost, (await solver.solve_async()).cost

    assert asyncio.run(main()) == (11, 10)


def test_nothing_runs_between_solves_and_a_closed_one_says_so():
    threads = threading.active_count()
    with Solver(chain()) as solver:
        solver.solve()
        assert threading.active_count() == threads
    with pytest.raises(DcopError, match="closed"):
        solver.solve()


def test_memory_does_not_grow_with_the_changes():
    draws, problem = random.Random(0), on_graph(networkx.balanced_tree(3, 4))

    def blocks_after(changes):
        for _ in range(changes):
            at = draws.randrange(121)
            problem.set_constraint(f"own{at}", f"v{at}", [draws.randrange(9), 4])
            solver.solve()
        gc.collect()
        return sys.getallocatedblocks()

    with Solver(problem, algorithm="dpop") as solver:
        settled = blocks_after(30)
        assert blocks_after(100) - settled < 2000


def test_closing_frees_the_agents_without_a_collection():
    def roles():
        return sum(type(each) is Dpop for each in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = roles()
        with Solver(problem := colouring(networkx.path_graph(9)), algorithm="dpop") as solver:
            solver.solve()
            problem.add_constraint("3", [1, 0])
            solver.solve()
            assert roles() == before + 9
        assert roles() == before
    finally:
        gc.enable()
