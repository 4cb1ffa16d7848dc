"""The anytime framework: values go to whoever scores them, costs go up, the best round comes down.

Values and costs travel in batches of rounds. After a batch that `is_last`, its last entry stands
for all later rounds. Parents and children are those of the framework's own spanning tree.
"""

from dcop_actors import Message, SenderValue
from dcop_protocols.description import Paper, To, from_paper, our_own


@our_own(To.NEIGHBOUR_OR_MEMBER)
class Joined(Message):
    """The sender is in the spanning tree."""

    as_child: bool
    """Of the recipient."""


@our_own(To.SCORER)
class RoundValues(Message):
    """A batch of the sender's rounds."""

    values: tuple[SenderValue, ...]
    """Its value in each."""
    is_last: bool
    """Whether its role has returned."""


@from_paper(To.PARENT, Paper.ANYTIME)
class RoundCosts(Message):
    """Of the sender's subtree in each round: the hard constraints that it breaks, and the rest."""

    broken: tuple[int, ...]
    """Empty if no round breaks any."""
    costs: tuple[int, ...]
    """Of the constraints that are not broken."""
    is_last: bool
    """Whether all roles in the subtree have returned."""


@from_paper(To.CHILD, Paper.ANYTIME)
class BestRound(Message):
    """The root's choice so far."""

    number: int
    """Of the cheapest round, from 0."""
    scored: int
    """Of so many rounds."""
    is_last: bool
    """Whether all rounds are scored. The recipient then takes its value of that round."""
