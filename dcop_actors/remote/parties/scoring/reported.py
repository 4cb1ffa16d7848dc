"""What a party's own agents have reported in one phase. All score it together afterwards."""

from collections import Counter, defaultdict
from collections.abc import Callable

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.runtime import reports

TICKS_A_SECOND = 50

Changes = defaultdict[int, dict[str, int]]
"""The values that agents took, by the number of the round, the iteration or the tick."""


class Course:
    """`seconds_now` is given for roles that run until stopped."""

    def __init__(self, seconds_now: Callable[[], float] | None) -> None:
        self.decisions: dict[str, int] = {}
        self.finally_decided: set[str] = set()
        self.offered: dict[str, int] = {}
        """For whole components, and so for other parties' variables too."""
        self.lower_bounds: dict[str, int] = {}
        self.upper_bounds: dict[str, int] = {}
        self.has_own_lower_bound = False
        self.by_round, self.by_iteration, self.by_tick = (Changes(dict) for _ in range(3))
        self.rounds_ended = Counter[str]()
        self.returned: set[str] = set()
        self._iterations_ended = Counter[str]()
        self._seconds_now = seconds_now

    def take(self, report: reports.Report) -> None:
        # Not `match`, which is slower: this runs for each round of each agent.
        agent = report.agent
        if type(report) is reports.RoundEnd:
            self.rounds_ended[agent] += 1
        elif type(report) is reports.Decision:
            self.decisions[agent] = self.by_round[self.rounds_ended[agent]][agent] = report.index
            if self._seconds_now is not None:
                self.by_tick[int(self._seconds_now() * TICKS_A_SECOND)][agent] = report.index
        elif type(report) is reports.LowerBound:
            self.lower_bounds[agent] = max(report.bound, self.lower_bounds.get(agent, 0))
            self.has_own_lower_bound = True
        elif type(report) is reports.UpperBound:
            self.upper_bounds[agent] = min(report.bound, self.upper_bounds.get(agent, FORBIDDEN))
        elif type(report) is reports.Incumbent:
            self.offered |= report.assignment
        elif type(report) is reports.FinalDecision:
            self.decisions[agent] = report.index
            self.finally_decided.add(agent)
        elif type(report) is reports.IterationEnd:
            if agent in self.decisions:
                self.by_iteration[self._iterations_ended[agent]][agent] = self.decisions[agent]
            self._iterations_ended[agent] += 1
        elif type(report) is reports.Returned:
            self.returned.add(agent)
