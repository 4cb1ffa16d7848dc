"""Runs on a cluster whose servers die. `make test-node-kills` kills many, at random moments."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dcop_actors import HostError
from dcop_actors.remote.transport import jetstream
from tests.remote.cluster import Cluster
from tests.remote.rig import WITH_TOKEN
from tests.remote.test_failures import MAP, count
from tests.support.waiting import wait_until


@pytest.fixture
def cluster(server, tmp_path):
    with Cluster(tmp_path) as rig:
        yield rig.with_hosts(a=rig.url_from(0), b=rig.url_from(1), c=rig.url_from(2)).when_whole()


@pytest.mark.slow
def test_a_run_outlives_one_server_and_the_next_says_when_two_are_dead(cluster, dcop):
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(count, cluster)
        for host in cluster.hosts.values():
            host.await_words("began with")
        stream = cluster.newest_stream()
        consumers = cluster.ask(lambda api: api.consumers_info(stream.config.name))
        assert not run.done()
        cluster.kill(leader := int(stream.cluster.leader))
        run.result()
    assert [len(each.cluster.replicas) for each in (stream, *consumers)] == [2] * 5

    assert cluster.solve(MAP, transport=cluster.url_from(leader)).status == "optimal"

    cluster.kill(cluster.meta_leader())
    run = dcop("run", MAP, *cluster.flags(), "--patience", 0.5)
    assert (run.exit_code, "waiting for the broker's JetStream" in run.stderr) == (1, True)
    assert "more than half of its servers" in run.stderr.splitlines()[-1]


def test_a_stream_that_cannot_be_replicated_gets_a_note(server, tmp_path, dcop):
    with Cluster(tmp_path, f"{WITH_TOKEN}\nserver_tags: [rack:1]", "unique_tag: rack") as rig:
        rig.with_hosts("a").ask(lambda api: api.add_stream(name="trial"))
        run = dcop("run", MAP, *rig.flags())
    assert (run.exit_code, "mail is kept on one server" in run.stderr) == (0, True)


def test_a_host_that_knows_one_server_moves_to_another(server, tmp_path, monkeypatch):
    monkeypatch.setattr(jetstream, "_PATIENCES_OF_ELECTION", 1)
    with Cluster(tmp_path, jetstream=False) as rig:
        for node in rig.nodes.values():
            node.await_words("Route connection created", 2)
        host = rig.with_hosts(a=rig.urls[0]).hosts["a"]
        rig.kill(0)
        host.await_words("serves runs", 2)
        with pytest.raises(HostError, match="JetStream"):  # so the host has been found
            rig.solve(MAP, patience=0.5)


def test_no_server_of_several_is_up(server, tmp_path, dcop):
    with Cluster(tmp_path, jetstream=False) as rig:
        for node in range(3):
            rig.kill(node)
        run = dcop("host", "--transport", rig.url)
    assert f"cannot connect to the broker at {rig.url}: connection refused\n" in run.stderr


def test_a_run_finishes_whenever_a_server_is_killed(request, server, tmp_path):
    if not (kills := request.config.getoption("--node-kills")):
        pytest.skip("needs --node-kills")
    for number in range(kills):
        draw = random.Random(number)
        (folder := tmp_path / str(number)).mkdir()
        with Cluster(folder) as rig, ThreadPoolExecutor(1) as thread:
            rig.with_hosts(**{name: rig.url_from(draw.randrange(3)) for name in "abc"})
            bursts, size = draw.choice([(150, 100), (8, 20_000), (3, 600_000)])
            run = thread.submit(count, rig.when_whole(), bursts, size=size)
            target = draw.choice(["stream leader", "meta leader", "coordinator's"])
            if target == "stream leader" or draw.random() < 0.7:
                wait_until(lambda: "began with" in rig.hosts["a"].said or run.done())  # noqa: B023
            node = 0 if target == "coordinator's" else rig.meta_leader()
            if target == "stream leader":
                node = int(rig.newest_stream().cluster.leader)
            time.sleep(draw.uniform(0, 2 if size > 20_000 else 0.5))
            when, killed = "after" if run.done() else "in", time.monotonic()
            rig.kill(node)
            run.result()
            ended = time.monotonic()
            assert not any("Resetting stream" in each.said for each in rig.nodes.values())
            assert rig.solve(MAP).status == "optimal"
            print(
                f"\n{number}: the {target} died {when} the run, which ended {ended - killed:.0f} s "
                f"later; the next took {time.monotonic() - ended:.0f} s",
                end="",
            )
