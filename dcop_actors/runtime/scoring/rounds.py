"""The cost of each round of a local search, and the best assignment among them.

Agents keep step only with their neighbours, so distant ones can be many rounds apart. A round is
scored once every agent has ended it or has retired, from the values each had when it did. Only
changes are kept, and only the constraints that they touch are looked up again.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.slices import Slice
from dcop_actors.model.storage.different import AllDifferent
from dcop_actors.model.storage.following import FollowedCost
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.table import uncounted_cost


class RunningTotal:
    """Of an assignment that changes. It is FORBIDDEN while a value is missing, and can be more."""

    def __init__(self, slices: Mapping[str, Slice]) -> None:
        self.values: dict[str, int] = {}
        self.total = FORBIDDEN
        self.is_complete = False
        self._slices = slices
        self._costs: dict[int, int] = {}  # by the id of each table
        self._followed: dict[int, FollowedCost] = {}

    def change(self, changes: Mapping[str, int]) -> None:
        values, costs, followed = self.values, self._costs, self._followed
        if followed:
            self._follow(changes, values)
        values.update(changes)
        if not self.is_complete:
            if len(values) < len(self._slices):
                return
            self.is_complete, self.total, changes = True, 0, values
            self._start_following()
        touched = {id(t): t for name in changes for t in self._slices[name].all_constraints}
        for key, table in touched.items():
            cost = followed[key].cost() if key in followed else uncounted_cost(table, values)
            self.total += cost - costs.get(key, 0)
            costs[key] = cost

    def _start_following(self) -> None:
        for own in self._slices.values():
            for table in own.all_constraints:
                if id(table) not in self._followed and isinstance(table, Sum | AllDifferent):
                    self._followed[id(table)] = FollowedCost(table)
        if self._followed:
            self._follow(self.values, {})

    def _follow(self, changes: Mapping[str, int], earlier: Mapping[str, int]) -> None:
        for name, value in changes.items():
            for table in self._slices[name].all_constraints:
                if (followed := self._followed.get(id(table))) is not None:
                    followed.change(name, earlier.get(name, 0), value)


class Rounds:
    """`on_score` is told the number and the total of each complete round."""

    def __init__(
        self, slices: Mapping[str, Slice], on_score: Callable[[int, int], None] | None
    ) -> None:
        self.totals: list[int] = []
        """Of each complete round; FORBIDDEN where it has no allowed assignment."""
        self.best: dict[str, int] | None = None
        self.closest: dict[str, int] | None = None
        """The cheapest of the rounds that broke the fewest constraints."""
        self.best_total = FORBIDDEN
        """Of `closest`."""
        self.ended: dict[str, int] = {}
        """How many rounds each agent has ended, until it retires."""
        self._on_score = on_score
        self._playing = len(slices)
        self._owing: deque[int] = deque()  # agents yet to end each round that has begun
        self._changes: defaultdict[int, dict[str, int]] = defaultdict(dict)
        self._latest = RunningTotal(slices)

    def change(self, agent: str, value: int) -> None:
        """It stands in the round that the agent has yet to end, and in all later ones."""
        self._changes[self.ended.get(agent, 0)][agent] = value

    def end(self, agent: str) -> None:
        number = self.ended.get(agent, 0)
        self.ended[agent] = number + 1
        owing, place = self._owing, number - len(self.totals)
        if place == len(owing):
            owing.append(self._playing)
        owing[place] -= 1
        if not owing[0]:
            self._score_complete_rounds()

    def retire(self, agent: str) -> None:
        """The agent keeps its value in all the rounds that it has not ended."""
        number = self.ended.pop(agent, 0)
        self._playing -= 1
        for place in range(number - len(self.totals), len(self._owing)):
            self._owing[place] -= 1
        self._score_complete_rounds()

    def _score_complete_rounds(self) -> None:
        while self._owing and not self._owing[0]:
            self._owing.popleft()
            (latest := self._latest).change(self._changes.pop(len(self.totals), {}))
            self.totals.append(total := min(latest.total, FORBIDDEN))
            if latest.is_complete and (self.closest is None or latest.total < self.best_total):
                self.best_total, self.closest = latest.total, latest.values.copy()
                self.best = self.closest if total < FORBIDDEN else None
            if self._on_score is not None:
                self._on_score(len(self.totals) - 1, total)
