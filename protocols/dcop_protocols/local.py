"""Local search in rounds: DSA sends VALUE, MGM adds GAIN, and MGM-2 the rest."""

from dcop_actors import Message, RecipientValue, SenderValue

Saving = tuple[int, int]
"""Hard constraints mended and cost saved: `divmod(gain, FORBIDDEN)`, as a gain can pass 64 bits."""


class Value(Message):
    """To every neighbour, at the start of each round."""

    value: SenderValue


class Gain(Message):
    """To every neighbour: what the sender would save by its move, or by its pair's."""

    saving: Saving
    ticket: int
    """Drawn afresh each round, to break ties."""


class Offer(Message):
    """To every neighbour, and with savings to the one that the sender would move with."""

    savings: tuple[Saving, ...] | None
    """For each value of the sender, on its constraints that the recipient is not in."""


class Answer(Message):
    """To each who made an offer: the value it is to take, or None to decline."""

    value: RecipientValue | None
    saving: Saving


class Go(Message):
    """To the partner: whether the pair's gain is the largest around the sender."""

    granted: bool
