"""One run: problem, a private slice for each variable, opening, tree, solver, result."""

import contextlib
import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence

from dcop_actors.errors import InputError, blaming
from dcop_actors.model.cells import narrowest_type
from dcop_actors.model.effort import Halted, checkpoint
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.revision import Revision, first_revision
from dcop_actors.model.slices import Slice
from dcop_actors.runtime import events, reports
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.outlook import Outlook
from dcop_actors.runtime.phases.backend import Backend, InProcess
from dcop_actors.runtime.phases.failures import Wait, check_the_end, check_the_tree, who_waits
from dcop_actors.runtime.phases.launch import Launch, OpeningLaunch, SolverLaunch, TreeLaunch
from dcop_actors.runtime.phases.memory_check import MemoryCheck
from dcop_actors.runtime.phases.phase import Moment, PhaseRun
from dcop_actors.runtime.phases.progress import OnPhase, PhaseProgress
from dcop_actors.runtime.phases.simulation import unused_metrics
from dcop_actors.runtime.plugins.chosen_roles import ChosenRole, ChosenRoles
from dcop_actors.runtime.result import Result, TreeSummary, opening_summary, tree_summary, with_stop
from dcop_actors.runtime.reuse.built_tree import BuiltTree
from dcop_actors.runtime.reuse.kept import Kept
from dcop_actors.runtime.reuse.start import known_indices
from dcop_actors.runtime.scenario import Scenario, file_of, schedule_of
from dcop_actors.runtime.scoring.bound_checks import BoundChecks
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.scores import Scores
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
        kept: Kept | None = None,
    ) -> None:
        """`kept` is what the solve before has left, and takes what this one leaves."""
        self._kept = kept
        self._problem, self._file = scenario.problem, file_of(scenario)
        self._settings = settings = roles.settings
        self._roles, self._backend, self._watchdog = roles, backend, watchdog
        self._observers, self._on_phase = observers, on_phase
        self._seed = settings.seed_in_force
        self._schedule = schedule_of(scenario, settings)
        self._positions: Mapping[str, TreePosition] = {}
        self._halvings: Mapping[str, int] = {}
        self._starts: Mapping[str, int] = {}
        self._cutoffs: Mapping[str, int] = {}
        self._latest: Moment | None = None
        self._result = Result(
            objective=self._problem.objective,
            algorithm=roles.main.name,
            seed=self._seed,
            metrics=unused_metrics(settings),
        )
        self._note_parameters()

    async def run(self) -> Result:
        """The best result so far, whether or not the watchdog cuts the run short."""
        with self._watchdog.absorbing_stops():
            await self._run_phases()
        result = with_stop(self._result, self._watchdog)
        if self._latest is not None:
            events.announce(self._observers, events.RunEnded(*self._latest, result))
        return result

    async def _run_phases(self) -> None:
        roles, revision = self._roles, self._pose()
        posed, slices = revision.posed, revision.slices
        is_watched = bool(self._observers) or self._on_phase is not None
        gap = self._settings.gap
        scores = Scores(self._problem, posed, slices, is_watched, gap, self._stop_at_the_gap)
        # After a small edit the agents go on from their own values, and the rest is not looked at.
        values = None if revision.amendment else self._settings.start
        if start := known_indices(self._problem, values or {}):
            self._starts, self._cutoffs = posed.with_mirrors(start), scores.start_from(start)
        try:
            await self._backend.admit(slices)
            self._announce_the_start(revision)
            if roles.opening is not None:
                await self._open(roles.opening, posed, scores)
            if roles.needs_tree:
                await self._find_tree(revision, scores)
            elif roles.wants_outlook and not revision.amendment:
                self._fit(slices, posed)
            await self._solve(revision, scores)
        except (Halted, MemoryError):
            if start or self._result.opening is not None:
                self._result = scores.applied_to(self._result, stopped=True, exact=False)
            raise

    def _pose(self) -> Revision:
        problem, roles, kept = self._problem, self._roles, self._kept
        with blaming(self._file):
            self._check_problem()
            revision = (
                kept.revise(problem, roles) if kept else first_revision(problem, roles.posed())
            )
        if not (kept and kept.has_followers):
            roles.choose_opening(revision.posed)
        return revision

    def _announce_the_start(self, revision: Revision) -> None:
        roles, posed = self._roles, revision.posed
        settings = roles.main.name, self._schedule, self._seed
        types = roles.message_types(posed, self._kept is not None)
        opens = roles.opening is not None
        network = self._settings.conditions if self._schedule == "timed" else None
        standing = self._kept.standing_decisions(revision) if self._kept else {}
        events.announce(
            self._observers,
            events.RunStarted(self._problem, posed, *settings, types, opens, network, standing),
        )

    def _stop_at_the_gap(self) -> None:
        gap = float(self._settings.gap or 0)
        self._watchdog.stop("gap", f"the cost is proved to be within {gap:g} % of the optimum")

    @contextlib.contextmanager
    def _running(self, launch: Launch, observers: Sequence[events.Observer]) -> Iterator[PhaseRun]:
        with contextlib.closing(self._backend.open(launch, observers)) as running:
            try:
                yield running
            finally:
                self._latest = running.moment

    def _begin(self, running: PhaseRun, role: str, scores: Scores) -> None:
        if scores.live is not None:
            scores.live.announcer = running.announce if self._observers else None
        events.announce(self._observers, events.PhaseStarted(*running.moment, role))
        if self._on_phase is not None:
            tree = self._positions, self._halvings
            limits = self._watchdog.timeout, self._settings
            self._on_phase(PhaseProgress(running, scores.live, *tree, scores.iterations, *limits))

    def _note_parameters(self) -> None:
        parameters = self._roles.shown_parameters(self._roles.main.parameters)
        roles = self._roles.own_roles_in_result()
        self._result = dataclasses.replace(self._result, parameters=parameters, roles=roles)

    def _check_problem(self) -> None:
        if not self._problem.variables:
            raise InputError("the problem has no variables")
        self._settings.check_root(self._problem)
        for host in self._settings.placement or ():
            self._settings.check_placement(self._problem, host)
        self._settings.check_network(self._problem)
        self._roles.check_problem()
        self._roles.check_limit()

    async def _open(self, opening: ChosenRole, posed: Posed, scores: Scores) -> None:
        scale = posed.scale
        launch = OpeningLaunch(opening, {}, self._seed, {}, scale, self._starts, self._cutoffs)
        with self._running(launch, self._observers) as running:
            stopped = await self._play(running, opening.name, scores)
            self._starts = scores.record.decisions
            cost = scores.end_opening(stopped)
            if self._cutoffs:  # the start may be better than what the opening made of it
                self._starts = posed.with_mirrors(scores.record.kept) or self._starts
            summary = opening_summary(opening.name, cost, running.metrics)
            self._result = dataclasses.replace(self._result, opening=summary)
            running.raise_failure()
        checkpoint()

    async def _find_tree(self, revision: Revision, scores: Scores) -> None:
        roles, slices, kept = self._roles, revision.slices, self._kept
        self._positions = positions = kept.standing_positions(revision, roles) if kept else {}
        if revision.amendment and kept and kept.tree:
            self._show_tree(dataclasses.replace(kept.tree.summary, messages=0))
            return
        memory_check = MemoryCheck(roles, slices, self._backend.memory_limit, self._watchdog)
        messages = 0
        if not positions:
            messages = await self._build_tree(slices, memory_check, scores)
        elif unplaced := {name: own for name, own in slices.items() if name not in positions}:
            await self._backend.admit(unplaced)
            messages = await self._build_tree(unplaced, memory_check, scores)
            await self._backend.admit(slices)
        self._show_tree(tree_summary(roles.tree_name, self._positions.values(), messages))
        self._halvings = memory_check.check(self._fit(slices, revision.posed))

    async def _build_tree(
        self, agents: Collection[str], memory_check: MemoryCheck, scores: Scores
    ) -> int:
        """Return how many messages it took."""
        roles, positions = self._roles, dict(self._positions)

        def take(report: reports.Report) -> None:
            if type(report) is reports.Separator:
                memory_check.foresee(report.agent, report.sizes)
            elif type(report) is reports.Settled:
                positions[report.agent] = report.position

        launch = TreeLaunch(roles.tree, self._seed, self._settings.root)
        with self._running(launch, self._observers) as running:
            self._begin(running, roles.tree_name, scores)
            await running.run(take)
            checkpoint()
            self._positions = positions
            check_the_tree(running.waits, agents, positions)
        return running.metrics.messages

    def _show_tree(self, summary: TreeSummary) -> None:
        events.announce(self._observers, events.TreeBuilt(self._positions))
        self._result = dataclasses.replace(self._result, tree=summary)

    def _fit(self, slices: Mapping[str, Slice], posed: Posed) -> Outlook:
        outlook = Outlook(
            positions=self._positions,
            domain_sizes={name: len(own.variable.domain) for name, own in slices.items()},
            memory=self._backend.memory_left,
            entry_bytes=narrowest_type(posed.scale.ceiling).itemsize,
            helpers=posed.count_partial_sums(self._problem),
        )
        self._roles.fit(outlook)
        self._note_parameters()
        return outlook

    async def _solve(self, revision: Revision, scores: Scores) -> None:
        self._watchdog.check_time()
        checkpoint()
        roles, posed, kept = self._roles, revision.posed, self._kept
        launch = SolverLaunch(
            roles.main,
            roles.own_roles,
            self._seed,
            self._positions,
            posed.scale,
            self._starts,
            self._cutoffs,
            roles.companion,
        )
        following = None
        if kept is not None:
            tree = None
            if (summary := self._result.tree) is not None:
                tree = BuiltTree(roles.tree, self._positions, summary, self._halvings)
            if following := kept.move_on(revision, tree, roles, launch):
                launch = following.launch
                scores.go_on_from(launch.standing, following.lower_bounds, following.scorer)
        agents = roles.doubted_and_adding(posed.variables)
        checks = BoundChecks(*agents, self._positions, launch.kinds, posed.scale.cutoff)
        observers = self._observers
        if checks.can_check and isinstance(self._backend, InProcess):  # hosts keep their tables
            observers = [*observers, checks.observe]
        with self._running(launch, observers) as running:
            stopped = await self._play(running, roles.main.name, scores, checks)
            result = dataclasses.replace(self._result, metrics=running.metrics)
            self._result = scores.applied_to(result, stopped, roles.exact)
            running.raise_failure()
        if kept and following and not stopped:
            kept.keep_followers(roles, following, scores.record)

    async def _play(
        self, running: PhaseRun, role: str, scores: Scores, checks: BoundChecks | None = None
    ) -> bool:
        """A phase in which agents decide. Return whether it was stopped."""
        take = scores.begin(self._positions, running.announce)
        if running.launch.runs_until_stopped:
            clock = running.seconds_now, running.has_pauses
            take, running.on_pause = scores.score_moments(take, *clock)
        self._begin(running, role, scores)
        await running.run(take if checks is None else checks.filtering(take))
        if running.on_pause is not None:
            running.on_pause()
        stopped = self._watchdog.stopped is not None
        has_given_up = checks is not None and checks.has_heard_of_no_solution
        if not (stopped or has_given_up or scores.verdict.reaches_the_limit):
            self._check_the_end(waits := running.waits(), scores.record, running.launch)
            for wait in waits:
                take(reports.Returned(wait.agent))
        return stopped

    def _check_the_end(self, waits: Sequence[Wait], record: Record, launch: Launch) -> None:
        final = record.finally_decided if launch.companion else None
        check_the_end(waits, self._problem.variables, record.decisions, record.rounds.ended, final)
        if owed := [wait for wait in waits if wait.senders]:
            events.announce(self._observers, events.LeftWaiting(who_waits(owed)))
