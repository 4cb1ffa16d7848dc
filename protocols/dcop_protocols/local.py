"""Local search in rounds: DSA sends VALUE, MGM adds GAIN, and MGM-2 OFFER, ANSWER and GO.

DSAN sends what DSA does, and GDBA what MGM does. DGLS sends SYNC in place of VALUE. Within private
constraints, ACLS adds SUGGESTION and IMPACT to DSA's, and MCS-MGM adds TRANSFER to MGM's. The
others pass between the members of a global constraint and its keeper.
"""

from dcop_actors import Message, RecipientValue, SenderValue
from dcop_protocols.description import Paper, To, from_paper, our_own

Saving = tuple[int, int]
"""Hard constraints mended and cost saved: `divmod(gain, FORBIDDEN)`, as a gain can pass 64 bits."""


@from_paper(To.NEIGHBOUR, Paper.DSA, Paper.MGM, Paper.ANARCHIC)
class Value(Message):
    """To every neighbour, at the start of each round; without rounds, in each period."""

    value: SenderValue
    """The sender's current value."""


@from_paper(To.NEIGHBOUR, Paper.DGLS)
class Sync(Message):
    """To every neighbour in DGLS, at the start of each round."""

    value: SenderValue
    """The sender's current value."""
    penalised: tuple[int, ...]
    """The tables that the sender penalised last round, by place among those the two share."""


@from_paper(To.NEIGHBOUR, Paper.MGM)
class Gain(Message):
    """To every neighbour: what the sender would save by its move, or by its pair's."""

    saving: Saving
    """What the move saves. The agent with the highest in a neighbourhood moves."""
    ticket: int
    """A number drawn afresh each round, to break ties."""


@from_paper(To.NEIGHBOUR, Paper.MGM)
class Offer(Message):
    """To every neighbour, and with savings to the one that the sender would move with."""

    savings: tuple[Saving, ...] | None
    """What each of the sender's values saves in the constraints without the recipient."""


@from_paper(To.NEIGHBOUR, Paper.MGM)
class Answer(Message):
    """To each who made an offer: the value it is to take, or None to decline."""

    value: RecipientValue | None
    """The recipient's part of the joint move."""
    saving: Saving
    """What the pair saves."""


@from_paper(To.PARTNER, Paper.MGM)
class Go(Message):
    """Whether the pair's gain is the largest around the sender."""

    granted: bool
    """The pair moves only if both say so."""


@from_paper(To.KEEPER, Paper.ASYMMETRIC)
class Suggestion(Message):
    """To the keepers of the sender's private constraints, in each round of ACLS."""

    value: SenderValue | None
    """The value that the sender would move to, or None to stay."""


@from_paper(To.MEMBER, Paper.ASYMMETRIC)
class Impact(Message):
    """To each who suggested a value: its entries in the sender's private constraints, added up."""

    broken: int
    """How many of them are forbidden."""
    cost: int
    """The cost of the entries that are not forbidden."""


@from_paper(To.NEIGHBOUR_OR_MEMBER, Paper.ASYMMETRIC)
class Transfer(Message):
    """In MCS-MGM, to a member of a private constraint that has moved: entries that it now bears."""

    costs: dict[int, int]
    """At the present values, by the number of the constraint. Empty if the move did little harm."""


@our_own(To.KEEPER)
class Choice(Message):
    """To the keepers of the sender's global constraints: at first, and after it may have moved."""

    value: SenderValue
    """The sender's current value."""


@our_own(To.MEMBER)
class KeptCosts(Message):
    """What each member's values cost in all the constraints that the sender keeps."""

    costs: tuple[Saving, ...]
    """The cost of each value. A broken constraint costs more the further it is from holding."""


@our_own(To.KEEPER)
class Proposal(Message):
    """To each keeper: the value that the sender would move to, or None to stay."""

    value: SenderValue | None
    """It moves only if all its keepers admit that."""
    saving: Saving
    """What the move saves, or the pair's move."""
    partner: str | None
    """The other agent of a joint move, or None."""
    matched_by: str | None
    """The keeper that paired the two, if one did."""


@our_own(To.MEMBER)
class Risk(Message):
    """To each who proposed a move: the most of its gain that others' moves can take away."""

    loss: Saving | None
    """None refuses the move."""


@our_own(To.KEEPER)
class Wish(Message):
    """To each keeper in MGM-2, and with costs to the one that is to find the sender a partner."""

    costs: tuple[Saving, ...] | None
    """The cost of each of the sender's values, in all its constraints."""


@our_own(To.MEMBER)
class Match(Message):
    """To each who sent costs with a wish: a joint move, or None as the partner."""

    partner: str | None
    """The other agent of the move."""
    value: RecipientValue
    """The recipient's part of it."""
    partners_value: int
    """An index into the partner's domain."""
    saving: Saving
    """What the pair saves, without regard to the tables that the two share."""
