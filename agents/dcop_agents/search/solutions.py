"""The assignments behind upper bounds.

A solution is the values of one subtree in depth-first order, and is empty if none is known. It
travels up with its cost, so the root always holds the assignment that its upper bound stands for.
"""

from collections.abc import Awaitable, Callable, Collection, Iterable

from dcop_actors import FORBIDDEN, Assignment, Role


def joined(variable: str, value: int, below: Iterable[Assignment]) -> Assignment:
    solution = {variable: value}
    for part in below:
        solution |= part
    return solution


def parts(solution: Assignment, children: Collection[str]) -> dict[str, Assignment]:
    """What each child's subtree has of the solution."""
    by_child: dict[str, Assignment] = {child: {} for child in children}
    part: Assignment = {}
    for name, value in solution.items():
        part = by_child.get(name, part)
        part[name] = value
    return by_child


class Incumbent:
    """A root's best solution so far, and its bounds, which it reports as they move."""

    def __init__(self, root: Role, limit: int = FORBIDDEN) -> None:
        """A solution that reaches `limit` is kept, to be improved on, but is not worth a search."""
        self._root, self._limit = root, limit
        self.cost = FORBIDDEN
        self.solution: Assignment = {}
        self.lower_bound = -1

    def improve(self, cost: int, solution: Assignment) -> None:
        if cost < self.cost:
            self.cost, self.solution = cost, solution
            self._root.report_assignment(solution)
            self._root.report_upper_bound(cost)

    def raise_bound(self, bound: int) -> None:
        """Past the limit it may hold only for what was left after pruning."""
        if (bound := min(bound, self._limit)) > self.lower_bound:
            self.lower_bound = bound
            self._root.report_lower_bound(bound)

    @property
    def to_beat(self) -> int:
        return min(self.cost, self._limit)

    @property
    def is_proved(self) -> bool:
        return self.lower_bound >= self.to_beat

    async def deepen(
        self, search: Callable[[int, int], Awaitable[int]], reach: int, ticks: int
    ) -> None:
        """Search below ever higher costs: each search that ends raises the lower bound.

        `search` takes that cost and its ticks, and returns those left. The first stride is a
        sixteenth of `reach`, or of the gap.
        """
        stride, spent = max(min(self.to_beat - self.lower_bound, reach) // 16, 1), 0
        while ticks > spent and not self.is_proved:
            left = await search(min(self.lower_bound + stride, self.to_beat), ticks)
            if ticks - left < 2 * spent:
                stride *= 2
            ticks, spent = left, ticks - left
