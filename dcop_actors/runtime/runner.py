"""One run: problem, a private slice for each variable, tree phase, solver phase, result."""

import contextlib
import dataclasses
import functools
from collections.abc import Mapping, Sequence

from dcop_actors.errors import InputError, blaming
from dcop_actors.model.cells import narrowest_type
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.slices import Slice, slice_problem
from dcop_actors.runtime import events, reports
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.outlook import Outlook
from dcop_actors.runtime.parameters import parameter_values
from dcop_actors.runtime.phases.backend import Backend
from dcop_actors.runtime.phases.failures import Wait, unfinished, who_waits
from dcop_actors.runtime.phases.launch import SolverLaunch, TreeLaunch
from dcop_actors.runtime.phases.memory_check import MemoryCheck
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.phases.progress import OnPhase, PhaseProgress
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import Result, TreeSummary
from dcop_actors.runtime.scenario import Scenario, at_setting, file_of
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.runtime.scoring.iterations import Iterations
from dcop_actors.runtime.scoring.live_bounds import LiveBounds
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.verdict import Verdict
from dcop_actors.runtime.tree import TreePosition


class Runner:
    def __init__(
        self,
        scenario: Scenario,
        roles: ChosenRoles,
        backend: Backend,
        watchdog: Watchdog,
        observers: Sequence[events.Observer],
        on_phase: OnPhase | None,
    ) -> None:
        self._problem, self._file = scenario.problem, file_of(scenario)
        self._settings = settings = roles.settings
        self._roles, self._backend, self._watchdog = roles, backend, watchdog
        self._observers, self._on_phase = observers, on_phase
        self._seed = int(settings.seed or 0)
        with at_setting(scenario, "max_cycles", settings):
            self._schedule = settings.schedule_in_force
        self._positions: Mapping[str, TreePosition] = {}
        self._halvings: Mapping[str, int] = {}
        self._latest: tuple[events.Phase, Metrics] | None = None
        self._result = Result(
            objective=self._problem.objective,
            algorithm=roles.main.name,
            seed=self._seed,
            metrics=Metrics(cycles=0 if self._schedule == "cycles" else None),
        )
        self._note_parameters()

    async def run(self) -> Result:
        """The best result so far, whether or not the watchdog cuts the run short."""
        with self._watchdog.absorbing_stops():
            await self._run_phases()
        result = with_stop(self._result, self._watchdog)
        if self._latest is not None:
            phase, metrics = self._latest
            self._announce(events.RunEnded(phase, metrics.cycles, result))
        return result

    async def _run_phases(self) -> None:
        with blaming(self._file):
            self._check_problem()
            posed = self._roles.posed()
        slices, roles, scale = slice_problem(posed), self._roles, posed.scale
        await self._backend.admit(slices)
        types: list[tuple[events.Phase, str]]
        role = roles.main.role
        kinds = role.messages + role.global_messages if posed.whole else role.messages
        types = [("solve", kind.type_name) for kind in kinds]
        if roles.needs_tree:
            types += [("tree", kind.type_name) for kind in roles.tree.messages]
        settings = roles.main.name, self._schedule, self._seed
        self._announce(events.RunStarted(self._problem, posed, *settings, types))
        if roles.needs_tree:
            await self._build_tree(slices, scale)
        elif roles.wants_outlook:
            self._fit(slices, scale)
        await self._solve(slices, posed)

    def _begin(self, running: PhaseRun, role: str, bounds: LiveBounds | None = None) -> None:
        self._latest = running.phase, running.metrics
        self._announce(events.PhaseStarted(running.phase, running.metrics.cycles, role))
        if self._on_phase is not None:
            self._on_phase(PhaseProgress(running, bounds, self._positions, self._halvings))

    def _note_parameters(self) -> None:
        parameters = parameter_values(self._roles.main.parameters)
        roles = self._roles.own_roles_in_result()
        self._result = dataclasses.replace(self._result, parameters=parameters, roles=roles)

    def _announce(self, event: events.Event) -> None:
        for observer in self._observers:
            observer(event)

    def _check_problem(self) -> None:
        if not self._problem.variables:
            raise InputError("the problem has no variables")
        self._settings.check_root(self._problem)
        for host in self._settings.placement or ():
            self._settings.check_placement(self._problem, host)
        self._roles.check_problem()

    async def _build_tree(self, slices: Mapping[str, Slice], scale: Scale) -> None:
        roles = self._roles
        memory_check = MemoryCheck(roles, slices, self._backend.memory_limit, self._watchdog)
        positions: dict[str, TreePosition] = {}

        def take(report: reports.Report) -> None:
            if type(report) is reports.Separator:
                memory_check.foresee(report.agent, report.sizes)
            elif type(report) is reports.Settled:
                positions[report.agent] = report.position

        launch = TreeLaunch(roles.tree, self._seed, self._settings.root)
        with contextlib.closing(self._backend.open(launch, self._observers)) as running:
            self._begin(running, roles.tree_name)
            await running.run(take)
            checkpoint()
            self._positions = positions
            if unplaced := [name for name in slices if name not in positions]:
                raise unfinished(running.waits(), unplaced, "found a place in the tree")
        self._announce(events.TreeBuilt(positions))
        summary = TreeSummary(
            name=roles.tree_name,
            width=max(len(position.separator) for position in positions.values()),
            depth=max(position.depth for position in positions.values()),
            messages=running.metrics.messages,
        )
        self._result = dataclasses.replace(self._result, tree=summary)
        self._halvings = memory_check.check(self._fit(slices, scale))

    def _fit(self, slices: Mapping[str, Slice], scale: Scale) -> Outlook:
        outlook = Outlook(
            positions=self._positions,
            domain_sizes={name: len(own.variable.domain) for name, own in slices.items()},
            memory=self._backend.memory_left,
            entry_bytes=narrowest_type(scale.ceiling).itemsize,
            helpers=len(slices) - len(self._problem.variables),
        )
        self._roles.fit(outlook)
        self._note_parameters()
        return outlook

    async def _solve(self, slices: Mapping[str, Slice], posed: Posed) -> None:
        self._watchdog.check_time()
        checkpoint()
        roles, scale = self._roles, posed.scale
        launch = SolverLaunch(roles.main, roles.own_roles, self._seed, self._positions, scale)
        running = self._backend.open(launch, self._observers)
        components, live = Components(slices, [*posed.scopes()], self._positions), None
        if self._observers or self._on_phase is not None:
            announce = running.announce if self._observers else None
            live = LiveBounds(slices, components, scale, announce)
        record = Record(slices, live)
        verdict = Verdict(self._problem, posed.originals, scale, record, components)
        on_summary = functools.partial(running.announce, events.IterationEnded)
        iterations = Iterations(record, components, verdict, on_summary)
        take = functools.partial(record.take, iterations.take)

        with contextlib.closing(running):
            self._begin(running, roles.main.name, live)
            await running.run(take)
            stopped = self._watchdog.stopped is not None
            if not stopped and not verdict.infeasible:
                self._check_the_end(waits := running.waits(), record)
                for wait in waits:
                    take(reports.Returned(wait.agent))
            result = dataclasses.replace(
                self._result, metrics=running.metrics, iterations=iterations.summaries or None
            )
            self._result = result = verdict.applied_to(result, stopped, roles.exact)
            if live is not None:
                live.announce((result.lower_bound, result.upper_bound))
            running.raise_failure()

    def _check_the_end(self, waits: Sequence[Wait], record: Record) -> None:
        if undecided := [name for name in self._problem.variables if name not in record.decisions]:
            raise unfinished(waits, undecided, "decided")
        if record.rounds.ended:
            raise unfinished(waits, record.rounds.ended, "finished the rounds")
        if owed := [wait for wait in waits if wait.senders]:
            self._announce(events.LeftWaiting(who_waits(owed)))


def with_stop(result: Result, watchdog: Watchdog) -> Result:
    """The result, saying why the run was stopped if it was."""
    if watchdog.stopped is None:
        return result
    reason, explanation = watchdog.stopped
    if reason == "failure":
        return dataclasses.replace(result, failure=explanation, explanation=explanation)
    return dataclasses.replace(result, stopped_by=reason, explanation=explanation)
