"""Brokers and accounts with limits. A run keeps within them, or names the one that is too low."""

import asyncio

import nats
import pytest

from dcop_actors import HostError
from tests.remote.rig import WITH_TOKEN
from tests.remote.test_failures import MAP, count
from tests.support.waiting import wait_until


@pytest.fixture
def account(new_rig, monkeypatch):
    def rig_with(limits="", jetstream="max_streams: 9"):
        monkeypatch.setenv("DCOP_USER", "ann")
        monkeypatch.setenv("DCOP_PASSWORD", "secret")
        settings = f"jetstream: {{{jetstream}}}, limits: {{{limits}}}"
        users = "users: [{user: ann, password: secret}]"
        return new_rig(f"accounts: {{A: {{{settings}, {users}}}}}")

    return rig_with


@pytest.fixture
def limited(request, new_rig, account):
    return account if request.param == "account" else lambda it: new_rig(f"{WITH_TOKEN}\n{it}")


def each_kind_with(one, other):
    """Both limits and both kinds of limit, and in a full run every pair."""
    rest = [
        pytest.param(*at, marks=pytest.mark.slow) for at in (("server", other), ("account", one))
    ]
    pairs = [("server", one), ("account", other), *rest]
    return pytest.mark.parametrize(("limited", "most"), pairs, indirect=["limited"])


@each_kind_with(3, 4)
def test_too_few_connections_for_the_coordinator_or_for_a_host(limited, most):
    rig = limited(f"max_connections: {most}").with_hosts("a", "b")
    with pytest.raises(HostError, match="max_connections is too low: the run needs 6 connections"):
        rig.solve(MAP)


@each_kind_with(2, 3)
def test_too_few_subscriptions_for_the_coordinator_or_for_a_host(limited, most):
    rig = limited(f"max_subscriptions: {most}").with_hosts("a", "b")
    with pytest.raises(HostError, match="max_subscriptions is too low: the run needs 4 sub"):
        rig.solve(MAP)
    wait_until(lambda: rig.streams() == [])


def test_what_the_errors_ask_for_is_enough(account):
    rig = account("max_connections: 6, max_subscriptions: 4", "max_consumers: 3, max_streams: 1")
    assert rig.with_hosts("a", "b").solve(MAP).status == "optimal"


@pytest.mark.parametrize("limited", ["server", "account"], indirect=True)
def test_a_host_that_may_not_listen_says_why(limited):
    host = limited("max_subscriptions: 1").start_host("a")
    assert host.await_status() == 1
    assert "max_subscriptions is too low: the run needs 4" in host.said


def test_too_few_consumers(account):
    rig = account(jetstream="max_consumers: 2").with_hosts("a", "b")
    with pytest.raises(HostError, match="max_consumers is 2, and the run needs 3"):
        rig.solve(MAP)
    assert rig.streams() == []


def test_too_few_streams(account):
    rig = account(jetstream="max_streams: 1").with_hosts("a")

    async def take_the_only_one():
        async with await nats.connect(rig.url, user="ann", password="secret") as client:
            await client.jetstream().add_stream(name="other")

    asyncio.run(take_the_only_one())
    with pytest.raises(HostError, match="max_streams"):
        rig.solve(MAP)


def test_a_run_keeps_within_the_servers_max_ack_pending(new_rig):
    count(new_rig(jetstream="limits: {max_ack_pending: 1}").with_hosts("a", "b"), bursts=2)


def test_a_run_keeps_within_the_accounts_max_ack_pending(account):
    count(account(jetstream="max_ack_pending: 3").with_hosts("a", "b"), bursts=2)


@pytest.mark.parametrize("room", ["max_streams: 1", "max_file: 1MB", "disk_max_stream_bytes: 200K"])
def test_an_account_that_wants_a_size_for_each_stream(account, room):
    rig = account(jetstream=f"max_bytes_required: true, {room}")
    count(rig.with_hosts("a", "b"), bursts=1, size=30_000)  # a burst is more than the least room


def test_an_account_without_room_for_the_smallest_stream(account):
    rig = account(jetstream="max_bytes_required: true, max_file: 1000").with_hosts("a")
    with pytest.raises(HostError, match="needs at least 81,920 bytes"):
        rig.solve(MAP)


def test_an_accounts_max_payload_is_named(account):
    with pytest.raises(HostError, match="max_payload is too low"):
        count(account("max_payload: 4096").with_hosts("a", "b"), bursts=1)
