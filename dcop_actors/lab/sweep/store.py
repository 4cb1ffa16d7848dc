"""The output folder of a sweep, which is also all that it needs to resume.

A row is appended to `results.jsonl`, and flushed to disk, as soon as its run ends. That file is
otherwise only ever replaced whole. A row that today's definition has no use for moves to
`superseded.jsonl`, and comes back if the definition does.
"""

import codecs
import contextlib
import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib import metadata
from pathlib import Path

from dcop_actors.errors import InputError
from dcop_actors.formats.saved.files import read_bytes, write_bytes, write_text
from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.rows import (
    ROW_VERSION,
    NewerRow,
    Row,
    decoded,
    encoded,
    is_still_valid,
    placed_at,
)
from dcop_actors.observe.outputs import opened
from dcop_actors.wording import os_cause

RESULTS, SUPERSEDED, MANIFEST = "results.jsonl", "superseded.jsonl", "sweep.json"
_REPORT_NAMES = ("results.csv", "iterations.csv", "plots", "tables", "summary.*")
_LOCK_FILE = ".sweep-lock"


class Store:
    """`redo` names the outcomes whose saved rows do not count."""

    def __init__(self, folder: Path, runs: Sequence[Run], redo: Collection[str]) -> None:
        self.folder, self._runs = folder, runs
        current, damaged = self._read(RESULTS)
        older, _ = self._read(SUPERSEDED)
        self._list_reports(self._earlier_reports(has_rows=bool(current)))
        by_key = {run.key: run for run in runs}

        def is_of_use(row: Row) -> bool:
            return row["run"] in by_key and is_still_valid(row, by_key[row["run"]])

        self.saved = {row["run"]: row for row in filter(is_of_use, (*older, *current))}
        outdated = [encoded(row) for row in current if not is_of_use(row)]
        self.outdated, self.damaged = len(outdated), len(damaged)
        self._set_aside(outdated + damaged)
        self._forget([key for key, row in self.saved.items() if row["outcome"] in redo])
        self.sort()

    def pending(self) -> list[Run]:
        return list({run.key: run for run in self._runs if run.key not in self.saved}.values())

    def rows(self) -> Iterator[tuple[Run, Row]]:
        for run in self._runs:
            if (row := self.saved.get(run.key)) is not None:
                yield run, placed_at(row, run)

    def add(self, row: Row) -> None:
        self._append(RESULTS, [encoded(row)])
        self.saved[row["run"]] = row

    def sort(self) -> None:
        """Into the order of the grid, so that the file does not show how the sweep went."""
        write_bytes(self.folder / RESULTS, (encoded(row) for _, row in self.rows()))

    def other_releases(self) -> list[str]:
        releases = {row["release"] for row in self.saved.values()}
        return sorted(releases - {None, metadata.version("dcop-actors")})

    def write_report(self, name: str, pieces: Iterable[bytes]) -> None:
        if name not in self._reports:
            self._list_reports([*self._reports, name])
        (self.folder / name).parent.mkdir(exist_ok=True)
        write_bytes(self.folder / name, pieces)

    def keep_reports(self, names: Collection[str]) -> None:
        """Remove the earlier reports that are not among these, as they would pass for current."""
        if stale := set(self._reports) - set(names):
            for name in stale:
                (self.folder / name).unlink(missing_ok=True)
            self._list_reports(names)

    def _list_reports(self, names: Collection[str]) -> None:
        self._reports = sorted(names)
        manifest = {"sweep_version": ROW_VERSION, "reports": self._reports}
        write_text(self.folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")

    def _forget(self, keys: Sequence[str]) -> None:
        """Marked, so that a sweep that is killed and resumed does not take them back."""
        self._set_aside([encoded(self.saved.pop(key) | {"redone": True}) for key in keys])

    def _set_aside(self, lines: Sequence[bytes]) -> None:
        if lines:
            path = self.folder / SUPERSEDED
            is_torn = path.exists() and read_bytes(path)[-1:] not in b"\n"
            self._append(SUPERSEDED, [b"\n" * is_torn, *lines])

    def _append(self, name: str, lines: Iterable[bytes]) -> None:
        with opened(self.folder / name, "a") as file:
            file.writelines(lines)
            file.flush()
            os.fsync(file.fileno())

    def _read(self, name: str) -> tuple[list[Row], list[bytes]]:
        """The rows, and the lines that are none."""
        path = self.folder / name
        rows: dict[str, list[Row]] = {}
        damaged: list[bytes] = []
        data = read_bytes(path).removeprefix(codecs.BOM_UTF8) if path.exists() else b""
        for number, line in enumerate(data.splitlines(), 1):
            try:
                row = decoded(line)
            except NewerRow as version:
                cause = f"has format version {version}; this release reads {ROW_VERSION}"
                raise InputError(cause, str(path), number) from None
            if row is None:
                damaged += [line + b"\n"] * bool(line.strip())
            elif row.get("redone"):
                rows.pop(row["run"], None)
            else:
                rows.setdefault(row["run"], []).append(row)
        return [row for each in rows.values() for row in each], damaged

    def _earlier_reports(self, has_rows: bool) -> list[str]:
        path = self.folder / MANIFEST
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            present = {
                file.relative_to(self.folder).as_posix()
                for name in _REPORT_NAMES
                for pattern in (name, f"{name}/*")
                for file in self.folder.glob(pattern)
                if file.is_file()
            }
            return sorted(present.intersection(json.loads(path.read_bytes())["reports"]))
        if not has_rows:
            for name in (RESULTS, SUPERSEDED, MANIFEST, *_REPORT_NAMES):
                for file in self.folder.glob(name):
                    cause = "is not from a sweep, and would be overwritten; give another folder"
                    raise InputError(cause, str(file))
        return []


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep a second sweep out. The lock goes with the process, so a killed one leaves none."""
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            is_ours = _lock(folder, stack)
        except (OSError, ValueError) as error:
            cause = f"cannot be the output folder: {os_cause(error)}"
            raise InputError(cause, str(folder)) from None
        if not is_ours:
            raise InputError("another sweep is writing to this folder", str(folder))
        yield


def _lock(folder: Path, stack: contextlib.ExitStack) -> bool:
    if sys.platform == "win32":  # which cannot open a folder
        import msvcrt

        descriptor = os.open(folder / _LOCK_FILE, os.O_RDWR | os.O_CREAT)
        stack.callback(_remove_unless_open, folder / _LOCK_FILE)
        stack.callback(os.close, descriptor)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except OSError as error:
            return not isinstance(error, PermissionError)
    else:
        import fcntl

        stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)  # some network file systems have no locks
    return True


def _remove_unless_open(file: Path) -> None:
    with contextlib.suppress(OSError):  # Windows refuses while another sweep has it
        file.unlink()
