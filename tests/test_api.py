import asyncio
import contextvars
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from dcop_actors import InputError, Problem, load, solve, solve_async
from tests.problems import SCENARIOS, colouring


async def test_runs_share_a_loop_without_sharing_limits_or_counts():
    ring = colouring(nx.cycle_graph(5))
    alone = await solve_async(ring)
    stopped, together = await asyncio.gather(solve_async(ring, max_cycles=1), solve_async(ring))
    assert stopped.stopped_by == "cycles"
    assert (together.cost, together.metrics.nccc) == (1, alone.metrics.nccc)


async def test_solve_inside_a_loop_keeps_its_limits_and_its_errors():
    ring = colouring(nx.cycle_graph(5))
    assert solve(ring).cost == 1
    endless = {"algorithm": "dsa", "parameters": {"rounds": 10**9}}
    assert solve(ring, **endless, timeout=0.2).stopped_by == "timeout"
    with pytest.raises(InputError, match="no variables"):
        solve(Problem())


async def test_solve_inside_a_loop_runs_in_the_callers_context():
    """The run's limits travel in it, and so does the cell to which a notebook sends prints."""
    cell, seen = contextvars.ContextVar("cell", default=None), set()
    cell.set("mine")
    solve(SCENARIOS / "meetings.yaml", on_event=lambda _: seen.add(cell.get()))
    assert seen == {"mine"}


def test_solve_works_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve, colouring(nx.cycle_graph(5))).result().cost == 1


def test_a_loaded_problem_can_be_changed_and_solved_again():
    scenario = load(SCENARIOS / "meetings.yaml")
    assert solve(scenario).assignment["bob_hiring"] == 11
    scenario.problem.require("bob_hiring", lambda hour: hour != 11)
    assert solve(scenario).assignment["bob_hiring"] != 11


def test_misuse_is_named():
    with pytest.raises(TypeError, match='did you mean "timeout"'):
        solve(Problem(), timeuot=1)
    with pytest.raises(InputError, match="no variables"):
        solve(Problem())
    with pytest.raises(InputError, match="not dict"):
        solve({})


def test_a_trace_never_overwrites_the_problem(write):
    path = write(text := (SCENARIOS / "meetings.yaml").read_text(), "no suffix")
    with pytest.raises(InputError, match="named twice"):
        solve(path, trace=path)
    assert path.read_text() == text
