"""Turning a tile loop into machine code, and deciding when that is worth loading LLVM for."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from dcop_actors.model.effort import memory_left
from dcop_actors.model.join.tile_loop import TileLayout, load_count, tile_loop

FEWEST_ENTRIES = 12_000_000  # on these, a loop wins back the 12 ms that it takes to compile
ENTRIES_BEFORE_LOADING = 1 << 26  # and on these, the 60 ms that LLVM takes to load
MOST_LOADS = 512  # each takes half a millisecond to compile, and no halt can cut that short
LLVM_BYTES = 80 << 20
_MOST_MEMORY_SHARE = 1 / 8  # of what a run has left, as it may need the rest for tables
_OLDEST_LLVM = 20
_ADDRESS, _COUNT = ctypes.c_void_p, ctypes.c_int64
# A call through ctypes releases the interpreter lock.
_JOIN = ctypes.CFUNCTYPE(None, _ADDRESS, _ADDRESS, _COUNT, _ADDRESS, _COUNT, _COUNT, _ADDRESS)


class TooMuchCode(Exception):
    """A join has very many large terms, or some whose axes are in a quite different order."""


class MachineCode(NamedTuple):
    join: Callable[..., None]
    engine: object
    """Owns the memory that `join` runs from, so a caller keeps the pair, not `join` alone."""


class Compiler:
    def __init__(self) -> None:
        self._entries_seen = 0
        self._is_loaded = False

    def is_worth_using(self, entries: int, result_bytes: int) -> bool:
        """For a join that is about to be made, one way or the other."""
        if entries < FEWEST_ENTRIES:
            return False
        self._entries_seen += entries
        if not self._is_loaded and self._entries_seen >= ENTRIES_BEFORE_LOADING:
            has_room = (memory_left() - result_bytes) * _MOST_MEMORY_SHARE >= LLVM_BYTES
            self._is_loaded = has_room and _llvm() is not None
        return self._is_loaded


@functools.lru_cache(maxsize=64)
def machine_code(layout: TileLayout) -> MachineCode:
    """Safe from any thread, as llvmlite holds one lock over every call into LLVM."""
    if load_count(layout) > MOST_LOADS:
        raise TooMuchCode
    llvm = _llvm()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), opt=1, jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(tile_loop(layout)), machine)
    engine.finalize_object()
    return MachineCode(_JOIN(engine.get_function_address("join")), engine)


@functools.cache
def _llvm() -> Any:
    """None where it is not installed, or where no process may write its own code."""
    try:
        import llvmlite.binding as llvm

        if llvm.llvm_version_info[0] < _OLDEST_LLVM:  # some other package brought it
            return None
        llvm.check_jit_execution()
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.get_host_cpu_features()
    except (ImportError, OSError, RuntimeError):
        return None
    return llvm
