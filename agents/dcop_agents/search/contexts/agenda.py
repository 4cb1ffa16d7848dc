"""The contexts that an agent needs one child to search, and the bounds that it has on them."""

from collections import OrderedDict
from collections.abc import Iterable, Mapping
from itertools import islice

from dcop_actors import FORBIDDEN, Assignment
from dcop_protocols.multi_context import Bounds, Costs, Values

Key = tuple[int, ...]
UNKNOWN: Bounds = (0, FORBIDDEN)


class Subproblem:
    """A subtree in one context: bounds on its own cost, and on the cost of all else."""

    __slots__ = ("context", "lower", "outside_lower", "outside_upper", "solution", "upper")

    def __init__(self, context: Assignment) -> None:
        self.context = context
        self.lower = self.outside_lower = 0
        self.upper = self.outside_upper = FORBIDDEN
        self.solution: Assignment = {}

    def is_open(self, limit: float) -> bool:
        """Whether it is neither solved, nor bound to make the whole cost `limit` or more."""
        return self.lower < self.upper and self.outside_lower + self.lower < limit

    @property
    def outside(self) -> Bounds:
        return min(self.outside_lower, FORBIDDEN), min(self.outside_upper, FORBIDDEN)


class Agenda:
    """`needed` is the paper's R, `batch` its S, and `cache` its U, of at most `capacity`.

    What is needed is never lost, even if the cache is too small to hold it.
    """

    def __init__(self, separator: tuple[str, ...], capacity: int) -> None:
        self.needed: dict[Key, Subproblem] = {}
        self.batch: dict[Key, Subproblem] = {}
        self.cache: OrderedDict[Key, Subproblem] = OrderedDict()
        self._is_new = False
        self._told: tuple[tuple[Bounds, ...], bool] | None = None
        self._separator, self._capacity = separator, capacity

    def reduced(self, context: Mapping[str, int]) -> Key:
        return tuple([context[name] for name in self._separator])

    def keys_along(self, variable: str, values: list[int], context: Mapping[str, int]) -> list[Key]:
        """The context reduced, with each of these values of one more variable."""
        if variable not in self._separator:
            return [self.reduced(context)] * len(values)
        key, at = self.reduced({**context, variable: 0}), self._separator.index(variable)
        before, after = key[:at], key[at + 1 :]
        return [(*before, value, *after) for value in values]

    def clear(self) -> None:
        self.needed, self.batch = {}, {}

    def need(self, keys: Iterable[Key]) -> None:
        """From now on, these subproblems and no others."""
        known, self.needed = self.needed, {}
        for key in dict.fromkeys(keys):
            if (subproblem := self.cache.get(key)) is not None:
                self.cache.move_to_end(key)
            elif (subproblem := known.get(key)) is None:
                subproblem = Subproblem(dict(zip(self._separator, key, strict=True)))
            self.needed[key] = subproblem
        kept = {key: each for key, each in self.batch.items() if key in self.needed}
        self._is_new |= len(kept) < len(self.batch)
        self.batch = kept

    def refill(self, size: int, limit: float, waits_for_all: bool) -> None:
        """Put subproblems that are still open in the places of those that are closed."""
        busy = {key: each for key, each in self.batch.items() if each.is_open(limit)}
        if len(busy) == size or (busy and waits_for_all):
            return
        waiting = (
            (key, each)
            for key, each in self.needed.items()
            if key not in busy and each.is_open(limit)
        )
        if added := dict(islice(waiting, min(size - len(busy), len(self.needed)))):
            self.batch, self._is_new = busy | added, True
            self.cache.update(added)
            while len(self.cache) > self._capacity:
                self.cache.popitem(last=False)

    def news(self, is_final: bool, with_bounds: bool) -> Values | None:
        """The batch, unless the child already has it as it is."""
        batch = self.batch.values()
        outside = tuple([each.outside if with_bounds else UNKNOWN for each in batch])
        if not batch or (not self._is_new and self._told == (outside, is_final)):
            return None
        is_new, self._is_new, self._told = self._is_new, False, (outside, is_final)
        return Values(tuple([each.context for each in batch]), outside, is_new, is_final, False)

    def take(self, costs: Costs) -> None:
        for context, (lower, upper), solution in zip(
            costs.contexts, costs.bounds, costs.solutions, strict=True
        ):
            if (subproblem := self.batch.get(self.reduced(context))) is not None:
                subproblem.lower = max(subproblem.lower, lower)
                if solution and upper < subproblem.upper:
                    subproblem.upper, subproblem.solution = upper, solution
