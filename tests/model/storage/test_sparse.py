"""Both ways to store and to join a table, against plain Python and numpy."""

import contextlib
import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Bucket, Message, Table
from dcop_actors.model import bucket, rows
from dcop_actors.model.effort import Halted
from dcop_actors.model.join import kernel, slabs, sparse_kernel
from dcop_actors.model.storage import sparse
from dcop_actors.model.storage.sparse import SparseTable
from dcop_actors.runtime.mail.codec import Codec
from tests.problems import examples

CEILINGS = [1, 9, 60, 126, 127, 32767, 2**31, 2**62, 2**63 - 2]


class Carrying(Message):
    table: Table


@st.composite
def some_tables(draw, count):
    sizes = draw(st.lists(st.sampled_from([2, 3, 1, 4]), min_size=1, max_size=5))
    sizes = dict(zip("xabcd", sizes, strict=False))
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    ceiling = draw(st.sampled_from(CEILINGS))
    tables = []
    for _ in range(draw(count)):
        scope = draw(st.permutations(list(sizes)))[: draw(st.integers(0, len(sizes)))]
        shape = [sizes[name] for name in scope]
        costs = generator.integers(0, draw(st.sampled_from([ceiling, 3])), shape, endpoint=True)
        hard = generator.random(shape) < draw(st.sampled_from([0, 0.1, 0.3, 0.8])) * bool(scope)
        tables.append((scope, np.where(hard, FORBIDDEN, costs), draw(st.booleans())))
    return sizes, tables


def built(scope, costs, is_sparse):
    table = Table(scope, costs)
    if not is_sparse:
        return table
    allowed = np.argwhere(costs < FORBIDDEN)
    keys = rows.keys_of(table.shape, len(allowed), lambda axis: allowed[:, axis])
    listed = rows.sorted_rows(keys, costs[costs < FORBIDDEN])
    return SparseTable._listing(table.scope, table.shape, listed)


def tuples_of(sizes, names):
    rows = itertools.product(*(range(sizes[name]) for name in names))
    return [dict(zip(names, values, strict=True)) for values in rows]


def least(tables, sizes, context):
    """Of the sum, over all that `context` leaves open."""
    free = {name for scope, *_ in tables for name in scope} - context.keys()
    return min(
        sum(int(costs[tuple((context | rest)[n] for n in scope)]) for scope, costs, _ in tables)
        for rest in tuples_of(sizes, list(free))
    )


@contextlib.contextmanager
def everything_sparse(largest_word, most_sorted_share=1e9):
    """A small word makes keys of several, as a scope of many variables would."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sparse, "SMALL_ENTRIES", -1)
        patch.setattr(sparse, "SPARSE_SHARE", 1e9)
        patch.setattr(Bucket, "_small_join", lambda _: None)
        patch.setattr(bucket, "is_sparse_join", lambda *_: True)
        patch.setattr(sparse_kernel, "BLOCK_ENTRIES", 8)
        patch.setattr(sparse_kernel, "FEWEST_MERGED", 2)
        patch.setattr(sparse_kernel, "MOST_SORTED_SHARE", most_sorted_share)
        patch.setattr(rows, "_LARGEST_WORD", largest_word)
        rows.words_of.cache_clear()
        try:
            yield
        finally:
            rows.words_of.cache_clear()


@contextlib.contextmanager
def dense_in_slabs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bucket, "_small_join", lambda _: None)
        patch.setattr(kernel, "DIRECT_ENTRIES", 0)
        patch.setattr(kernel, "SUMMED_BYTES", 64)
        patch.setattr(slabs, "NUMPY_SLAB_BYTES", 64)
        patch.setattr(kernel, "ROW_ENTRIES", 3)
        yield


WAYS = {
    "dense": contextlib.nullcontext,
    "dense in slabs": dense_in_slabs,
    "sparse": lambda: everything_sparse(2**63 - 1),
    "sparse with long keys": lambda: everything_sparse(6),
    "sparse into a dense result": lambda: everything_sparse(2**63 - 1, 0.5),
}


@given(some_tables(st.integers(1, 7)), st.permutations("abcdx"), st.data())
def test_a_filtered_join_is_as_the_paper_defines_it(drawn, order, data):
    sizes, tables = drawn
    cut = data.draw(st.integers(1, len(tables)))
    terms, filters = tables[:cut], tables[cut:]
    variable = data.draw(st.sampled_from(["x", "x", None]))
    best = min(least(tables, sizes, {}), FORBIDDEN - 9)
    below = data.draw(st.sampled_from([FORBIDDEN, best + 1, best + 9, best, best * 5 // 4]))
    below = min(below, FORBIDDEN)
    kept = [n for n in order if n != variable and any(n in scope for scope, *_ in terms)]
    expected = []
    for context in tuples_of(sizes, kept):
        cost = least(terms, sizes, context)
        total = cost + sum(least([each], sizes, context) for each in filters)
        if total < below:
            expected.append((context, cost))
        elif below < FORBIDDEN or cost >= FORBIDDEN or total < 2**62:
            expected.append((context, FORBIDDEN))
    for name, way in WAYS.items():
        note(f"joined {name}")
        with way():
            joined = Bucket(variable, [built(*table) for table in terms], order)
            result = joined.eliminate([built(*table) for table in filters], below)
            assert list(result.scope) == kept
            assert [(context, result.cost(context)) for context, _ in expected] == expected


@pytest.mark.parametrize("way", ["dense", "sparse", "sparse with long keys"])
@examples(50)
@given(some_tables(st.just(1)), st.permutations("xabcd"), st.integers(0, 5), st.data())
def test_slices_projections_and_messages_keep_every_cost(way, drawn, names, count, data):
    sizes, tables = drawn
    names = [name for name in names[:count] if name in sizes]
    context = data.draw(st.sampled_from(tuples_of(sizes, names)))
    codec = Codec([Carrying])
    with WAYS[way]():
        table = built(*tables[0])
        sliced, projected = table.given(context), table.project(names)
        assert list(sliced.scope) == [name for name in table.scope if name not in names]
        assert list(projected.scope) == [name for name in names if name in table.scope]
        assert table.minimum() == least(tables, sizes, {})
        for rest in tuples_of(sizes, sliced.scope):
            assert sliced.cost(rest) == least(tables, sizes, context | rest)
        for part in tuples_of(sizes, projected.scope):
            assert projected.cost(part) == least(tables, sizes, part)
        if "long" not in way:
            for each in (table, sliced, projected):
                frame = codec.encode(Carrying(each))
                received = codec.decode(frame.body, frame.blocks).table
                assert received == each
                assert np.array_equal(received.to_array(), each.to_array())
            assert np.array_equal(table.to_array(), tables[0][1])


@given(some_tables(st.integers(1, 4)), st.data())
def test_the_best_value_is_read_from_either_storage(drawn, data):
    sizes, tables = drawn
    context = data.draw(st.sampled_from(tuples_of(sizes, list(sizes)[1:])))
    sums = [min(least(tables, sizes, context | {"x": x}), FORBIDDEN) for x in range(sizes["x"])]
    joined = Bucket("x", [built(*table) for table in tables])
    assert joined.best_value(context) == sums.index(min(sums))


def all_equal_to_x(count, size=8):
    same = np.where(np.eye(size, dtype=bool), np.arange(size), FORBIDDEN)
    return Bucket("x", [Table(["x", f"v{at}"], same) for at in range(count)])


@pytest.mark.parametrize("count", [7, 12, 300])
def test_forbidden_tuples_take_no_time_memory_or_bytes(count, stack_of_200):
    table = all_equal_to_x(count).eliminate()
    assert table.size == 8**count
    assert [table.cost(dict.fromkeys(table.scope, at)) for at in (0, 3)] == [0, 3 * count]
    assert table.cost(dict.fromkeys(table.scope, 3) | {"v0": 2}) == FORBIDDEN

    codec = Codec([Carrying])
    frame = codec.encode(Carrying(table))
    assert (frame.entries, codec.decode(frame.body, frame.blocks).table) == (8, table)
    assert frame.size < 64 + 12 * count


def test_a_filter_acts_before_the_dense_table_would_exist():
    costs = np.add.outer(np.arange(8), np.arange(8))
    joined = Bucket("x", [Table(["x", f"v{at}"], costs) for at in range(10)])
    filters = [Table([f"v{at}"], np.arange(8)) for at in range(10)]
    tracemalloc.start()
    result = joined.eliminate(filters, below=5)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result._rows().costs.size == 1 + 10 + 55  # tuples whose values add up to 0, 1 or 2
    assert peak < result.size / 500


@pytest.mark.parametrize(("share", "is_sparse"), [(0.02, True), (0.3, False), (0.9, False)])
def test_density_picks_the_storage_and_the_kernel(share, is_sparse, monkeypatch):
    generator = np.random.default_rng(4)
    costs = generator.integers(0, 50, (4,) * 10)
    costs[:, generator.random((4,) * 9) > share] = FORBIDDEN
    monkeypatch.delattr(bucket, "minimise_first_axis" if is_sparse else "sparse_join")
    result = Bucket("0", [Table("0123456789", costs)]).eliminate()
    assert isinstance(result, SparseTable) == is_sparse
    assert np.array_equal(result.to_array(), costs.min(axis=0))


@pytest.mark.parametrize("allowed", [0, 10, 300, 2000])
def test_a_message_shrinks_with_the_allowed_tuples(allowed):
    costs = np.full(4096, FORBIDDEN)
    costs[:allowed] = 1000
    frame = Codec([Carrying]).encode(Carrying(Table(["x"], costs)))
    assert frame.entries == allowed
    assert frame.size < 32 + 2 * allowed + min(2 * allowed, 4096 / 8)


@pytest.mark.parametrize(("share", "most_bytes"), [(0.2, 0.33), (0.6, 0.73), (0.8, 1.01)])
def test_a_large_dense_table_is_masked_if_that_saves_a_quarter(share, most_bytes):
    generator, size, codec = np.random.default_rng(1), 2**20 + 3, Codec([Carrying])
    costs = np.where(generator.random(size) < share, generator.integers(0, 99, size), FORBIDDEN)
    frame = codec.encode(Carrying(Table(["x"], costs)))
    assert most_bytes - 0.02 < frame.size / size < most_bytes
    assert np.array_equal(codec.decode(frame.body, frame.blocks).table.to_array(), costs)


def test_a_sparse_join_stops_at_its_next_block(monkeypatch):
    polls = itertools.count()

    def checkpoint():
        if next(polls) > 50:
            raise Halted

    monkeypatch.setattr(sparse_kernel, "checkpoint", checkpoint)
    apart = np.where(np.eye(8, dtype=bool), FORBIDDEN, 0)
    with pytest.raises(Halted):
        Bucket("x", [Table(["x", f"v{at}"], apart) for at in range(40)]).eliminate()


@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_value_outside_the_domain_is_refused_by_either_storage(is_sparse):
    table = built(["x", "y"], np.array([[1, 2], [3, FORBIDDEN]]), is_sparse)
    for read in (table.cost, table.given):
        with pytest.raises(IndexError, match="y has values 0 to 1"):
            read({"x": 0, "y": 2})


def test_a_sparse_join_with_a_full_result_takes_no_more_memory_than_that():
    size = 200
    a, b = np.ogrid[:size, :size]
    equal = Table(["x", "a"], np.where(a == b, 1, FORBIDDEN))
    joined = Bucket("x", [equal, *(Table(["x", name], (a + b) % 7) for name in "bc")])
    tracemalloc.start()
    result = joined.eliminate()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.allowed == size**3
    assert result.cost({"a": 3, "b": 2, "c": 6}) == 1 + 5 + 2
    assert peak < 2 * size**3


@pytest.mark.parametrize("order", ["abc", "bac", "cab"])
@pytest.mark.parametrize("below", [FORBIDDEN, 250])
def test_a_join_that_follows_only_the_allowed_values_of_large_domains_loses_none(order, below):
    random = np.random.default_rng(0)
    thin = np.full((5, 3, 100, 100), FORBIDDEN)
    for x, a, _ in np.ndindex(5, 3, 2):
        thin[x, a, *random.integers(100, size=2)] = random.integers(200)
    own, limit = random.integers(100, size=(5, 3)), random.integers(100, size=3)
    terms = [built(["x", "a", "b", "c"], thin, True), Table(["x", "a"], own)]
    result = Bucket("x", terms, order).eliminate([Table(["a"], limit)], below)

    sums = np.where(thin == FORBIDDEN, np.inf, thin + 0.0 + own[..., None, None]).min(axis=0)
    sums[sums + limit[:, None, None] >= below] = np.inf
    found = result.project("abc").to_array()
    assert np.array_equal(np.where(found == FORBIDDEN, np.inf, found), sums)
