"""What a run on hosts needs of its broker, and making its stream within what is allowed."""

import dataclasses
import functools

from nats.js import api, errors

from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.connecting.connection import Unrecoverable
from dcop_actors.remote.transport.jetstream import JetStream
from dcop_actors.remote.transport.party import Party
from dcop_actors.wording import Notify, printable

CHUNK_SIZES = [1 << 18, 1 << 16, 1 << 14, 1 << 12, 1 << 10]
CHUNKS_IN_CHANNEL = 16
CHUNKS_IN_DELIVERY = 16  # 4 MiB; the broker drops a connection that is 64 MiB behind
_RECORD_BYTES = 256  # what the broker stores beside a chunk
_REPLICAS = 3  # two would need both to be up, and so bear no more than one does
_KEPT_SECONDS = 3600  # if every party has died, and none is left to delete the stream
_TOO_MANY_STREAMS = 10027


def with_needs(broker: Broker, hosts: int | None) -> Broker:
    """Each party has a connection for finding the others, and one for the run."""
    count = "" if hosts is None else f"{2 * hosts + 2} connections, "
    needs = {
        "max_connections": f"the run needs {count}two for each host and two for its coordinator",
        "max_subscriptions": "the run needs 4 subscriptions on a connection",
        "max_payload": f"the run needs {CHUNK_SIZES[0]:,} bytes, or the server's own max_payload",
    }
    return dataclasses.replace(broker, needs=needs)


def stream_bytes(party: Party, chunk_bytes: int) -> int:
    """With all channels and deliveries full, so that no channel can hold up another."""
    chunks = (party.hosts + 1) * (party.hosts * CHUNKS_IN_CHANNEL + CHUNKS_IN_DELIVERY)
    return chunks * (chunk_bytes + _RECORD_BYTES)


async def make_stream(jetstream: JetStream, party: Party, notify: Notify) -> None:
    """With replicas if the broker can place them."""
    try:
        account = await jetstream.ask(jetstream.api.account_info, notify)
    except errors.APIError as error:
        cause = error.description or "JetStream is off; start it with --jetstream"
    else:
        tiers = account.tiers or {}

        async def refusal(replicas: int) -> str | None:
            limits = tiers.get(f"R{replicas}", account).limits
            return await _refusal(jetstream, party, replicas, limits, notify)

        if (unreplicated := await refusal(_REPLICAS)) is None:
            return
        if (single := await refusal(1)) is None:
            made = await jetstream.ask(lambda: jetstream.api.stream_info(party.stream))
            if made.cluster is not None and made.cluster.name:
                notify(
                    "the run's mail is kept on one server, and will not outlive it: "
                    f"the broker cannot place {_REPLICAS} replicas ({printable(unreplicated)})"
                )
            return
        cause = unreplicated if tiers and "R1" not in tiers else single
    raise Unrecoverable(f"the broker cannot make a stream for the run: {printable(cause)}")


async def _refusal(
    jetstream: JetStream, party: Party, replicas: int, limits: api.AccountLimits, notify: Notify
) -> str | None:
    """None once the stream is made: the largest that fits, where the account wants a size."""
    if 0 < limits.max_consumers <= party.hosts:
        return (
            f"its max_consumers is {limits.max_consumers}, and the run needs {party.hosts + 1}, "
            "one for each host and one for its coordinator"
        )
    sizes = [stream_bytes(party, each) for each in CHUNK_SIZES if limits.max_bytes_required]
    for size in sizes or [-1]:
        config = _config(party, replicas, size)
        try:
            await jetstream.ask(functools.partial(jetstream.api.add_stream, config), notify)
            return None
        except errors.APIError as error:
            if error.err_code == _TOO_MANY_STREAMS:
                return "its max_streams is reached, and each run needs one"
            cause = str(error.description)
    return f"{cause}; the run needs at least {size:,} bytes" if sizes else cause


def _config(party: Party, replicas: int, size: int) -> api.StreamConfig:
    """Replicas get no bound on a channel. On 2.9 each applies it by itself, and mail is lost."""
    return api.StreamConfig(
        name=party.stream,
        subjects=[party.mail_subject("*", "*")],
        storage=api.StorageType.FILE,
        retention=api.RetentionPolicy.WORK_QUEUE,
        num_replicas=replicas,
        max_bytes=size,
        max_msgs_per_subject=CHUNKS_IN_CHANNEL if replicas == 1 else -1,
        discard=api.DiscardPolicy.NEW,
        discard_new_per_subject=replicas == 1,
        max_age=_KEPT_SECONDS,
    )
