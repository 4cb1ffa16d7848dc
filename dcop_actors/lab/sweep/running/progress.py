"""How far a sweep has come: a bar on a terminal, and a line now and then in a log."""

import contextlib
import sys
import time
from collections import Counter
from collections.abc import Iterator

from dcop_actors.lab.sweep.job import OUTCOMES
from dcop_actors.lab.sweep.naming import endings
from dcop_actors.observe.status_line import StatusLine, duration, with_bar

_REFRESH_SECONDS = 0.2
_LOG_SECONDS = 30


class Progress:
    """Shows nothing."""

    def __init__(self) -> None:
        self._started = self._shown = time.monotonic()
        self._first: tuple[float, int] | None = None

    def preparing(self) -> None:
        pass

    def running(self, outcomes: Counter[str], total: int) -> None:
        pass

    def _is_due(self, pause: float) -> bool:
        if (now := time.monotonic()) - self._shown < pause:
            return False
        self._shown = now
        return True

    def _elapsed(self) -> str:
        return duration(time.monotonic() - self._started)

    def _facts(self, outcomes: Counter[str], total: int) -> str:
        """The pace leaves out the runs that an earlier command had saved."""
        now, done = time.monotonic(), outcomes.total()
        since, before = self._first = self._first or (now, done)
        facts = [f"{done:,}/{total:,} runs"]
        if before < done < total:
            facts.append(f"{duration((total - done) * (now - since) / (done - before))} left")
        facts.append(endings({each: outcomes[each] for each in OUTCOMES[1:] if outcomes[each]}))
        return "  ".join(facts).rstrip()


class Lines(Progress):
    def running(self, outcomes: Counter[str], total: int) -> None:
        facts = self._facts(outcomes, total)
        if self._is_due(_LOG_SECONDS):
            print(f"{self._elapsed()}  {facts}", file=sys.stderr, flush=True)


class Bar(Progress):
    def __init__(self, line: StatusLine, unicode: bool) -> None:
        super().__init__()
        self._line, self._unicode = line, unicode

    def preparing(self) -> None:
        if self._is_due(_REFRESH_SECONDS):
            self._line.show(f"{self._elapsed()}  checking the problems")

    def running(self, outcomes: Counter[str], total: int) -> None:
        facts, share = self._facts(outcomes, total), outcomes.total() / total
        if self._is_due(_REFRESH_SECONDS):
            columns = self._line.columns - 1
            self._line.show(with_bar(self._elapsed(), share, facts, columns, self._unicode))


@contextlib.contextmanager
def showing_bar(unicode: bool) -> Iterator[Progress]:
    line = StatusLine(sys.stderr)
    with line.below_other_output():
        yield Bar(line, unicode)
