"""Solving from Python, with or without an event loop of one's own."""

import asyncio
import contextlib
import dataclasses
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from dcop_actors.errors import InputError, quoted, suggestion, warn_caller
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.model.names import Name, as_text
from dcop_actors.model.problem import Problem
from dcop_actors.observe.outputs import check_output
from dcop_actors.remote.options import HostOptions, importing_the_extra
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.phases.backend import Backend, InProcess
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles, Notify
from dcop_actors.runtime.result import HostError, Interrupted, Result
from dcop_actors.runtime.role import Role, TreeRole
from dcop_actors.runtime.runner import Runner
from dcop_actors.runtime.scenario import DEFAULT_ALGORITHM, RoleChoice, Scenario, Settings

Source = Problem | Scenario | str | os.PathLike[str]


class Loader:
    """A source that is made once the limits of the run are in force."""

    def __init__(self, load: Callable[[], Scenario]) -> None:
        self.load = load


class Options(TypedDict, total=False):
    algorithm: str | type[Role] | None
    parameters: Mapping[str, Any] | None
    roles: Mapping[Any, RoleChoice] | None
    tree: str | type[TreeRole] | None
    root: Name | None
    schedule: ScheduleName | None
    seed: int | None
    timeout: float | None
    max_cycles: int | None
    memory_limit: int | str | None
    allow_code: bool | None
    processes: int | None
    transport: str | None
    hosts: int | None
    placement: Mapping[str, Sequence[Name]] | None
    patience: float | None
    on_event: Callable[[dict[str, Any]], object] | None
    trace: str | os.PathLike[str] | None


def solve(source: Source, **options: Unpack[Options]) -> Result:
    """Solve a problem, a scenario or a file. Options override the scenario's own settings.

    A run that reaches a limit returns its best result; Ctrl-C raises `Interrupted` with it.
    """
    with _prepared(source, options) as (settings, observers, hosting):
        result = run_blocking(source, settings, observers, hosting=hosting)
    if result.stopped_by == "interrupt":
        raise Interrupted(result)
    return _unless_failed(result)


async def solve_async(source: Source, **options: Unpack[Options]) -> Result:
    """`solve` inside a running event loop. Cancelling it ends every task and thread it began."""
    with _prepared(source, options) as (settings, observers, hosting), Watchdog() as watchdog:
        result = await _run(source, settings, watchdog, observers, None, None, hosting)
    return _unless_failed(result)


def _unless_failed(result: Result) -> Result:
    if result.failure is not None:
        raise HostError(result.failure, result)
    if result.stopped_by is None and result.explanation is not None:
        warn_caller(result.explanation)
    return result


def run_blocking(
    source: Source | Loader,
    settings: Settings,
    observers: Sequence[Observer] = (),
    notify: Notify | None = None,
    on_phase: OnPhase | None = None,
    hosting: HostOptions | None = None,
) -> Result:
    if loop_is_running():
        raise RuntimeError("an event loop is running here, so write `await solve_async(...)`")
    with Watchdog() as watchdog, _stopping_on_ctrl_c(watchdog):
        return asyncio.run(_run(source, settings, watchdog, observers, notify, on_phase, hosting))


def loop_is_running() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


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
    host_keys = ("processes", "transport", "hosts", "patience")
    hosting = HostOptions(**{key: given.pop(key) for key in host_keys if key in given})
    observers: list[Observer] = []
    with contextlib.ExitStack() as stack:
        if on_event is not None:
            from dcop_actors.observe.entries import Entries

            observers.append(Entries([on_event]))
        if trace is not None:
            from dcop_actors.observe.trace.writer import tracing

            file = Path(source) if isinstance(source, str | os.PathLike) else None
            check_output(Path(trace), "trace", file)
            observers.append(stack.enter_context(tracing(Path(trace))))
        yield Settings(**given | _names_as_text(given)), observers, hosting


def _names_as_text(options: Mapping[str, Any]) -> dict[str, Any]:
    """Of the options that name variables or owners. `Settings` says if one has the wrong shape."""
    texts: dict[str, Any] = {}
    if (root := options.get("root")) is not None:
        texts["root"] = as_text(root)
    if isinstance(roles := options.get("roles"), Mapping):
        texts["roles"] = {as_text(agent): role for agent, role in roles.items()}
    if isinstance(placement := options.get("placement"), Mapping):
        texts["placement"] = {
            host: owners if isinstance(owners, str | int | None) else list(map(as_text, owners))
            for host, owners in placement.items()
        }
    return texts


async def _run(
    source: Source | Loader,
    settings: Settings,
    watchdog: Watchdog,
    observers: Sequence[Observer],
    notify: Notify | None,
    on_phase: OnPhase | None,
    hosting: HostOptions | None,
) -> Result:
    with watchdog.absorbing_stops(), rare_collections():
        _apply_limits(settings, watchdog)
        given = _scenario(source, Reading(bool(settings.allow_code), notify))
        scenario = dataclasses.replace(given, problem=given.problem._as_agents_know_it())
        roles = ChosenRoles(scenario, settings, notify)
        _apply_limits(roles.settings, watchdog)
        with contextlib.closing(_backend(hosting, roles, watchdog, notify)) as backend:
            result = await Runner(scenario, roles, backend, watchdog, observers, on_phase).run()
            return result._named_as_in(given.problem)
    # All that can be said of a run that was stopped before its file had been read.
    algorithm = settings.algorithm or DEFAULT_ALGORITHM
    name = algorithm if isinstance(algorithm, str) else getattr(algorithm, "__name__", "")
    return Result(algorithm=name, seed=int(settings.seed or 0))._stopped_by(watchdog)


def _backend(
    hosting: HostOptions | None, roles: ChosenRoles, watchdog: Watchdog, notify: Notify | None
) -> Backend:
    if hosting is None or not hosting.wanted:
        return InProcess(roles.settings, watchdog)
    with importing_the_extra():
        from dcop_actors.remote.coordinator.backend import OnHosts
    return OnHosts(hosting, roles, watchdog, notify)


def _scenario(source: Source | Loader, reading: Reading) -> Scenario:
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Problem):
        return Scenario(source)
    if isinstance(source, str | os.PathLike):
        return load_files([Path(source)], reading)
    if isinstance(source, Loader):
        return source.load()
    raise InputError(f"expected a Problem, a Scenario or a path, not {type(source).__name__}")


def _apply_limits(settings: Settings, watchdog: Watchdog) -> None:
    watchdog.timeout = settings.timeout
    if settings.memory_limit is not None:
        watchdog.memory_limit = parse_size(settings.memory_limit)


@contextlib.contextmanager
def _stopping_on_ctrl_c(watchdog: Watchdog) -> Iterator[None]:
    """The first Ctrl-C ends the run in good order; a second one breaks into a stuck role."""

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        watchdog.stop("interrupt", "interrupted")

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
