"""Give every problem to every peer and to ourselves, and print how it went.

The larger tree may miss the target against FRODO. It has many small tables, so our time goes to
start-up, reading and starting agents.
"""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import cases, ours
from benchmarks.peers.attempt import Attempt
from benchmarks.peers.capped import Caps, Stop
from benchmarks.peers.installed import Peer, installed_peers
from benchmarks.peers.verdict import FACTOR_WHEN_LONG, LONG_SECONDS, Verdict, standing, verdict
from benchmarks.support.problems import written
from benchmarks.support.report import TARGET_COLUMN, Table

CAPS = Caps(seconds=25, memory=4 << 30)
TITLE = (
    f"Whole processes, capped at {CAPS.seconds} s and {CAPS.memory >> 30} GiB. Target: DPOP"
    f" {FACTOR_WHEN_LONG}x faster than FRODO and\npyDCOP wherever they need over {LONG_SECONDS}"
    " s, and no slower anywhere. Undecided means that the peer\ngave no answer, and ran"
    " too short a time to prove the factor."
)


class Match(NamedTuple):
    case: str
    peer: Peer
    theirs: Attempt
    by_default: Attempt
    on_their_tree: Attempt | None
    """None unless the peer showed its tree and our agents settled on the same."""


def play(case: str, peer: Peer, file: Path) -> Match:
    by_default, theirs, on_their_tree = ours.solve(file, CAPS), peer.solve(file, CAPS), None
    if theirs.parents:
        attempt = ours.solve_on_tree(file, theirs.parents, CAPS)
        on_their_tree = attempt if attempt.parents == theirs.parents else None
    return Match(case, peer, theirs, by_default, on_their_tree)


def matches(problems: cases.Cases, peers: Sequence[Peer]) -> Iterator[Match]:
    for case, make in problems.items():
        problem = make()
        for peer in peers:
            with tempfile.TemporaryDirectory() as folder:
                match = play(case, peer, written(problem, Path(folder, f"problem{peer.suffix}")))
            print(f"{case}: {peer.name} {match.theirs}, ours {match.by_default}", file=sys.stderr)
            yield match


def disagreements(played: Sequence[Match]) -> dict[str, set[float]]:
    optima: dict[str, set[float]] = {}
    for match in played:
        for attempt in (match.theirs, match.by_default, match.on_their_tree):
            if attempt is not None and attempt.optimum is not None:
                optima.setdefault(match.case, set()).add(attempt.optimum)
    return {case: found for case, found in optima.items() if len(found) > 1}


def failures(played: Sequence[Match]) -> Iterator[str]:
    for case, peer, theirs, *own in played:
        for name, attempt in [(peer.name, theirs), *(("Our DPOP", each) for each in own)]:
            if attempt is not None and attempt.stop is Stop.FAILURE:
                yield f"{name} failed on {case}: {attempt.complaint}"


def _ours(own: Attempt | None, theirs: Attempt) -> list[str]:
    if own is None:
        return ["", "no equal tree"]
    return ["" if own.width is None else str(own.width), f"{own} ({standing(own, theirs)})"]


def rival_row(match: Match) -> list[str]:
    case, _, theirs, *own = match
    cells = [cell for each in own for cell in _ours(each, theirs)]
    verdicts = [Verdict.UNDECIDED if each is None else verdict(each, theirs) for each in own]
    return [case, str(theirs), *cells, ", ".join(verdicts)]


def peer_table(peer: Peer, played: Sequence[Match], gaps: Sequence[str]) -> Table:
    name, gaps = f"peer-{peer.name.lower()}", [*gaps, *failures(played)]
    if peer.is_central:
        rows = [[at.case, str(at.theirs), _ours(at.by_default, at.theirs)[1]] for at in played]
        return Table(name, "The central limit.", ["Problem", peer.name, "Ours"], rows, gaps)
    header = ["Problem", peer.name, "Our width", "Ours", "Its width", "Ours on its tree"]
    return Table(name, TITLE, [*header, TARGET_COLUMN], list(map(rival_row, played)), gaps)


def compare(problems: cases.Cases, peers: Sequence[Peer], gaps: Sequence[str]) -> list[Table]:
    played = list(matches(problems, peers))
    if differing := disagreements(played):
        raise AssertionError(f"the optima disagree: {differing}")
    return [peer_table(peer, [at for at in played if at.peer is peer], gaps) for peer in peers]


def tables() -> Iterator[Table]:
    absent, gaps = list[str](), []
    peers, problems = installed_peers(absent.append), cases.generated()
    if folder := os.environ.get("DCOP_PEER_FILES"):
        problems |= cases.real(Path(folder))
    if missing := [name for name in cases.REAL_FILES if name not in problems]:
        gaps.append(f"DCOP_PEER_FILES names no folder that has {', '.join(missing)}.")
    yield from compare(problems, peers, gaps)
    if absent:
        yield Table("absent peers", "Peers that were not found.", ["Problem"], [], absent)
