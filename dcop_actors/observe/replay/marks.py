"""The total and the constraints' states at each row of a page, whatever the page leaves out."""

from collections.abc import Iterable
from typing import Any

from dcop_actors.observe.trace.records import Amount, Change, Score


def merged(scores: Iterable[Score | None]) -> Score | None:
    """One that leads where these do, in their order."""
    if not (given := list(filter(None, scores))):
        return None
    latest = {change[0]: change for score in given for change in score.changes}
    return Score(given[-1].total, list(latest.values()))


class Marks:
    def __init__(self) -> None:
        self._totals: list[tuple[int, str | None]] = []
        self._marks: list[tuple[int, int, int, str | None]] = []
        self._latest: Score | None = None
        self._unlisted: dict[int, Change] = {}

    def add(self, score: Score | None) -> None:
        if score is not None:
            self._latest = score
            for change in score.changes:
                self._unlisted[change[0]] = change

    def show_at(self, row: int) -> None:
        """All that has been added since the last time."""
        if self._latest is not None:
            self._totals.append((row, _digits(self._latest.total)))
            self._marks += [
                (row, constraint, state, _digits(cost))
                for constraint, state, cost in self._unlisted.values()
            ]
            self._latest, self._unlisted = None, {}

    def listed(self) -> dict[str, Any]:
        return {"totals": self._totals, "marks": self._marks}


def _digits(cost: Amount | None) -> str | None:
    """As text, since JavaScript would round a long number."""
    return None if cost is None else str(cost)
