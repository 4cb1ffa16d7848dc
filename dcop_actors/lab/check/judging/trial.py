"""One run, judged against the true optimum."""

import contextlib
import dataclasses
import io
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from dcop_actors.errors import DeadlockError, RoleError
from dcop_actors.lab.check.drawing.posing import splitting_small_sums, with_functions
from dcop_actors.lab.check.judging import advice
from dcop_actors.lab.check.judging.overflow import WAY_OUT, CostOverflow, raising_on_overflow
from dcop_actors.lab.check.judging.step_limits import StepLimits
from dcop_actors.lab.check.judging.transcript import Transcript, first_difference
from dcop_actors.lab.check.judging.tree_rules import broken_tree_rule
from dcop_actors.model.costs import Cost
from dcop_actors.model.problem_access import assignment_at
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import (
    Decided,
    Event,
    LeftWaiting,
    MessageSent,
    Observer,
    RunStarted,
    TreeBuilt,
)
from dcop_actors.runtime.mail.codec import UnfitMessage
from dcop_actors.runtime.phases.network import Network
from dcop_actors.runtime.phases.progress import PhaseProgress
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import Interrupted, Result
from dcop_actors.runtime.scenario import Scenario, Settings
from dcop_actors.runtime.scoring.claims import RefutedBound
from dcop_actors.wording import Notify, listed

Kind = Literal[
    "wrong optimum",
    "false bound",
    "deadlock",
    "no decision",
    "non-termination",
    "exception",
    "overflow",
    "unencodable message",
    "non-determinism",
    "bad tree",
    "not the best round",
]

MANY_REPEATS = 20
_SECONDS_FOR_REPEATS = 2
_STUCK = "neither sent nor waited"  # as the watchdog says of a role that it had to break into


@dataclass(frozen=True)
class Fault:
    kind: Kind
    detail: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.detail.removeprefix(f'{self.kind}: ')}"


class _Found(Exception):
    """Ends a run at a fault that shows in its events."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


@dataclass
class Trial:
    scenario: Scenario
    given: Settings
    optimum: Cost | None
    notify: Notify | None = None
    gives_up: bool = True
    """Whether to give up a run that the real clock or a slow network holds up."""
    result: Result | None = field(default=None, init=False)
    """Of the latest run, if that gave one."""

    def __post_init__(self) -> None:
        problem = with_functions(self.scenario.problem)
        self.scenario = dataclasses.replace(self.scenario, problem=problem)
        # Loading must neither count against a run's time nor pass for a fault of the run.
        with splitting_small_sums():
            self._roles = ChosenRoles(self.scenario, self.given, self.notify)

    @property
    def settings(self) -> Settings:
        return self._roles.settings

    @property
    def replayable(self) -> bool:
        """Under `async` the timing of threads may rightly change a run."""
        return self.settings.schedule_in_force != "async"

    @property
    def is_endless(self) -> bool:
        return self._roles.endless is not None

    @property
    def steps(self) -> int:
        """Of the latest run, in all its phases."""
        return sum(phase.timing.steps for phase in self._phases)

    @property
    def was_given_up(self) -> bool:
        return any(phase.has_given_up for phase in self._phases)

    def run(self, observers: Sequence[Observer] = ()) -> Fault | None:
        self.result = None
        self._decisions: dict[str, int] = {}
        self._phases: list[StepLimits] = []
        self._is_in_endless_phase = False
        fault = self._fault_of_a_run([*observers, self._watch])
        if fault is not None and (cause := self._likely_cause(fault)):
            return Fault(fault.kind, f"{fault.detail}\n{cause}")
        return fault

    def _fault_of_a_run(self, observers: Sequence[Observer]) -> Fault | None:
        try:
            with splitting_small_sums(), raising_on_overflow():
                result = run_blocking(self.scenario, self.given, observers, on_phase=self._limit)
        except _Found as found:
            return found.fault
        except RoleError as error:
            if isinstance(error.__cause__, CostOverflow):
                return Fault("overflow", f"{error}\n{WAY_OUT}")
            return Fault(_kind_of(error), str(error))
        if result.stopped_by == "interrupt":
            raise Interrupted(result)
        self.result = result
        if self._has_overrun(result):
            return Fault("non-termination", result.explanation or "")
        if self.was_given_up:
            return None
        return self._false_claim(result) or self._wrong_ending(result) or self._overdue(result)

    def recorded(self) -> tuple[Fault | None, Transcript]:
        """Run with the role's prints hidden, and keep what happened."""
        transcript = Transcript()
        with contextlib.redirect_stdout(io.StringIO()):
            fault = self.run([transcript])
        if fault is not None and fault.kind == "non-termination":
            transcript[:] = ["does not end"]  # how far it got is a matter of timing
        elif self.result is not None:
            transcript.close(self.result)
        return fault, transcript

    def difference(self, repeats: int, first: Transcript | None = None) -> Fault | None:
        """Whether running it again, in this process, does something else than the first time."""
        first = self.recorded()[1] if first is None else first
        deadline = time.monotonic() + _SECONDS_FOR_REPEATS
        for _ in range(repeats):
            if difference := first_difference(first, self.recorded()[1]):
                return Fault(
                    "non-determinism",
                    f"two runs with one seed differ; {difference}\n"
                    "  Draw from self.random, read no clock but self.now(), "
                    "and keep no state outside `self`.",
                )
            if time.monotonic() > deadline:
                break
        return None

    def _limit(self, phase: PhaseProgress) -> None:
        network, settings = phase.running, self.settings
        assert isinstance(network, Network)
        self._phases.append(limits := StepLimits(network, self._undecided, self.gives_up))
        self._is_in_endless_phase = network.launch.runs_until_stopped
        if self._is_in_endless_phase and not self._has_own_limit:
            limits.stop_an_endless_run()
        elif not self._is_in_endless_phase and settings.schedule_in_force == "timed":
            limits.give_up_a_held_run()

    @property
    def _has_own_limit(self) -> bool:
        """As a user's scenario may. Under `async`, its time is all that can stop a run."""
        limits = self.settings.max_cycles, self.settings.max_simulated
        return limits != (None, None) or not self.replayable

    def _undecided(self) -> list[str]:
        return [name for name in self.scenario.problem.variables if name not in self._decisions]

    def _watch(self, event: Event) -> None:
        if isinstance(event, MessageSent):
            self._phases[-1].timing.note(event)
            return
        if isinstance(event, LeftWaiting):
            detail = (
                f"all have decided, but some wait for mail that never comes\n{event.report}\n"
                "  A role that is meant to end in silence should wait for anyone, as drain() does."
            )
            raise _Found(Fault("deadlock", detail))
        if isinstance(event, Decided):
            self._decisions[event.agent] = event.index
        if isinstance(event, RunStarted):
            self._posed = event.posed
        if isinstance(event, TreeBuilt):
            try:
                rule = broken_tree_rule(self._posed, event.positions, self.settings.root)
            except (TypeError, AttributeError) as error:
                rule = f"a field of a TreePosition has the wrong type: {error}"
            if rule is not None:
                raise _Found(Fault("bad tree", rule))

    def _has_overrun(self, result: Result) -> bool:
        if result.stopped_by == "timeout" and self._is_in_endless_phase and self._has_own_limit:
            return _STUCK in (result.explanation or "")
        return result.stopped_by in ("timeout", "memory")

    def _overdue(self, result: Result) -> Fault | None:
        """Whether a role that runs until stopped was stuck or undecided when it was stopped."""
        if not self._is_in_endless_phase or result.stopped_by in (None, "gap"):
            return None
        limits = self._phases[-1]
        if limits.is_overdue and limits.stalled:
            mail = advice.spelled_mail(sorted(limits.stalled))
            return Fault("deadlock", f"others go on, but a wait for {mail} never ends")
        if (limits.is_overdue or self._has_own_limit) and (late := self._undecided()):
            detail = f"{listed(late)} never decided; {result.explanation}\n{advice.DECIDE_EARLY}"
            return Fault("no decision", detail)
        return None

    def _likely_cause(self, fault: Fault) -> str | None:
        if not self._phases or _STUCK in fault.detail:
            return None
        timing = self._phases[-1].timing
        if timing.lost:
            return advice.on_lost_mail(timing.lost)
        if self._is_in_endless_phase:
            return None
        if fault.kind == "non-termination":
            return advice.NEVER_ENDS if self._phases[-1].phase == "solve" else None
        return advice.TIMED_OUT if timing.has_timed_out else None

    def _false_claim(self, result: Result) -> Fault | None:
        truth = self.optimum
        fact = "every assignment is forbidden" if truth is None else f"the optimum is {truth}"
        claims_best = result.status in ("optimal", "infeasible")
        owes_best = self._roles.exact and result.explanation is None  # not stopped, nor rounded
        if (claims_best or owes_best) and not _same(result.cost, truth):
            found = "no allowed assignment" if result.cost is None else f"the cost {result.cost}"
            return Fault("wrong optimum", f"the run ended with {found}, but {fact}")
        # With no allowed assignment, the optimum is the worst of all costs.
        best = (math.inf if result.objective == "min" else -math.inf) if truth is None else truth
        for side, bound, sign in (
            ("lower", result.lower_bound, 1),
            ("upper", result.upper_bound, -1),
        ):
            if bound is not None and sign * bound > sign * best and not _same(bound, best):
                return Fault("false bound", f"the run claimed the {side} bound {bound}, but {fact}")
        return None

    def _wrong_ending(self, result: Result) -> Fault | None:
        """With `anytime`, the agents' own last decisions must be as good as the best round."""
        rounds = result.cost_by_round or []
        costs = [cost for cost in rounds if cost is not None]
        if self._roles.companion is None or not costs or result.explanation is not None:
            return None
        problem, better = self.scenario.problem, min if result.objective == "min" else max
        ended, best = problem.cost(assignment_at(problem, self._decisions)), better(costs)
        if better(ended, best) == ended or _same(ended, best):
            return None
        detail = f"the agents ended on the cost {ended}, but round {rounds.index(best)} had {best}"
        return Fault("not the best round", detail)


def _same(one: Cost | None, other: Cost | None) -> bool:
    """Costs such as 1/3 are rounded inside a run, so decimals may differ in their last digits."""
    if one is None or other is None or (isinstance(one, int) and isinstance(other, int)):
        return one == other
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-12)


def _kind_of(error: RoleError) -> Kind:
    if isinstance(error, DeadlockError):
        return "deadlock"
    if isinstance(error, RefutedBound):
        return "false bound"
    if isinstance(error.__cause__, UnfitMessage):
        return "unencodable message"
    return "no decision" if error.__cause__ is None else "exception"
