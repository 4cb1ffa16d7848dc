import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors.remote.transport.chunks import Gap, Inbox, Outbox

parcels = st.lists(st.lists(st.binary(max_size=300), min_size=1, max_size=4), max_size=8)


@given(parcels, st.integers(32, 500), st.randoms(use_true_random=False))
def test_parcels_arrive_once_and_whole_however_chunks_are_repeated(sent, size, random):
    outbox, inbox, chunks, got = Outbox(), Inbox(), [], []
    for parcel in sent:
        outbox.post(parcel)
    assert outbox.backlog == sum(len(part) for parcel in sent for part in parcel)
    while (chunk := outbox.next_chunk(size)) is not None:
        assert len(chunk) <= size
        chunks.append(chunk)
        got += inbox.accept(chunk) + inbox.accept(random.choice(chunks))
        if random.random() < 0.3:  # the connection broke before the broker's answer
            assert outbox.next_chunk(size) == chunk
        outbox.confirm()
    assert (got, outbox.backlog) == (sent, 0)


def test_a_probe_shows_that_the_last_chunk_was_lost():
    outbox = Outbox()
    outbox.post([b"lost"])
    outbox.next_chunk(100)
    outbox.confirm()
    outbox.probe()
    with pytest.raises(Gap):
        Inbox().accept(outbox.next_chunk(100))
