"""Words for columns, groups of runs and numbers."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from dcop_actors.lab.sweep.estimates import Estimate, Measure, Statistic
from dcop_actors.lab.sweep.records import hashable
from dcop_actors.lab.sweep.sources import digest_of
from dcop_actors.wording import printable, spelled

NOTHING = "\N{EN DASH}"

_TITLES = {
    "internal_messages": "Messages within an owner",
    "max_message_bytes": "Largest message (bytes)",
    "max_message_entries": "Largest message (entries)",
    "nccc": "NCCC",
    "seconds": "Solver time (s)",
    "simulated_seconds": "Simulated time (s)",
    "network.delay": "Delay (s)",
    "network.bandwidth": "Bandwidth (bytes/s)",
    "network.loss": "Loss",
    "network.check_time": "Time of a check (s)",
    "total_seconds": "Total time (s)",
    "tree.separator_tuples": "Largest separator (tuples)",
    "iterations.number": "Iteration",
}
_ENDINGS = {
    "timeout": "at the time limit",
    "memory": "at the memory limit",
    "cycles": "at the cycle limit",
    "simulated": "at the simulated limit",
    "error": "in error",
}
_BARE = ("problem", "algorithm", "tree", "schedule", "network", "outcome", "status")
_MOST_LINKS_SHOWN = 2


def described(written: str | Mapping[str, Any]) -> str:
    """A scenario's problem or algorithm, in full."""
    if isinstance(written, str):
        return written
    (_, name), *parameters = written.items()
    return " ".join([name, *(f"{key}={spelled(hashable(value))}" for key, value in parameters)])


def setting_of_network(key: str, written: Any) -> Any:
    """As its column has it: a number, or else a label that no other value has."""
    if key == "links":
        if len(written) > _MOST_LINKS_SHOWN:
            return f"{len(written):,} links ({digest_of(json.dumps(written).encode())[:6]})"
        return "; ".join(map(_link, written)) or "none"
    if isinstance(written, Mapping):
        [(shape, figures)] = written.items()
        return f"{shape}({spelled(figures).strip('[]')})"
    return "unlimited" if isinstance(written, str) else written


def _link(written: Mapping[str, Any]) -> str:
    changes = [
        f"{key} {setting_of_network(key, value)}"
        for key, value in written.items()
        if key != "between"
    ]
    return " ".join(["\N{EN DASH}".join(written["between"]), *changes])


def family_of(column: str) -> str:
    head = column.partition(".")[0]
    return head if head in ("problem", "network") else "algorithm"


class Names:
    """`labels` are the file's own titles, by column."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._labels = labels

    def title(self, column: str) -> str:
        if (given := self._labels.get(column) or _TITLES.get(column)) is not None:
            return given
        family, _, name = column.partition(".")
        if family == "iterations" and len(name) > 1:
            return self.title(name)
        if family in ("parameters", "messages_by_type", "iterations"):
            return name  # a symbol, whose case matters
        words = name if family in ("problem", "counts") and name else column.replace(".", " ")
        return words.replace("_", " ").capitalize()

    def measure(self, measure: Measure) -> str:
        if measure.per is None:
            return self.title(measure.column)
        return f"{self.title(measure.column)} / {self.title(measure.per).lower()}"

    def groups(self, columns: Sequence[str], keys: Sequence[tuple[Any, ...]]) -> list[str]:
        """For each key, what tells it from the others."""
        points = [dict(zip(columns, key, strict=True)) for key in keys]

        def peers(column: str, point: Mapping[str, Any]) -> tuple[str, object]:
            # A parameter is worth naming only beside other values for the same algorithm.
            family = family_of(column)
            return column, None if column == family else point.get(family)

        values = defaultdict(set)
        for point in points:
            for column, value in point.items():
                if value is not None or not column.startswith("network."):  # None is not timed
                    values[peers(column, point)].add(value)
        names = []
        for point in points:
            shown = [column for column, value in point.items() if value is not None]
            differing = [column for column in shown if len(values[peers(column, point)]) > 1]
            differing = differing or [column for column in shown if column in _BARE[:2]] or shown
            names.append(", ".join(self._setting(column, point[column]) for column in differing))
        return names

    def heading(
        self, columns: Sequence[str], keys: Sequence[tuple[Any, ...]]
    ) -> tuple[str, list[str]]:
        """A title, and a label under it for each key. What varies alone needs naming only once."""
        places = range(len(columns))
        varying = [at for at in places if len({key[at] for key in keys}) > 1] or places
        if len(varying) > 1:
            return self.title(columns[0]), self.groups(columns, keys)
        column = columns[at := varying[0]]
        return self.title(column), [self.value(column, key[at]) for key in keys]

    def value(self, column: str, value: Any) -> str:
        if column == "network.bandwidth" and isinstance(value, int):
            return f"{_with_prefix(value)}B/s"
        if isinstance(value, float):
            return spelled(value).removesuffix(".0")
        return "" if value is None else printable(spelled(value))

    def _setting(self, column: str, value: Any) -> str:
        if column in _BARE:
            return self.value(column, value)
        name = self._labels.get(column) or column.rpartition(".")[2]
        return f"{printable(name)} = {self.value(column, value)}"


def _with_prefix(amount: int) -> str:
    power = max(power for power in range(5) if amount % 1000**power == 0)
    return f"{amount // 1000**power:,} {('', 'k', 'M', 'G', 'T')[power]}"


def tick(column: str, value: float) -> str:
    if column == "network.bandwidth" and isinstance(value, int):
        return _with_prefix(value).replace(" ", "")
    return number(value)


def number(value: float | None) -> str:
    if value is None:
        return NOTHING
    if abs(value) >= 1e10:
        return f"{value:.2e}".replace("e+", "e")
    return f"{round(value):,}" if abs(value) >= 999.95 else f"{value:.4g}"


def bounded(estimate: Estimate, statistic: Statistic) -> str:
    return "\N{GREATER-THAN OR EQUAL TO} " * estimate.at_least + number(estimate.value(statistic))


def endings(unfinished: Mapping[str, int], out_of: int | None = None) -> str:
    whole = "" if out_of is None else f" of {out_of:,}"
    return ", ".join(
        f"{count:,}{whole} {_ENDINGS.get(outcome, outcome)}"
        for outcome, count in unfinished.items()
    )
