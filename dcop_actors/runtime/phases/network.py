"""One phase of a run: a task for every agent, and the mail between them.

`busy` counts the agents that are neither waiting nor finished. When it falls to zero the
schedule releases more mail; when there is none, the phase is over. Under a schedule that holds
mail, heavy computations also wait for such a pause and run one at a time, so the timing of
threads cannot change the order of anything.
"""

import asyncio
import contextlib
import contextvars
import functools
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import FrameType
from typing import TypeVar

from dcop_actors.model.effort import Halted, Progress, checkpoint, progress_of
from dcop_actors.model.slices import Slice
from dcop_actors.model.stating.on_demand import FunctionError
from dcop_actors.runtime.events import InPhase, MessageSent, Observer
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.agent import (
    FEWEST_REMEMBERED,
    NO_ROUTE,
    Agent,
    Route,
    current_agent,
    deliver,
    drain,
    gather,
    own_slice,
    receive,
    tally_in,
)
from dcop_actors.runtime.mail.codec import Codec, Frame
from dcop_actors.runtime.mail.mailbox import Letter
from dcop_actors.runtime.mail.schedules import Cycles, Schedule
from dcop_actors.runtime.mail.waking import Waker
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.metrics import Metrics, count_scattered, count_sent
from dcop_actors.runtime.phases.failures import Wait, role_failure, wait_of
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.phases.stuck import BreakIn
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.reports import OnReport, Returned, RoundEnd
from dcop_actors.wording import quoted, suggestion

T = TypeVar("T")


class Network(PhaseRun):
    def __init__(
        self,
        launch: Launch,
        slices: Mapping[str, Slice],
        schedule: Schedule | None,
        watchdog: Watchdog,
        observers: Sequence[Observer],
        max_cycles: int | None = None,
    ) -> None:
        metrics = Metrics(cycles=0 if isinstance(schedule, Cycles) else None)
        super().__init__(launch, metrics, observers)
        self.loop = asyncio.get_running_loop()
        self.waker, self.is_observed = Waker(self.loop), bool(observers)
        self._watchdog, self.halt = watchdog, watchdog.halt
        self.codec = Codec(launch.kinds)
        self.agents = {name: Agent(own, self) for name, own in slices.items()}
        self.busy = len(self.agents)
        self._schedule, self._max_cycles = schedule, max_cycles
        self._pass_on: Callable[[Letter, Sequence[Agent]], None]
        self._pass_on = deliver if schedule is None else schedule.hold
        self._over = asyncio.Event()
        self._turns: deque[asyncio.Future[None]] = deque()
        # One thread: a large join spreads over the cores by itself.
        self._worker = ThreadPoolExecutor(1, "dcop-compute")

    async def run(self, on_report: OnReport) -> None:
        with rare_collections(len(self.agents)):
            await self._run(on_report)

    async def _run(self, on_report: OnReport) -> None:
        started = time.perf_counter()
        self._watchdog.on_stop = self._end_from_any_thread
        self._watchdog.on_overrun = BreakIn(self._called_role)
        tasks: list[asyncio.Task[None]] = []
        try:
            port = self._port(on_report)
            for agent in self.agents.values():
                if self.halt.raised:
                    break
                tasks.append(asyncio.Task(self._run_agent(agent, port), name=agent.name))
            if not self.halt.raised:
                await self._over.wait()
        except BaseException:
            self.halt.raised = True
            raise
        finally:
            self._pass_on = _drop  # what a role sends as it is cancelled must end no wait
            was_cancelled = await _end_all(tasks)
            self._watchdog.on_stop = None
            self._worker.shutdown(cancel_futures=True)
            self._watchdog.on_overrun = None
            self.metrics.seconds = time.perf_counter() - started
            self.metrics.nccc = max((each.checks for each in self.agents.values()), default=0)
        if was_cancelled:
            self.halt.raised = True
            raise asyncio.CancelledError
        self.raise_failure()

    def waits(self) -> list[Wait]:
        return [wait_of(agent) for agent in self.agents.values() if agent.awaited_kinds]

    def progress_meter(self, halvings: Mapping[str, int]) -> Callable[[], Progress]:
        work = {name: agent.work for name, agent in self.agents.items()}
        return functools.partial(progress_of, work, halvings)

    def close(self) -> None:
        super().close()
        for agent in self.agents.values():
            agent.last_route = NO_ROUTE
        self.agents.clear()

    async def _run_agent(self, agent: Agent, port: Port) -> None:
        current_agent.set(agent)
        try:
            checkpoint()
            await self.launch.start(agent.name, port)
        except Halted:
            self._over.set()
        except MemoryError:
            self._watchdog.stop("memory", f"agent {quoted(agent.name)} ran out of memory")
        except FunctionError as error:
            self._fail(error)
        except (asyncio.CancelledError, KeyboardInterrupt, GeneratorExit):
            raise
        except BaseException as error:
            self._fail(role_failure(agent, error))
        else:
            agent.work.returned = True
            port.report(Returned(agent.name))
            self._rest()

    def _port(self, on_report: OnReport) -> Port:
        def end_round() -> None:
            if self.halt.raised:
                raise Halted
            agent = current_agent.get()
            agent.work.rounds_ended += 1
            on_report(RoundEnd(agent.name))

        return Port(
            kinds=self.launch.kinds,
            own_slice=own_slice,
            send=self._send,
            broadcast=self._broadcast,
            scatter=self._scatter,
            receive=receive,
            gather=gather,
            drain=drain,
            tally_in=tally_in,
            announce=self._announce_for_agent,
            report=on_report,
            end_round=end_round,
            add_to_count=self._add_to_count,
            compute_here=self._compute_here,
            compute_on_thread=self._compute_on_thread,
        )

    def _announce_for_agent(self, kind: Callable[..., InPhase], *fields: object) -> None:
        if self.observers:
            agent = current_agent.get()
            self.announce(kind, agent.hops, agent.name, *fields)

    def _add_to_count(self, name: str, amount: int) -> None:
        self.metrics.counts[name] = self.metrics.counts.get(name, 0) + amount

    def _fail(self, failure: Exception) -> None:
        super()._fail(failure)
        self.halt.raised = True
        self._over.set()

    def _end_from_any_thread(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop may have closed meanwhile
            self.loop.call_soon_threadsafe(self._over.set)

    def _send(self, recipient: str, message: Message) -> None:
        sender = current_agent.get()
        if (agent := self.agents.get(recipient)) is None or self.is_observed:
            self._broadcast((recipient,), message)
        else:
            frame, internal = self.codec.encode(message), agent.owner == sender.owner
            self._pass_on(self._letter(sender, type(message), frame, 1, internal), (agent,))

    def _broadcast(self, recipients: Iterable[str], message: Message) -> None:
        sender, names = current_agent.get(), tuple(recipients)
        if not names:
            return checkpoint()
        if names != (route := sender.last_route).names:
            route = self._route(sender, names)
        frame = self.codec.encode(message)
        letter = self._letter(sender, type(message), frame, len(names), route.internal)
        if self.is_observed:
            for name in names:
                self.announce(MessageSent, letter.hops, sender.name, name, message, frame)
        if route.elsewhere:
            self._send_elsewhere(letter, route.elsewhere)
        return self._pass_on(letter, route.agents)

    def _scatter(self, recipients: Iterable[str], each_own: Iterable[Message]) -> None:
        sender, names, messages = current_agent.get(), tuple(recipients), list(each_own)
        if len(names) != len(messages):
            raise ValueError(f"cannot scatter {len(messages)} messages to {len(names)} recipients")
        if names != (route := sender.last_route).names:
            route = self._route(sender, names)
        if self.is_observed or not (encoded := self.codec.encode_alike(messages)):
            return self._send_each(names, messages)
        bodies, entries = dict(zip(names, encoded[0], strict=True)), encoded[1]
        if len(bodies) < len(names):
            return self._send_each(names, messages)
        checkpoint()
        kind, sizes = type(messages[0]), [*map(len, encoded[0])]
        count_scattered(self.metrics, kind.type_name, sizes, entries, route.internal)
        if sender.tally is not None:
            count_scattered(sender.tally, kind.type_name, sizes, entries, route.internal)
        letter = Letter(kind, sender.name, b"", (), sender.checks, sender.hops + 1, False, bodies)
        if route.elsewhere:
            self._send_elsewhere(letter, route.elsewhere)
        return self._pass_on(letter, route.agents)

    def _send_each(self, recipients: Iterable[str], messages: Iterable[Message]) -> None:
        for recipient, message in zip(recipients, messages, strict=True):
            self._send(recipient, message)

    def _route(self, sender: Agent, names: tuple[str, ...]) -> Route:
        agents, internal, elsewhere = [], 0, []
        for name in names:
            if (agent := self.agents.get(name)) is not None:
                agents.append(agent)
                internal += agent.owner == sender.owner
            elif self._is_elsewhere(name):
                elsewhere.append(name)
            else:
                hint = suggestion(name, sender.slice.neighbours)
                raise LookupError(f"cannot send to unknown agent {quoted(name)}{hint}")
        route = Route(names, agents, internal, elsewhere or ())
        if len(names) >= FEWEST_REMEMBERED:
            sender.last_route = route
        return route

    def _letter(
        self, sender: Agent, kind: type[Message], frame: Frame, copies: int, internal: int
    ) -> Letter:
        if self.halt.raised:
            raise Halted
        count_sent(self.metrics, kind.type_name, frame.size, frame.entries, copies, internal)
        if sender.tally is not None:
            count_sent(sender.tally, kind.type_name, frame.size, frame.entries, copies, internal)
        return Letter(
            kind, sender.name, frame.body, frame.blocks, sender.checks, sender.hops + 1, copies > 1
        )

    def _is_elsewhere(self, name: str) -> bool:
        return False

    def _send_elsewhere(self, letter: Letter, names: Iterable[str]) -> None:
        raise NotImplementedError

    def _rest(self) -> None:
        self.busy -= 1
        self.fall_idle()

    def fall_idle(self) -> None:
        """For as long as no agent is busy, let held mail or work go on."""
        while not self.busy:
            if self.halt.raised or not self._advance():
                self._fall_quiet()
                return

    def _fall_quiet(self) -> None:
        self._over.set()

    def _advance(self) -> bool:
        if self._turns:
            self.busy += 1
            self._turns.popleft().set_result(None)
            return True
        if self._schedule is None or not (letters := self._schedule.release()):
            return False
        if self.metrics.cycles is not None:
            if self.metrics.cycles == self._max_cycles:
                self._watchdog.stop("cycles", f"reached the limit of {self._max_cycles:,} cycles")
                return False
            self.metrics.cycles += 1
        for letter, recipients in letters:
            deliver(letter, recipients)
        return True

    async def _compute_on_thread(self, work: Callable[[], T]) -> T:
        if self._schedule is not None:
            self._turns.append(turn := self.loop.create_future())
            self._rest()
            await turn
        in_context = contextvars.copy_context().run
        return await self.loop.run_in_executor(self._worker, in_context, self._compute_here, work)

    def _compute_here(self, work: Callable[[], T]) -> T:
        return work()  # a frame of this network's own, for `_called_role` to find

    def _called_role(self, frame: FrameType) -> bool:
        is_entry = frame.f_code.co_name in ("_run_agent", "_compute_here")
        return is_entry and frame.f_locals.get("self") is self


def _drop(*_: object) -> None:
    pass


async def _end_all(tasks: Iterable[asyncio.Task[None]]) -> bool:
    """As a `TaskGroup` would, without its cost for each task that has ended by itself.

    It returns whether the caller was cancelled meanwhile.
    """
    was_cancelled = False
    for task in [task for task in tasks if task.cancel()]:
        while not task.done():
            try:
                await asyncio.wait([task])
            except asyncio.CancelledError:
                was_cancelled = True
    return was_cancelled
