"""What a host is sent, and what it does with frames that no fit party would send."""

import asyncio
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import msgpack
import nats
import numpy as np
import pytest

from dcop_actors import HostError, Problem
from dcop_actors.remote import wire
from dcop_actors.remote.transport.discovery import PROTOCOL
from dcop_actors.remote.transport.link import Link
from tests.problems import SCENARIOS
from tests.remote.rig import TOKEN
from tests.support.waiting import has_ended, wait_until

MAP = SCENARIOS / "colouring.yaml"
JUNK = [b"", b"\xc1", b"not msgpack", msgpack.packb({"protocol": "one"}), b"\x91" * 5000]


@pytest.mark.parametrize("algorithm", ["dsa", "dpop"])
def test_a_host_never_receives_a_constraint_on_none_of_its_variables(rig, algorithm):
    """Judged from every byte that the broker sent to it. Each table has costs of its own."""
    names, problem, tables = [f"variable-{at}" for at in "abcde"], Problem(), {}
    generator = np.random.default_rng(0)
    for name in names:
        problem.add_variable(name, range(3))
    for scope in itertools.pairwise(names):
        costs = generator.integers(1 << 40, 1 << 50, (3, 3))
        costs[0, 0] = 0
        problem.add_constraint(scope, costs)
        tables[scope] = [int(cost).to_bytes(8, "little") for cost in costs.flat[1:]]
    relay = rig.relay()
    rig.with_hosts("others", watched=relay.url)
    placement = {"watched": names[:2], "others": names[2:]}
    rig.solve(problem, algorithm=algorithm, root=names[2], placement=placement)
    for scope, costs in tables.items():
        is_its_own = not set(scope).isdisjoint(names[:2])
        assert [cost in relay.heard for cost in costs] == [is_its_own] * 8
    if algorithm == "dsa":  # a tree's election spreads names
        assert [name.encode() in relay.heard for name in names] == [True] * 3 + [False] * 2


async def test_junk_in_the_lobby_is_refused(trio):
    async with await nats.connect(trio.url, token=TOKEN) as client:
        for junk in JUNK:
            answer = msgpack.unpackb((await client.request("dcop.lobby.call", junk, 30)).data)
            assert (answer["free"], "malformed frame" in answer["refusal"]) == (False, True)
            claim = await client.request(f"dcop.lobby.claim.{answer['identifier']}", junk, 30)
            assert not msgpack.unpackb(claim.data)["free"]
    assert (await asyncio.to_thread(trio.solve, MAP)).status == "optimal"


def test_junk_in_a_channel_is_refused_and_the_run_goes_on(trio):
    async def litter():
        (stream,) = trio.streams()
        async with await nats.connect(trio.url, token=TOKEN) as client:
            for junk in JUNK:
                await client.request(f"dcop.run.{stream[len('dcop-') :]}.mail.1.2", junk, 30)

    def on_event(entry):
        if entry["event"] == "round" and entry["details"]["number"] == 0:
            with ThreadPoolExecutor() as pool:
                pool.submit(asyncio.run, litter()).result()
            trio.hosts["a"].await_words("refused a malformed frame of 5,000 bytes")

    wait_until(lambda: trio.streams() == [])
    result = trio.solve(MAP, algorithm="dsa", on_event=on_event)
    assert len(result.cost_by_round) == 101


def spoiled_shipment(order):
    order.shipment.costs[0].shape = (7, 7, 7)
    return wire.encode(order)


def foreign_code(order):
    order.main = wire.RoleOrder(wire.RoleId("tests.remote.troubled:Unserved", ""), "{}")
    return wire.encode(order)


@pytest.mark.parametrize(
    ("kind", "spoil", "words"),
    [
        (wire.Setup, lambda order: b"\xc1", "refused a malformed frame"),
        (wire.Setup, spoiled_shipment, "a table does not fit"),
        (wire.BuildTree, lambda order: wire.encode(order)[:-3], "refused a malformed frame"),
        (wire.Solve, foreign_code, "does not have the role"),
        (wire.Finish, lambda order: msgpack.packb(["Finish", "x"]), "refused a malformed frame"),
    ],
)
def test_a_malformed_order_ends_the_run_and_not_the_host(trio, monkeypatch, kind, spoil, words):
    post = Link.post

    def spoiling(link, place, parcel):
        order = wire.order_in(parcel)
        post(link, place, [spoil(order)] if place == 2 and isinstance(order, kind) else parcel)

    with monkeypatch.context() as patch:
        patch.setattr(Link, "post", spoiling)
        with pytest.raises(HostError, match=f'host "b" .*{words}'):
            trio.solve(MAP, placement={"a": [], "b": [], "c": []})
    assert trio.solve(MAP).status == "optimal"


def test_another_version_is_refused_by_both_sides(rig):
    newer = (
        "from dcop_actors.remote.transport import discovery; discovery.PROTOCOL = 99; "
        "import runpy; runpy.run_module('dcop_actors', run_name='__main__')"
    )
    rig.start_host("newer", command=[sys.executable, "-c", newer])
    with pytest.raises(HostError, match=r'host "newer" runs dcop-actors \S+ with protocol 99, not'):
        rig.with_hosts("same").solve(MAP, patience=1)
    assert f"with protocol {PROTOCOL}, not" in rig.hosts["newer"].said
    assert rig.solve(MAP, hosts=1).status == "optimal"
    assert not has_ended(rig.hosts["newer"].process)
