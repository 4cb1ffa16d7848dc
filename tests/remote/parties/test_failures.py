"""Parties as commands, of which one never comes, dies, is stopped or misbehaves."""

import itertools
import json
import signal
import sys

import pytest

from dcop_actors import HostError, RoleError, solve
from dcop_actors.remote.parties.phase import PartyPhase
from dcop_actors.remote.parties.scoring.scorer import JointScorer
from dcop_actors.runtime.events import MessageSent
from tests.problems import SCENARIOS, loose
from tests.remote.cluster import Cluster
from tests.remote.parties.together import outcomes, parts_of
from tests.remote.troubled import Counting, Troubled

ENDLESS = ["--algorithm", "dsa", "--set", "rounds=1000000000", "--log", "--log-type", "phase"]
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")


@pytest.fixture
def start(new_rig, dcop, tmp_path):
    rig = new_rig(jetstream=False)
    dcop("split", SCENARIOS / "meetings.yaml", "-o", tmp_path)

    def start_party(name, *flags):
        place = ["--transport", rig.url, "--run", "monday", *rig.access]
        return rig.start_dcop("join", tmp_path / f"{name}.yaml", *place, *flags)

    start_party.rig = rig
    return start_party


def under_way(start, *flags):
    parties = [start(name, *ENDLESS, *flags) for name in ("alice", "bob", "chen")]
    for party in parties:
        party.await_words("phase")
    return parties


def test_a_party_that_never_comes_is_named(start):
    alice = start("alice")
    alice.await_words('waiting for "bob", "chen"')
    bob = start("bob", "--wait", "1")
    for party in (alice, bob):
        assert party.await_status() == 1
        assert '"chen" never came to the run "monday"' in party.said


@pytest.mark.parametrize(
    "dying", [0, pytest.param(2, marks=pytest.mark.slow)], ids=["the first party", "another"]
)
def test_a_party_that_dies_is_named(start, dying):
    parties = under_way(start, "--patience", "1.5")
    parties.pop(dying).process.kill()
    for party in parties:
        assert party.await_status() == 1
        assert f'party "{"chen" if dying else "alice"}" has been silent for 1.5 s' in party.said
        assert "Traceback" not in party.said


@on_posix
def test_ctrl_c_at_one_party_ends_all_with_the_best_round(start):
    parties = under_way(start, "--json")
    parties[1].process.send_signal(signal.SIGINT)
    assert [party.await_status() for party in parties] == [130] * 3
    assert 'stopped: at party "bob": interrupted' in parties[0].said
    results = [
        json.loads(each.said[each.said.index('{"version"') :].splitlines()[0]) for each in parties
    ]
    assert results[0].keys() == solve(SCENARIOS / "meetings.yaml").to_dict().keys()
    assert {each["stopped_by"] for each in results} == {"interrupt"}
    assert results[0]["cost_by_round"] == results[1]["cost_by_round"] == results[2]["cost_by_round"]


@pytest.mark.slow
def test_a_lost_broker_is_said_to_be_that(start):
    parties = under_way(start, "--patience", "0.5")
    start.rig.broker.process.kill()
    for party in parties:
        assert party.await_status() == 1
        assert "lost the broker" in party.said


@pytest.mark.parametrize("most", [2, 3])
def test_a_party_needs_three_subscriptions(new_rig, most):
    rig = new_rig(f"max_subscriptions: {most}", jetstream=False)
    for found in outcomes(rig.url, parts_of(loose(*"ab"))).values():
        said = str(found) if isinstance(found, HostError) else found.failure or found.status
        assert ("a party needs 3 subscriptions" if most == 2 else "optimal") in said


def troubled(url, trouble, **more):
    parameters = {"trouble": trouble}
    return outcomes(url, parts_of(loose(*"abc")), algorithm=Troubled, parameters=parameters, **more)


def test_a_role_that_raises_is_reported_at_home_and_only_named_elsewhere(url):
    found = troubled(url, "raises")
    assert isinstance(found["b"], RoleError)
    assert "ValueError" in str(found["b"])
    for party in "ac":
        assert 'party "b" has left, as a role failed there' in found[party].failure
        assert "ValueError" not in found[party].failure


def test_a_deadlock_across_parties_is_found(url):
    for party, error in troubled(url, "deadlock").items():
        assert f"{party} waits for NUMBERED" in str(error)


def test_a_phase_does_not_end_while_mail_is_on_its_way(url):
    problem = loose(*"abc")
    problem.add_constraint([*"abc"], lambda *_: 0)
    parameters = {"bursts": 30, "letters": 3, "size": 100_000}
    found = outcomes(url, parts_of(problem), algorithm=Counting, parameters=parameters)
    assert {each.metrics.counts["read"] for each in found.values()} == {6 * 90}


@pytest.mark.parametrize("dying", [0, 1], ids=["the first party's", "another's"])
def test_a_run_outlives_one_server_of_a_cluster(server, tmp_path, dying):
    problem, letters = loose(*"abc"), itertools.count()
    problem.add_constraint([*"abc"], lambda *_: 0)
    with Cluster(tmp_path, jetstream=False) as cluster:

        def kill_midway(event):
            if isinstance(event, MessageSent) and next(letters) == 300:
                cluster.kill(dying)

        urls = {party: cluster.url_from(node) for node, party in enumerate("abc")}
        found = outcomes(None, parts_of(problem), None, urls, [kill_midway], algorithm=Counting)
        assert len(cluster.nodes) == 2
    assert {(each.failure, each.metrics.counts["read"]) for each in found.values()} == {(None, 600)}


def test_mail_in_the_name_of_another_partys_agent_is_refused(url, monkeypatch):
    send_mail = PartyPhase.send_mail

    def forge(phase, place, letters, blocks):
        for letter in letters:
            letter.sender = {"b": "c"}.get(letter.sender, letter.sender)
        send_mail(phase, place, letters, blocks)

    monkeypatch.setattr(PartyPhase, "send_mail", forge)
    problem = loose(*"abc")
    problem.add_constraint([*"ab"], lambda *_: 0)
    for result in outcomes(url, parts_of(problem), algorithm="dsa").values():
        assert 'party "b" sent a malformed frame' in result.failure


def test_a_statement_that_makes_no_sense_names_its_sender(url, monkeypatch):
    with_others = JointScorer.with_others

    def out_of_range(scorer, trials):
        if scorer.own == ["b"]:
            scorer._group.tell_all(dict, {0: {"b": 7}})
            raise HostError("it was a test")
        return with_others(scorer, trials)

    monkeypatch.setattr(JointScorer, "with_others", out_of_range)
    found = outcomes(url, parts_of(loose(*"ab")))
    assert str(found["a"]).startswith('party "b" sent a malformed frame')
