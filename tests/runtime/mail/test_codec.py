import enum
from dataclasses import dataclass
from types import MappingProxyType

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, Assignment, Floats, Message, Table
from dcop_actors.runtime.mail.codec import Codec


class Mood(enum.Enum):
    CALM = "calm"


@dataclass(frozen=True)
class Bounds:
    low: int
    high: int | None


class Plain(Message):
    count: int


class EveryKind(Message):
    text: str
    weight: float
    flag: bool
    raw: bytes
    path: list[int]
    pair: tuple[str, tuple[int, ...]]
    names: frozenset[str]
    costs: dict[tuple[int, int], int]
    context: Assignment
    bounds: list[Bounds]
    mood: Mood
    inner: Plain | None
    tables: list[Table]


class Block(Message):
    type_name = "CF"
    array: np.ndarray
    table: Table | None = None


class Typed(Message):
    array: NDArray[np.int64]


class Simple(Message):
    context: Assignment
    rows: tuple[tuple[int, bool], ...]
    names: list[str] | None


class Vectors(Message):
    first: Floats
    weight: float
    second: Floats


CODEC = Codec([Plain, EveryKind, Block, Typed, Simple, Vectors])

integers = st.integers(-(2**63), 2**63 - 1)
tables = arrays.arrays(
    np.int64,
    arrays.array_shapes(min_dims=0, max_dims=3, max_side=3),
    elements=st.integers(0, 300) | st.integers(0, FORBIDDEN) | st.just(FORBIDDEN),
).map(lambda costs: Table("xyz"[: costs.ndim], costs))


def decoded(frame):
    return CODEC.decode(frame.body, frame.blocks)


def round_trip(message):
    return decoded(CODEC.encode(message))


@given(
    st.builds(
        EveryKind,
        st.text(),
        st.floats(allow_nan=False),
        st.booleans(),
        st.binary(),
        st.lists(integers),
        st.tuples(st.text(), st.lists(integers).map(tuple)),
        st.frozensets(st.text()),
        st.dictionaries(st.tuples(integers, integers), integers),
        st.dictionaries(st.text(), integers),
        st.lists(st.builds(Bounds, integers, st.none() | integers)),
        st.just(Mood.CALM),
        st.none() | st.builds(Plain, integers),
        st.lists(tables, max_size=3),
    )
)
def test_messages_round_trip_with_their_types(message):
    assert round_trip(message) == message


@given(
    arrays.arrays(
        st.sampled_from(["?", "u1", "<i4", ">i8", "f8"]),
        arrays.array_shapes(min_dims=0, min_side=0),
    )
)
def test_arrays_round_trip_as_private_copies(array):
    received = round_trip(Block(array.T)).array
    np.testing.assert_array_equal(received, array.T, strict=True)
    assert not np.shares_memory(received, array)


def test_an_array_may_be_annotated_with_its_type():
    assert round_trip(Typed(np.arange(3))).array.tolist() == [0, 1, 2]


def test_a_frame_is_plain_msgpack():
    assert msgpack.unpackb(CODEC.encode(Plain(np.int64(7))).body) == [0, [7]]


@given(
    st.dictionaries(st.text(), integers),
    st.lists(st.tuples(integers, st.booleans())).map(tuple),
    st.none() | st.lists(st.text()),
)
def test_the_short_cut_for_simple_messages_makes_the_same_bytes(context, rows, names):
    message = Simple(context, rows, names)
    assert CODEC.encode(message).body == msgpack.packb([4, [context, rows, names]])
    assert round_trip(message) == message


def test_what_the_short_cut_refuses_still_travels():
    message = Simple(MappingProxyType({"x": np.uint8(1)}), [[np.int64(2), np.True_]], None)
    assert round_trip(message) == Simple({"x": 1}, ((2, True),), None)


def test_a_role_may_have_more_kinds_of_message_than_one_byte_counts():
    kinds = [type(Plain)(f"Kind{at}", (Plain,), {}) for at in range(300)]
    codec = Codec(kinds)
    assert [codec.decode(codec.encode(kind(7)).body) for kind in kinds] == [
        kind(7) for kind in kinds
    ]


@pytest.mark.parametrize("entries", [1000, 200_000])
def test_a_table_travels_as_one_read_only_block(entries):
    table = Table(["x"], np.arange(entries) % 1000)
    frame = CODEC.encode(Block(np.empty(0), table))
    assert frame.entries == entries
    assert 0 < frame.size - 2 * entries < 64
    received = decoded(frame).table
    assert received == table
    assert not received._cells.array.flags.writeable


@pytest.mark.parametrize("dtype", [">i4", "<f8", "?"])
def test_a_large_array_stays_out_of_the_body_and_is_each_side_s_own(dtype):
    """Copying a body of gigabytes would silence a host for long enough to be taken for dead."""
    array = (np.arange(300_000) % 7).astype(dtype).reshape(500, 600).T
    table, expected = Table(["x"], np.arange(100_000)), array.copy()
    frame = CODEC.encode(Block(array, table))
    assert (len(frame.body) < 100, len(frame.blocks)) == (True, 2)
    array.fill(0)
    decoded(frame).array.fill(1)
    received = decoded(frame)
    np.testing.assert_array_equal(received.array, expected, strict=True)
    assert received.table == table


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (Plain(object()), "cannot encode PLAIN: object has no msgpack form"),
        (Plain(2**70), "more than 64 bits"),
        (Block(np.array([None])), "cannot encode CF"),
        (Plain("seven"), "Expected `int`, got `str` - at `count`"),
    ],
)
def test_bad_content_is_named_and_spoils_no_later_message(message, cause):
    with pytest.raises(TypeError, match=cause):
        round_trip(message)
    assert round_trip(Plain(1)) == Plain(1)


def test_messages_are_frozen_and_named_in_capitals():
    assert (EveryKind.type_name, Block.type_name) == ("EVERY_KIND", "CF")
    with pytest.raises(AttributeError):
        Plain(1).count = 2


@given(
    arrays.arrays(st.sampled_from(["?", ">i8", "f8"]), arrays.array_shapes(min_dims=0, min_side=0)),
    st.none() | tables,
)
def test_the_short_cut_for_arrays_and_tables_agrees_with_the_long_way(array, table):
    codec, message = Codec([Block]), Block(array, table)
    long, short = codec.encode(message), codec.encode(message)  # a kind's first goes the long way
    assert short == long
    for reader in (Codec([Block]), codec):
        received = reader.decode(short.body)
        np.testing.assert_array_equal(received.array, array, strict=True)
        assert received.table == table


def test_arrays_of_one_length_keep_their_own_types_and_shapes():
    alike = [np.arange(6).reshape(2, 3), np.arange(6).reshape(3, 2), np.ones((3, 2))]
    for array in [each for each in alike for _ in range(2)] * 2:
        received = round_trip(Block(array)).array
        np.testing.assert_array_equal(received, array, strict=True)
        assert (received.flags.writeable, received.flags.aligned) == (True, True)


def test_packed_floats_count_as_entries():
    message = Vectors(np.zeros(3).tobytes(), 0.5, np.ones(4).tobytes())
    assert [CODEC.encode(message).entries for _ in range(2)] == [7, 7]
    assert round_trip(message) == message


def test_a_message_that_fails_halfway_adds_no_entries_to_the_next():
    round_trip(Block(np.zeros(1)))
    with pytest.raises(TypeError, match="no msgpack form"):
        CODEC.encode(Block(np.zeros(100_000), object()))
    assert (CODEC.encode(Plain(1)).entries, CODEC.encode(Block(np.zeros(2))).blocks) == (0, ())
