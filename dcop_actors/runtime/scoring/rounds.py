"""The cost of each round of a local search, and the best assignment among them.

Agents keep step only with their neighbours, so distant ones can be many rounds apart. A round is
scored once every agent has ended it or has retired, from the values each had when it did. Only
changes are kept, and only the constraints that they touch are looked up again.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Mapping

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.slices import Slice
from dcop_actors.model.table import uncounted_cost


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
        self.ended: dict[str, int] = {}
        """How many rounds each agent has ended, until it retires."""
        self._slices, self._on_score = slices, on_score
        self._playing = len(slices)
        self._owing: deque[int] = deque()  # agents yet to end each round that has begun
        self._changes: defaultdict[int, dict[str, int]] = defaultdict(dict)
        self._values: dict[str, int] = {}
        self._costs: dict[int, int] = {}  # by the id of each table
        self._total = 0
        self._best_total: float = math.inf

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
            total = self._apply(self._changes.pop(len(self.totals), {}))
            self.totals.append(total)
            if self._total < self._best_total and len(self._values) == len(self._slices):
                self._best_total, self.closest = self._total, self._values.copy()
                self.best = self.closest if total < FORBIDDEN else None
            if self._on_score is not None:
                self._on_score(len(self.totals) - 1, total)

    def _apply(self, changes: Mapping[str, int]) -> int:
        self._values.update(changes)
        if len(self._values) < len(self._slices):
            return FORBIDDEN  # an agent retired undecided, and so it will stay
        touched = {id(t): t for name in changes for t in self._slices[name].all_constraints}
        for key, table in touched.items():
            cost = uncounted_cost(table, self._values)
            self._total += cost - self._costs.get(key, 0)
            self._costs[key] = cost
        return min(self._total, FORBIDDEN)
