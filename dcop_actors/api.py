"""Solving from Python, with or without an event loop of one's own."""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self, TypedDict, Unpack

from dcop_actors.errors import DcopError
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.model.names import Name, as_text
from dcop_actors.model.problem import Problem
from dcop_actors.observe.outputs import check_output
from dcop_actors.remote.options import HostOptions
from dcop_actors.runs import Source, run_blocking, run_source, scenario_from, to_the_end
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.result import HostError, Interrupted, Result
from dcop_actors.runtime.role import Role, TreeRole
from dcop_actors.runtime.scenario import RoleChoice, Settings, events_of
from dcop_actors.series.solves import Solves
from dcop_actors.wording import quoted, suggestion, warn_caller


class Options(TypedDict, total=False):
    """Each overrides the scenario's own setting. None is the same as leaving it out."""

    algorithm: str | type[Role] | None
    """A name, a class, or "file.py:Class". The default is "auto"."""
    parameters: Mapping[str, Any] | None
    """The algorithm's parameters, as `--set` gives them."""
    roles: Mapping[Any, RoleChoice] | None
    """For some variables or owners, a role to play in place of the algorithm."""
    tree: str | type[TreeRole] | None
    """How the agents build their pseudo-tree: "min-fill", "dfs" or a class."""
    root: Name | None
    """The variable that is to be the root of the tree."""
    schedule: ScheduleName | None
    """When mail is delivered: "async" (the default), "cycles", "random" or "timed"."""
    seed: int | None
    """Fixes every random choice. The default is 0."""
    timeout: float | None
    """Stop after this many seconds with the best result so far."""
    max_cycles: int | None
    """Stop the algorithm after this many cycles. It selects the schedule "cycles"."""
    gap: float | None
    """Stop once the cost is proved to be within this many per cent of the optimum."""
    memory_limit: int | str | None
    """How much the process may grow: bytes, or text such as "2GiB"."""
    allow_code: bool | None
    """Load the Python code that the file names."""
    processes: int | None
    """Spread the agents over this many processes on this machine."""
    transport: str | None
    """Run the agents on the hosts at the broker with this URL."""
    hosts: int | None
    """How many hosts to wait for at that broker."""
    placement: Mapping[str, Sequence[Name]] | None
    """For some hosts, the owners whose agents must run there."""
    patience: float | None
    """Take a host for dead after this many seconds of silence."""
    on_event: Callable[[dict[str, Any]], object] | None
    """Is called with each entry of the run's log."""
    trace: str | os.PathLike[str] | None
    """Record the run in this file, for `view`."""
    show_tables: bool | None
    """Put the entries of small tables in the log and the trace."""
    network: Mapping[str, Any] | None
    """A network to simulate, with the keys of a scenario's. It selects the schedule "timed"."""
    max_simulated: float | None
    """Stop the algorithm after this many simulated seconds. It selects "timed" too."""
    start: Mapping[Any, Any] | None
    """Values to start from, such as an earlier result's `assignment`."""
    switching_cost: float | None
    """Charge this for each variable that leaves its value in the start, or in the stage before."""
    on_lost_host: Literal["fail", "continue"] | None
    """Whether the run goes on without a dead host: "fail" (the default) or "continue"."""


def solve(source: Source, **options: Unpack[Options]) -> Result:
    """Solve a problem, a scenario or a file. Options override the scenario's own settings.

    A run that reaches a limit returns its best result; Ctrl-C raises `Interrupted` with it.
    It blocks until the end, also where an event loop is running, as in a notebook.
    """
    with _prepared(source, options) as (settings, observers, hosting):
        result = run_blocking(source, settings, observers, hosting=hosting)
    return _unless_failed(result)


async def solve_async(source: Source, **options: Unpack[Options]) -> Result:
    """`solve` beside a loop's other tasks. Cancelling it ends every task and thread it began."""
    with (
        _prepared(source, options) as (settings, observers, hosting),
        Watchdog(settings.timeout, settings.memory_limit) as watchdog,
    ):
        result = await run_source(source, settings, watchdog, observers, None, None, hosting)
    return _unless_failed(result)


class Solver:
    """Solves `problem` each time as it then stands, and redoes only what its edits have touched.

    It takes the arguments of `solve`, and a limit holds for each solve anew. Use it in `with` or
    `async with`, or call `close`.
    """

    def __init__(self, source: Source, **options: Unpack[Options]) -> None:
        with contextlib.ExitStack() as stack:
            settings, observers, hosting = stack.enter_context(_prepared(source, options))
            scenario = scenario_from(source, Reading(bool(settings.allow_code)))
            if events_of(scenario):
                warn_caller("a Solver leaves the edits to you; `solve` runs the scenario's events")
            self._solves: Solves | None = Solves(scenario, settings, observers, None, None, hosting)
            self._problem, self._outputs = scenario.problem, stack.pop_all()
        self._is_solving = threading.Lock()

    @property
    def problem(self) -> Problem:
        """Edit it between solves."""
        return self._problem

    def solve(self) -> Result:
        """Solve the problem as it now stands, starting from the last result."""
        with self._turn() as solves:
            result = to_the_end(functools.partial(self._next_stage, solves), solves.settings)
        return _unless_failed(result)

    async def solve_async(self) -> Result:
        """`solve` beside a loop's other tasks."""
        with (
            self._turn() as solves,
            Watchdog(solves.settings.timeout, solves.settings.memory_limit) as watchdog,
        ):
            result = await self._next_stage(solves, watchdog)
        return _unless_failed(result)

    def close(self) -> None:
        """Let the agents and their tables go, and end the trace."""
        self._solves = None
        self._outputs.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        self.close()

    @contextlib.contextmanager
    def _turn(self) -> Iterator[Solves]:
        if self._solves is None:
            raise DcopError("this Solver is closed")
        if not self._is_solving.acquire(blocking=False):
            raise DcopError("this Solver is still solving; it does one solve at a time")
        try:
            with rare_collections():
                yield self._solves
        finally:
            self._is_solving.release()

    async def _next_stage(self, solves: Solves, watchdog: Watchdog) -> Result:
        result, stage = await solves.next_stage(self._problem, watchdog)
        solves.end_stage(stage, result)
        return result


def _unless_failed(result: Result) -> Result:
    if result.stopped_by == "interrupt":
        raise Interrupted(result)
    if result.failure is not None:
        raise HostError(result.failure, result)
    if result.stopped_by is None and result.explanation is not None:
        warn_caller(result.explanation)
    return result


@contextlib.contextmanager
def _prepared(
    source: Source, options: Options
) -> Iterator[tuple[Settings, list[Observer], HostOptions]]:
    known = Options.__annotations__
    for key in options:
        if key not in known:
            raise TypeError(f"unknown option {quoted(key)}{suggestion(key, known)}")
    given: dict[str, Any] = dict(options)
    on_event, trace = given.pop("on_event", None), given.pop("trace", None)
    host_keys = ("processes", "transport", "hosts", "patience", "on_lost_host")
    show_tables = bool(given.pop("show_tables", False))
    on_hosts = {key: given.pop(key) for key in host_keys if key in given}
    hosting = HostOptions(**on_hosts, show_tables=show_tables)
    observers: list[Observer] = []
    with contextlib.ExitStack() as stack:
        if on_event is not None:
            from dcop_actors.observe.entries import Entries

            observers.append(Entries([on_event], show_tables))
        if trace is not None:
            from dcop_actors.observe.trace.writer import tracing

            file = Path(source) if isinstance(source, str | os.PathLike) else None
            check_output(Path(trace), "trace", file)
            observers.append(stack.enter_context(tracing(Path(trace), show_tables)))
        yield Settings(**given | _names_as_text(given)), observers, hosting


def _names_as_text(options: Mapping[str, Any]) -> dict[str, Any]:
    """Of the options that name variables or owners. `Settings` says if one has the wrong shape."""
    texts: dict[str, Any] = {}
    if (root := options.get("root")) is not None:
        texts["root"] = as_text(root)
    if isinstance(roles := options.get("roles"), Mapping):
        texts["roles"] = {as_text(agent): role for agent, role in roles.items()}
    if isinstance(start := options.get("start"), Mapping):
        texts["start"] = {as_text(name): value for name, value in start.items()}
    if isinstance(placement := options.get("placement"), Mapping):
        texts["placement"] = {
            host: owners if isinstance(owners, str | int | None) else list(map(as_text, owners))
            for host, owners in placement.items()
        }
    return texts
