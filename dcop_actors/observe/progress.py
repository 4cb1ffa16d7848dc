"""How a run is going, in one line. A thread polls the run, so it moves during a long join."""

import contextlib
import time
from collections import deque
from collections.abc import Iterator

from dcop_actors.model.costs import Cost
from dcop_actors.observe.columns import width_of
from dcop_actors.observe.stages import stage_title
from dcop_actors.observe.status_line import BAR_COLUMNS, duration, refreshing, with_bar
from dcop_actors.runtime.phases.progress import OnPhase, PhaseProgress, Reading
from dcop_actors.wording import printable

_QUIET_SECONDS = 1.0
_RATE_READINGS = 6
_PACE_READINGS = 50


@contextlib.contextmanager
def showing_progress(unicode: bool) -> Iterator[OnPhase]:
    """On standard error, which must be a terminal. It leaves nothing behind."""
    progress = RunProgress(unicode)
    with refreshing(progress.text, _QUIET_SECONDS):
        yield progress.follow


class RunProgress:
    def __init__(self, unicode: bool) -> None:
        self._unicode = unicode
        self._started = time.monotonic()
        self._phase: tuple[PhaseProgress, deque[tuple[float, Reading]]] | None = None

    def follow(self, progress: PhaseProgress) -> None:
        self._phase = progress, deque([(time.monotonic(), progress.read())], _PACE_READINGS)

    def text(self, columns: int) -> str:
        now = time.monotonic()
        elapsed = duration(now - self._started)
        if self._phase is None:
            return f"{elapsed}  reading the problem"
        progress, history = self._phase
        history.append((now, reading := progress.read()))
        since, earlier = history[-min(_RATE_READINGS, len(history))]
        rate = (reading.messages - earlier.messages) / max(now - since, 1e-9)
        where: str = reading.phase
        if (stage := reading.stage) is not None:
            where = f"{stage_title(stage.number, stage.event)}  {where}"
        if (share := reading.share_done) is None:
            limit = "" if reading.timeout is None else f" of {duration(reading.timeout)}"
            head = f"{elapsed}{limit}  {where}  "
            return head + _facts(reading, rate, columns - width_of(head))
        since, earlier = history[0]
        gained = share - (earlier.share_done or 0)
        left = f" {duration((1 - share) * (now - since) / gained)} left" if gained > 1e-6 else ""
        head, tail = f"{elapsed}  {where}", f"{int(100 * share):2}%{left:<11}  "
        tail += _facts(reading, rate, columns - len(head) - len(tail) - BAR_COLUMNS.start - 2)
        return with_bar(head, share, tail, columns, self._unicode)


def _facts(reading: Reading, rate: float, columns: int) -> str:
    labels = ", ".join(f"{key} {value}" for key, value in reading.iteration.items())
    doing = printable(": ".join(filter(None, (labels, reading.activity))))
    speed, facts = f"{_count(rate)} msg/s", []
    if reading.agents_done:  # in a search or in rounds, none is until all are
        facts.append(f"{reading.agents_done:,}/{reading.agents:,} done")
    facts.append(doing or speed)
    lower, upper = reading.lower_bound, reading.upper_bound
    if lower is not None and upper is not None:
        gap = (upper - lower) / (max(abs(lower), abs(upper)) or 1)
        facts.append(f"bounds {_cost(lower)} to {_cost(upper)}, gap {gap:.1%}")
    elif lower is not None:
        facts.append(f"optimum >= {_cost(lower)}")
    elif upper is not None:
        facts.append(f"optimum <= {_cost(upper)}")
    if reading.cycle is not None:
        facts.append(f"cycle {reading.cycle:,}")
    if reading.simulated_seconds is not None:
        limit = (
            "" if reading.simulated_limit is None else f" of {_seconds(reading.simulated_limit)}"
        )
        facts.insert(0, f"{_seconds(reading.simulated_seconds)}{limit} s simulated")
    if doing and len("  ".join([*facts, speed])) <= columns:
        facts.append(speed)  # last, so that nothing shifts as it comes and goes
    return "  ".join(facts)


def _cost(cost: Cost) -> str:
    return str(cost) if isinstance(cost, int) else f"{cost:.8g}"


def _seconds(seconds: float) -> str:
    return f"{seconds:.4g}" if seconds < 1000 else f"{seconds:,.0f}"


def _count(number: float) -> str:
    return f"{number:.0f}" if number < 1e4 else f"{number / 1e3:.0f}k"
