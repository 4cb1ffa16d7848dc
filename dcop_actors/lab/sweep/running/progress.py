"""How far a sweep has come: a bar on a terminal, or else a line now and then."""

import sys
import time
from collections import Counter

from dcop_actors.lab.sweep.job import OUTCOMES
from dcop_actors.lab.sweep.naming import endings
from dcop_actors.observe.status_line import duration, with_bar

_LOG_SECONDS = 30


class SweepProgress:
    """Another thread reads `text`. With `logs`, it prints its own lines to standard error."""

    def __init__(self, unicode: bool, logs: bool) -> None:
        self._unicode, self._logs = unicode, logs
        self._started = self._logged = time.monotonic()
        self._first: tuple[float, int] | None = None
        self._latest: tuple[float, str] | None = None
        """The share that is done, and the figures beside it."""

    def update(self, outcomes: Counter[str], total: int) -> None:
        """The pace leaves out the runs that an earlier command had saved."""
        now, done = time.monotonic(), outcomes.total()
        since, before = self._first = self._first or (now, done)
        facts = [f"{done:,}/{total:,} runs"]
        if before < done < total:
            facts.append(f"{duration((total - done) * (now - since) / (done - before))} left")
        facts.append(endings({each: outcomes[each] for each in OUTCOMES[1:] if outcomes[each]}))
        self._latest = done / total, (figures := "  ".join(facts).rstrip())
        if self._logs and now - self._logged >= _LOG_SECONDS:
            self._logged = now
            print(f"{duration(now - self._started)}  {figures}", file=sys.stderr, flush=True)

    def text(self, columns: int) -> str:
        elapsed = duration(time.monotonic() - self._started)
        if self._latest is None:
            return f"{elapsed}  checking the problems"
        return with_bar(elapsed, *self._latest, columns, self._unicode)
