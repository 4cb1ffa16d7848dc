"""How one of our attempts stands beside a peer's, and beside the target."""

import enum

from benchmarks.peers.attempt import Attempt
from benchmarks.peers.capped import Stop

LONG_SECONDS = 10
FACTOR_WHEN_LONG = 20


class Verdict(enum.StrEnum):
    MET = "met"
    MISSED = "MISSED"
    UNDECIDED = "undecided"
    """The peer gave no answer, and did not run long enough to prove the factor."""


def verdict(ours: Attempt, theirs: Attempt) -> Verdict:
    if ours.stop:
        return Verdict.UNDECIDED if theirs.stop else Verdict.MISSED
    factor = FACTOR_WHEN_LONG if theirs.stop or theirs.seconds > LONG_SECONDS else 1
    if theirs.stop is not Stop.FAILURE and theirs.seconds >= factor * ours.seconds:
        return Verdict.MET
    return Verdict.UNDECIDED if theirs.stop else Verdict.MISSED


def standing(ours: Attempt, theirs: Attempt) -> str:
    if ours.stop:
        return "neither answers" if theirs.stop else "only the peer answers"
    ratio = theirs.seconds / ours.seconds
    if not theirs.stop:
        return f"{ratio:.1f}x faster" if ratio >= 1 else f"{1 / ratio:.1f}x slower"
    if theirs.stop is Stop.FAILURE or ratio < 1:
        return "only we answer"
    return f"over {ratio:.1f}x faster"
