"""What the channels assume of the broker."""

import asyncio

import nats
import pytest

from dcop_actors.remote.transport.party import Party
from dcop_actors.remote.transport.stream import Stream
from tests.remote.cluster import Cluster
from tests.remote.rig import TOKEN


@pytest.fixture(params=["one server", pytest.param("replicas", marks=pytest.mark.slow)])
def url(request, server, tmp_path):
    if request.param == "one server":
        yield request.getfixturevalue("rig").url
    else:
        with Cluster(tmp_path) as cluster:
            yield cluster.when_whole().urls[0]


async def test_a_full_channel_holds_its_sender_back_and_drops_nothing(url):
    async with await nats.connect(url, token=TOKEN) as client:
        sender, reader = (Stream(client, Party("0" * 16, place, 2, 30)) for place in (0, 1))
        await sender.create()
        for number in range(16):
            await sender.store(1, bytes([number]))
        held = asyncio.create_task(sender.store(1, bytes([16])))
        await sender.store(2, b"another channel is still open")
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(asyncio.shield(held), 0.2)

        deliveries, numbers = asyncio.Queue(), []
        await reader.subscribe(deliveries.put)
        while len(numbers) < 17:
            delivery = await asyncio.wait_for(deliveries.get(), 30)
            numbers += delivery.data
            await delivery.ack()
        await held
    assert numbers == list(range(17))
