"""The bounds of the whole problem while a run lasts, for those who watch it.

Each report moves one component's share of a running sum, so ten thousand components cost no more
a report than one. The result does not depend on this: its verdict starts from the reports again.
"""

from collections.abc import Callable, Collection, Mapping

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.scaling.scale import Bounds, Scale
from dcop_actors.runtime.events import BoundsMoved, RoundEnded
from dcop_actors.runtime.scoring.cheapest import Cheapest
from dcop_actors.runtime.scoring.components import Components

Announce = Callable[..., None]
"""Takes a class of event, and its fields after the phase and the cycle."""


class LiveBounds:
    def __init__(self, cheapest: Cheapest, components: Components, scale: Scale) -> None:
        self.cheapest, self._components, self._scale = cheapest, components, scale
        self.announcer: Announce | None = None
        """That of the phase, if anyone observes it."""
        self._floors: dict[str, int] = {}
        self._ceilings: dict[str, int] = {}
        self._floor = self._ceiling = 0
        self._upper = FORBIDDEN
        self._announced: Bounds = None, None
        self.on_move: Callable[[], None] | None = None
        """Unlike an observer, it adds nothing to a message."""

    @property
    def current(self) -> Bounds:
        """Safe to read from another thread."""
        if self._floor >= self._scale.cutoff:
            return None, None
        return self._scale.user_bounds(self.floor, self._upper)

    @property
    def floor(self) -> int | None:
        return self._floor if self._floors else None

    @property
    def has_a_solution(self) -> bool:
        return self._upper < FORBIDDEN

    @property
    def rounding(self) -> float:
        """The most by which rounding can have moved a total, in the user's units."""
        return float(self._scale.rounding * self._scale.step)

    def raise_floor(self, agent: str, bound: int) -> None:
        component = self._components.name_for[agent]
        if bound > self._floors.get(component, -1):
            self._floor += bound - self._floors.get(component, 0)
            self._floors[component] = bound
            self._moved()

    def lower_ceiling(self, agent: str, bound: int) -> None:
        component = self._components.name_for[agent]
        if bound < self._ceilings.get(component, FORBIDDEN):
            self._ceiling += bound - self._ceilings.get(component, 0)
            self._ceilings[component] = bound
            if len(self._ceilings) == len(self._components.members):
                self.lower_upper(self._ceiling)

    def score(self, changed: Collection[str], values: Mapping[str, int]) -> None:
        """Take each component that has changed, and has all its values, as a ceiling."""
        for component, cost in self.cheapest.offer(values, changed).items():
            self.lower_ceiling(component, cost)

    def end_round(self, number: int, total: int) -> None:
        if self.announcer is not None:
            cost = self._scale.user_cost(total) if total < self._scale.cutoff else None
            self.announcer(RoundEnded, number, cost)
        self.lower_upper(total)

    def announce(self, bounds: Bounds) -> None:
        if self.announcer is not None and bounds not in (self._announced, (None, None)):
            self._announced = bounds
            self.announcer(BoundsMoved, *bounds)

    def lower_upper(self, total: int) -> None:
        if total < min(self._upper, self._scale.cutoff):
            self._upper = total
            self._moved()

    def _moved(self) -> None:
        if self.on_move is not None:
            self.on_move()
        if self.announcer is not None:
            self.announce(self.current)
