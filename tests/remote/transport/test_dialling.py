"""Which servers a party may turn to. Nothing here connects."""

from types import SimpleNamespace
from urllib.parse import urlparse

import pytest

from dcop_actors.remote.options import Access
from dcop_actors.remote.transport.connecting.broker import broker_at
from dcop_actors.remote.transport.connecting.dialling import Attempt, servers_in_turn


def told_of(url, *peers):
    attempt = Attempt(broker := broker_at(url, Access()), broker.servers[0], tls_first=False)
    attempt.client = SimpleNamespace(discovered_servers=list(map(urlparse, peers)))
    attempt.note_peers()
    return broker


@pytest.mark.parametrize(
    ("url", "peer", "taken"),
    [
        ("nats://127.0.0.1:1", "nats://127.0.0.1:2", True),
        ("nats://127.0.0.1:1", "nats://192.0.2.1:2", False),  # the end of a tunnel, say
        ("nats://a.example:1", "nats://192.0.2.1:2", True),
        ("tls://localhost:1", "tls://192.0.2.1:2", True),
        ("tls://a.example:1,tls://b.example:1", "tls://c.example:1", False),
    ],
)
def test_announced_peers(url, peer, taken):
    assert servers_in_turn(told_of(url, peer), None) == url.split(",") + [peer] * taken


def test_a_peer_known_by_its_address_must_prove_the_given_name():
    broker = told_of("tls://a.example", "tls://192.0.2.1:1", "tls://[::1]:1", "tls://b.example:1")
    assert list(broker.learnt.peers.values()) == ["a.example", "a.example", None]


def test_the_server_that_worked_comes_first_unless_it_was_just_lost():
    a, b, c = (broker := told_of("tls://a.example,tls://b.example,tls://c.example")).servers
    broker.learnt.server = b
    assert (servers_in_turn(broker, None), servers_in_turn(broker, b)) == ([b, a, c], [a, c, b])
