"""A phase whose agents are on hosts. Their reports are replayed here, as if they were local."""

import json
import time
from collections.abc import Callable, Mapping, Sequence

from dcop_actors.errors import InputError, RoleError, printable
from dcop_actors.model.effort import Progress, joint_progress
from dcop_actors.model.slices import Slice
from dcop_actors.observe.payload import Shortened
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.crew import Crew, Follower
from dcop_actors.remote.outlines import OutlineCodec
from dcop_actors.remote.repertoire import role_id
from dcop_actors.remote.shipping import position_in, shipped_scale
from dcop_actors.runtime.cast import Part
from dcop_actors.runtime.codec import Frame
from dcop_actors.runtime.events import Decided, MessageSent, Observer, Phase, RoleEvent
from dcop_actors.runtime.failures import Wait
from dcop_actors.runtime.mailbox import Kinds
from dcop_actors.runtime.metrics import Metrics, add_metrics, set_to_sum
from dcop_actors.runtime.parameters import parameter_values, read_parameters
from dcop_actors.runtime.phase import PhaseRun
from dcop_actors.runtime.scripts import Script, SolverScript, TreeScript

Shares = Mapping[int, Mapping[str, Slice]]
"""The slices of each host, by its place."""


class RemotePhase(PhaseRun, Follower):
    def __init__(
        self, phase: Phase, kinds: Kinds, observers: Sequence[Observer], crew: Crew, shares: Shares
    ) -> None:
        super().__init__(phase, Metrics(), observers)
        self._crew, self._shares, self._codec = crew, shares, OutlineCodec(kinds)
        self._halvings: Mapping[str, int] | None = None
        self._metrics: dict[int, Metrics] = {}
        self._progress = {place: Progress(len(own), 0, 0, 0) for place, own in shares.items()}
        self._tallies: dict[str, Metrics] = {}
        self._waits: list[Wait] = []

    async def run(self, script: Script) -> None:
        self._script, started = script, time.perf_counter()
        try:
            await self._crew.command(lambda place: self._order(script, self._shares[place]), self)
        finally:
            del self._script
            self.metrics.seconds = time.perf_counter() - started
        self.raise_failure()

    def waits(self) -> list[Wait]:
        return sorted(self._waits, key=lambda wait: wait.agent)

    def progress_meter(self, halvings: Mapping[str, int]) -> Callable[[], Progress]:
        self._halvings, progress = halvings, self._progress
        return lambda: joint_progress(list(progress.values()))

    def must_stop(self) -> bool:
        return self._failure is not None

    def _order(self, script: Script, own: Mapping[str, Slice]) -> wire.Order:
        known = self._halvings
        halvings = None if known is None else {name: known.get(name, 0) for name in own}
        common = str(script.seed), bool(self.observers), halvings
        if isinstance(script, TreeScript):
            root = script.root if script.root in own else None
            return wire.BuildTree(*common, role_id(script.builder), root)
        parts = {id(part): part for part in (script.main, *script.guests.values())}
        castings = {key: _casting(part) for key, part in parts.items()}
        guests = {name: castings[id(part)] for name, part in script.guests.items() if name in own}
        return wire.Solve(*common, castings[id(script.main)], guests, shipped_scale(script.scale))

    def note(self, place: int, dispatch: wire.Dispatch) -> None:
        self._metrics[place] = dispatch.metrics
        set_to_sum(self.metrics, self._metrics.values())
        if dispatch.progress is not None:
            self._progress[place] = dispatch.progress
        if (ending := dispatch.ending) is not None:
            self._waits += ending.waits
            if isinstance(script := self._script, TreeScript):
                for name, shipped in ending.positions.items():
                    script.reports.positions[name] = position_in(shipped, self._shares[place][name])

    def replay(self, place: int, entry: wire.Entry) -> None:
        script = self._script
        if isinstance(entry, wire.SawMessage):
            frame = Frame(entry.outline, (), entry.size, entry.entries)
            message = self._codec.message_in(frame)
            self.announce(MessageSent, entry.clock, entry.sender, entry.recipient, message, frame)
        elif isinstance(entry, wire.SawEvent):
            self.announce(RoleEvent, entry.clock, entry.agent, entry.name, Shortened(entry.details))
        elif isinstance(script, SolverScript):
            self._replay_solver(script, self._shares[place], entry)
        elif isinstance(entry, wire.Separator):
            script.reports.on_separator(entry.agent, entry.sizes)

    def _replay_solver(
        self, script: SolverScript, own: Mapping[str, Slice], entry: wire.Entry
    ) -> None:
        reports, iterations = script.reports, script.iterations
        if (agent := getattr(entry, "agent", None)) is not None and agent not in own:
            raise LookupError("a report for an agent that is not on this host")
        match entry:
            case wire.RoundEnd(agent):
                reports.end_round(agent, reports.decisions[agent])
            case wire.Decision(agent, index):
                if not 0 <= index < len(own[agent].variable.domain):
                    raise ValueError("a decision outside its domain")
                reports.decide(agent, index)
            case wire.SawDecision(clock, agent, index):
                self.announce(Decided, clock, agent, index)
            case wire.Floor(agent, bound):
                reports.raise_bound(agent, bound)
            case wire.Ceiling(agent, bound):
                reports.lower_ceiling(agent, bound)
            case wire.Incumbent(assignment):
                try:
                    reports.offer(assignment)
                except ValueError as error:
                    raise RoleError(printable(f"{script.main.name} {error}")) from None
            case wire.Retirement(agent):
                script.retire(agent)
            case wire.IterationStart(agent, labels):
                self._tallies[agent] = iterations.begin(agent, json.loads(labels))
            case wire.IterationEnd(agent, traffic):
                add_metrics(self._tallies[agent], traffic)
                iterations.end(agent)


def _casting(part: Part) -> wire.Casting:
    values = parameter_values(part.parameters)
    try:
        read_parameters(part.name, part.role.Parameters, values)
    except InputError as error:
        raise InputError(f"parameters reach hosts as JSON, and then {error.cause}") from None
    return wire.Casting(role_id(part.role), json.dumps(values))
