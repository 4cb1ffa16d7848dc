"""Farinelli, Rogers, Petcu and Jennings, *Decentralised Coordination of Low-Power Embedded
Devices Using the Max-Sum Algorithm*."""

from typing import Annotated

import numpy as np

from dcop_actors import CostsOf, Floats, Message


class Preferences(Message):
    """To every neighbour, each round: the sender's messages (q) to the factors that they share."""

    costs: Annotated[Floats, CostsOf("sender")]
    """A row for each shared factor, by their sorted shapes and scopes, with each value's cost.

    A split factor has a row for each half.
    """
    final: dict[int, tuple[tuple[int, int], ...]]
    """The rows that no cycle feeds, each sent once: the exact cost and tie-break of each value."""


class Split(Message):
    """To every neighbour, once, if factors are split. Its members' seeds fix a factor's halves."""

    seed: int


class Demands(Message):
    """To each keeper, each round: the sender's messages (q) to the constraints kept there."""

    costs: Annotated[np.ndarray, CostsOf("sender")]
    """A row for each, in the problem's order."""
    final: dict[int, tuple[tuple[int, int], ...]]


class Marginals(Message):
    """The keeper's answer: those constraints' messages (r), in the same form."""

    costs: Annotated[np.ndarray, CostsOf("recipient")]
    final: dict[int, tuple[tuple[int, int], ...]]
