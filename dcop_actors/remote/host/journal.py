"""All that a host's agents report, kept in order for the coordinator."""

import json
from collections.abc import Callable, Mapping

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.observe.payload import encodable, shortened
from dcop_actors.remote import wire
from dcop_actors.remote.outlines import OutlineCodec
from dcop_actors.runtime.events import Decided, Event, MessageSent, RoleEvent
from dcop_actors.runtime.mail.mailbox import Kinds
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.parameters import plain

_MOST_ENTRIES = 4096


class Journal:
    """It stands in for the runner's reports and iterations, and is an observer."""

    def __init__(self, kinds: Kinds) -> None:
        self.entries: list[wire.Entry] = []
        self.decisions: dict[str, int] = {}
        self.on_full: Callable[[], None] | None = None
        self._codec = OutlineCodec(kinds)
        self._tallies: dict[str, Metrics] = {}
        self._foreseen: set[str] = set()
        self._retired: set[str] = set()

    def add(self, entry: wire.Entry) -> None:
        self.entries.append(entry)
        if len(self.entries) >= _MOST_ENTRIES and self.on_full is not None:
            self.on_full()

    def take(self) -> list[wire.Entry]:
        entries, self.entries = self.entries, []
        return entries

    def foresee(self, agent: str, separator: Mapping[str, int]) -> None:
        if agent not in self._foreseen:
            self._foreseen.add(agent)
            self.add(wire.Separator(agent, dict(separator)))

    def decide(self, agent: str, index: int) -> None:
        self.decisions[agent] = index
        self.add(wire.Decision(agent, index))

    def end_round(self, agent: str, index: int) -> None:
        self.add(wire.RoundEnd(agent))

    def raise_bound(self, agent: str, bound: int) -> None:
        self.add(wire.Floor(agent, _in_64_bits(bound)))

    def lower_ceiling(self, agent: str, bound: int) -> None:
        self.add(wire.Ceiling(agent, _in_64_bits(bound)))

    def offer(self, assignment: Mapping[str, int]) -> None:
        self.add(wire.Incumbent({str(name): _in_64_bits(at) for name, at in assignment.items()}))

    def retire(self, agent: str) -> None:
        if agent not in self._retired:  # it is told once as the reports, once as the iterations
            self._retired.add(agent)
            self.add(wire.Retirement(agent))

    def begin(self, agent: str, labels: Mapping[str, object]) -> Metrics:
        self.add(wire.IterationStart(agent, json.dumps(plain(labels))))
        tally = self._tallies[agent] = Metrics()
        return tally

    def end(self, agent: str) -> None:
        self.add(wire.IterationEnd(agent, self._tallies.pop(agent, Metrics())))

    def observe(self, event: Event) -> None:
        match event:
            case MessageSent(_, _, clock, sender, recipient, message, frame):
                outline = self._codec.outline(message, frame)
                self.add(
                    wire.SawMessage(clock, sender, recipient, outline, frame.size, frame.entries)
                )
            case Decided(_, _, clock, agent, index):
                self.add(wire.SawDecision(clock, agent, index))
            case RoleEvent(_, _, clock, agent, name, details):
                self.add(wire.SawEvent(clock, agent, encodable(name), shortened(details)))


def _in_64_bits(number: int) -> int:
    return max(-FORBIDDEN, min(number, FORBIDDEN))
