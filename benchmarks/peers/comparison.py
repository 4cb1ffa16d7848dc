"""Give every problem to every peer and to ourselves, and print how it went."""

import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import cases, ours
from benchmarks.peers.attempt import Attempt
from benchmarks.peers.capped import Caps, Stop
from benchmarks.peers.installed import Peer, installed_peers
from benchmarks.peers.verdict import FACTOR_WHEN_LONG, LONG_SECONDS, Verdict, standing, verdict
from benchmarks.support.report import print_table

CAPS = Caps(seconds=25, memory=4 << 30)
MOST_SECONDS = 540  # for the whole comparison
_SPARE_SECONDS = 10  # for repeats of short runs, which the deadline does not cut


class Match(NamedTuple):
    case: str
    peer: Peer
    theirs: Attempt
    by_default: Attempt
    on_their_tree: Attempt | None
    """None unless the peer showed its tree and our agents settled on the same."""


def play(case: str, peer: Peer, file: Path, deadline: float) -> Match:
    def caps() -> Caps:
        return replace(CAPS, seconds=min(CAPS.seconds, deadline - time.monotonic()))

    by_default = ours.solve(file, caps())
    theirs, on_their_tree = peer.solve(file, caps()), None
    if theirs.parents:
        attempt = ours.solve_on_tree(file, theirs.parents, caps())
        on_their_tree = attempt if attempt.parents == theirs.parents else None
    return Match(case, peer, theirs, by_default, on_their_tree)


def matches(problems: cases.Cases, peers: Sequence[Peer]) -> Iterator[Match]:
    deadline = time.monotonic() + MOST_SECONDS - _SPARE_SECONDS
    for case, make in problems.items():
        problem = make()
        for peer in peers:
            if time.monotonic() + CAPS.seconds + _SPARE_SECONDS > deadline:
                print(f"Out of time: {case} is not given to {peer.name}.")
                continue
            with tempfile.TemporaryDirectory() as folder:
                match = play(case, peer, cases.written(problem, peer.form, Path(folder)), deadline)
            print(f"{case}: {peer.name} {match.theirs}, ours {match.by_default}", file=sys.stderr)
            yield match


def disagreements(played: Sequence[Match]) -> dict[str, set[float]]:
    optima: dict[str, set[float]] = {}
    for match in played:
        for attempt in (match.theirs, match.by_default, match.on_their_tree):
            if attempt is not None and attempt.optimum is not None:
                optima.setdefault(match.case, set()).add(attempt.optimum)
    return {case: found for case, found in optima.items() if len(found) > 1}


def print_matches(title: str, pairs: Sequence[tuple[Match, Attempt | None]]) -> None:
    rows, verdicts = [], Counter[Verdict]()
    for match, own in pairs:
        row = [match.case, match.peer.name, str(match.theirs)]
        judged = Verdict.UNDECIDED if own is None else verdict(own, match.theirs)
        if own is None:
            row += ["no equal tree", "", ""]
        else:
            width = "" if own.width is None else str(own.width)
            row += [str(own), width, standing(own, match.theirs)]
        rows.append([*row, "" if match.peer.is_central else judged])
        verdicts[judged] += not match.peer.is_central
    if rows:
        print_table(title, ["Problem", "Peer", "Theirs", "Ours", "Our width", "We are", ""], rows)
    if verdicts.total():
        print("\nTarget: " + ", ".join(f"{verdicts[each]} {each}" for each in Verdict) + ".")


def report(played: Sequence[Match]) -> None:
    print(
        f"\nWhole processes, capped at {CAPS.seconds} s and {CAPS.memory >> 30} GiB. Target: DPOP"
        f" {FACTOR_WHEN_LONG}x faster than FRODO and\npyDCOP wherever they need over {LONG_SECONDS}"
        " s, and no slower anywhere. Undecided means that the peer\ngave no answer, and ran"
        " too short a time to prove the factor."
    )
    central = [match for match in played if match.peer.is_central]
    rivals = [match for match in played if not match.peer.is_central]
    print_matches("Each on its own default tree.", [(each, each.by_default) for each in rivals])
    print_matches("Both on the peer's tree.", [(each, each.on_their_tree) for each in rivals])
    print_matches("The central limit.", [(each, each.by_default) for each in central])
    for case, peer, theirs, *own in played:
        for name, attempt in [(peer.name, theirs), *(("Our DPOP", each) for each in own)]:
            if attempt is not None and attempt.stop is Stop.FAILURE:
                print(f"{name} failed on {case}: {attempt.complaint}")
    if differing := disagreements(played):
        raise AssertionError(f"the optima disagree: {differing}")
    print("\nAll optima that were found agree.")


def main() -> None:
    peers, problems = installed_peers(print), cases.generated()
    if folder := os.environ.get("DCOP_PEER_FILES"):
        problems |= cases.real(Path(folder))
    if missing := [name for name in cases.REAL_FILES if name not in problems]:
        print(f"Left out, unless DCOP_PEER_FILES is a folder that has them: {', '.join(missing)}.")
    report(list(matches(problems, peers)))
