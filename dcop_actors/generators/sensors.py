"""The two sensor networks of Petcu and Faltings.

*A Scalable Method for Multiagent Constraint Optimization*, section 7.1. Sensors stand at the
corners of unit squares. On a grid, a target is tracked by three of the sensors nearest to it, and
a sensor tracks one target. In a corridor, a square is observed by all four of its sensors in one
time slot, so squares that share a corner need different slots.
"""

import heapq
import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.sizes import MOST_VARIABLES, check_size
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter

Point = tuple[int, int]

_TRACKERS = 3
_REACH = 3  # the nearest eight sensors are this many steps away at most, even from a corner


@dataclass(frozen=True)
class Sensors:
    """Sensors that track targets on a grid, or watch a corridor."""

    layout: Literal["grid", "L", "Z", "T", "H"] = parameter(
        "grid", help="A grid, or the shape of a corridor."
    )
    sensors: int | None = parameter(
        None,
        help="The number of sensors on the grid, which is a square. 100 if not given.",
        minimum=9,
        maximum=10**8,
    )
    targets: int | None = parameter(
        None,
        help="The number of targets on the grid. If not given, a tenth of the sensors.",
        minimum=1,
        maximum=10**5,
    )
    visible: int | None = parameter(
        None,
        help="How many sensors on the grid see each target. 5 if not given.",
        minimum=3,
        maximum=8,
    )
    squares: int | None = parameter(
        None,
        help="The number of squares in a corridor. If not given, 16, or 10 for T.",
        minimum=8,
        maximum=MOST_VARIABLES,
    )
    slots: int | None = parameter(
        None,
        help="The number of times at which a corridor can be watched. 8 if not given.",
        minimum=4,
        maximum=1000,
    )
    max_reward: int = parameter(
        10, help="The highest reward for a target or a square.", minimum=1, maximum=10**9
    )

    def build(self, dice: Dice) -> Problem:
        on_grid = self.layout == "grid"
        for name in ("squares", "slots") if on_grid else ("sensors", "targets", "visible"):
            if getattr(self, name) is not None:
                raise InputError(f'"{name}" does not go with the layout {self.layout}')
        return self._grid(dice) if on_grid else self._corridor(dice)

    def _grid(self, dice: Dice) -> Problem:
        sensors, visible = self.sensors or 100, self.visible or 5
        if (side := math.isqrt(sensors)) ** 2 != sensors:
            raise InputError(f'"sensors" must be a square, such as {side**2} or {(side + 1) ** 2}')
        targets = self.targets or max(sensors // 10, 1)
        check_size(variables=targets)
        problem = Problem("sensors", "max")
        seen_by: dict[str, list[int]] = {}
        teams: dict[str, list[tuple[int, ...]]] = {}
        for name in (f"t{target}" for target in range(targets)):
            place = dice.fraction() * (side - 1), dice.fraction() * (side - 1)
            seen_by[name] = _nearest_sensors(place, side, visible)
            teams[name] = [*itertools.combinations(seen_by[name], _TRACKERS), ()]
            labels = ["+".join(f"s{sensor}" for sensor in team) or "none" for team in teams[name]]
            problem.add_variable(name, labels)
            rewards = [dice.between(1, self.max_reward) if team else 0 for team in teams[name]]
            problem.add_constraint(name, rewards, name=f"{name}_reward")
        for one, other in _rivals(seen_by, (math.comb(visible, _TRACKERS) + 1) ** 2):
            free = [[set(a).isdisjoint(b) for b in teams[other]] for a in teams[one]]
            problem.add_constraint([one, other], np.where(free, 0, -np.inf), name=f"{one}_{other}")
        return problem

    def _corridor(self, dice: Dice) -> Problem:
        slots, count = self.slots or 8, self.squares or (10 if self.layout == "T" else 16)
        check_size(constraints=count, entries_each=slots**2)
        problem = Problem("sensors", "max")
        corners = {}
        for x, y in sorted(_corridor_squares(self.layout, count)):
            name = f"q{x}_{y}"
            corners[name] = list(itertools.product((x, x + 1), (y, y + 1)))
            problem.add_variable(name, range(slots))
            problem.add_constraint(
                name, dice.table((slots,), self.max_reward), name=f"{name}_reward"
            )
        apart = np.where(np.eye(slots, dtype=bool), -np.inf, 0)
        for one, other in _rivals(corners, slots**2):
            problem.add_constraint([one, other], apart, name=f"{one}_{other}")
        return problem


def _nearest_sensors(place: tuple[float, float], side: int, count: int) -> list[int]:
    def distance(sensor: Point) -> float:
        across, along = sensor[0] - place[0], sensor[1] - place[1]
        return across * across + along * along

    near = [range(max(int(at) - _REACH, 0), min(int(at) + _REACH + 1, side)) for at in place]
    nearest = heapq.nsmallest(count, itertools.product(near[0], near[1]), key=distance)
    return sorted(row * side + column for row, column in nearest)


def _rivals(needs: Mapping[str, Iterable[Hashable]], entries_each: int) -> list[tuple[str, str]]:
    """The pairs that need the same sensor."""
    users: dict[Hashable, list[str]] = {}
    pairs: dict[tuple[str, str], None] = {}
    for name, sensors in needs.items():
        checkpoint()
        for sensor in sensors:
            pairs.update(((other, name), None) for other in users.setdefault(sensor, []))
            users[sensor].append(name)
        check_size(constraints=len(pairs), entries_each=entries_each)
    return list(pairs)


def _corridor_squares(layout: str, count: int) -> list[Point]:
    def row(y: int, start: int, length: int) -> list[Point]:
        return [(x, y) for x in range(start, start + length)]

    def column(x: int, start: int, length: int) -> list[Point]:
        return [(x, y) for y in range(start, start + length)]

    half, third = count // 2, (count + 1) // 3
    if layout == "L":
        return column(0, 0, half) + row(half, 0, count - half)
    if layout == "T":
        return row(0, 0, half) + column(half // 2, 1, count - half)
    middle = count - 2 * third
    if layout == "Z":
        return row(0, 0, third) + column(third - 1, 1, middle) + row(middle + 1, third - 1, third)
    return column(0, 0, third) + row(third // 2, 1, middle) + column(middle + 1, 0, third)
