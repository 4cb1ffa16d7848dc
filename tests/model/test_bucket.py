import contextlib
import itertools
import math
import subprocess
import sys
import threading
import tracemalloc
import weakref
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given, note
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Bucket, BucketSeries, Table
from dcop_actors.model.effort import Halted, Work, current_clock
from dcop_actors.model.join import compiler, kernel, slabs
from dcop_actors.model.join.small import SMALL_JOIN_ENTRIES
from dcop_actors.model.storage.sparse import SparseTable
from tests.problems import assignments, examples

# Around the edge of each storage type, where a sum would wrap.
CEILINGS = [1, 60, 126, 127, 255, 32766, 32767, 2**31 - 2, 2**31, 2**62, 2**63 - 2]


@st.composite
def joins(draw):
    sizes = draw(st.lists(st.sampled_from([2, 3, 1, 5]), min_size=1, max_size=6))
    sizes = dict(zip("xabcde", sizes, strict=False))
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    ceilings = CEILINGS[: draw(st.integers(1, len(CEILINGS)))]
    tables = []
    for _ in range(draw(st.integers(1, 7))):
        scope = draw(st.permutations(list(sizes)))[: draw(st.integers(0, len(sizes)))]
        shape, ceiling = [sizes[name] for name in scope], draw(st.sampled_from(ceilings))
        costs = generator.integers(ceiling // 2, ceiling, shape, endpoint=True)
        hard = generator.random(shape) < draw(st.sampled_from([0, 0, 0.2, 0.9]))
        tables.append((scope, np.where(hard, FORBIDDEN, costs)))
    return sizes, tables


def exact_sum(tables, assignment):
    costs = (int(costs[tuple(assignment[name] for name in scope)]) for scope, costs in tables)
    return min(sum(costs), FORBIDDEN)


@contextlib.contextmanager
def joined_by(route, slab_bytes=None, row=None):
    """Send every join with a separator one way, and fail if it takes the other."""
    if route == "compiled":
        pytest.importorskip("llvmlite")
    with pytest.MonkeyPatch.context() as patch:
        if route != "small":
            patch.setattr(Bucket, "_small_join", lambda _: None)
        patch.setattr(kernel, "DIRECT_ENTRIES", 10**9 if route == "direct" else 0)
        patch.setattr(kernel, "usable_cores", lambda: 3)
        patch.setattr(kernel, "compiler", compiler.Compiler())
        patch.setattr(compiler, "ENTRIES_BEFORE_LOADING", 0)
        patch.setattr(compiler, "FEWEST_ENTRIES", 0 if route == "compiled" else 10**18)
        patch.setattr(compiler, "MOST_LOADS", 10**9)
        patch.delattr(kernel, "NumpySlabs" if route == "compiled" else "CompiledSlabs")
        if slab_bytes:
            patch.setattr(slabs, "NUMPY_SLAB_BYTES", slab_bytes)
            patch.setattr(kernel, "SUMMED_BYTES", slab_bytes)
            patch.setattr(kernel, "ROW_ENTRIES", row)
        yield


ROUTES = ["numpy", "compiled"]


WAYS = {
    "numpy": [("small",), ("direct",), ("numpy", 16, 2), ("numpy", 256, 4), ("numpy", 4096, 12)],
    "compiled": [("compiled", 1, 2), ("compiled", 4096, 4)],
}


@pytest.mark.parametrize("route", ROUTES)
@examples(70)
@given(joins(), st.permutations("abcde"))
def test_elimination_matches_exact_integers(route, join, order):
    sizes, tables = join
    kept = [name for name in order if any(name in scope for scope, _ in tables)]
    contexts = assignments({name: range(sizes[name]) for name in kept})
    sums = [[exact_sum(tables, {**at, "x": x}) for x in range(sizes["x"])] for at in contexts]
    least = list(map(min, sums))
    for way in WAYS[route]:
        note(f"joined by {way}")
        bucket = Bucket("x", [Table(*table) for table in tables], order)
        with joined_by(*way):
            result = bucket.eliminate()
        assert list(result.scope) == kept
        assert list(map(result.cost, contexts)) == least
        assert list(map(bucket.best_value, contexts)) == list(map(list.index, sums, least))
        # The next join trusts these two facts to choose its type.
        assert result._cells.ceiling == max((c for c in least if c < FORBIDDEN), default=0)
        assert result._cells.has_forbidden == (FORBIDDEN in least)


def all_about(bucket, context, *filtering):
    """What a message, a later join or a metric could show."""
    token = current_clock.set(clock := SimpleNamespace(checks=0, work=Work()))
    try:
        table, best = bucket.eliminate(*filtering), bucket.best_value(context)
    finally:
        current_clock.reset(token)
    array, *facts = table._dense()
    return bucket.size, table.scope, table.shape, array.dtype, array.tolist(), facts, best, clock


@examples(60)
@given(joins(), st.sampled_from(["x", None]), st.permutations("xabcde"), st.data())
def test_small_joins_alone_and_in_series_are_the_kernels_joins(join, variable, names, data):
    sizes, tables = join
    assume(math.prod(sizes.values()) <= SMALL_JOIN_ENTRIES)
    tables, order = [Table(*table) for table in tables], names[: data.draw(st.integers(0, 6))]
    own = data.draw(st.integers(0, len(tables)))
    series = BucketSeries(variable, tables[:own], order)
    for turn in range(6):
        values = {name: data.draw(st.integers(0, size - 1)) for name, size in sizes.items()}
        if turn % 3 == 0:  # so that the layout both recurs and changes
            fixed = data.draw(st.lists(st.sampled_from([*sizes]), unique=True))
        if turn == 5 and len(tables) > max(own, 1):
            tables.pop()
        context = {name: values[name] for name in fixed}
        sliced = [table.given(context) for table in tables]
        filtering = data.draw(st.sampled_from([(), ([], 200)]))
        with joined_by("direct"):
            expected = all_about(Bucket(variable, sliced, order), values, *filtering)
        with pytest.MonkeyPatch.context() as patch:
            if not filtering:
                patch.delattr("dcop_actors.model.bucket.minimise_first_axis")
            for bucket in Bucket(variable, sliced, order), series.given(context, tables[own:]):
                assert all_about(bucket, values, *filtering) == expected


@pytest.mark.parametrize("side", [25, 50])
def test_a_series_slices_tables_that_are_large_or_not_dense(side):
    costs = np.random.default_rng(5).integers(0, 999, (side, side, side))
    rare = np.where(costs < 40, costs, FORBIDDEN)
    sparse = Bucket(None, [Table("xab", rare)]).eliminate()
    assert type(sparse) is not Table
    for table, array in (Table("xab", costs), costs), (sparse, rare):
        for own, more in ([table], []), ([], [table]):
            least = BucketSeries("x", own).given({"b": 7}, more).eliminate()
            assert least.to_array().tolist() == array[:, :, 7].min(axis=0).tolist()


def test_a_series_tells_apart_tables_that_differ_in_costs_or_only_in_ceiling():
    series = BucketSeries("x", [Table("xa", [[1, 9], [50, 2]])])
    plain, other = Table("x", [5, 0]), Table("x", [0, 5])
    of_larger = Table("xb", [[5, 120], [0, 0]]).given({"b": 0})  # keeps the ceiling of 120
    for table in (plain, other, of_larger) * 2:
        alone = Bucket("x", [Table("xa", [[1, 9], [50, 2]]).given({"a": 0}), table])
        assert all_about(series.given({"a": 0}, [table]), {}) == all_about(alone, {})


def test_a_series_keeps_few_sums_however_many_contexts_it_meets():
    series = BucketSeries("x", [Table("xab", np.ones((2, 70, 70), int))])
    tracemalloc.start()
    for a, b in itertools.product(range(70), repeat=2):
        series.given({"a": a, "b": b})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 500_000  # all 4,900 would take several million


def test_variables_outside_the_order_follow_it_and_those_of_larger_tables_come_first():
    tables = [Table("xa", np.ones((2, 2), int)), Table("cxbd", np.ones((2, 2, 2, 3), int))]
    assert Bucket("x", tables, "zd").eliminate().scope == ("d", "c", "b", "a")
    assert BucketSeries("x", tables).given({"c": 0, "d": 0}).eliminate().scope == ("a", "b")


@pytest.mark.parametrize("value", [-1, 2])
def test_a_context_outside_a_domain_is_refused(value):
    with pytest.raises(IndexError, match=f"a has values 0 to 1, not {value}"):
        BucketSeries("x", [Table("xa", [[1, 2], [3, 4]])]).given({"a": value})


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("shape", [(3,) * 13, (2, 700_000), (900, 40, 50), (4, 1100, 300, 2)])
def test_large_joins_match_plain_numpy(shape, route):
    generator = np.random.default_rng(1)
    names = [f"v{axis}" for axis in range(len(shape))]
    scopes = [names, names[:-1], names[::2], *([names[0], name] for name in names[1:])]
    total, tables = np.zeros(shape, int), []
    for scope in scopes:
        sizes = [size if name in scope else 1 for name, size in zip(names, shape, strict=True)]
        costs = generator.integers(0, 10 ** len(scope) % 99_999, sizes)
        total += costs
        tables.append(Table(scope, costs.squeeze()))
    with joined_by(route):
        result = Bucket("v0", tables, names).eliminate()
    assert np.array_equal(result.to_array(), total.min(axis=0))


@given(
    st.lists(st.integers(2, 4), min_size=8, max_size=8),
    st.lists(st.tuples(st.integers(1, 4), st.integers(5, 7)), min_size=1, max_size=3),
    st.sampled_from([512, 2048, 8192]),
)
def test_tables_that_lack_an_outer_and_a_row_axis_match_plain_numpy(shape, lacking, block):
    generator = np.random.default_rng(3)
    total, tables = np.zeros(shape, int), []
    for gone in [(), *lacking]:
        sizes = [1 if axis in gone else size for axis, size in enumerate(shape)]
        costs = generator.integers(0, 5000, sizes)
        total += costs
        tables.append(Table([str(at) for at in range(8) if at not in gone], costs.squeeze()))
    with joined_by("numpy", block, 12):
        result = Bucket("0", tables, "1234567").eliminate()
    assert np.array_equal(result.to_array(), total.min(axis=0))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("highest", [12, 3000, 2**27, 2**59])
@examples(12)
@given(st.lists(st.sampled_from([2, 3, 4, 7, 17]), min_size=3, max_size=4), st.integers(0, 9999))
def test_filtered_joins_of_mixed_types_and_orders_match_plain_numpy(route, highest, sizes, seed):
    generator, shape = np.random.default_rng(seed), (3, *sizes)
    names = [str(axis) for axis in range(len(shape))]

    def drawn(axes):
        """A table, and its costs and forbidden tuples on the axes of the join."""
        own = [size if axis in axes else 1 for axis, size in enumerate(shape)]
        costs = generator.integers(0, generator.choice([12, min(3000, highest), highest]), own)
        hard = generator.random(own) < generator.choice([0, 0.1])
        others = [axis for axis in range(len(shape)) if axis not in axes]
        stored = np.where(hard, FORBIDDEN, costs).transpose([*axes, *others])
        return Table([names[at] for at in axes], stored.squeeze()), costs, hard

    def some(axes, count):
        scopes = (generator.permutation(axes)[: generator.integers(1, 6)] for _ in range(count))
        return [drawn(sorted(axes) if generator.random() < 0.5 else list(axes)) for axes in scopes]

    terms = [drawn(range(len(shape))), *some(range(len(shape)), generator.integers(5))]
    filters = some(range(1, len(shape)), generator.integers(4))
    sums = np.where(sum(term[2] for term in terms), FORBIDDEN, sum(term[1] for term in terms))
    least = sums.min(axis=0, keepdims=True)
    is_hard = (least == FORBIDDEN) + sum(each[2] for each in filters) > 0
    totals = np.where(is_hard, 0, least) + sum(each[1] for each in filters)
    below = int(generator.choice([FORBIDDEN, np.sort(totals.ravel())[totals.size * 3 // 4]]))
    expected = np.where(is_hard | (totals >= below), FORBIDDEN, least)[0]

    with joined_by(route, 256, 12):
        bucket = Bucket("0", [term[0] for term in terms], names)
        result = bucket.eliminate([each[0] for each in filters], below)
    assert np.array_equal(result.to_array(), expected)
    assert result._summary().ceiling == expected[expected < FORBIDDEN].max(initial=0)
    assert result._summary().has_forbidden == (FORBIDDEN in expected)


def wide_bucket(variables):
    costs = np.random.default_rng(2).integers(0, 1000, (8, 8))
    return Bucket("x", [Table(["x", f"v{at}"], costs) for at in range(variables)])


@pytest.mark.parametrize("route", ROUTES)
def test_the_joined_table_is_never_built(route):
    bucket = wide_bucket(8)
    with joined_by(route):
        tracemalloc.start()
        result = bucket.eliminate()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert result._cells.array.itemsize == 2
    assert peak < 1.75 * 2 * result.size  # the join would take 8 times the result


@pytest.mark.parametrize("route", ROUTES)
def test_every_thread_of_a_join_stops_at_its_next_slab(route, monkeypatch):
    polls = itertools.count()
    late = []

    def checkpoint():
        if next(polls) > 20:
            late.append(threading.get_ident())
            raise Halted

    monkeypatch.setattr(kernel, "checkpoint", checkpoint)
    with joined_by(route), pytest.raises(Halted):
        wide_bucket(8).eliminate()
    assert len(late) == (3 if route == "compiled" else 1)


def test_llvm_is_loaded_only_for_much_work_with_memory_to_spare():
    pytest.importorskip("llvmlite")
    script = """if True:
        import sys, dcop_actors as dcop
        for variables, limit in (10, "60MiB"), (8, "4GiB"), (10, "4GiB"):
            problem = dcop.generate("random", variables=variables, values=7, density=1, max_cost=1)
            result = dcop.solve(problem, algorithm="dpop", memory_limit=limit)
            print(result.status, "llvmlite" in sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("optimal False\n" * 2 + "optimal True\n", "")


@pytest.mark.parametrize("llvm", ["absent", "old"])
def test_numpy_does_a_large_join_where_llvm_cannot_run(llvm, monkeypatch):
    with joined_by("compiled"):
        expected = wide_bucket(7).eliminate()
    if llvm == "old":
        monkeypatch.setattr("llvmlite.binding.llvm_version_info", (14, 0, 6))
    else:
        monkeypatch.setitem(sys.modules, "llvmlite.binding", None)
    monkeypatch.setattr(compiler, "_llvm", compiler._llvm.__wrapped__)
    monkeypatch.setattr(compiler, "ENTRIES_BEFORE_LOADING", 0)
    monkeypatch.setattr(compiler, "FEWEST_ENTRIES", 0)
    monkeypatch.setattr(kernel, "compiler", compiler.Compiler())
    monkeypatch.delattr(kernel, "CompiledSlabs")
    assert wide_bucket(7).eliminate() == expected


def test_scopes_may_exceed_numpys_limit_on_axes():
    tables = [Table(["x", f"v{at}"], [[2], [1]]) for at in range(100)]
    result = Bucket("x", tables).eliminate()
    assert result.cost(dict.fromkeys(result.scope, 0)) == 100


@given(joins(), st.sampled_from([2, 4]))
def test_the_best_of_many_values_is_the_first_with_the_least_exact_sum(join, fraction):
    sizes, tables = join
    context = {name: size // fraction for name, size in sizes.items() if name != "x"}
    sums = [exact_sum(tables, {**context, "x": x}) for x in range(sizes["x"])]
    # Each value is there 20 times, which is too many for Python's lists.
    repeated = [
        Table(scope, costs.repeat(20, scope.index("x")) if "x" in scope else costs)
        for scope, costs in tables
    ]
    assert Bucket("x", repeated).best_value(context) == 20 * sums.index(min(sums))


def test_a_bucket_without_tables_costs_nothing():
    assert Bucket("x", []).eliminate().cost({}) == 0
    assert Bucket("x", []).best_value({}) == 0


def test_tables_that_disagree_on_a_domain_are_refused():
    with pytest.raises(ValueError, match="both 3 and 2 values"):
        Bucket("x", [Table(["x"], [1, 2, 3]), Table(["x"], [1, 2])])


@given(joins(), st.sampled_from([0, 100, 2**31, FORBIDDEN]))
def test_a_bucket_that_has_been_eliminated_answers_as_a_new_one_does(join, below):
    sizes, (*tables, bound) = join[0], [Table(*table) for table in join[1]]
    values = {name: size - 1 for name, size in sizes.items()}
    (used := Bucket("x", tables)).eliminate()
    for filtering in (), ([bound], below):
        with joined_by("direct"):
            expected = all_about(Bucket("x", tables), values, *filtering)
        assert all_about(used, values, *filtering) == expected


def test_a_tiny_bucket_lets_go_of_its_tables_once_it_has_added_them():
    table = Table("xa", [[1, 4], [3, 2]])
    costs, bucket = weakref.ref(table._cells.array), Bucket("x", [table])
    del table
    bucket.eliminate()
    assert costs() is None
    assert [bucket.best_value({"a": value}) for value in (0, 1)] == [0, 1]
    with pytest.raises(IndexError, match="a has values 0 to 1, not 2"):
        bucket.best_value({"a": 2})


def test_a_small_join_of_very_many_tables_does_not_spread_them_all_out_at_once():
    tables = [Table("xab", np.ones((16, 16, 16), int)), *[Table("x", range(16))] * 1000]
    tracemalloc.start()
    least = Bucket("x", tables).eliminate()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (least.minimum(), peak < 1000 * 16**3 / 4) == (1, True)


@pytest.mark.parametrize("side", [3, 7], ids=["few lines", "many lines"])
def test_a_series_follows_every_fixed_value_and_answers_for_every_tuple(side):
    generator = np.random.default_rng(6)

    def drawn(scope):
        costs = generator.integers(0, 40, (side,) * len(scope))
        return Table(scope, np.where(generator.random(costs.shape) < 0.3, FORBIDDEN, costs))

    own, more = [drawn("axc"), drawn("xc"), drawn("x")], [drawn("xbd"), drawn("ax")]
    series = BucketSeries("x", own)
    for c, d in itertools.product(range(2), repeat=2):
        sliced = [table.given({"c": c, "d": d}) for table in own + more]
        for a, filtering in itertools.product(range(side), [(), ([], 90)]):
            with joined_by("direct"):
                expected = all_about(Bucket("x", sliced), {"a": a, "b": 1}, *filtering)
            bucket = series.given({"c": c, "d": d}, more)
            assert all_about(bucket, {"a": a, "b": 1}, *filtering) == expected


def test_a_series_takes_a_table_that_is_stored_otherwise_than_the_one_before():
    dense = Table("x", [FORBIDDEN, 4, 7])
    series = BucketSeries("x", [Table("xa", [[0, 0], [9, 9], [1, 1]])])
    for table in dense, SparseTable._listing(dense.scope, dense.shape, dense._rows()):
        assert series.given({"a": 0}, [table]).eliminate().cost({}) == 8
