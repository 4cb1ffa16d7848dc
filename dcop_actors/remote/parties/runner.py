"""A party's run, once all have met: terms, view, scale, and then opening, tree and solver."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import msgspec

from dcop_actors.model.effort import Halted, checkpoint, uncounted
from dcop_actors.model.scaling.tables import pooled_tables
from dcop_actors.model.slices import slice_problem
from dcop_actors.remote.known_roles import chosen_role, role_order
from dcop_actors.remote.parties.directory import Directory
from dcop_actors.remote.parties.fitting import fit
from dcop_actors.remote.parties.group import FIRST_PARTY, PartyGroup
from dcop_actors.remote.parties.holdings import Holdings
from dcop_actors.remote.parties.phase import PartyPhase
from dcop_actors.remote.parties.scoring.record import PartyRecord
from dcop_actors.remote.parties.scoring.scorer import JointScorer, Values
from dcop_actors.remote.parties.scoring.verdict import JointVerdict
from dcop_actors.remote.parties.sums import Sums
from dcop_actors.remote.parties.view import shared_view
from dcop_actors.remote.wire import RoleOrder
from dcop_actors.runtime import events, reports
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.failures import Wait, check_the_end, check_the_tree
from dcop_actors.runtime.phases.launch import Launch, OpeningLaunch, SolverLaunch, TreeLaunch
from dcop_actors.runtime.plugins.chosen_roles import ChosenRole, ChosenRoles
from dcop_actors.runtime.plugins.registry import find_role
from dcop_actors.runtime.result import Result, TreeSummary, opening_summary, tree_summary
from dcop_actors.runtime.role import TreeRole
from dcop_actors.runtime.scenario import DEFAULT_TREE
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.runtime.tree import TreePosition


class _Preference(msgspec.Struct):
    tree: str
    opening: RoleOrder | None


class _TreeShare(msgspec.Struct):
    stopped: bool
    width: int
    depth: int
    messages: int


class PartyRunner:
    """`own_roles` were chosen for the party's own file, and are chosen again for the view."""

    def __init__(
        self,
        group: PartyGroup,
        holdings: Holdings,
        own_roles: ChosenRoles,
        watchdog: Watchdog,
        observers: Sequence[events.Observer],
    ) -> None:
        self._group, self._holdings, self._roles = group, holdings, own_roles
        self._watchdog, self._observers = watchdog, observers
        self._seed = own_roles.settings.seed_in_force
        self._positions: dict[str, TreePosition] = {}
        self._opening = PartyRecord(None)
        self._kept: Values = {}
        self._phase: events.Phase | None = None
        self._claims: dict[str, Any] = {}
        self._facts = Result(
            objective=holdings.objective,
            algorithm=own_roles.main.name,
            parameters=own_roles.shown_parameters(own_roles.main.parameters),
            seed=self._seed,
        )

    @property
    def result(self) -> Result:
        """As far as all parties have settled it."""
        return dataclasses.replace(self._facts, **self._claims)

    async def run(self) -> None:
        self._pose()
        self._agree_on_tree_and_opening()
        roles = self._roles
        self._announce_the_start()
        if roles.opening is not None:
            await self._open(roles.opening)
        if roles.needs_tree:
            await self._build_tree()
        if roles.wants_outlook:
            self._fit()
        await self._solve()

    def _pose(self) -> None:
        group, settings = self._group, self._roles.settings
        self._view = view = shared_view(group, self._holdings, settings.root)
        self._roles = roles = self._roles.for_problem(view.problem)
        roles.check_problem()
        sums = Sums(group)
        convert = functools.partial(pooled_tables, counted=view.counted_by[group.place], pool=sums)
        self._posed = posed = roles.posed(convert)
        roles.choose_opening(posed)
        self._directory = Directory(group, posed.variables)
        slices = slice_problem(posed)
        self._slices = {
            name: msgspec.structs.replace(slices[name], has_private_tables=True)
            for name in self._directory.own
        }
        self._scorer = JointScorer(group, sums, view, posed)

    def _agree_on_tree_and_opening(self) -> None:
        """Pseudonyms differ from view to view, and may tip a close choice either way."""
        group, roles = self._group, self._roles
        opening = None if roles.opening is None else role_order(roles.opening)
        heard = group.tell_all(_Preference, _Preference(roles.tree_name, opening))
        if roles.settings.tree is None and any(at.tree != roles.tree_name for at in heard.values()):
            roles.tree_name, roles.tree = find_role(DEFAULT_TREE, TreeRole)
        openers = {each.opening and each.opening.role for each in heard.values()}
        if (
            roles.opening is not None
            and len(openers) == 1
            and (order := heard[FIRST_PARTY].opening)
        ):
            with group.reading(FIRST_PARTY):
                parameters = chosen_role(order, roles.opening.role).parameters
            roles.opening = msgspec.structs.replace(roles.opening, parameters=parameters)
        else:
            roles.opening = None

    def _announce_the_start(self) -> None:
        roles, known = self._roles, self._posed.variables.items()
        shown = {name: each for name, each in known if name not in self._view.pseudonyms}
        schedule, types = roles.settings.schedule_in_force, roles.message_types(self._posed, False)
        about = roles.main.name, schedule, self._seed, types
        posed = self._posed._replace(variables=shown)
        started = events.RunStarted(self._view.problem, posed, *about, roles.opening is not None)
        events.announce(self._observers, started)

    def announce_the_end(self, result: Result) -> None:
        if self._phase is not None:
            events.announce(self._observers, events.RunEnded(self._phase, None, None, result))

    @contextlib.contextmanager
    def _running(self, launch: Launch, role: str) -> Iterator[PartyPhase]:
        checkpoint()
        self._phase = launch.phase
        surroundings = self._group, self._directory, self._watchdog, self._observers
        with contextlib.closing(PartyPhase(launch, self._slices, *surroundings)) as running:
            running.announce(events.PhaseStarted, role)
            yield running

    def _was_stopped(self) -> bool:
        """A stop is told to the others, who go on to score what there is. After a loss none can."""
        if (stopped := self._watchdog.stopped) is not None and stopped[0] == "failure":
            raise Halted
        self._group.tell_of_any_stop()
        return stopped is not None

    async def _open(self, opening: ChosenRole) -> None:
        scale = self._posed.scale
        launch = OpeningLaunch(opening, {}, self._seed, {}, scale)
        self._opening, verdict = await self._play(launch)
        self._kept = verdict.best_values
        summary = opening_summary(opening.name, verdict.best_cost(scale), verdict.metrics)
        self._claims = uncounted(verdict.claims, opening.name, scale, False)
        self._facts = dataclasses.replace(self._facts, opening=summary)
        if verdict.stopped:
            raise Halted

    async def _build_tree(self) -> None:
        roles, positions = self._roles, self._positions

        def take(report: reports.Report) -> None:
            if type(report) is reports.Settled:
                positions[report.agent] = report.position

        launch = TreeLaunch(roles.tree, self._seed, self._view.root)
        with self._running(launch, roles.tree_name) as running:
            await running.run(take)
            part = tree_summary(roles.tree_name, positions.values(), running.metrics.messages)
            own = _TreeShare(self._was_stopped(), part.width, part.depth, part.messages)
            shares = self._group.tell_all(_TreeShare, own).values()
            if any(each.stopped for each in shares):
                raise Halted
            check_the_tree(running.waits, self._slices, positions)
        width, depth = max(each.width for each in shares), max(each.depth for each in shares)
        summary = TreeSummary(roles.tree_name, width, depth, sum(at.messages for at in shares))
        self._facts = dataclasses.replace(self._facts, tree=summary)

    def _fit(self) -> None:
        roles, posed = self._roles, self._posed
        facts = self._positions, posed.scale, posed.count_partial_sums(self._view.problem)
        fit(self._group, self._directory, roles, *facts, self._watchdog)
        parameters = roles.shown_parameters(roles.main.parameters)
        self._facts = dataclasses.replace(self._facts, parameters=parameters)

    async def _solve(self) -> None:
        roles, scale, starts = self._roles, self._posed.scale, self._opening.decisions
        launch = SolverLaunch(
            roles.main, {}, self._seed, self._positions, scale, starts, {}, roles.companion
        )
        _, verdict = await self._play(launch)
        claims = uncounted(verdict.claims, roles.main.name, scale, roles.exact)
        self._claims = claims | verdict.curves(scale) | {"metrics": verdict.metrics}

    async def _play(self, launch: SolverLaunch) -> tuple[PartyRecord, JointVerdict]:
        """A phase in which agents decide. It is scored where no stop can cut that short."""
        with self._running(launch, launch.main.name) as running:
            record = PartyRecord(running.seconds_now if launch.runs_until_stopped else None)
            record.lower_bounds |= self._opening.lower_bounds
            record.upper_bounds |= self._opening.upper_bounds
            await running.run(record.take)
            sources = self._group, self._directory, self._scorer, record
            verdict = JointVerdict(*sources, self._components())
            verdict.hear_all(self._was_stopped(), running.metrics)
            if not verdict.stopped and (verdict.lower or 0) < launch.scale.cutoff:
                self._check_the_end(running.waits(), record, launch)
        uncounted(verdict.score, self._kept)
        return record, verdict

    def _check_the_end(self, waits: Sequence[Wait], record: PartyRecord, launch: Launch) -> None:
        in_rounds = [name for name in record.rounds_ended if name not in record.returned]
        final = record.finally_decided if launch.companion else None
        check_the_end(waits, self._scorer.own, record.decisions, in_rounds, final)

    def _components(self) -> Mapping[str, str]:
        return Components(self._posed.variables, self._posed.scopes(), self._positions).name_for
