"""Max-Sum. A factor of tables has no agent: each of its variables works out its messages (r).

A-Max-Sum sends these each period, but no SPLIT, and repeats a final row in every later message.
"""

from typing import Annotated

import numpy as np

from dcop_actors import CostsOf, Floats, Message
from dcop_protocols.description import Paper, To, from_paper, our_own


@from_paper(To.NEIGHBOUR, Paper.MAX_SUM)
class Preferences(Message):
    """To every neighbour, each round: the sender's messages (q) to the factors that they share."""

    costs: Annotated[Floats, CostsOf("sender")]
    """A row for each shared factor, by their sorted shapes and scopes, with each value's cost.

    A split factor has a row for each half.
    """
    final: dict[int, tuple[tuple[int, int], ...]]
    """The rows that no cycle feeds, each sent once: the exact cost and tie-break of each value."""


@our_own(To.NEIGHBOUR)
class Split(Message):
    """To every neighbour, once, if factors are split. Its members' seeds fix a factor's halves."""

    seed: int
    """A random number."""


@from_paper(To.KEEPER, Paper.MAX_SUM)
class Demands(Message):
    """To each keeper, each round: the sender's messages (q) to the constraints kept there."""

    costs: Annotated[np.ndarray, CostsOf("sender")]
    """A row for each, in the problem's order."""
    final: dict[int, tuple[tuple[int, int], ...]]
    """The rows that no cycle feeds, as in PREFERENCES."""


@from_paper(To.MEMBER, Paper.MAX_SUM)
class Marginals(Message):
    """The keeper's answer: those constraints' messages (r), in the same form."""

    costs: Annotated[np.ndarray, CostsOf("recipient")]
    """A row for each row of the DEMANDS."""
    final: dict[int, tuple[tuple[int, int], ...]]
    """The rows that no cycle feeds, as in PREFERENCES."""
