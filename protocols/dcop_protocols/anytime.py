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
    """Whether it has joined as a child of the recipient."""


@our_own(To.SCORER)
class RoundValues(Message):
    """A batch of the sender's rounds."""

    values: tuple[SenderValue, ...]
    """The sender's value in each round."""
    is_last: bool
    """Whether its role has returned."""


@from_paper(To.PARENT, Paper.ANYTIME)
class RoundCosts(Message):
    """What the sender's subtree costs in each round of a batch."""

    broken: tuple[int, ...]
    """For each round, how many hard constraints it breaks. Empty if no round breaks any."""
    costs: tuple[int, ...]
    """For each round, the cost of the constraints that are not broken."""
    is_last: bool
    """Whether all roles in the subtree have returned."""


@from_paper(To.CHILD, Paper.ANYTIME)
class BestRound(Message):
    """The root's choice so far."""

    number: int
    """The number of the cheapest round, from 0."""
    scored: int
    """How many rounds the root has scored."""
    is_last: bool
    """Whether all rounds are scored. The recipient then takes its value of that round."""
