"""One explanation: which runs it needs, and what is known if it is stopped."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.result_files import GivenResult, read_result
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.lab.explain.breakdown import breakdown, scopes_of, sums_of
from dcop_actors.lab.explain.budget import Budget, Stopped
from dcop_actors.lab.explain.conflict import ConflictSearch
from dcop_actors.lab.explain.explanation import Explanation
from dcop_actors.lab.explain.given import (
    OF_ANOTHER,
    Given,
    given_in,
    last_stage,
)
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, indices_of, with_text_names
from dcop_actors.runs import Loader, Source, scenario_from
from dcop_actors.runtime.limits.watchdog import StopReason, Watchdog
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.registry import settings_in_force
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Scenario, Settings, events_of, file_of, settings_of
from dcop_actors.wording import Notify, counted, quoted

TIMEOUT = 60.0

_SHARE_BEFORE_SOLVING, _MOST_BEFORE_SOLVING = 1 / 3, 120.0


class Explainer:
    def __init__(
        self,
        settings: Settings,
        notify: Notify | None = None,
        on_phase: OnPhase | None = None,
        on_step: Callable[[str, float], None] = lambda doing, timeout: None,
    ) -> None:
        """`on_step` is told what is being done, and the time limit in force."""
        self._settings, self._on_phase, self._on_step = settings, on_phase, on_step
        self._reading = Reading(bool(settings.allow_code), notify)
        self._started = time.monotonic()
        self._solved: Result | None = None
        self.timeout = settings.timeout or TIMEOUT

    def explain(self, source: Source | Loader, result: GivenResult | None) -> Explanation:
        scenario, given = None, Given()
        # The usual time limit is for solving. A file that is merely large is read.
        watchdog = Watchdog(self._settings.timeout, self._settings.memory_limit)
        with watchdog, watchdog.absorbing_stops():
            read = scenario_from(source, self._reading)
            if not read.problem.variables:
                raise InputError("the problem has no variables", file_of(read))
            if result is not None:
                read, given = self._with_result(read, result)
            scenario = read
        if scenario is None:
            return Explanation(stopped_by=watchdog.stopped[0] if watchdog.stopped else None)
        if given.indices is not None:
            return self._compared(scenario, given)
        if given.status == "unknown":
            self._note(given, "has no assignment, so the problem is solved afresh")
        settings = settings_in_force(scenario, self._settings)
        self.timeout = settings.timeout or TIMEOUT
        started = self._started if settings.timeout else time.monotonic()
        budget = Budget(self.timeout, started, self._on_phase)
        if events_of(scenario):
            return self._after_the_events(scenario, budget)
        return self._searched(scenario, given, budget)

    def _with_result(self, scenario: Scenario, result: GivenResult) -> tuple[Scenario, Given]:
        data, file = read_result(result, self._reading)
        with blaming(file):
            scenario = last_stage(scenario, data, self._reading.notify)
            return scenario, given_in(data, with_text_names(scenario.problem))._replace(file=file)

    def _after_the_events(self, scenario: Scenario, budget: Budget) -> Explanation:
        """The stages are run first, as the last one's switching costs depend on those before."""
        self._on_step("solving the stages", self.timeout)
        try:
            with blaming(file_of(scenario)):
                solved = budget.run(scenario, self._settings, notify=self._reading.notify)
        except Stopped:
            return Explanation(stopped_by=budget.latest_stop)
        scenario, given = self._with_result(scenario, solved)
        if given.indices is None or solved.assignment is None:
            return self._searched(scenario, given, budget)
        found = breakdown(scenario.problem, given.indices)
        return dataclasses.replace(found, status=solved.status, stopped_by=solved.stopped_by)

    def _compared(self, scenario: Scenario, given: Given) -> Explanation:
        """A result that was edited, or whose problem was, is explained but proves nothing."""
        assert given.indices is not None
        found = breakdown(scenario.problem, given.indices)
        if given.status not in ("optimal", "feasible") or given.cost is None:
            return found
        if not _same(given.cost, found.cost):
            now = "is not allowed" if found.cost is None else f"costs {found.cost}"
            cause = f"gives the cost {quoted(given.cost)}, but in this problem its assignment {now}"
            if found.cost is not None and (
                given.has_stages or settings_of(scenario).switching_cost
            ):
                cause += "; what a --start or a --switching-cost added is not known here"
            self._reading.warn(given.file or "the result", cause)
            return found
        return dataclasses.replace(found, status=given.status)

    def _searched(self, scenario: Scenario, given: Given, budget: Budget) -> Explanation:
        problem, settings = scenario.problem, settings_in_force(scenario, self._settings)
        search = ConflictSearch(with_text_names(problem), settings, budget)
        try:
            with contextlib.suppress(Stopped), blaming(file_of(scenario)):
                self._solve_or_find_conflict(
                    scenario, search, budget, is_said_infeasible=given.status == "infeasible"
                )
        except KeyboardInterrupt:
            budget.latest_stop = "interrupt"
        stop = budget.latest_stop
        if search.conflict is not None:
            return _of_conflict(problem, search, None if search.minimal else stop)
        found = self._best(problem, search)
        if given.status == "infeasible":
            if found.cost is not None:
                cause = f"the result says infeasible, but an assignment is allowed; {OF_ANOTHER}"
                raise InputError(cause, given.file)
            self._note(given, "is taken at its word, as no conflict was proved anew")
            search.conflict = search.rules
            return _of_conflict(problem, search, stop)
        if (solved := self._solved) is not None and found.cost is not None and stop != "interrupt":
            stop = solved.stopped_by
        return dataclasses.replace(found, stopped_by=stop)

    def _solve_or_find_conflict(
        self, scenario: Scenario, search: ConflictSearch, budget: Budget, is_said_infeasible: bool
    ) -> None:
        # A small conflict is found long before a run could prove the whole problem infeasible.
        self._on_step(looking := "looking for hard constraints in conflict", self.timeout)
        search.look_near_the_broken(
            min(budget.seconds_left * _SHARE_BEFORE_SOLVING, _MOST_BEFORE_SOLVING)
        )
        if search.conflict is None and not is_said_infeasible:
            self._on_step("solving", self.timeout)
            self._solved = solved = budget.run(
                scenario, self._settings, notify=self._reading.notify
            )
            if solved.assignment is not None:
                return
            if solved.status == "infeasible":
                search.conflict = search.rules
        if search.conflict is None:
            self._on_step(looking, self.timeout)
            search.look_at_the_whole()
        if search.conflict is not None:
            size = counted(len(search.conflict), "constraint")
            self._on_step(f"narrowing down a conflict of {size}", self.timeout)
            search.shrink()

    def _best(self, problem: Problem, search: ConflictSearch) -> Explanation:
        solved, candidates = self._solved, [search.indices]
        if solved is not None and solved.assignment is not None:
            found = breakdown(problem, indices_of(problem, solved.assignment))
            return dataclasses.replace(found, status=solved.status)
        if solved is not None and solved.closest is not None:
            candidates.append(indices_of(problem, solved.closest["assignment"]))
        return min((breakdown(problem, each) for each in candidates), key=lambda at: len(at.broken))

    def _note(self, given: Given, remark: str) -> None:
        self._reading.note(given.file or "the result", remark)


def _of_conflict(problem: Problem, search: ConflictSearch, stop: StopReason | None) -> Explanation:
    members = set(search.conflict or ())
    names = [rule.name for rule in search.rules if rule in members]
    scopes = scopes_of(problem, names)
    return Explanation(
        status="infeasible",
        stopped_by=stop,
        objective=problem.objective,
        conflict=names,
        minimal=search.minimal,
        reason=search.reason,
        scopes=scopes,
        sums=sums_of((each for each in constraints_of(problem) if each.name in scopes), None),
    )


def _same(claimed: Any, cost: float | None) -> bool:
    if isinstance(claimed, float) and isinstance(cost, float):
        return math.isclose(claimed, cost, rel_tol=1e-12)
    return bool(claimed == cost)
