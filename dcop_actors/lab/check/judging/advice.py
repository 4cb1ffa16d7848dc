"""What to add to a fault that time or lost mail may have caused."""

from collections.abc import Collection

from dcop_actors.lab.check.judging.timing import Channel
from dcop_actors.wording import printable

NEVER_ENDS = "  If the role is meant to go on for ever, declare `runs_until_stopped = True`."
DECIDE_EARLY = "  A role that runs until stopped should decide on a first value early."
TIMED_OUT = (
    "  A wait timed out in this run. Mail can be later than any time-out, so the role must be\n"
    "  right without it, or wait on."
)

_MOST_SHOWN = 3


def spelled_mail(channels: Collection[Channel]) -> str:
    mail = [printable(f"{kind} from {sender} to {to}") for kind, sender, to in channels]
    return ", ".join(mail[:_MOST_SHOWN]) + ", and more" * (len(mail) > _MOST_SHOWN)


def on_lost_mail(channels: Collection[Channel]) -> str:
    return (
        f"  The network lost {spelled_mail(channels)}.\n"
        "  The role declares `tolerates_loss`, so lost mail is not sent again, and no agent may\n"
        "  depend on it. Wait with `timeout=` and send again, or remove the declaration."
    )
