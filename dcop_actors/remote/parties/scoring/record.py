"""What a party's own agents have reported in one phase. All score it together afterwards."""

from collections import Counter, defaultdict
from collections.abc import Callable

from dcop_actors.runtime import reports
from dcop_actors.runtime.scoring.record import Reported

TICKS_A_SECOND = 50

Changes = defaultdict[int, dict[str, int]]
"""The values that agents took, by the number of the round, the iteration or the tick."""


class PartyRecord(Reported):
    """`seconds_now` is given for roles that run until stopped.

    The `incumbents` are for whole components, and so for other parties' variables too.
    """

    def __init__(self, seconds_now: Callable[[], float] | None) -> None:
        super().__init__()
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
            self._raise_lower_bound(agent, report.bound)
        elif type(report) is reports.UpperBound:
            self._lower_upper_bound(agent, report.bound)
        elif type(report) is reports.Incumbent:
            self.incumbents |= report.assignment
        elif type(report) is reports.FinalDecision:
            self._decide_finally(agent, report.index)
        elif type(report) is reports.IterationEnd:
            if agent in self.decisions:
                self.by_iteration[self._iterations_ended[agent]][agent] = self.decisions[agent]
            self._iterations_ended[agent] += 1
        elif type(report) is reports.Returned:
            self.returned.add(agent)
