"""A host's part in one run: it carries out the coordinator's orders until that has gone."""

import asyncio
import contextlib
from collections.abc import Callable

from dcop_actors.errors import RoleError
from dcop_actors.model.slices import Slice
from dcop_actors.remote import wire
from dcop_actors.remote.host.journal import Journal
from dcop_actors.remote.host.network import HostNetwork
from dcop_actors.remote.known_roles import KnownRoles, NotServed, chosen_role
from dcop_actors.remote.outlines import OutlineCodec
from dcop_actors.remote.shipping import scale_in, shipped_position, slices_in
from dcop_actors.remote.transport.chunks import Parcel
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.link import Link
from dcop_actors.remote.transport.party import COORDINATOR, Party
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.launch import Launch, OpeningLaunch, SolverLaunch, TreeLaunch
from dcop_actors.runtime.phases.share_done import Progress
from dcop_actors.runtime.plugins.anytime import ANYTIME
from dcop_actors.runtime.plugins.registry import find_companion
from dcop_actors.runtime.role import Role, TreeRole
from dcop_actors.runtime.tree import TreePosition
from dcop_actors.wording import Notify

_HALT = wire.encode(wire.Finish(halt=True))
_UPDATE_SECONDS_A_HOST = 0.01  # so the coordinator gets a hundred a second from all together
_PROGRESS_SECONDS = 0.25


class HostRun:
    def __init__(
        self, known_roles: KnownRoles, watchdog: Watchdog, memory_cap: int | None, notify: Notify
    ) -> None:
        self._known_roles, self._watchdog, self._memory_cap = known_roles, watchdog, memory_cap
        self._notify = notify
        self._loop: asyncio.AbstractEventLoop | None = None
        self._orders: asyncio.Queue[wire.Order | None] = asyncio.Queue()
        self._slices: dict[str, Slice] = {}
        self._directory: dict[bytes, int] = {}
        self._positions: dict[str, TreePosition] = {}
        self._network: HostNetwork | None = None
        self._early_mail: list[tuple[int, Parcel]] = []
        self._failure: str | None = None
        self._outcome: str | None = None
        self.link_failure: str | None = None
        """If that ended the run, so that no farewell could say why."""
        self._farewell, self._orphaned = "dropped the run", False

    async def serve(self, broker: Broker, party: Party) -> str:
        """Return how the run ended, in words."""
        self._loop = asyncio.get_running_loop()
        self._link = Link(broker, party, self)
        self._link.start()
        try:
            self._link.watch([COORDINATOR])
            while self._outcome is None and (order := await self._orders.get()) is not None:
                await self._carry_out(order)
                del order  # a shipment is as large as the slices
        finally:
            self._link.close(self._farewell, delete_stream=self._orphaned)
        return str(self._outcome)

    def leave(self, farewell: str) -> None:
        """Safe from any thread and in a signal handler."""
        self._farewell = farewell
        self._end(f"dropped, as this host {farewell}")

    def has_room(self) -> bool:
        return True  # a mailbox has no bound, and two hosts must never wait for each other

    def on_parcel(self, sender: int, parcel: Parcel) -> None:
        if sender == COORDINATOR and parcel[0] == _HALT:
            self._watchdog.stop("interrupt", "")  # from here, as a role may be holding the loop
        else:
            self._call(self._take, sender, parcel)

    def on_loss(self, place: int, farewell: str | None) -> None:
        self._orphaned = farewell is None
        self._end(farewell or "dropped, as its coordinator has gone silent")

    def on_failure(self, cause: str) -> None:
        if self._outcome is None:
            self.link_failure = cause
        self._end(f"dropped: {cause}")

    def on_remark(self, text: str) -> None:
        self._notify(text)

    def _end(self, outcome: str) -> None:
        self._outcome = self._outcome or outcome
        self._watchdog.stop("interrupt", "")
        self._call(self._orders.put_nowait, None)

    def _call(self, action: Callable[..., object], *arguments: object) -> None:
        if self._loop is not None:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(action, *arguments)

    def _take(self, sender: int, parcel: Parcel) -> None:
        try:
            if sender == COORDINATOR:
                self._take_order(wire.order_in(parcel))
            elif self._network is None:
                self._early_mail.append((sender, parcel))  # its host began the phase sooner
            elif not self._network.halt.raised:
                self._network.take_mail(sender, parcel)
        except (*wire.MALFORMED, StopIteration) as error:
            self._fail(f"refused a malformed frame ({wire.cause_of(error)})")
            if self._network is None:
                self._report_end(wire.Update([], Metrics()), wire.Ending())
        except MemoryError:
            self._watchdog.stop("memory", "ran out of memory")

    def _take_order(self, order: wire.Order) -> None:
        if not isinstance(order, wire.Finish):
            self._orders.put_nowait(order)
        elif self._network is not None:
            self._network.finish()

    def _fail(self, cause: str) -> None:
        if self._failure is None:
            self._failure = cause
            self._notify(cause)
        self._watchdog.stop("interrupt", "")

    async def _carry_out(self, order: wire.Order) -> None:
        last, ending = wire.Update([], Metrics()), wire.Ending()
        try:
            with self._watchdog.absorbing_stops():
                if isinstance(order, wire.Setup):
                    self._set_up(order)
                elif isinstance(order, wire.BuildTree | wire.Solve):
                    await self._run_phase(order, last, ending)
        except RoleError as error:
            ending.role_failure = str(error)
        except NotServed as error:
            self._fail(str(error))
        except Exception as error:  # whatever a run is made of, the host serves the next one
            self._fail(f"could not carry out an order ({wire.cause_of(error)})")
        self._report_end(last, ending)

    def _set_up(self, order: wire.Setup) -> None:
        if limits := [each for each in (order.memory_limit, self._memory_cap) if each]:
            self._watchdog.memory_limit = min(limits)
        self._slices, self._directory = slices_in(order.shipment), order.directory
        self._notify(f"run {self._link.party.run}: began with {len(self._slices):,} of its agents")

    async def _run_phase(
        self, order: wire.BuildTree | wire.Solve, last: wire.Update, ending: wire.Ending
    ) -> None:
        """Fills in `last` and `ending`, however the phase ends."""
        launch = self._launch(order)
        journal = Journal(OutlineCodec(launch.kinds, order.show_tables), self._positions)
        self._network = network = HostNetwork(
            *(launch, self._slices, self._directory, self._link, journal.note_batch),
            *(self._watchdog, [journal.observe] if order.observed else []),
        )
        meter = None if order.halvings is None else network.progress_meter(order.halvings)
        journal.on_full = lambda: network.send_update(wire.Update(journal.take(), network.metrics))
        while self._early_mail:
            self._take(*self._early_mail.pop(0))
        updating = asyncio.create_task(self._update_often(network, journal, meter))
        try:
            await network.run(journal.report)
            if not network.halt.raised:
                ending.waits = network.waits()
            if isinstance(launch, TreeLaunch):
                ending.positions = {
                    name: shipped_position(position, self._slices[name])
                    for name, position in self._positions.items()
                }
        finally:
            updating.cancel()
            self._network = journal.on_full = None
            last.entries, last.metrics = journal.take(), network.metrics
            last.progress = meter and meter()
            network.close()

    def _launch(self, order: wire.BuildTree | wire.Solve) -> Launch:
        seed = int(order.seed)
        if isinstance(order, wire.BuildTree):
            return TreeLaunch(self._known_roles.find(order.builder, TreeRole), seed, order.root)
        scale, known = scale_in(order.scale), self._known_roles
        if isinstance(order, wire.Open):
            opening = chosen_role(order.main, known.find_opening(order.main.role))
            return OpeningLaunch(opening, {}, seed, {}, scale, order.starts)
        orders = {order.main, *order.own_roles.values()}
        chosen = {each: chosen_role(each, known.find(each.role, Role)) for each in orders}
        own_roles = {name: chosen[each] for name, each in order.own_roles.items()}
        main, companion = chosen[order.main], find_companion(ANYTIME) if order.anytime else None
        warm = order.starts, order.cutoffs
        return SolverLaunch(main, own_roles, seed, self._positions, scale, *warm, companion)

    async def _update_often(
        self, network: HostNetwork, journal: Journal, meter: Callable[[], Progress] | None
    ) -> None:
        pause = _UPDATE_SECONDS_A_HOST * self._link.party.hosts
        was_quiet, measured = False, -_PROGRESS_SECONDS
        while True:
            await asyncio.sleep(pause)
            quiet, now, progress = network.quiet, network.loop.time(), None
            if meter is not None and now - measured > _PROGRESS_SECONDS:
                progress, measured = meter(), now
            if journal.entries or progress or quiet != was_quiet:
                was_quiet = quiet
                try:
                    network.send_update(
                        wire.Update(journal.take(), network.metrics, quiet, progress)
                    )
                except wire.MALFORMED as error:
                    self._fail(f"cannot send what its agents report ({wire.cause_of(error)})")

    def _report_end(self, last: wire.Update, ending: wire.Ending) -> None:
        watchdog = self._watchdog
        if self._outcome is not None:
            return  # the farewell says it
        ending.memory_limit, ending.memory_left = watchdog.memory_limit, watchdog.memory_left
        ending.host_failure, last.ending = self._failure, ending
        match watchdog.stopped:
            case "memory", explanation:
                ending.out_of_memory = explanation
            case _, explanation:
                ending.stuck = explanation
        try:
            report = wire.encode(last)
        except wire.MALFORMED as error:
            ending = wire.Ending(host_failure=f"cannot send its report ({wire.cause_of(error)})")
            report = wire.encode(wire.Update([], Metrics(), ending=ending))
        self._link.post(COORDINATOR, [report])
