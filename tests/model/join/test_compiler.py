"""What machine code owes beyond right answers, which test_bucket.py checks."""

import ctypes
import gc
import mmap
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from dcop_actors import Bucket, Table
from dcop_actors.model.cells import Cells
from dcop_actors.model.join import compiler, kernel
from dcop_actors.model.join.slabs import CompiledSlabs, Join
from dcop_actors.model.join.tile_loop import Operand, TileLayout, tile_loop
from dcop_actors.model.storage.wire_forms import table_from_wire, wire_form
from tests.problems import repeats

llvm = pytest.importorskip("llvmlite.binding")


@pytest.fixture
def always_compiled(monkeypatch):
    monkeypatch.setattr(kernel, "compiler", compiler.Compiler())
    monkeypatch.setattr(compiler, "ENTRIES_BEFORE_LOADING", 0)
    monkeypatch.setattr(compiler, "FEWEST_ENTRIES", 0)
    compiler.machine_code.cache_clear()


def in_a_child(work, *arguments):
    """A crash then fails one test, and not the whole run."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(work, *arguments).result()


def planned(shape, terms, out=None):
    out = np.empty((1, *shape[1:]), np.uint32) if out is None else out
    join = Join(shape, [Cells(each, 99, False) for each in terms], [], None, out)
    return CompiledSlabs(join), out


def fill_and_compare(slabs, out, shape, terms):
    for number in range(slabs.count):
        slabs.fill(number)
    assert np.array_equal(out[0], sum(terms, np.zeros(shape, int)).min(axis=0))


def fenced(array, at_the_end):
    """A copy that touches a page which cannot be read or written."""
    page = mmap.PAGESIZE
    room = -(-array.nbytes // page) * page
    memory = np.frombuffer(mmap.mmap(-1, room + 2 * page), np.uint8)
    for fence in (0, page + room):
        address = ctypes.c_void_p(memory.ctypes.data + fence)
        assert ctypes.CDLL(None).mprotect(address, ctypes.c_size_t(page), 0) == 0
    start = page + (room - array.nbytes) * at_the_end
    copy = memory[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def join_between_fences(seeds):
    compiler.MOST_LOADS = 10**9
    for seed in seeds:
        generator = np.random.default_rng(seed)
        shape = tuple(generator.choice([2, 3, 5, 7, 33], generator.integers(2, 5)).tolist())
        dtype, terms = np.dtype(f"u{generator.choice([2, 4, 8])}"), []
        for _ in range(3):
            own = np.where(generator.random(len(shape)) < 0.7, shape, 1)
            order = generator.permutation(len(shape)) if seed % 3 == 0 else range(len(shape))
            stored = generator.choice([np.uint8, dtype])
            terms.append((generator.integers(0, 99, own[order]).astype(stored), np.argsort(order)))
        steps = tuple(slice(None, None, generator.choice([1, 1, 1, -1, 2])) for _ in shape)
        shape = np.empty(shape)[steps].shape
        for at_the_end in (False, True):
            views = [fenced(costs, at_the_end).transpose(back)[steps] for costs, back in terms]
            out = fenced(np.zeros((1, *shape[1:]), dtype), at_the_end)
            fill_and_compare(*planned(shape, views, out), shape, views)


@pytest.mark.hypothesis
@pytest.mark.skipif(sys.platform == "win32", reason="needs mprotect")
def test_strided_reversed_and_transposed_terms_are_read_within_their_memory():
    in_a_child(join_between_fences, range(repeats(60)))


def unaligned(costs):
    return np.frombuffer(b"\0" + costs.tobytes(), costs.dtype, offset=1).reshape(costs.shape)


def between_other_fields(costs):
    records = np.zeros(costs.shape, [("pad", "u1"), ("cost", costs.dtype)])
    records["cost"] = costs
    return records["cost"]


def byte_swapped(costs):
    return costs.astype(costs.dtype.newbyteorder())


@pytest.mark.parametrize("stored", [unaligned, between_other_fields, byte_swapped])
def test_costs_may_lie_in_memory_in_any_way_that_numpy_allows(stored):
    shape = (3, 50, 70)
    costs = np.random.default_rng(0).integers(0, 99, shape, np.uint32)
    fill_and_compare(*planned(shape, [stored(costs)]), shape, [costs])


def test_a_term_that_does_not_fit_the_join_is_refused():
    with pytest.raises(ValueError, match="broadcast"):
        planned((3, 50, 70), [np.zeros((3, 49, 70), np.uint32)])


def received(costs, cut):
    table = Table("xab", costs)
    form, ceiling, (array,) = wire_form(table)
    block = memoryview(b"\0" + array.tobytes())[1 : 1 + array.nbytes - cut]
    return table_from_wire(table.scope, table.shape, form, array.itemsize, ceiling, [block])


def test_a_table_is_joined_where_it_lies_in_a_message(always_compiled):
    costs = np.random.default_rng(0).integers(0, 10**6, (3, 300, 200))
    result = Bucket("x", [received(costs, cut=0)]).eliminate()
    assert np.array_equal(result.to_array(), costs.min(axis=0))
    assert compiler.machine_code.cache_info().currsize == 1


def test_a_table_from_a_message_that_was_cut_short_is_refused(always_compiled):
    costs = np.random.default_rng(0).integers(0, 10**6, (3, 300, 200))
    with pytest.raises(ValueError, match="reshape"):
        Bucket("x", [received(costs, cut=4000)]).eliminate()


def compile_and_evict_on_several_threads(count):
    def join(size):
        terms = [np.random.default_rng(size).integers(0, 99, (2, 40, size), np.uint32)]
        slabs, out = planned((2, 40, size), terms)
        compiler.machine_code.cache_clear()
        gc.collect(1)
        fill_and_compare(slabs, out, (2, 40, size), terms)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(join, range(2, 2 + count)))


@pytest.mark.hypothesis
def test_threads_compile_at_once_and_code_in_use_outlives_the_cache():
    in_a_child(compile_and_evict_on_several_threads, repeats(48))


def test_numpy_does_a_join_whose_code_would_take_seconds_to_compile(always_compiled):
    generator, shape = np.random.default_rng(0), (2,) * 16
    terms = [generator.integers(0, 9, shape, np.uint8).T for _ in range(10)]
    least = kernel.minimise_first_axis([Cells(each, 9, False) for each in terms], shape)
    assert np.array_equal(least.array, sum(terms).min(axis=0).ravel())
    assert compiler.machine_code.cache_info().currsize == 0


@pytest.mark.parametrize(
    "triple", ["aarch64-unknown-linux-gnu", "arm64-apple-darwin", "powerpc64le-unknown-linux-gnu"]
)
def test_the_loop_compiles_for_other_processors(triple):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple(triple).create_target_machine()
    except RuntimeError:
        pytest.skip(f"this LLVM was built without {triple}")
    whole = Operand(4, True, tuple(range(27)))
    stretched = Operand(1, True, tuple(place // 3 for place in range(27)))
    module = llvm.parse_assembly(tile_loop(TileLayout(whole, (whole, stretched), (stretched,))))
    module.verify()
    assert b"join" in machine.emit_object(module)
