"""One run from its source to its result, for `solve`, the commands and the lab alike."""

import asyncio
import contextlib
import contextvars
import os
import signal
import threading
from collections.abc import Callable, Coroutine, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dcop_actors.errors import InputError
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.model.problem import Problem
from dcop_actors.remote.options import HostOptions, importing_the_extra
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Scenario, Settings, events_of
from dcop_actors.series.solves import Solves, result_before_start
from dcop_actors.series.stages import run_stages
from dcop_actors.wording import Notify

if TYPE_CHECKING:
    from dcop_actors.remote.parties.options import JoinOptions

Source = Problem | Scenario | str | os.PathLike[str]

_WAKE_SECONDS = 0.05  # on Windows, an endless wait is deaf to Ctrl-C


class Loader(NamedTuple):
    """A source that is made once the limits of the run are in force."""

    load: Callable[[], Scenario]


def run_blocking(
    source: Source | Loader,
    settings: Settings,
    observers: Sequence[Observer] = (),
    notify: Notify | None = None,
    on_phase: OnPhase | None = None,
    hosting: HostOptions | None = None,
) -> Result:
    def run(watchdog: Watchdog) -> Coroutine[None, None, Result]:
        return run_source(source, settings, watchdog, observers, notify, on_phase, hosting)

    return to_the_end(run, settings)


def join_blocking(
    files: Sequence[Path],
    settings: Settings,
    joining: "JoinOptions",
    observers: Sequence[Observer],
    notify: Notify,
) -> Result:
    with importing_the_extra():
        from dcop_actors.formats.parties.reader import load_party
        from dcop_actors.remote.parties.joining import join

    async def run(watchdog: Watchdog) -> Result:
        with watchdog.absorbing_stops(), rare_collections():
            party = load_party(files, Reading(bool(settings.allow_code), notify), joining.party)
            return await join(party, settings, joining, watchdog, observers, notify)
        return result_before_start(settings, watchdog)

    return to_the_end(run, settings)


def to_the_end(
    begin: Callable[[Watchdog], Coroutine[None, None, Result]], limits: Settings
) -> Result:
    """Block until the run has ended, by itself, at a limit or by Ctrl-C."""
    watchdog = Watchdog(limits.timeout, limits.memory_limit)
    with watchdog, _stopping_on_ctrl_c(watchdog):
        run = begin(watchdog)
        return _on_a_thread(run, watchdog) if _loop_is_running() else asyncio.run(run)


def _on_a_thread(run: Coroutine[None, None, Result], watchdog: Watchdog) -> Result:
    """A notebook has a loop running, and a thread can have only one. This thread takes Ctrl-C."""
    with ThreadPoolExecutor(1, "dcop-run") as thread:
        result = thread.submit(contextvars.copy_context().run, asyncio.run, run)
        try:
            while not result.done():
                wait([result], _WAKE_SECONDS)
        except BaseException:
            watchdog.stop("interrupt", "interrupted")
            raise
        return result.result()


def _loop_is_running() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


async def run_source(
    source: Source | Loader,
    settings: Settings,
    watchdog: Watchdog,
    observers: Sequence[Observer],
    notify: Notify | None,
    on_phase: OnPhase | None,
    hosting: HostOptions | None,
) -> Result:
    with watchdog.absorbing_stops(), rare_collections():
        scenario = scenario_from(source, Reading(bool(settings.allow_code), notify))
        solves = Solves(scenario, settings, observers, notify, on_phase, hosting)
        solves.settings.set_limits(watchdog)
        if events_of(scenario):
            return await run_stages(scenario, solves, watchdog, notify)
        return await solves.only(watchdog)
    return result_before_start(settings, watchdog)


def scenario_from(source: Source | Loader, reading: Reading) -> Scenario:
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Problem):
        return Scenario(source)
    if isinstance(source, str | os.PathLike):
        return load_files([Path(source)], reading)
    if isinstance(source, Loader):
        return source.load()
    raise InputError(f"expected a Problem, a Scenario or a path, not {type(source).__name__}")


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
