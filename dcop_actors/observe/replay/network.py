"""What the head of a page says of a simulated network: its conditions, time and losses."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping

from dcop_actors.observe.flights import seconds_between, seconds_text
from dcop_actors.observe.payload import shortened
from dcop_actors.observe.trace.records import Delay, Events, Link, Network
from dcop_actors.wording import counted, printable

_MOST_LINKS = 3


class NetworkTotals:
    """From the events and not the result, which a partial trace lacks."""

    def __init__(self) -> None:
        self.starts: dict[str, float] = {}
        """Of each phase."""
        self._end = 0.0
        self._lost: Counter[str] = Counter()

    def add(self, events: Events) -> None:
        if events.simulated is not None and events.lost is not None:
            self.starts.setdefault(events.phase, events.simulated[0])
            self._end = events.simulated[-1]
            self._lost[events.phase] += sum(events.lost)

    def facts(self, network: Network) -> Iterator[tuple[str, str]]:
        yield "network", _conditions(network)
        spans = itertools.pairwise([*self.starts.values(), self._end])
        seconds = dict(zip(self.starts, itertools.starmap(seconds_between, spans), strict=True))
        texts = {phase: seconds_text(each) for phase, each in seconds.items() if each}
        yield "simulated", _by_phase(texts, "0 s")
        if network.loss or any(link.loss for link in network.links):
            yield "lost", _by_phase({phase: f"{n:,}" for phase, n in self._lost.items() if n}, "0")


def _by_phase(texts: Mapping[str, str], nothing: str) -> str:
    earlier = [f", and {text} for the {phase}" for phase, text in texts.items() if phase != "solve"]
    return texts.get("solve", nothing) + "".join(earlier)


def _conditions(network: Network) -> str:
    bandwidth = None if network.bandwidth == math.inf else network.bandwidth
    usual = _settings(Link(("", ""), network.delay, bandwidth, network.loss or None))
    if network.check_time:
        usual += f", {seconds_text(network.check_time)} a check"
    parts = [usual]
    for link in network.links[:_MOST_LINKS]:
        ends = " ↔ ".join(printable(shortened(name)) for name in link.between)
        parts.append(f"{ends}: {_settings(link) or 'as usual'}")
    if (more := len(network.links) - _MOST_LINKS) > 0:
        parts.append(counted(more, "more link"))
    return "; ".join(parts)


def _settings(link: Link) -> str:
    parts = []
    if link.delay is not None:
        parts.append(f"delay {_delay(link.delay)}")
    if (rate := link.bandwidth) is not None:
        parts.append("any bandwidth" if rate == math.inf else f"{rate:,.12g} B/s")
    if link.loss is not None:
        parts.append(f"loss {100 * link.loss:.12g}%")
    return ", ".join(parts)


def _delay(delay: Delay) -> str:
    first, last = seconds_text(delay.seconds[0]), seconds_text(delay.seconds[-1])
    return {
        "constant": first,
        "uniform": f"{first} to {last}",
        "exponential": f"exponential, mean {first}",
        "normal": f"normal, {first} ± {last}",
    }[delay.shape]
