"""Runs on three hosts give what they give in one process."""

import asyncio
import json
import re
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from dcop_actors import (
    DeadlockError,
    HostError,
    InputError,
    Problem,
    RoleError,
    generate,
    solve,
    solve_async,
)
from dcop_actors.remote.coordinator.claiming import HostSearch
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_actors.runtime.role import Role
from tests.problems import (
    ODD_VALUES,
    SCENARIOS,
    all_costs,
    assert_is_proved,
    cases,
    colouring,
    examples,
    loose,
    odd_values,
)
from tests.remote.rig import once_at_work
from tests.remote.troubled import Counting, ShowingValues, Slow, TakingTurns, Troubled, Unserved
from tests.support.global_problems import every_sum_split, global_cases
from tests.support.openings import Staying
from tests.support.waiting import wait_until
from tests.support.watching import HOSTILE, logged, messages_of, of_event, replayed

ALGORITHMS = {name: role for name, role in installed_roles()[0].items() if issubclass(role, Role)}
ENDLESS = [name for name, role in ALGORITHMS.items() if role.runs_until_stopped]
MAP = SCENARIOS / "colouring.yaml"


def untimed(result):
    facts = result.to_dict()
    del facts["metrics"]["seconds"], facts["tree"]
    return facts


def briefly(algorithm):
    """Each round waits for the broker several times."""
    has_rounds = hasattr(ALGORITHMS[algorithm].Parameters, "rounds")
    return {"algorithm": algorithm, "parameters": {"rounds": 8} if has_rounds else {}}


@pytest.mark.parametrize("algorithm", ENDLESS)
def test_algorithms_without_rounds_on_three_hosts(trio, algorithm, reach_limit):
    def on_event(entry):
        seen.add(entry.get("type"))
        if entry["event"] == "bounds" and entry["details"]["upper_bound"] == 0:
            seen.add("optimum")
        if seen >= {"REPLY", "optimum"}:
            reach_limit(90)

    seen = set()
    star = colouring(nx.star_graph(6), colours=3)
    star.add_sum(["1", "2", "3"], at_most=6)
    result = trio.solve(star, algorithm=algorithm, timeout=90, on_event=on_event)
    assert (result.cost, star.cost(result.assignment), result.stopped_by) == (0, 0, "timeout")
    assert result.metrics.messages_by_type["REPLY"] > 0


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name not in ENDLESS])
def test_every_algorithm_on_three_hosts(trio, algorithm):
    forest = algorithm == "dtree"
    problem = colouring(nx.balanced_tree(2, 3)) if forest else generate("random", variables=7)
    local, result = solve(problem, **briefly(algorithm)), trio.solve(problem, **briefly(algorithm))
    assert (result.status, result.cost) == (local.status, local.cost)
    assert result.cost == problem.cost(result.assignment)
    assert result.cost_by_round == local.cost_by_round
    if ALGORITHMS[algorithm].exact:
        assert (result.status, result.cost) == ("optimal", solve(problem).cost)


def test_an_opening_that_no_host_was_told_of_gives_each_agent_its_start(trio):
    problem, entries = generate("random", variables=9, seed=3), []
    result = trio.solve(problem, algorithm=Staying, on_event=entries.append)
    starts = {each["agent"]: each["details"]["value"] for each in of_event(entries, "role")}
    local = solve(problem, algorithm=Staying)
    assert (starts, result.opening) == (local.assignment, local.opening)


@pytest.mark.parametrize("problem", [generate("random", variables=9), SCENARIOS / "bakery.yaml"])
def test_agents_on_hosts_end_on_the_best_round(trio, problem):
    def ending(run):
        entries, parameters = [], {"rounds": 35, "probability": 1, "anytime": True}
        result = run(problem, algorithm="dsa", parameters=parameters, on_event=entries.append)
        decided = {each["agent"]: each["details"] for each in of_event(entries, "decision")}
        return result.cost_by_round, result.assignment, decided

    assert ending(trio.solve) == ending(solve)


def test_a_gap_stops_the_hosts(trio):
    problem = generate("random", variables=10, values=4, density=0.7)
    result = trio.solve(problem, algorithm="bt-idpopf", gap=50)
    assert result.stopped_by == "gap"
    assert result.cost == problem.cost(result.assignment) <= 2 * result.lower_bound


@examples(10)
@given(cases())
def test_dpop_on_hosts_meets_enumeration(trio, case):
    assert_is_proved(trio.solve(case.problem(), algorithm="dpop"), case)


@pytest.mark.parametrize("algorithm", ["dpop", "mgm2", "max-sum", "bt-idpopf"])
def test_the_whole_result_is_that_of_one_process(trio, algorithm):
    problem = generate("meetings", people=12, slots=4, seed=3)
    problem = problem if "dpop" in algorithm else generate("ising")
    local = untimed(solve(problem, **briefly(algorithm)))
    assert untimed(trio.solve(problem, **briefly(algorithm))) == local


@examples(8)
@given(global_cases(["sum", "sum", "different"]))
def test_partial_sums_on_hosts_meet_enumeration(trio, case):
    with every_sum_split():
        assert_is_proved(trio.solve(case.problem(), algorithm="dpop"), case)


def charging_at_different_hours():
    problem = generate("charging", max_wait=3, hours=12, load_cost=0.5, tightness=0.5, owners=4)
    problem.add_all_different(["car0", "car1", "car2"], weight=2.5)
    return problem


@pytest.mark.parametrize("algorithm", ["dpop", "dsa", "mgm2", "max-sum"])
def test_sums_and_all_different_give_the_result_of_one_process(trio, algorithm):
    problem = charging_at_different_hours()
    local = untimed(solve(problem, **briefly(algorithm)))
    assert untimed(trio.solve(problem, **briefly(algorithm))) == local


def test_a_users_role_on_hosts_gets_sums_as_tables(trio):
    problem = charging_at_different_hours()
    local = untimed(solve(problem, algorithm=TakingTurns))
    assert untimed(trio.solve(problem, algorithm=TakingTurns)) == local
    assert local["status"] == "feasible"


def test_names_values_and_penalties_of_every_kind_reach_the_hosts(trio):
    result = trio.solve(odd_values(), algorithm=ShowingValues, placement={"a": [0]})
    assert result.assignment == dict(enumerate(ODD_VALUES))
    assert result.metrics.counts == solve(odd_values(), algorithm=ShowingValues).metrics.counts


def test_agents_really_live_in_the_hosts(trio):
    counts = trio.solve(loose("a", "b", "c"), algorithm=Troubled).metrics.counts
    assert counts == {f"process {host.process.pid}": 1 for host in trio.hosts.values()}


def test_a_scenario_pins_owners_to_hosts(trio, dcop, write):
    scenario = write(
        "objective: min\ndomains: {d: {values: [0, 1]}}\n"
        "variables: {x: {domain: d, agent: ann}, y: {domain: d, agent: ann}, z: {domain: d}}\n"
        "placement: {c: [ann], a: [z]}\n"
    )
    flags = ["--transport", trio.url, "--algorithm", "tests.remote.troubled:Troubled", "--json"]
    counts = json.loads(dcop("run", scenario, *flags).stdout)["metrics"]["counts"]
    assert counts == {f"process {trio.hosts[at].process.pid}": n for at, n in (("c", 2), ("a", 1))}


def test_a_util_of_over_50_mb_arrives_whole(trio):
    """The optimum hangs on one entry, near the end of the table that crosses hosts."""
    problem, sizes = Problem(), {"x": 240, "y": 240, "z": 240}
    generator, tables = np.random.default_rng(0), []
    problem.add_variable("leaf", range(2))
    for name, size in sizes.items():
        problem.add_variable(name, range(size), owner="others")
        tables.append(generator.integers(10**5, 10**6, (2, size)))
        tables[-1][1, -2] = 7
        problem.add_constraint(["leaf", name], tables[-1])
    for pair in ("xy", "yz", "xz"):
        problem.add_constraint(list(pair), np.zeros((240, 240), int))
    problem.add_variable("tail", range(2), owner="others")
    for name in sizes:
        problem.add_constraint(["tail", name], np.zeros((2, 240), int))
    entries = []
    options = {"algorithm": "dpop", "tree": "dfs", "root": "x"}
    result = trio.solve(problem, **options, hosts=2, on_event=entries.append)
    sent = [each for each in of_event(entries, "message") if each["type"] == "UTIL"]
    assert next(each["bytes"] for each in sent if each["sender"] == "leaf") > 50 * 10**6
    assert (result.status, result.cost) == ("optimal", 21)
    assert result.assignment.items() >= {"leaf": 1, "x": 238, "y": 238, "z": 238}.items()


def test_a_flood_larger_than_every_buffer_waits_its_turn(trio):
    flood = {"bursts": 1, "letters": 40, "size": 1 << 19}
    result = trio.solve(colouring(nx.path_graph(2)), algorithm=Counting, parameters=flood)
    assert result.metrics.counts == {"read": 80}


@pytest.mark.parametrize("algorithm", ["dpop", "bt-idpopf", "max-sum"])
def test_hosts_show_the_tables_that_one_process_shows(trio, algorithm):
    def shown(**where):
        file = SCENARIOS / ("bakery.yaml" if algorithm == "max-sum" else "meetings.yaml")
        _, entries = logged(file, algorithm=algorithm, show_tables=True, **where)
        kept = [*messages_of(entries), *of_event(entries, "constraint")]
        return Counter(json.dumps({**each, "time": 0, "clock": 0}) for each in kept)

    assert shown(transport=trio.url, hosts=3) == shown()


def test_the_log_is_that_of_one_process_and_in_causal_order(trio):
    def messages(entries):
        solving = [each for each in of_event(entries, "message") if each["phase"] == "solve"]
        return Counter(json.dumps({**each, "time": 0}) for each in solving)

    _, local = logged(MAP, algorithm="dpop")
    _, entries = logged(MAP, algorithm="dpop", transport=trio.url, hosts=3)
    assert messages(entries) == messages(local)
    assert len(of_event(entries, "decision")) == 6
    has_sent = set()
    for util in (each for each in of_event(entries, "message") if each["type"] == "UTIL"):
        assert util["recipient"] not in has_sent
        has_sent.add(util["sender"])


def test_a_trace_replays(trio, write, tmp_path):
    result = trio.solve(write(HOSTILE), algorithm="bnb-adopt+ac", trace=tmp_path / "trace")
    data, rows = replayed(tmp_path / "trace")
    assert data["notices"] == []
    sent = sum(row["event"] == "message" for row in rows)
    assert sent == result.metrics.messages + result.tree.messages


def test_a_deadlock_through_three_hosts_is_reported_as_in_one_process(trio):
    options = {"algorithm": Troubled, "parameters": {"trouble": "deadlock"}}
    with pytest.raises(DeadlockError) as local:
        solve(loose("a", "b", "c"), **options)
    with pytest.raises(DeadlockError, match=re.escape(str(local.value))):
        trio.solve(loose("a", "b", "c"), **options)


@pytest.mark.parametrize(
    ("trouble", "words"),
    [("raises", r"ValueError: \\x1b\[2J"), ("strays", 'unknown agent "nobody"')],
)
def test_a_failing_role_is_reported_with_its_host(trio, trouble, words):
    with pytest.raises(RoleError, match=f'(?s)on host "c", .*{words}'):
        trio.solve(
            loose("a", "b", "c"),
            algorithm=Troubled,
            parameters={"trouble": trouble},
            placement={"c": ["b"]},
        )


def test_a_timeout_keeps_the_best_so_far(trio, reach_limit):
    options = {"timeout": 90, "on_event": once_at_work(lambda: reach_limit(90))}
    result = trio.solve(MAP, algorithm="dsa", parameters={"rounds": 10**9}, **options)
    assert (result.stopped_by, result.status) == ("timeout", "feasible")
    assert result.cost <= min(result.cost_by_round)


def test_a_role_that_never_yields_is_stopped_and_named(trio):
    options = {"algorithm": Troubled, "parameters": {"trouble": "spins"}, "timeout": 1.5}
    result = trio.solve(loose("a", "b", "c"), **options)
    assert (result.stopped_by, result.assignment) == ("timeout", dict.fromkeys("abc", 1))
    assert "troubled.py" in result.explanation


def test_the_memory_limit_holds_on_each_host(trio):
    options = {"algorithm": Troubled, "parameters": {"trouble": "swells"}, "memory_limit": "200M"}
    result = trio.solve(loose("a", "b", "c"), placement={"a": ["b"]}, **options)
    assert result.stopped_by == "memory"
    assert result.explanation.startswith('on host "a": reached the memory limit')


def test_a_host_busy_for_longer_than_the_patience_is_not_taken_for_dead(trio):
    result = trio.solve(MAP, algorithm=Slow, parameters={"seconds": 1.5}, patience=1)
    assert result.cost == min(all_costs(MAP).values())


async def test_runs_that_share_a_broker_and_its_hosts_do_not_mix(trio):
    problems = [generate("random", variables=12, seed=seed) for seed in range(4)]
    runs = [
        solve_async(problem, transport=trio.url, hosts=hosts, timeout=90)
        for problem, hosts in zip(problems, (1, 2, 2, 3), strict=True)
    ]
    for problem, result in zip(problems, await asyncio.gather(*runs), strict=True):
        assert untimed(result) == untimed(await solve_async(problem))


async def test_a_cancelled_run_frees_its_hosts(trio):
    begun, where = asyncio.Event(), {"transport": trio.url, "hosts": 3, "timeout": 90}
    endless = {"algorithm": "dsa", "parameters": {"rounds": 10**9}}

    def on_event(entry):
        if entry["event"] == "round":
            begun.set()

    run = asyncio.create_task(solve_async(MAP, on_event=on_event, **endless, **where))
    await begun.wait()
    run.cancel()
    with pytest.raises(asyncio.CancelledError):
        await run
    assert (await solve_async(MAP, **where)).status == "optimal"


def test_a_run_leaves_no_stream_behind(trio):
    trio.solve(MAP)
    wait_until(lambda: trio.streams() == [])


def test_a_role_that_the_hosts_lack_is_refused_and_never_sent(trio):
    with pytest.raises(HostError, match='host "b" does not have the role "class Unserved"'):
        trio.solve(MAP, algorithm=Unserved, patience=1)


def test_a_run_says_whom_it_waits_for(trio, dcop, monkeypatch, reach_limit):
    def stop_once_all_are_heard(search, offers):
        if sum(offer.free for offer in offers) == 3:
            reach_limit(90)
        return shortage(search, offers)

    shortage = HostSearch._shortage
    monkeypatch.setattr(HostSearch, "_shortage", stop_once_all_are_heard)
    run = dcop("run", MAP, *trio.flags(hosts=4), "--timeout", 90)
    assert run.exit_code == 3
    assert f"waiting for 4 hosts at {trio.url}; free: a, b, c" in run.stderr


@pytest.mark.parametrize("options", [{"schedule": "random"}, {"max_cycles": 5}])
def test_simulated_schedules_are_for_one_process(trio, options):
    with pytest.raises(InputError, match="simulates a network in one process"):
        trio.solve(MAP, **options)


def test_a_run_without_an_end_is_told_only_of_the_limit_that_hosts_take(trio):
    with pytest.raises(InputError, match="needs a limit: --timeout, or `limits`"):
        trio.solve(MAP, algorithm="a-dsa", timeout=None)
