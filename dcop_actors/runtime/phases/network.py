"""One phase of a run: a task for every agent, and the mail between them.

`busy` counts the agents that are neither waiting nor finished. When it falls to zero the
simulation moves on; when no mail is in flight and no alarm is set, the phase is over. In a
simulation, heavy computations also wait for such a pause and run one at a time, so the timing of
threads cannot change the order of anything.
"""

import asyncio
import contextlib
import contextvars
import functools
import itertools
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import FrameType
from typing import ClassVar, TypeVar

from dcop_actors.model.effort import Halted, checkpoint, current_clock
from dcop_actors.model.slices import Slice
from dcop_actors.model.stating.on_demand import FunctionError
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.agent import Agent, running_agent
from dcop_actors.runtime.mail.alarms import RealClock
from dcop_actors.runtime.mail.codec import Codec
from dcop_actors.runtime.mail.post import Post
from dcop_actors.runtime.mail.waking import Waker
from dcop_actors.runtime.message import Kinds
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.companions import Companions
from dcop_actors.runtime.phases.failures import Wait, role_failure, wait_of
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.phases.ports import Ports
from dcop_actors.runtime.phases.share_done import Progress, progress_of
from dcop_actors.runtime.phases.simulation import Simulation
from dcop_actors.runtime.phases.stuck import BreakIn
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.reports import OnReport, Returned
from dcop_actors.wording import quoted

T = TypeVar("T")


class Network(PhaseRun):
    _agents_class: ClassVar[type[dict[str, Agent]]] = dict

    def __init__(
        self,
        launch: Launch,
        slices: Mapping[str, Slice],
        simulation: Simulation | None,
        watchdog: Watchdog,
        observers: Sequence[Observer],
    ) -> None:
        super().__init__(launch, Metrics() if simulation is None else simulation.metrics, observers)
        self.loop = asyncio.get_running_loop()
        self.waker, self.is_observed = Waker(self.loop), bool(observers)
        self.watchdog, self.halt = watchdog, watchdog.halt
        self.adapt_port: Callable[[Port], Port] | None = None
        """For a watcher to see what no event shows, such as the roles' use of the clock."""
        self.codec = Codec(launch.kinds)
        self.agents = self._agents_class((name, Agent(own, self)) for name, own in slices.items())
        self.busy = len(self.agents)
        self._simulation, self._real_clock = simulation, RealClock(self.loop)
        schedule = None
        if simulation is not None:
            schedule, self._origin, self.has_pauses = simulation.schedule, simulation.origin, True
        self._ports = Ports(self, self.halt, simulation, self._real_clock)
        self.post = self._ports.new_post(self.agents, self.codec, schedule)
        self.posts = [self.post]
        self.companions: Companions | None = None
        if launch.companion is not None:
            self.companions = Companions(self, self.agents, self._run_guarded)
            lane = schedule and schedule.second_lane()
            self.posts.append(self._ports.new_post(self.companions.agents, self.codec, lane))
        self._over = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []
        self._turns: deque[asyncio.Future[None]] = deque()
        # One thread: a large join spreads over the cores by itself.
        self._worker = ThreadPoolExecutor(1, "dcop-compute")

    async def run(self, on_report: OnReport) -> None:
        with rare_collections(len(self.agents)):
            await self._run(on_report)

    async def _run(self, on_report: OnReport) -> None:
        started = time.perf_counter()
        self.watchdog.on_stop = self._end_from_any_thread
        self.watchdog.on_overrun = BreakIn(self._called_role)
        try:
            port = self._start_companions(on_report)
            if self._simulation is not None:
                port = self._simulation.charging(port)
            self._roles_port = port if self.adapt_port is None else self.adapt_port(port)
            self._start(self.agents.values())
            if not self.halt.raised:
                await self._over.wait()
        except BaseException:
            self.halt.raised = True
            raise
        finally:
            for post in self.posts:
                post.close()
            was_cancelled = await _end_all(self._tasks)
            self._tasks.clear()
            self.watchdog.on_stop = None
            self._worker.shutdown(cancel_futures=True)
            self.watchdog.on_overrun = None
            self.metrics.seconds = time.perf_counter() - started
            beside = self.companions.agents.values() if self.companions else ()
            clocks = itertools.chain(self.agents.values(), beside)
            self.metrics.nccc = max((each.checks for each in clocks), default=0)
        if was_cancelled:
            self.halt.raised = True
            raise asyncio.CancelledError
        self.raise_failure()

    def seconds_now(self) -> float:
        if self._simulation is None:
            return self._real_clock.seconds_now()
        return self._simulation.timeline.now / self._simulation.timeline.ticks_a_second

    def waits(self) -> list[Wait]:
        return [wait_of(agent) for agent in self.agents.values() if agent.awaited_kinds]

    def progress_meter(self, halvings: Mapping[str, int]) -> Callable[[], Progress]:
        work = {name: agent.work for name, agent in self.agents.items()}
        return functools.partial(progress_of, work, halvings)

    def close(self) -> None:
        super().close()
        for agent in self.agents.values():
            agent.let_go()
        self.agents.clear()
        self._simulation = self.adapt_port = None
        del self._ports
        vars(self).pop("_roles_port", None)
        if self.companions is not None:
            self.companions.close()
            self.companions = None

    def _start(self, agents: Iterable[Agent]) -> None:
        simulation, port = self._simulation, self._roles_port
        for agent in agents:
            if self.halt.raised:
                break
            if simulation is not None:
                simulation.charge(agent)
            self._tasks.append(asyncio.Task(self._run_agent(agent, port), name=agent.name))

    def _play(self, agent: Agent, port: Port) -> Awaitable[None]:
        return self.launch.start(agent.name, port)

    async def _run_agent(self, agent: Agent, port: Port) -> None:
        current_clock.set(agent)
        try:
            checkpoint()
            await self._play(agent, port)
        except (asyncio.CancelledError, KeyboardInterrupt, GeneratorExit):
            raise
        except BaseException as error:
            self._end_on(error, agent)
        else:
            agent.work.returned = True
            self._run_guarded(agent, port.report, Returned(agent.name))
            self._rest()

    def _run_guarded(self, agent: Agent, work: Callable[..., None], *arguments: object) -> None:
        try:
            work(*arguments)
        except (Halted, Exception) as error:
            self._end_on(error, agent)

    def _end_on(self, error: BaseException, agent: Agent) -> None:
        if isinstance(error, Halted):
            self._over.set()
        elif isinstance(error, MemoryError):
            self.watchdog.stop("memory", f"agent {quoted(agent.name)} ran out of memory")
        else:
            self._fail(error if isinstance(error, FunctionError) else role_failure(agent, error))

    def _start_companions(self, on_report: OnReport) -> Port:
        """If there are any. Return the roles' port, by which they then hear of the rounds."""
        companions, kind, kinds = self.companions, self.launch.companion, self.launch.kinds
        if companions is None or kind is None:
            return self._port(self.post, kinds, on_report)
        hear = functools.partial(
            companions.hear_companion, on_report, self._ports.announce_for_agent
        )
        companions.start(kind, self.launch.seed, self._port(self.posts[1], kind.messages, hear))
        own_kinds = kinds[: len(kinds) - len(kind.messages)]
        return self._port(self.post, own_kinds, functools.partial(companions.hear_role, on_report))

    def _port(self, post: Post, kinds: Kinds, on_report: OnReport) -> Port:
        computing = self._compute_here, self._compute_on_thread
        return self._ports.new_port(post, kinds, on_report, *computing)

    def _fail(self, failure: Exception) -> None:
        super()._fail(failure)
        self.halt.raised = True
        self._over.set()

    def _end_from_any_thread(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop may have closed meanwhile
            self.loop.call_soon_threadsafe(self._over.set)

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
        if self.halt.raised or not self._real_clock.alarms_set:
            self._over.set()

    def _advance(self) -> bool:
        if self._turns:
            self.busy += 1
            self._turns.popleft().set_result(None)
            return True
        if self._simulation is None:
            return False
        if self.on_pause is not None:
            self._run_guarded(running_agent(), self.on_pause)
        if self.halt.raised or not self._simulation.step(self, self._run_guarded):
            return False
        if self.companions is not None:
            self.companions.run_woken()
        return True

    async def _compute_on_thread(self, work: Callable[[], T]) -> T:
        if self._simulation is not None:
            self._turns.append(turn := self.loop.create_future())
            self._rest()
            await turn
        in_context = contextvars.copy_context().run
        return await self.loop.run_in_executor(self._worker, in_context, self._compute_here, work)

    def _compute_here(self, work: Callable[[], T]) -> T:
        return work()  # a frame of this network's own, for `_called_role` to find

    def _called_role(self, frame: FrameType) -> bool:
        is_entry = frame.f_code.co_name in ("_run_agent", "_run_guarded", "_compute_here")
        return is_entry and frame.f_locals.get("self") is self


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
