"""What every view says of a stage and of a lost host, and the values that variables have left."""

from collections.abc import Mapping
from typing import Any, get_args

from dcop_actors.model.names import as_text
from dcop_actors.observe.payload import shortened, words
from dcop_actors.runtime.events import Phase
from dcop_actors.wording import counted, listed, printable, quoted

Moves = dict[str, dict[str, Any]]
"""For each variable that moved, its value `from` before and the one it went `to`."""

_LONGEST_WORD = 32
_MOST_MOVES = 32


class MoveTracker:
    """Gives the moves of each stage, from the latest allowed assignment before it."""

    def __init__(self) -> None:
        self._values: dict[Any, Any] = {}

    def after(self, stage: Mapping[str, Any]) -> Moves:
        """There is no `from` for a value of the run's start, which no stage has ended on."""
        before, moves = self._values, {}
        self._values = dict(stage["assignment"] or before)
        for name in stage["changed"]:
            old = {"from": shortened(before[name])} if name in before else {}
            moves[as_text(name)] = old | {"to": shortened(self._values[name])}
        return moves


def stage_title(number: int, event: str | None) -> str:
    return f"stage {number:,}" + ("" if event is None else f" ({clipped(event)})")


def move_text(name: str, move: Mapping[str, Any], unicode: bool) -> str:
    old = [clipped(words(move["from"]))] if "from" in move else []
    return " ".join([clipped(name), *old, "→" if unicode else "->", clipped(words(move["to"]))])


def moves_text(moves: Moves, unicode: bool) -> str:
    return listed((move_text(*each, unicode) for each in moves.items()), _MOST_MOVES)


def recovery_text(recovery: Mapping[str, Any]) -> str:
    phase, agents = recovery["phase"], recovery["agents"]
    when = f"in the {phase} phase" if phase in get_args(Phase) else "before the agents started"
    lost = f"Lost host {quoted(recovery['host'])} after {recovery['seconds']:,.1f} s, {when}"
    moved = f"{counted(agents, 'agent')} moved to {listed(recovery['moved_to'])}"
    return printable(f"{lost}: {recovery['cause']}. {moved if agents else 'No agent moved'}.")


def clipped(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_WORD else f"{text[: _LONGEST_WORD - 3]}..."
