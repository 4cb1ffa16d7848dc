"""One side of a run, and the names that keep the run apart from others on its broker."""

from typing import Annotated

import msgspec

from dcop_actors.remote.options import MOST_HOSTS, PATIENCE_RANGE

COORDINATOR = 0

Identifier = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{16}\Z")]
Place = Annotated[int, msgspec.Meta(ge=0, le=MOST_HOSTS)]


class Party(msgspec.Struct, frozen=True):
    run: Identifier
    place: Place
    """Hosts count from 1."""
    hosts: Place
    patience: Annotated[float, msgspec.Meta(ge=PATIENCE_RANGE[0], le=PATIENCE_RANGE[1])]

    @property
    def others(self) -> list[int]:
        return [place for place in range(self.hosts + 1) if place != self.place]

    @property
    def stream(self) -> str:
        return f"dcop-{self.run}"

    def mail_subject(self, recipient: int | str, sender: int | str) -> str:
        return f"dcop.run.{self.run}.mail.{recipient}.{sender}"

    def beat_subject(self, sender: int | str) -> str:
        return f"dcop.run.{self.run}.beat.{sender}"


def sender_in(subject: str) -> int | None:
    last = subject.rpartition(".")[2]
    return int(last) if last.isascii() and last.isdigit() and len(last) < 8 else None
