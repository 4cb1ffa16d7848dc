"""The channels between parties that have met, while things go wrong around them."""

import contextlib
import random
import time

import pytest
from nats.aio.client import Client

from dcop_actors.remote.transport.chunks import Outbox
from tests.remote.cluster import Cluster
from tests.remote.rig import Relay
from tests.remote.transport.peers import Guests, publish
from tests.support.waiting import wait_until


def post_to_all(guests, seed):
    """Returns a check that every channel has delivered just this, after what it had before."""
    draw, expected = random.Random(seed), {}
    for guest in guests:
        sender = guest.link.party.place
        for place in guest.link.party.others:
            sizes = [draw.choice([0, 10, 1000, 300_000]) for _ in range(10)]
            parcels = [[b"", draw.randbytes(size)] for size in sizes]
            expected[sender, place] = guests[place - 1].parcels[sender] + parcels
            for parcel in parcels:
                guest.link.post(place, parcel)

    def check():
        def delivered():
            return {(sender, at): guests[at - 1].parcels[sender] for sender, at in expected}

        def troubles():
            return [each for guest in guests for each in (*guest.losses, *guest.failures)]

        wait_until(
            lambda: troubles() or all(len(delivered()[at]) >= len(expected[at]) for at in expected)
        )
        is_exact = delivered() == expected  # too long to show
        assert (troubles(), is_exact) == ([], True)

    return check


def test_cut_connections_lose_and_double_nothing(join, plain_broker):
    relay = plain_broker.relay()
    guests = [join(name, "c", url=relay.url).await_words("waiting") for name in "ab"]
    for size in (500, 500, 1000, 1000, *random.Random(1).sample(range(900_000), 10)):
        relay.after(size, relay.cut)  # the first while they meet
    post_to_all([*guests, join("c", "a", "b")], 1)()
    assert not relay.faults


def test_a_connection_that_goes_mute_is_replaced(join, plain_broker):
    relay = plain_broker.relay()
    guests = [join("a", "b", url=relay.url, patience=3), join("b", "a", patience=3)]
    relay.after(400_000, relay.mute)
    post_to_all(guests, 2)()
    assert not relay.faults


def test_the_broker_may_restart_with_nothing_stored(new_rig):
    rig = new_rig(jetstream=False)
    with Guests((relay := rig.relay()).url) as join:
        early = join("a", "b").await_words("waiting")
        rig.restart_broker()
        guests = [early, join("b", "c"), join("c", "a")]
        relay.after(1_000_000, rig.restart_broker)
        post_to_all(guests, 3)()
    assert not relay.faults


@pytest.mark.parametrize("kind", ["chunk", "receipt"])
def test_what_is_dropped_on_a_sound_connection_is_made_up_for(join, monkeypatch, kind):
    """As between the servers of a cluster."""
    send, dropped = Client.publish, []

    async def drop_some(client, subject, *more):
        if f".{kind}." in subject and len(dropped) < 4:
            dropped.append(subject)
        else:
            await send(client, subject, *more)

    guests = join.ring("a", "b")
    wait_until(lambda: all(guest.link.heartbeat.heard for guest in guests))
    monkeypatch.setattr(Client, "publish", drop_some)
    post_to_all(guests, 5)()
    assert len(dropped) == 4


def test_mail_waits_with_its_sender_while_there_is_no_room(join, plain_broker):
    relay = plain_broker.relay()
    alice, bob = join.ring("alice", "bob", url=relay.url)
    # Bob asks for mail as he subscribes, and a chunk that crosses that request is sent twice.
    bob.link.post(1, [b"after his request"])
    wait_until(lambda: alice.parcels[2])
    bob.room = False
    alice.link.post(2, [big := b"x" * 2_000_000])
    wait_until(lambda: relay.heard.count(b".query.alice") >= 3)
    assert (relay.heard.count(b"x" * 200_000), bob.parcels[1]) == (1, [])
    assert alice.link.backlog(2) > 1_500_000
    bob.room = True
    wait_until(lambda: bob.parcels[1] == [[big]])


@pytest.mark.slow
def test_closing_waits_only_so_long_for_a_party_without_room(join):
    alice, bob = join.ring("alice", "bob", patience=1)
    bob.room = False
    alice.link.post(2, [b"never taken"])
    alice.meeting.close("gave up")
    wait_until(lambda: bob.losses)
    bob.room = True
    bob.meeting.close("done")
    assert (bob.losses, bob.parcels[1]) == ({1: "gave up"}, [])


def test_every_party_notices_a_silent_one(join, plain_broker):
    with contextlib.closing(relay := Relay(plain_broker.port)):
        guests = [join("a", "b", patience=1), join("b", "c", patience=1)]
        lost = join("c", "a", url=relay.url, patience=1)
        lost.link.post(1, [b"last words"])
        wait_until(lambda: guests[0].parcels[3])
    guests[0].link.post(3, [b"x" * 1_000_000])
    wait_until(lambda: all(guest.losses for guest in guests) and not guests[0].link.backlog(3))
    assert [guest.losses for guest in guests] == [{3: None}] * 2


def test_a_farewell_reaches_a_party_that_was_away(join, plain_broker):
    relay = plain_broker.relay()
    alice, bob = join("alice", "bob"), join("bob", "alice", url=relay.url)
    wait_until(lambda: alice.link.heartbeat.heard and bob.link.heartbeat.heard)
    relay.cut()
    alice.meeting.close("had enough\x1b")
    wait_until(lambda: bob.losses)
    assert bob.losses == {1: "had enough\\x1b"}


@pytest.mark.parametrize("kind", ["chunk", "query", "receipt", "request", "unknown"])
def test_malformed_mail_is_remarked_on_and_changes_nothing(join, plain_broker, kind):
    guests = alice, bob = join.ring("alice", "bob")
    wait_until(bob.link.ready.is_set)
    frames = [b"", b"\xc1", b"\x91" * 9999, b"\x92\x63\x90", b"\x92\x00\x01"]
    publish(plain_broker, alice.link.party.mail_subject(2, 1, kind), *frames)
    wait_until(lambda: sum("malformed" in line for line in bob.said) == len(frames))
    post_to_all(guests, 4)()


def test_nothing_comes_from_a_party_after_its_loss(join, plain_broker):
    alice, bob, carol = join.ring("alice", "bob", "carol")
    alice.meeting.close("done")
    wait_until(lambda: bob.losses)
    (outbox := Outbox()).post([b"too late"])
    publish(plain_broker, alice.link.party.mail_subject(2, 1, "chunk"), outbox.next_chunk(100))
    carol.link.post(2, [b"later still"])
    wait_until(lambda: bob.parcels[3])
    assert bob.parcels[1] == []


def test_a_server_of_a_cluster_may_die(server, tmp_path):
    with Cluster(tmp_path, jetstream=False) as cluster, Guests(None) as join:
        guests = [join(name, *"abc", url=cluster.url_from(at)) for at, name in enumerate("abc")]
        for node in (0, 1):
            check = post_to_all(guests, node)
            cluster.kill(node)
            check()
            post_to_all(guests, 9)()


@pytest.mark.slow
def test_the_broker_may_be_away_for_as_long_as_the_agreed_patience_allows(new_rig):
    rig = new_rig(jetstream=False)
    with Guests(rig.url) as join:
        guests = join("a", "b", patience=0.5), join("b", "a", patience=30)
        assert [guest.error for guest in guests] == [None, None]
        rig.broker.process.kill()
        time.sleep(3.5)  # over six times the lesser patience
        rig.start_broker()
        post_to_all(guests, 6)()


def test_a_broker_that_stays_away_ends_the_link(new_rig):
    rig = new_rig(jetstream=False)
    with Guests(rig.url) as join:
        alice, _ = join.ring("alice", "bob", patience=0.5)
        rig.broker.process.kill()
        alice.link.post(2, [b"never confirmed"])
        wait_until(lambda: alice.failures)
        alice.meeting.close("done")
    assert ("lost the broker" in alice.failures[0], alice.losses) == (True, {})
