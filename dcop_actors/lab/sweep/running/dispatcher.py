"""Handing out the runs that a sweep still lacks, and saving each as it ends."""

import contextlib
import itertools
import queue
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future

from dcop_actors.errors import InputError
from dcop_actors.lab.sweep.estimates import unfinished
from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.job import LIMITS, Reply
from dcop_actors.lab.sweep.naming import described, endings
from dcop_actors.lab.sweep.reports.report import Report
from dcop_actors.lab.sweep.rows import Row, row_for
from dcop_actors.lab.sweep.running.agreement import Agreement
from dcop_actors.lab.sweep.running.local import Pool
from dcop_actors.lab.sweep.running.progress import SweepProgress
from dcop_actors.lab.sweep.store import Store
from dcop_actors.wording import counted, printable

_TICK_SECONDS = 0.2
_CSV_SECONDS = 2
_CSV_SHARE_OF_TIME = 0.02


class Dispatcher:
    """`tell` takes a word, such as "warning", and a sentence."""

    def __init__(
        self, definition: Definition, store: Store, tell: Callable[[str, str], None]
    ) -> None:
        self._definition, self._store, self._tell = definition, store, tell
        self._agreement = Agreement()
        self._warned: set[tuple[str, str]] = set()
        self._next_csv = 0.0
        for run, row in store.rows():
            self._agreement.add(run, row)

    @property
    def conflicts(self) -> list[str]:
        """In the order of the grid, so that the words do not depend on which run ended first."""
        agreement = Agreement()
        return [text for run, row in self._store.rows() if (text := agreement.add(run, row))]

    @property
    def state(self) -> str:
        rows, total = [row for _, row in self._store.rows()], len(self._definition.runs)
        cut = unfinished(rows)
        counts = [f"{len(rows) - sum(cut.values()):,} finished", endings(cut)]
        counts.append(f"{total - len(rows):,} still to do" * (len(rows) < total))
        return f"{counted(total, 'run')}: {', '.join(filter(None, counts))}."

    def run_all(self, pool: Pool, progress: SweepProgress) -> None:
        # Seed by seed, so that a sweep that is stopped has some of every point.
        turns: Counter[int] = Counter()

        def turn(run: Run) -> int:
            turns[point := hash(repr(run.point))] += 1
            return turns[point]

        pending = sorted(self._store.pending(), key=turn)
        outcomes = Counter(row["outcome"] for row in self._store.saved.values())
        waiting, total = iter(pending), outcomes.total() + len(pending)
        running: dict[Future[Reply], Run] = {}
        ended: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        is_stale = True
        while outcomes.total() < total:
            for run in itertools.islice(waiting, pool.room - len(running)):
                running[future := pool.submit(run)] = run
                future.add_done_callback(ended.put)
            progress.update(outcomes, total)
            if is_stale and time.monotonic() >= self._next_csv:
                is_stale = False
                self._refresh_csv()
            try:
                future = ended.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                continue
            run = running.pop(future)
            self._save(run, row := row_for(run, future.result()))
            outcomes[row["outcome"]] += 1
            is_stale = True

    def _save(self, run: Run, row: Row) -> None:
        self._store.add(row)
        if conflict := self._agreement.add(run, row):
            self._tell("error", f"algorithms disagree: {conflict}")
        kind = run.point["algorithm"], row["outcome"]
        if row["outcome"] not in ("finished", *LIMITS) and kind not in self._warned:
            self._warned.add(kind)
            who, where = described(run.scenario["algorithm"]), described(run.scenario["problem"])
            self._tell("warning", printable(f"{who} on {where}: {row['explanation']}"))

    def _refresh_csv(self) -> None:
        """If it can: Windows lets nobody replace a file that a spreadsheet has open."""
        started = time.monotonic()
        report = Report(self._definition, self._store)
        with contextlib.suppress(InputError, OSError):
            report.write_results()
            report.remove_the_rest()
        taken = time.monotonic() - started
        self._next_csv = started + max(_CSV_SECONDS, taken / _CSV_SHARE_OF_TIME)
