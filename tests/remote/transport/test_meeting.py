import re
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest
from nats.aio.client import Client

from dcop_actors import HostError, InputError
from dcop_actors.remote.transport import lobby, meeting
from dcop_actors.remote.transport.discovery import Versions
from dcop_actors.remote.transport.lobby import Lobby
from tests.remote.transport.peers import Guests, publish
from tests.support.waiting import wait_until


def hello(name, *named, patience=5):
    return msgspec.msgpack.encode(Lobby("run", name, named, patience).hello)


@pytest.fixture
def soon_under_way(monkeypatch):
    monkeypatch.setattr(lobby, "_UNDER_WAY_SECONDS", 0.1)


def test_the_parties_are_all_who_are_named_in_turn(join):
    carol = join("carol", "bob").await_words("waiting for")
    bob = join("bob", "alice", "carol")
    carol.await_words('"alice"')
    alice = join("alice", "bob")
    parties = [guest.link.party for guest in (alice, bob, carol)]
    assert {guest.meeting.names for guest in (alice, bob, carol)} == {("alice", "bob", "carol")}
    assert [(party.place, party.others) for party in parties] == [
        (1, [2, 3]),
        (2, [1, 3]),
        (3, [1, 2]),
    ]
    (run,) = {party.run for party in parties}
    assert re.fullmatch("[0-9a-f]{16}", run)
    assert carol.said == [
        'waiting for "bob" to join the run "run"',
        'waiting for "alice" to join the run "run"',
    ]


def test_closing_at_once_loses_nothing(join):
    alice, bob = join("alice", "bob"), join("bob", "alice")
    parcels = [[b"", b"x" * 1_000_000], [b""], [b"last"]]
    for parcel in parcels:
        alice.link.post(2, parcel)
    alice.meeting.close("é" * 1000)
    wait_until(lambda: bob.losses)
    assert (bob.parcels[1], bob.parcels_at_loss, bob.losses) == (parcels, {1: 3}, {1: "é" * 1000})


def test_a_party_that_names_nobody_is_alone(join):
    alone = join("alice")
    assert (alone.meeting.names, alone.link.party.others, alone.said) == (("alice",), [], [])
    alone.meeting.close("done")


def test_all_who_wait_are_told_who_never_came(join):
    bob = join("bob", "alice", "carol").await_words("waiting")
    alice = join("alice", "bob").await_words('"carol"')
    alice.watchdog.stop("timeout", "reached the time limit of 9 s")
    cause = '"carol" never came to the run "run" (reached the time limit of 9 s)'
    assert isinstance(alice.error, HostError)
    assert (str(alice.error), str(bob.error)) == (cause, f'"alice" gave up: {cause}')


def test_the_wait_is_bounded(join):
    error = join("alice", "carol", "bob", wait=1).error
    assert str(error) == '"bob", "carol" never came to the run "run" (waited 1 s)'


def test_the_others_wait_on_for_a_party_that_was_stopped(join):
    alice, bob = join("alice", "bob"), join("bob", "alice", "carol")
    alice.await_words('"carol"').said.clear()
    assert isinstance(bob.interrupt(), KeyboardInterrupt)
    alice.await_words('"bob"')
    join("carol", "bob"), join("bob", "alice", "carol")
    assert alice.meeting.names == ("alice", "bob", "carol")


def test_a_party_that_left_is_not_said_never_to_have_come(join):
    alice, bob = join("alice", "bob"), join("bob", "alice", "carol")
    alice.await_words('"carol"').said.clear()
    bob.interrupt()
    alice.await_words('"bob"').watchdog.stop("timeout", "time is up")
    assert str(alice.error) == '"bob" left the run "run" before it began (time is up)'


def test_a_party_that_died_while_waiting_is_in_no_meeting(join, plain_broker, monkeypatch):
    monkeypatch.setattr(meeting, "_TICKS_OF_HELLO", 8)
    alice = join("alice", "bob").await_words("waiting")
    publish(plain_broker, "dcop.party.run.hello.bob", hello("bob", "alice"))
    bob = join("bob", "alice")
    alice.link.post(2, [b"to the living"])
    wait_until(lambda: bob.parcels[1])


def test_the_second_process_of_a_name_is_turned_away(join):
    alice = join("alice", "bob", "carol")
    first = join("bob", "alice").await_words('"carol"')
    second = join("bob", "alice")
    assert str(second.error) == 'another process has already joined the run "run" as "bob"'
    join("carol", "alice")
    assert first.link.party.run == alice.link.party.run


def test_a_party_that_nobody_names_ends_the_wait_of_all(join):
    dave = join("dave", "alice").await_words("waiting")
    for guest in join("alice", "bob"), join("bob", "alice"), dave:
        assert '"dave" names "alice", but no party of that run names "dave"' in str(guest.error)


def test_once_the_run_has_begun_it_fails_alone(join, soon_under_way):
    alice, bob = join.ring("alice", "bob")
    assert 'has begun already: "dave" names "alice", but no' in str(join("dave", "alice").error)
    alice.link.post(2, [b"still here"])
    wait_until(lambda: bob.parcels[1])
    assert alice.losses == bob.losses == {}


def test_another_release_is_named(join, plain_broker):
    alice, bob = join("alice", "bob"), join("bob", "alice", "carol")
    alice.await_words('"carol"')
    for name in ("stranger", "carol"):
        frame = msgspec.msgpack.encode(Versions(999, "9.9", name))
        publish(plain_broker, f"dcop.party.run.hello.{name}", frame)
    for guest in alice, bob:
        assert '"carol" runs dcop-actors 9.9 with protocol 999, not' in str(guest.error)


def test_runs_are_kept_apart_whatever_they_are_called(join):
    first = join.ring("alice", "bob")
    again = join("alice", "bob").await_words("is under way")
    rings = [first, [again, join("bob", "alice")], join.ring("alice", "bob", run="run.*")]
    rings.append(join.ring("carol", "dave"))
    assert len({ring[0].link.party.run for ring in rings}) == 4
    for number, (sender, _) in enumerate(rings):
        sender.link.post(2, [bytes([number])])
        sender.meeting.close("done")
    assert [ring[1].parcels[1] for ring in rings] == [[[bytes([number])]] for number in range(4)]


def test_a_name_can_be_used_again_at_once(join):
    def three_times(name, other):
        runs = []
        for _ in range(3):
            runs.append((guest := join(name, other)).link.party.run)
            guest.meeting.close("done")
            assert None not in guest.losses.values()
        return runs

    with ThreadPoolExecutor() as pool:
        alice, bob = pool.map(three_times, ("alice", "bob"), ("bob", "alice"))
    assert (alice, len(set(alice))) == (bob, 3)


def test_all_take_the_greatest_patience(join):
    guests = join("alice", "bob", patience=0.5), join("bob", "alice", patience=30)
    assert [guest.link.party.patience for guest in guests] == [30, 30]


def test_malformed_hellos_are_remarked_on_and_change_nothing(join, plain_broker):
    alice = join("alice", "bob").await_words("waiting")
    frames = [b"", b"\xc1", b"\x91" * 9999, hello("bob", patience=0), hello("bob", "x" * 101)]
    publish(plain_broker, "dcop.party.run.hello.bob", *frames)
    publish(plain_broker, "dcop.party.run.hello.dave", hello("bob", "carol"))
    alice.await_words('refused a hello in the name of "bob" from "dave"')
    assert sum("refused a malformed frame" in line for line in alice.said) == len(frames)
    assert join("bob", "alice").meeting.names == alice.meeting.names == ("alice", "bob")


@pytest.mark.parametrize(
    ("name", "named", "run"),
    [("", [], "r"), ("a", ["\ud800"], "r"), ("a", [], "r" * 101), ("a", map(str, range(256)), "r")],
)
def test_names_have_limits(join, name, named, run):
    assert isinstance(join(name, *named, run=run).error, InputError)


def test_a_broker_that_is_not_there(new_rig):
    (rig := new_rig(jetstream=False)).broker.process.kill()
    rig.broker.await_status()
    with Guests(rig.url) as join:
        assert "cannot connect to the broker" in str(join("alice", "bob").error)


def test_a_party_that_names_nobody_still_hears_who_waits_for_it(join):
    dave = join("dave", "alice").await_words("waiting")
    for guest in join("alice"), dave:
        assert 'no party of that run names "dave"' in str(guest.error)


@pytest.mark.slow
def test_nobody_closes_while_another_still_needs_its_hello(join, monkeypatch):
    send, dropped = Client.publish, []

    async def drop_some(client, subject, data=b""):
        is_hers = subject.endswith(".hello.alice")
        if is_hers and msgspec.msgpack.decode(data)["meeting"] and len(dropped) < 8:
            dropped.append(data)  # for longer than a farewell is repeated
        else:
            await send(client, subject, data)

    monkeypatch.setattr(Client, "publish", drop_some)
    alice, bob = join("alice", "bob", patience=30), join("bob", "alice")
    alice.meeting.close("done")
    assert (len(dropped), bob.error) == (8, None)
