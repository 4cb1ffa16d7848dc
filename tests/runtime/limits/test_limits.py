import asyncio
import gc
import mmap
import signal
import sys
import weakref

import networkx as nx
import numpy as np
import psutil
import pytest

from dcop_actors import InputError, Interrupted, Message, Role, solve, solve_async
from dcop_actors.runtime.limits import memory
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.runtime.phases import memory_check
from dcop_agents.trees.dfs import Dfs
from tests.problems import SCHEDULES, colouring, loose

every_schedule = pytest.mark.parametrize("schedule", SCHEDULES)


class Ball(Message):
    pass


class Endless(Role):
    messages = (Ball,)
    needs_tree = False

    def each_turn(self):
        pass

    async def run(self):
        self.decide(1)
        while True:
            self.send("b" if self.variable == "a" else "a", Ball())
            await self.receive(Ball)
            self.each_turn()


UNLIMITED_DPOP = {"algorithm": "dpop", "memory_limit": "1TiB"}


def slow_join():
    """Minutes of work in tables that fit in memory."""
    return colouring(nx.complete_graph(4), 1000)


@every_schedule
def test_a_timeout_keeps_the_best_result_so_far(schedule):
    result = solve(loose("a", "b"), algorithm=Endless, schedule=schedule, timeout=0.3)
    assert (result.stopped_by, result.status) == ("timeout", "feasible")
    assert result.assignment == {"a": 1, "b": 1}


@every_schedule
async def test_a_timeout_reaches_into_a_join_and_leaves_no_task(schedule):
    result = await solve_async(slow_join(), **UNLIMITED_DPOP, schedule=schedule, timeout=0.3)
    assert (result.stopped_by, result.status, result.cost) == ("timeout", "unknown", None)
    assert asyncio.all_tasks() == {asyncio.current_task()}


def test_a_timeout_reaches_into_reading_a_file(write):
    variables = ", ".join(f"{name}: {{domain: d}}" for name in "abc")
    path = write(
        f"objective: min\ndomains: {{d: {{values: [1 .. 300]}}}}\nvariables: {{{variables}}}\n"
        "constraints: {slow: {type: intention, function: sum(a * b * c for i in range(9999))}}"
    )
    result = solve(path, timeout=0.1)
    assert (result.stopped_by, result.objective) == ("timeout", None)


@every_schedule
@pytest.mark.parametrize("delay", [0, 0.01, 0.15])
async def test_cancelling_ends_everything_and_the_loop_stays_responsive(schedule, delay):
    run = asyncio.create_task(solve_async(slow_join(), **UNLIMITED_DPOP, schedule=schedule))
    await asyncio.sleep(delay)
    run.cancel()
    with pytest.raises(asyncio.CancelledError):
        await run
    assert asyncio.all_tasks() == {asyncio.current_task()}


def test_ctrl_c_raises_with_the_result_and_restores_the_process():
    class Interrupting(Endless):
        def each_turn(self):
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thresholds = gc.get_threshold()
    with pytest.raises(Interrupted) as caught:
        solve(loose("a", "b"), algorithm=Interrupting)
    assert (caught.value.result.stopped_by, caught.value.result.cost) == ("interrupt", 0)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert gc.get_threshold() == thresholds


@pytest.mark.parametrize(("limit", "stopped_by"), [(0, "cycles"), (5, "cycles"), (6, None)])
def test_the_cycle_limit_counts_the_solver_alone(limit, stopped_by):
    result = solve(colouring(nx.path_graph(4)), algorithm="dpop", root="0", max_cycles=limit)
    assert (result.stopped_by, result.metrics.cycles) == (stopped_by, limit)


def test_a_cycle_limit_contradicts_other_schedules():
    with pytest.raises(InputError, match="needs the cycles schedule"):
        solve(loose("a"), max_cycles=3, schedule="random")


def test_a_role_that_outgrows_the_memory_limit_is_stopped():
    gc.collect()  # what earlier tests left would otherwise be freed meanwhile, hiding the growth
    hoard = []

    class Hoarding(Endless):
        def each_turn(self):
            if len(hoard) < 4:
                # Fresh pages: numpy could be given resident ones that earlier tests have freed.
                hoard.append(mmap.mmap(-1, 50_000_000))
                np.frombuffer(hoard[-1], np.uint8).fill(1)

    result = solve(loose("a", "b"), algorithm=Hoarding, memory_limit="60MiB", timeout=30)
    assert result.stopped_by == "memory"


@pytest.mark.parametrize(
    ("limit", "stopped_by"),
    [({}, None), ({"max_cycles": 1}, "cycles"), ({"memory_limit": "1GiB"}, "memory")],
)
def test_a_run_frees_its_tables_without_waiting_for_the_collector(limit, stopped_by):
    arrays = []

    class Watching(Dfs):
        async def run(self):
            arrays.extend(weakref.ref(table._cells.array) for table in self.constraints)
            await super().run()

    problem = colouring(nx.complete_graph(12 if stopped_by == "memory" else 4), 8)
    gc.disable()
    try:
        assert solve(problem, algorithm="dpop", tree=Watching, **limit).stopped_by == stopped_by
        assert {array() is None for array in arrays} == {True}
    finally:
        gc.enable()


def test_an_allocation_that_fails_is_a_memory_stop():
    class Greedy(Endless):
        def each_turn(self):
            raise MemoryError

    assert solve(loose("a", "b"), algorithm=Greedy).stopped_by == "memory"


def test_a_problem_that_cannot_fit_stops_before_any_table_is_built():
    problem = colouring(nx.complete_graph(12), 8)
    result = solve(problem, algorithm="dpop", tree="dfs", memory_limit="1GiB")
    assert (result.stopped_by, result.tree.width, result.metrics.nccc) == ("memory", 11, 0)
    assert "about 9.1 GiB" in result.explanation  # 8 + 8**2 + ... + 8**11 entries of one byte
    assert "has a separator of 11:" in result.explanation
    assert "--tree min-fill" in result.explanation
    assert "--algorithm auto, bt-idpopf" in result.explanation


def test_hard_constraints_let_dpop_solve_what_it_could_not_hold_dense():
    problem = colouring(nx.complete_graph(14), 8)
    for pair in nx.complete_graph(14).edges:
        problem.require(list(map(str, pair)), lambda a, b: a == b)
    result = solve(problem, algorithm="dpop", tree="dfs", memory_limit="1GiB")
    assert (result.status, result.cost, result.tree.width) == ("optimal", 14 * 13 // 2, 13)
    assert result.metrics.max_message_bytes < 8**4


def test_a_hopeless_run_does_not_wait_for_its_tree(monkeypatch):
    monkeypatch.setattr(memory_check, "_GRACE_SECONDS", 0)
    problem = colouring(nx.gnp_random_graph(200, 0.3, 1))
    result = solve(problem, algorithm="dpop", memory_limit="1GiB")
    assert (result.stopped_by, result.tree) == ("memory", None)
    assert "at least" in result.explanation


@pytest.mark.parametrize(
    ("text", "size"),
    [("2GiB", 2**31), ("2g", 2**31), ("1.5 MB", 1_500_000), ("64KiB", 65536), (99, 99), ("7B", 7)],
)
def test_sizes_are_read_as_written(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "lots", "-1GiB", "0", "2 GiBs"])
def test_other_sizes_are_refused(text):
    with pytest.raises(InputError, match="amount of memory"):
        parse_size(text)


@pytest.mark.parametrize("platform", [sys.platform, "darwin"])
def test_memory_readings_agree_with_psutil(platform, monkeypatch):
    monkeypatch.setattr(memory.sys, "platform", platform)
    assert memory.resident_bytes() == pytest.approx(psutil.Process().memory_info().rss, rel=0.1)
    assert 0 < memory.default_limit() < psutil.virtual_memory().total
