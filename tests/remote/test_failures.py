"""Hosts, coordinators, brokers and connections that fail in the middle of a run."""

import json
import signal

import networkx as nx
import pytest

from dcop_actors import HostError, generate, load, solve
from tests.problems import SCENARIOS, colouring, loose
from tests.remote.rig import ENDLESS, WITH_TOKEN, endless_run, once_at_work
from tests.remote.troubled import Counting, Troubled
from tests.support.waiting import wait_until

MAP = SCENARIOS / "colouring.yaml"
TRIANGLE = colouring(nx.complete_graph(3))


def count(rig, bursts=12, letters=10, size=20_000, **options):
    """About 10 MB pass each host's connection."""
    parameters = {"bursts": bursts, "letters": letters, "size": size}
    result = rig.solve(TRIANGLE, algorithm=Counting, parameters=parameters, **options)
    assert (result.stopped_by, result.metrics.counts) == (None, {"read": 6 * bursts * letters})


def test_a_killed_host_ends_the_run_with_its_name_and_the_best_so_far(rig):
    rig.with_hosts("a", "b", "c")
    with endless_run(*rig.flags(), "--patience", 2) as run:
        rig.hosts.pop("b").process.kill()
        output, errors = run.communicate(timeout=60)
    result = json.loads(output)
    assert (run.returncode, result["failure"]) == (1, 'host "b" has been silent for 2 s')
    assert result["failure"] in errors.splitlines()[-1]
    assert result["status"] == "feasible"
    assert result["cost"] == load(MAP).problem.cost(result["assignment"])
    assert rig.solve(MAP).status == "optimal"


def test_a_host_that_is_told_to_stop_says_so_at_once(rig):
    host = rig.with_hosts("a", "b").hosts["b"]
    with pytest.raises(HostError, match='host "b" was told to stop') as caught:
        rig.solve(MAP, **ENDLESS, patience=60, on_event=once_at_work(host.process.terminate))
    assert caught.value.result.status == "feasible"
    assert host.await_status() == 0


@pytest.mark.slow
def test_a_frozen_host_is_taken_for_dead_and_serves_again_when_it_thaws(rig):
    host = rig.with_hosts("a", "b").hosts["b"]
    with pytest.raises(HostError, match='host "b" has been silent'):
        rig.solve(MAP, **ENDLESS, patience=2, on_event=once_at_work(host.process.suspend))
    host.process.resume()
    assert rig.solve(MAP).status == "optimal"


def test_hosts_drop_the_run_of_a_killed_coordinator_and_serve_the_next(rig):
    rig.with_hosts("a", "b")
    with endless_run(*rig.flags(), "--patience", 2):
        assert len(rig.streams()) == 1
    for host in rig.hosts.values():
        host.await_words(": dropped")
    assert any("coordinator has gone silent" in host.said for host in rig.hosts.values())
    wait_until(lambda: rig.streams() == [])
    assert rig.solve(MAP).status == "optimal"


def test_ctrl_c_gathers_the_best_so_far_and_frees_the_hosts(trio):
    with endless_run(*trio.flags()) as run:
        run.send_signal(signal.SIGINT)
        result = json.loads(run.communicate(timeout=60)[0])
    assert (run.returncode, result["stopped_by"], result["status"]) == (
        130,
        "interrupt",
        "feasible",
    )
    assert trio.solve(MAP).status == "optimal"


def test_a_restarted_broker_loses_and_doubles_nothing(rig):
    relay = rig.relay()
    rig.with_hosts("a", "c", b=relay.url)
    relay.after(2_000_000, lambda: rig.restart_broker(kill=False))
    relay.after(2_000_000, rig.restart_broker)
    count(rig)
    assert relay.faults == []


@pytest.mark.slow
def test_cut_and_muted_connections_lose_and_double_nothing(rig):
    relay = rig.relay()
    rig.with_hosts("a", "c", b=relay.url)
    for size in (300_000, 1_000_001, 700_000, 1_500_000):
        relay.after(size, relay.cut)
    relay.after(1_000_000, relay.mute)
    count(rig)
    assert relay.faults == []


def test_an_optimum_survives_cuts_of_the_coordinators_connection(rig):
    relay, problem = rig.relay(), generate("random", variables=40, links=1.5, values=4)
    rig.with_hosts("a", "b")
    for size in (9_000, 20_000, 50_000):
        relay.after(size, relay.cut)
    entries = []
    result = rig.solve(problem, transport=relay.url, on_event=entries.append)
    assert (result.status, result.cost, relay.faults) == ("optimal", solve(problem).cost, [])
    sent = sum(entry["event"] == "message" for entry in entries[1:])
    assert sent == result.metrics.messages + result.tree.messages


def test_a_broker_that_comes_back_empty_ends_the_run(rig):
    restart = once_at_work(lambda: rig.restart_broker(keep_store=False))
    with pytest.raises(HostError, match="came back without its store") as caught:
        rig.with_hosts("a", "b").solve(MAP, **ENDLESS, on_event=restart)
    assert caught.value.result.status == "feasible"
    assert rig.solve(MAP).status == "optimal"


@pytest.mark.slow
def test_a_broker_that_stays_away_ends_the_run(rig):
    kill = once_at_work(rig.broker.process.kill)
    with pytest.raises(HostError, match=r"lost the broker at .* for 6 s"):
        rig.with_hosts("a").solve(MAP, **ENDLESS, patience=1, on_event=kill)
    rig.hosts["a"].await_words("dropped: lost the broker")
    rig.start_broker()
    assert rig.solve(MAP).status == "optimal"


def test_a_role_that_blocks_does_not_keep_the_coordinator(rig):
    blocked = {"algorithm": Troubled, "parameters": {"trouble": "sleeps"}}
    result = rig.with_hosts("a").solve(loose("b"), **blocked, timeout=1, patience=1)
    assert result.stopped_by == "timeout"


def test_a_broker_with_a_small_payload_limit(new_rig):
    rig = new_rig(f"{WITH_TOKEN}\nmax_payload: 4096").with_hosts("a", "b")
    count(rig, bursts=2)


def test_a_broker_without_jetstream(new_rig):
    with pytest.raises(HostError, match="JetStream is off"):
        new_rig(jetstream=False).with_hosts("a").solve(MAP)


def test_no_broker(rig, dcop):
    rig.broker.close()
    for command in (["run", MAP, "--hosts", 1], ["host"]):
        run = dcop(*command, "--transport", rig.url)
        assert (run.exit_code, run.stdout) == (1, "")
        assert f"cannot connect to the broker at {rig.url}: connection refused" in run.stderr
