"""An explanation for a planner to read: the verdict, and then short lists, the largest first."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import click

from dcop_actors.cli.summary import labelled, verdict
from dcop_actors.lab.explain.explanation import Explanation
from dcop_actors.model.costs import Cost
from dcop_actors.model.names import as_text
from dcop_actors.model.problem import COST_BELOW
from dcop_actors.observe.columns import aligned
from dcop_actors.wording import counted, listed, printable, spelled

_WIDEST_NAME = 40
_MOST_VARIABLES = 5
_LONGER = 3  # a conflict is of use only as a whole, so its list may be so many times as long

Row = tuple[str, ...]


def explanation_text(found: Explanation, top: int) -> str:
    facts = [("status", verdict(found.status))]
    if found.broken:
        broken = counted(len(found.broken), "constraint")
        facts = [("status", f"{click.style('not allowed', fg='red', bold=True)} (breaks {broken})")]
    if found.cost is not None:
        facts.append(("cost", f"{found.cost} ({found.objective})"))
    parts = ["\n".join(labelled(facts))]
    if found.conflict is not None:
        parts += _conflict(found, found.conflict, _LONGER * top)
    if found.broken:
        parts.append(_section("Broken:", _described(found, found.broken), top))
    if found.costs is not None and found.costs_by_owner is not None:
        what = "Cost" if found.objective == "min" else "Value"
        unbroken = {name: cost for name, cost in found.costs.items() if cost is not None}
        parts.append(_costs(f"{what} by constraint:", unbroken, top))
        parts.append(_costs(f"{what} by owner:", found.costs_by_owner, top))
        telling = (at for at in found.sums if _room(at) < math.inf or found.costs[at["name"]] != 0)
        sums = sorted(telling, key=_room)
        parts.append(
            _section("Sums, the tightest first:", [(s["name"], _sum(s)) for s in sums], top)
        )
    return "\n\n".join(filter(None, parts))


def _conflict(found: Explanation, names: Sequence[str], top: int) -> list[str]:
    title, remarks = "This constraint cannot hold:", []
    if len(names) > 1:
        title = f"These {len(names):,} constraints cannot all hold:"
        remarks.append(
            "Without any one of them, the others can hold. Further conflicts may then show."
            if found.minimal
            else "Fewer of them may be enough for a conflict."
        )
    if found.reason is not None:
        remarks.insert(0, f"{found.reason[0].upper()}{found.reason[1:]}.")
    return [_section(title, _described(found, names), top), "\n".join(remarks)]


def _described(found: Explanation, names: Sequence[str]) -> list[Row]:
    values, sums = found.assignment, dict[str, list[str]]()
    for each in sorted(found.sums, key=_room):
        sums.setdefault(each["name"], []).append(_sum(each))

    def described(name: str) -> str:
        if name == COST_BELOW and name not in found.scopes:
            return "the bound on the total cost"
        scope = found.scopes[name]
        if values is not None and name in sums:
            return sums[name][0]
        shown = [
            as_text(at) + ("" if values is None else f"={spelled(values[at])}") for at in scope
        ]
        on = f"on {listed(shown, _MOST_VARIABLES)}" if scope else "on no variable"
        return f"{sums[name][0]}, {on}" if len(sums.get(name, ())) == 1 else on

    return [(name, described(name)) for name in names]


def _costs(title: str, costs: Mapping[Any, Cost | None], top: int) -> str:
    paid = {name: cost for name, cost in costs.items() if cost != 0}
    if not paid:
        return ""
    figures = ["broken" if cost is None else _number(cost) for cost in paid.values()]
    width = max(map(len, figures[:top]))
    rows = [(as_text(name), at.rjust(width)) for name, at in zip(paid, figures, strict=True)]
    rest = list(paid.values())[top:]
    together = f", together {_number(sum(filter(None, rest)))}" * (None not in rest)
    lines = [_section(title, rows, top, together)]
    if free := len(costs) - len(paid):
        lines.append(f"  and {free:,} at 0")
    return "\n".join(lines)


def _section(title: str, rows: Sequence[Row], top: int, about_the_rest: str = "") -> str:
    if not rows:
        return ""
    shown = [(printable(name), text) for name, text in rows[:top]]
    lines = [f"  {line}" for line in aligned(shown, widest=_WIDEST_NAME)]
    if len(rows) > top:
        lines.append(f"  and {len(rows) - top:,} more{about_the_rest}")
    return "\n".join([click.style(title, bold=True), *lines])


def _sum(facts: Mapping[str, Any]) -> str:
    total, low, high = facts["total"], facts["at_least"], facts["at_most"]
    words = [("total", total), ("at least", low), ("at most", high)]
    if low == high:
        words[1:] = [("exactly", low)]
    said = [f"{label} {_number(figure)}" for label, figure in words if figure is not None]
    return ", ".join(said) or "a sum"


def _room(facts: Mapping[str, Any]) -> float:
    """How far the total is inside its nearer limit, as a share of that."""
    total, sides = facts["total"] or 0, ((facts["at_least"], -1), (facts["at_most"], 1))
    rooms = (sign * (at - total) / (abs(at) or 1) for at, sign in sides if at is not None)
    return min(rooms, default=math.inf)


def _number(number: Cost) -> str:
    return str(number) if isinstance(number, int) else f"{number:.10g}"
