"""A phase whose agents are on hosts. Their reports are replayed here, as if they were local."""

import time
from collections.abc import Callable, Mapping, Sequence

from dcop_actors.errors import RoleError
from dcop_actors.model.slices import Slice
from dcop_actors.observe.payload import Shortened
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.hosts import Hosts, UpdateReader
from dcop_actors.remote.known_roles import role_id, role_order
from dcop_actors.remote.outlines import OutlineCodec
from dcop_actors.remote.shipping import position_in, shipped_scale
from dcop_actors.runtime.events import Decided, MessageSent, Observer, RoleEvent
from dcop_actors.runtime.mail.codec import Frame
from dcop_actors.runtime.metrics import Metrics, set_to_sum
from dcop_actors.runtime.phases.failures import Wait
from dcop_actors.runtime.phases.launch import Launch, SolverLaunch, TreeLaunch
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.phases.share_done import Progress, joint_progress
from dcop_actors.runtime.reports import (
    Decision,
    FinalDecision,
    Incumbent,
    OnReport,
    Report,
    Settled,
)
from dcop_actors.wording import printable

Shares = Mapping[int, Mapping[str, Slice]]
"""The slices of each host, by its place."""


class RemotePhase(PhaseRun, UpdateReader):
    def __init__(
        self,
        launch: Launch,
        observers: Sequence[Observer],
        hosts: Hosts,
        shares: Shares,
        show_tables: bool,
    ) -> None:
        super().__init__(launch, Metrics(), observers)
        self._hosts, self._shares, self._codec = hosts, shares, OutlineCodec(launch.kinds)
        self._show_tables = show_tables
        self._halvings: Mapping[str, int] | None = None
        self._metrics: dict[int, Metrics] = {}
        self._progress = {place: Progress(len(own), 0, 0, 0) for place, own in shares.items()}
        self._waits: list[Wait] = []

    async def run(self, on_report: OnReport) -> None:
        self._on_report = on_report
        self._started = started = time.perf_counter()
        try:
            await self._hosts.command(lambda place: self._order(self._shares[place]), self)
        finally:
            del self._on_report
            self.metrics.seconds = time.perf_counter() - started
        self.raise_failure()

    def seconds_now(self) -> float:
        return time.perf_counter() - self._started

    def waits(self) -> list[Wait]:
        return sorted(self._waits, key=lambda wait: wait.agent)

    def progress_meter(self, halvings: Mapping[str, int]) -> Callable[[], Progress]:
        self._halvings, progress = halvings, self._progress
        return lambda: joint_progress(list(progress.values()))

    def must_stop(self) -> bool:
        return self._failure is not None

    def _order(self, own: Mapping[str, Slice]) -> wire.Order:
        launch, known = self.launch, self._halvings
        halvings = None if known is None else {name: known.get(name, 0) for name in own}
        common = str(launch.seed), bool(self.observers), self._show_tables, halvings
        if isinstance(launch, TreeLaunch):
            root = launch.root if launch.root in own else None
            return wire.BuildTree(*common, role_id(launch.builder), root)
        all_chosen = {id(chosen): chosen for chosen in (launch.main, *launch.own_roles.values())}
        orders = {key: role_order(chosen) for key, chosen in all_chosen.items()}
        own_roles = {
            name: orders[id(chosen)] for name, chosen in launch.own_roles.items() if name in own
        }
        order = wire.Open if launch.phase == "opening" else wire.Solve
        main, scale = orders[id(launch.main)], shipped_scale(launch.scale)
        starts, cutoffs = (
            {name: by_agent[name] for name in own if name in by_agent}
            for by_agent in (launch.starts, launch.cutoffs)
        )
        return order(*common, main, own_roles, scale, launch.companion is not None, starts, cutoffs)

    def note(self, place: int, update: wire.Update) -> None:
        self._metrics[place] = update.metrics
        set_to_sum(self.metrics, self._metrics.values())
        if update.progress is not None:
            self._progress[place] = update.progress
        if (ending := update.ending) is not None:
            self._waits += ending.waits
            for name, shipped in ending.positions.items():
                self._on_report(Settled(name, position_in(shipped, self._shares[place][name])))

    def replay(self, place: int, entry: wire.Entry) -> None:
        own = self._shares[place]
        if (agent := getattr(entry, "agent", None)) is not None and agent not in own:
            raise LookupError("a report for an agent that is not on this host")
        match entry:
            case Decision(agent, index) | FinalDecision(agent, index) if (
                not 0 <= index < len(own[agent].variable.domain)
            ):
                raise ValueError("a decision outside its domain")
            case Incumbent() if isinstance(self.launch, SolverLaunch):
                try:
                    self._on_report(entry)
                except ValueError as error:
                    raise RoleError(printable(f"{self.launch.main.name} {error}")) from None
            case Report():
                self._on_report(entry)
            case wire.SawMessage(clock, sender, recipient, outline, size, entries):
                message, frame = self._codec.message_in(outline), Frame(outline, (), size, entries)
                self.announce(MessageSent, clock, sender, recipient, message, frame)
            case wire.SawDecision(clock, agent, index):
                self.announce(Decided, clock, agent, index)
            case wire.SawEvent(clock, agent, name, details):
                self.announce(RoleEvent, clock, agent, name, Shortened(details))
