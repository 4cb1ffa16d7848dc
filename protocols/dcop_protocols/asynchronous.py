"""Global constraints without rounds. Each message is sent every period, so any may be lost.

Between neighbours, A-DSA sends DSA's VALUE and A-Max-Sum Max-Sum's PREFERENCES.
"""

from dcop_actors import Message, SenderValue
from dcop_protocols.description import To, our_own
from dcop_protocols.local import Saving


@our_own(To.KEEPER)
class Request(Message):
    """To each keeper, each period: the sender's value, and any move that it waits to make."""

    number: int
    """It rises whenever the rest changes. That frees the room held for an earlier move."""
    value: SenderValue
    """The sender's current value."""
    wanted: SenderValue | None
    """The value that it would move to, or None to stay."""
    saving: Saving
    """What the move saves in all the sender's constraints."""
    kept_saving: Saving
    """The part of that in the recipient's constraints, by the costs that it last told."""


@our_own(To.MEMBER)
class Reply(Message):
    """To each member, each period, once the keeper has heard from all."""

    costs: tuple[Saving, ...]
    """The cost of each of the member's values, as in KEPT_COSTS."""
    number: int
    """The number of the latest REQUEST that has come from the member."""
    loss: Saving | None
    """The most of its saving that the move can lose. None if it is refused, or there is none."""
