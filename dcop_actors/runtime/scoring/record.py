"""The decisions and bounds that the agents have reported so far."""

from collections.abc import Mapping

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.slices import Slice
from dcop_actors.runtime import reports
from dcop_actors.runtime.scoring.live_bounds import LiveBounds
from dcop_actors.runtime.scoring.moments import Moments
from dcop_actors.runtime.scoring.rounds import Rounds


class Reported:
    """What a run in one place and a party both keep.

    Bounds are kept by reporting agent, and each is for that agent's whole component.
    """

    def __init__(self) -> None:
        self.decisions: dict[str, int] = {}
        self.finally_decided: set[str] = set()
        self.incumbents: dict[str, int] = {}
        self.lower_bounds: dict[str, int] = {}
        self.upper_bounds: dict[str, int] = {}
        self.has_own_lower_bound = False
        """Whether one was reported in this phase, and not only in the opening."""

    def _raise_lower_bound(self, agent: str, bound: int) -> None:
        self.lower_bounds[agent] = max(bound, self.lower_bounds.get(agent, 0))
        self.has_own_lower_bound = True

    def _lower_upper_bound(self, agent: str, bound: int) -> None:
        self.upper_bounds[agent] = min(bound, self.upper_bounds.get(agent, FORBIDDEN))

    def _decide_finally(self, agent: str, index: int) -> None:
        self.decisions[agent] = index
        self.finally_decided.add(agent)


class Record(Reported):
    def __init__(self, slices: Mapping[str, Slice], live: LiveBounds | None) -> None:
        super().__init__()
        self._slices, self._live = slices, live
        self.kept: Mapping[str, int] = {}
        """A whole assignment from earlier in the run, which no later report replaces."""
        self.rounds = Rounds(slices, None if live is None else live.end_round)
        self.moments: Moments | None = None
        """If the roles run until they are stopped."""

    def followed_by(self, best: Mapping[str, int]) -> "Record":
        """The record of the next phase, in which all that was proved in this one still holds."""
        later = Record(self._slices, self._live)
        later.lower_bounds, later.upper_bounds = self.lower_bounds, self.upper_bounds
        later.kept = best
        return later

    def take(self, on_progress: reports.OnReport, report: reports.Report) -> None:
        """`on_progress` is told when an agent begins or ends an iteration, or returns."""
        # Not `match`, which is slower: this runs for each round of each agent.
        agent = report.agent
        if type(report) is reports.RoundEnd:
            self.rounds.end(agent)
        elif type(report) is reports.Decision:
            self.decisions[agent] = report.index
            self.rounds.change(agent, report.index)
        elif type(report) is reports.LowerBound:
            self._raise_lower_bound(agent, report.bound)
            if self._live is not None:
                self._live.raise_floor(agent, report.bound)
        elif type(report) is reports.UpperBound:
            self._lower_upper_bound(agent, report.bound)
            if self._live is not None:
                self._live.lower_ceiling(agent, report.bound)
        elif type(report) is reports.Incumbent:
            self.offer(report.assignment)
        elif type(report) is reports.FinalDecision:
            self._decide_finally(agent, report.index)
        elif type(report) is reports.Returned:
            self.rounds.retire(agent)
            on_progress(report)
        else:
            on_progress(report)

    def offer(self, assignment: Mapping[str, int]) -> None:
        for name, index in assignment.items():
            if name not in self._slices or not 0 <= index < len(self._slices[name].variable.domain):
                raise ValueError(f"reported index {index} for {name!r}, which has no such value")
        self.incumbents.update(assignment)
        if self._live is not None:
            self._live.score(assignment, self.incumbents)
