"""Runs on a Dask cluster, whose machines need not share any files with this one.

A task hands its run to a supervisor, as on one machine, so a crash never takes a Dask worker with
it. When a worker dies all the same, Dask gives its tasks to another.
"""

import contextlib
import logging
import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import msgspec

from dcop_actors.errors import DcopError, InputError
from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.job import Permissions, Reply
from dcop_actors.lab.sweep.running.local import Pool
from dcop_actors.lab.sweep.running.workers import Abandoned, Workers, job_for
from dcop_actors.lab.sweep.sources import Source
from dcop_actors.runtime.limits.memory import default_limit
from dcop_actors.wording import Notify, how_to_install, printable, quoted

_LEAST_ROOM = 32
_LOGGERS = ("distributed", "distributed.client", "tornado.application")
_workers = Workers()


@contextlib.contextmanager
def cluster_pool(
    address: str, folder: Path, jobs: int | None, permissions: Permissions, notify: Notify
) -> Iterator[Pool]:
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(_connected(address))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Sending large graph")  # a problem file, as intended
        if not (threads := sum(client.nthreads().values())):
            notify(f"{printable(address)} has no workers yet; waiting for some")
        executor = client.get_executor(pure=False)

        def submit(run: Run) -> Future[Reply]:
            contents = [source.content() for source in run.sources]
            with _reporting_failure(address):
                task = executor.submit(
                    perform, msgspec.json.encode(run), str(folder), contents, permissions
                )
            return _explained(task, address)

        yield Pool(submit, jobs or max(_LEAST_ROOM, 4 * threads))
        with contextlib.suppress(Exception):  # every result is in, so nothing here matters
            client.run(_close_workers)


def perform(
    encoded: bytes, folder: str, contents: Sequence[bytes], permissions: Permissions
) -> Reply:
    """The task, on a thread of a Dask worker."""
    from distributed import get_worker

    run, worker = msgspec.json.decode(encoded, type=Run), get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    memory = min(default_limit(), worker.memory_manager.memory_limit or default_limit())
    with at_hand(folder, run.sources, contents) as (folder, sources):
        job = job_for(run, folder, sources, memory // worker.state.nthreads, permissions)
        try:
            return _workers.perform(job, lambda: task.state != "cancelled")
        except Abandoned:
            return Reply()


@contextlib.contextmanager
def at_hand(
    folder: str, sources: Sequence[Source], contents: Sequence[bytes]
) -> Iterator[tuple[str, Sequence[Source]]]:
    """The files where they are, if this machine has the same ones there, or else copies."""
    if os.path.isdir(folder) and all(map(_is_unchanged, sources)):
        yield folder, sources
        return
    with tempfile.TemporaryDirectory(prefix="dcop-sweep-") as root:
        _below(root, folder).mkdir(parents=True, exist_ok=True)
        for source, content in zip(sources, contents, strict=True):
            (copy := _below(root, source.path)).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        yield (
            str(_below(root, folder)),
            [
                msgspec.structs.replace(each, import_root=str(_below(root, each.import_root)))
                for each in sources
                if each.import_root
            ],
        )


def _below(root: str, path: str) -> Path:
    """The path is absolute on the sweep's machine, whose system may be another than this one."""
    if path.startswith("/"):
        return Path(root, *PurePosixPath(path).parts[1:])
    drive, *parts = PureWindowsPath(path).parts
    return Path(root, "".join(filter(str.isalnum, drive)), *parts)


def _is_unchanged(source: Source) -> bool:
    try:
        source.content()
    except InputError:
        return False
    return True


def _close_workers() -> None:
    _workers.close()


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler needs Dask; {how_to_install('dask')}") from None
    for name in _LOGGERS:  # they log, with a traceback, what is then raised
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError) as error:
        cause = f"{quoted(address)} is no scheduler address, such as tcp://host:8786: {error}"
        raise InputError(printable(cause)) from None
    except (OSError, RuntimeError) as error:
        raise DcopError(printable(f"cannot reach the scheduler: {error}")) from None


def _explained(task: Future[Reply], address: str) -> Future[Reply]:
    from distributed import KilledWorker

    explained: Future[Reply] = Future()

    def pass_on(_: object) -> None:
        try:
            with _reporting_failure(address):
                try:
                    explained.set_result(task.result())
                except KilledWorker:
                    explanation = "every Dask worker that took it died"
                    explained.set_result(Reply(outcome="crashed", explanation=explanation))
        except DcopError as error:
            explained.set_exception(error)

    task.add_done_callback(pass_on)
    return explained


@contextlib.contextmanager
def _reporting_failure(address: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = str(error).strip().partition("\n")[0] or "the scheduler is gone"
        raise DcopError(
            printable(
                f"the cluster at {address} failed: {cause}. "
                "Its scheduler and workers need this release of dcop-actors"
            )
        ) from None
