"""Rounding in the user's units, so that no move depends on how the costs were scaled."""

import math

from dcop_actors import Role

_LARGEST = 10**18  # beside tiny costs, the unit itself would outweigh a hard constraint


def whole_unit(role: Role) -> int:
    """A cost of 1, or the nearest to it that can be added to other costs."""
    return min(max(round(role.cost_unit), 1), _LARGEST)


def grain_of(role: Role, *costs: int) -> int:
    """What to round to beside these costs: the largest part of the unit that divides them all."""
    return math.gcd(whole_unit(role), *costs)
