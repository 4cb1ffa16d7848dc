"""One run: problem, a private slice for each variable, tree phase, solver phase, result."""

import contextlib
import dataclasses
from collections.abc import Mapping, Sequence

import msgspec

from dcop_actors.errors import InputError, printable
from dcop_actors.model.cells import FORBIDDEN, narrowest_type
from dcop_actors.model.effort import Halted, checkpoint
from dcop_actors.model.scale import Scale, integer_tables
from dcop_actors.model.slices import Slice, slice_problem
from dcop_actors.runtime.agent import Agent
from dcop_actors.runtime.events import Observer, RunStarted
from dcop_actors.runtime.failures import unfinished
from dcop_actors.runtime.footprint import Footprint
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.network import Network
from dcop_actors.runtime.parameters import read_parameters
from dcop_actors.runtime.plugins import find_algorithm, find_tree
from dcop_actors.runtime.reports import SolverReports, TreeReports
from dcop_actors.runtime.result import Result, TreeSummary
from dcop_actors.runtime.scenario import DEFAULT_ALGORITHM, DEFAULT_TREE, Scenario, Settings
from dcop_actors.runtime.schedules import ScheduleName, make_schedule
from dcop_actors.runtime.tree import TreePosition
from dcop_actors.runtime.verdict import proved_lower_bound, with_verdict
from dcop_actors.runtime.watchdog import Watchdog


class Runner:
    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        watchdog: Watchdog,
        observers: Sequence[Observer],
    ) -> None:
        self._problem, self._file = scenario.problem, scenario._file
        self._settings = settings
        self._watchdog = watchdog
        self._observers = observers
        self._seed = int(settings.seed or 0)
        with scenario._blaming("max_cycles", settings):
            self._schedule = _schedule_for(settings)
        with scenario._blaming("algorithm", settings):
            self._algorithm, self._role = find_algorithm(settings.algorithm or DEFAULT_ALGORITHM)
        with scenario._blaming("tree", settings):
            self._tree, self._tree_role = find_tree(settings.tree or DEFAULT_TREE)
        with scenario._blaming("parameters", settings):
            self._parameters = read_parameters(self._algorithm, self._role, settings.parameters)
        self._positions: Mapping[str, TreePosition] = {}
        self._result = Result(
            objective=self._problem.objective,
            algorithm=self._algorithm,
            parameters=msgspec.to_builtins(dataclasses.asdict(self._parameters)),
            seed=self._seed,
            metrics=Metrics(cycles=0 if self._schedule == "cycles" else None),
        )

    async def run(self) -> Result:
        """The best result so far, whether or not the watchdog cuts the run short."""
        with contextlib.suppress(Halted):
            try:
                self._check_problem()
                tables, scale = integer_tables(self._problem)
            except InputError as error:
                raise InputError(error.cause, self._file) from None
            slices = slice_problem(self._problem, tables)
            for observer in self._observers:
                observer(RunStarted(self._problem, self._algorithm))
            if self._role.needs_tree:
                await self._build_tree(slices, scale)
            decisions, bound = await self._solve(slices)
            return with_verdict(self._result, self._problem, tables, scale, decisions, bound)
        return self._result

    def _check_problem(self) -> None:
        if not self._problem.variables:
            raise InputError("the problem has no variables")
        self._settings.check_root(self._problem)
        if (refusal := self._role.refusal(self._problem)) is not None:
            raise InputError(f"{self._algorithm} cannot solve this problem: {printable(refusal)}")

    async def _build_tree(self, slices: Mapping[str, Slice], scale: Scale) -> None:
        entry_bytes = narrowest_type(scale.ceiling).itemsize
        footprint = Footprint(
            self._algorithm,
            self._tree,
            lambda separator: self._role.entries_held(separator, self._parameters) * entry_bytes,
            self._watchdog,
        )
        reports = TreeReports(footprint.add)

        async def play(agent: Agent) -> None:
            pinned = agent.name == self._settings.root
            await self._tree_role(agent, self._seed, pinned, reports).run()

        schedule = make_schedule(self._schedule, self._seed)
        network = Network(
            "tree", slices, self._tree_role.messages, schedule, self._watchdog, self._observers
        )
        with contextlib.closing(network):
            await network.run(play)
            checkpoint()
            self._positions = positions = reports.positions
            if unplaced := [name for name in slices if name not in positions]:
                raise unfinished(network.agents, unplaced, "found a place in the tree")
        summary = TreeSummary(
            width=max(len(position.separator) for position in positions.values()),
            depth=max(position.depth for position in positions.values()),
            messages=network.metrics.messages,
        )
        self._result = dataclasses.replace(self._result, tree=summary)
        if not footprint.fits:
            footprint.refuse("about")

    async def _solve(self, slices: Mapping[str, Slice]) -> tuple[Mapping[str, int], int | None]:
        self._watchdog.check_time()
        checkpoint()
        reports = SolverReports()

        async def play(agent: Agent) -> None:
            position = self._positions.get(agent.name)
            await self._role(agent, self._seed, self._parameters, position, reports).run()

        network = Network(
            "solve",
            slices,
            self._role.messages,
            make_schedule(self._schedule, self._seed),
            self._watchdog,
            self._observers,
            self._settings.max_cycles,
        )
        with contextlib.closing(network):
            await network.run(play)
            bound = proved_lower_bound(self._problem, reports, self._positions)
            undecided = [name for name in slices if name not in reports.decisions]
            if undecided and bound != FORBIDDEN and not self._watchdog.stopped:
                raise unfinished(network.agents, undecided, "decided")
        self._result = dataclasses.replace(self._result, metrics=network.metrics)
        return reports.decisions, bound


def _schedule_for(settings: Settings) -> ScheduleName:
    if settings.max_cycles is None:
        return settings.schedule or "async"
    if settings.schedule not in (None, "cycles"):
        raise InputError(f"a cycle limit needs the cycles schedule, not {settings.schedule}")
    return "cycles"
