"""A phase whose agents are on hosts. Their reports are replayed here, as if they were local."""

import json
import time
from collections.abc import Callable, Mapping, Sequence

from dcop_actors.errors import InputError, RoleError, printable
from dcop_actors.model.effort import Progress, joint_progress
from dcop_actors.model.slices import Slice
from dcop_actors.observe.payload import Shortened
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.hosts import Hosts, Listener
from dcop_actors.remote.known_roles import role_id
from dcop_actors.remote.outlines import OutlineCodec
from dcop_actors.remote.shipping import position_in, shipped_scale
from dcop_actors.runtime.events import Decided, MessageSent, Observer, Phase, RoleEvent
from dcop_actors.runtime.mail.codec import Frame
from dcop_actors.runtime.mail.mailbox import Kinds
from dcop_actors.runtime.metrics import Metrics, add_metrics, set_to_sum
from dcop_actors.runtime.parameters import parameter_values, read_parameters
from dcop_actors.runtime.phases.failures import Wait
from dcop_actors.runtime.phases.launch import Launch, SolverLaunch, TreeLaunch
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.plugins.chosen_roles import ChosenRole

Shares = Mapping[int, Mapping[str, Slice]]
"""The slices of each host, by its place."""


class RemotePhase(PhaseRun, Listener):
    def __init__(
        self,
        phase: Phase,
        kinds: Kinds,
        observers: Sequence[Observer],
        hosts: Hosts,
        shares: Shares,
    ) -> None:
        super().__init__(phase, Metrics(), observers)
        self._hosts, self._shares, self._codec = hosts, shares, OutlineCodec(kinds)
        self._halvings: Mapping[str, int] | None = None
        self._metrics: dict[int, Metrics] = {}
        self._progress = {place: Progress(len(own), 0, 0, 0) for place, own in shares.items()}
        self._tallies: dict[str, Metrics] = {}
        self._waits: list[Wait] = []

    async def run(self, launch: Launch) -> None:
        self._launch, started = launch, time.perf_counter()
        try:
            await self._hosts.command(lambda place: self._order(launch, self._shares[place]), self)
        finally:
            del self._launch
            self.metrics.seconds = time.perf_counter() - started
        self.raise_failure()

    def waits(self) -> list[Wait]:
        return sorted(self._waits, key=lambda wait: wait.agent)

    def progress_meter(self, halvings: Mapping[str, int]) -> Callable[[], Progress]:
        self._halvings, progress = halvings, self._progress
        return lambda: joint_progress(list(progress.values()))

    def must_stop(self) -> bool:
        return self._failure is not None

    def _order(self, launch: Launch, own: Mapping[str, Slice]) -> wire.Order:
        known = self._halvings
        halvings = None if known is None else {name: known.get(name, 0) for name in own}
        common = str(launch.seed), bool(self.observers), halvings
        if isinstance(launch, TreeLaunch):
            root = launch.root if launch.root in own else None
            return wire.BuildTree(*common, role_id(launch.builder), root)
        all_chosen = {id(chosen): chosen for chosen in (launch.main, *launch.own_roles.values())}
        orders = {key: _role_order(chosen) for key, chosen in all_chosen.items()}
        own_roles = {
            name: orders[id(chosen)] for name, chosen in launch.own_roles.items() if name in own
        }
        return wire.Solve(*common, orders[id(launch.main)], own_roles, shipped_scale(launch.scale))

    def note(self, place: int, update: wire.Update) -> None:
        self._metrics[place] = update.metrics
        set_to_sum(self.metrics, self._metrics.values())
        if update.progress is not None:
            self._progress[place] = update.progress
        if (ending := update.ending) is not None:
            self._waits += ending.waits
            if isinstance(launch := self._launch, TreeLaunch):
                for name, shipped in ending.positions.items():
                    launch.reports.positions[name] = position_in(shipped, self._shares[place][name])

    def replay(self, place: int, entry: wire.Entry) -> None:
        launch = self._launch
        if isinstance(entry, wire.SawMessage):
            frame = Frame(entry.outline, (), entry.size, entry.entries)
            message = self._codec.message_in(frame)
            self.announce(MessageSent, entry.clock, entry.sender, entry.recipient, message, frame)
        elif isinstance(entry, wire.SawEvent):
            self.announce(RoleEvent, entry.clock, entry.agent, entry.name, Shortened(entry.details))
        elif isinstance(launch, SolverLaunch):
            self._replay_solver(launch, self._shares[place], entry)
        elif isinstance(entry, wire.Separator):
            launch.reports.on_separator(entry.agent, entry.sizes)

    def _replay_solver(
        self, launch: SolverLaunch, own: Mapping[str, Slice], entry: wire.Entry
    ) -> None:
        reports, iterations = launch.reports, launch.iterations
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
                    raise RoleError(printable(f"{launch.main.name} {error}")) from None
            case wire.Retirement(agent):
                launch.retire(agent)
            case wire.IterationStart(agent, labels):
                self._tallies[agent] = iterations.begin(agent, json.loads(labels))
            case wire.IterationEnd(agent, traffic):
                add_metrics(self._tallies[agent], traffic)
                iterations.end(agent)


def _role_order(chosen: ChosenRole) -> wire.RoleOrder:
    values = parameter_values(chosen.parameters)
    try:
        read_parameters(chosen.name, chosen.role.Parameters, values)
    except InputError as error:
        raise InputError(f"parameters reach hosts as JSON, and then {error.cause}") from None
    return wire.RoleOrder(role_id(chosen.role), json.dumps(values))
