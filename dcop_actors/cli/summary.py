"""A result for people to read. The verdict comes last, below however long an assignment."""

import itertools
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import click

from dcop_actors.cli.terminal import shows_unicode
from dcop_actors.model.costs import Cost, Objective
from dcop_actors.observe.columns import aligned, left, width_of, wrapped
from dcop_actors.observe.flights import seconds_text
from dcop_actors.observe.stages import Moves, MoveTracker, clipped, move_text, recovery_text
from dcop_actors.runtime.limits.memory import format_size
from dcop_actors.runtime.result import OpeningSummary, Result, Status, TreeSummary
from dcop_actors.wording import counted, listed, printable, spelled

_LABEL_COLUMNS = 10
_MOST_STAGES, _MOST_MOVES = 20, 6
_VERDICTS = {
    "optimal": ("green", "proved"),
    "feasible": ("yellow", "not proved optimal"),
    "infeasible": ("red", "every assignment breaks a hard constraint"),
    "unknown": ("yellow", "no allowed assignment was found, and none ruled out"),
}


def summary(result: Result, advice: str | None = None) -> str:
    lines = []
    if result.assignment is not None:
        lines += _values(result.assignment)
    elif result.closest is not None:
        lines.append(click.style("The closest assignment, which is NOT allowed:", fg="yellow"))
        lines += _values(result.closest["assignment"])
    if result.stages:
        lines += _stages(result.stages)
    facts = _facts(result) + ([] if advice is None else [("next", advice)])
    return "\n".join(lines + labelled(facts))


def answer(result: Result, advice: str | None, columns: int) -> str:
    """The end of a lesson: the values run on in a line, and the figures of the run are left out."""
    values = (f"{name}={spelled(value)}" for name, value in (result.assignment or {}).items())
    facts = [("answer", printable(" ".join(values))), *_outcome(result), ("next", advice or "")]
    lines = []
    for label, text in facts:
        if text:
            parts = wrapped(click.unstyle(text), columns - _LABEL_COLUMNS - 1)
            lines += labelled([(label, text if len(parts) == 1 else parts[0])])
            lines += labelled([("", part) for part in parts[1:]])
    return "\n".join(lines)


def labelled(facts: Sequence[tuple[str, str]]) -> list[str]:
    return [f"{click.style(label.ljust(_LABEL_COLUMNS), dim=True)} {text}" for label, text in facts]


def verdict(status: Status) -> str:
    colour, meaning = _VERDICTS[status]
    return f"{click.style(status, fg=colour, bold=True)} ({meaning})"


def _values(assignment: Mapping[str, object]) -> list[str]:
    values = {printable(name): printable(spelled(value)) for name, value in assignment.items()}
    width = min(max(map(width_of, values)), 32)
    return [*(f"{left(name, width)} = {value}" for name, value in values.items()), ""]


def _stages(stages: Sequence[Mapping[str, Any]]) -> list[str]:
    """Of many, the first and the last. What moved goes on below its row."""
    tracker, unicode = MoveTracker(), shows_unicode(sys.stdout)
    left_out = range(_MOST_STAGES // 2, len(stages) - _MOST_STAGES // 2)
    rows = [("stage", "event", "status", "cost", "messages", "moved")]
    for number, stage in enumerate(stages):
        moves = tracker.after(stage)
        if number not in left_out:
            event, cost = clipped(stage["event"] or "-"), stage["cost"]
            figures = "-" if cost is None else str(cost), f"{stage['messages']:,}"
            first, *others = _moved(moves, unicode) or ["-"]
            rows.append((f"{number:,}", event, stage["status"], *figures, first))
            rows += [("", "", "", "", "", line) for line in others]
        elif number == left_out.start:
            rows.append(("...", "", "", "", "", f"({len(left_out):,} more; --json has all)"))
    head, *lines = aligned(rows, to_the_right=(0, 3, 4))
    return [click.style(head, dim=True), *lines, ""]


def _moved(moves: Moves, unicode: bool) -> list[str]:
    shown = [move_text(*each, unicode) for each in itertools.islice(moves.items(), _MOST_MOVES)]
    return shown + [f"and {len(moves) - len(shown):,} more"] * (len(moves) > len(shown))


def _outcome(result: Result) -> list[tuple[str, str]]:
    facts = [("status", verdict(result.status))]
    if result.closest is not None:
        broken = result.closest["broken"]
        how_many = counted(len(broken), "constraint")
        facts.append(("closest", f"not allowed, as it breaks {how_many}: {listed(broken)}"))
    if result.cost is not None:
        facts.append(("cost", f"{result.cost} ({result.objective})"))
    bounds = (result.lower_bound, result.upper_bound)
    if result.status != "optimal" and bounds != (None, None):
        facts.append(("bounds", _interval(*bounds)))
    return facts


def _facts(result: Result) -> list[tuple[str, str]]:
    facts = _outcome(result)
    if result.stages:
        sent = counted(sum(stage["messages"] for stage in result.stages), "message")
        stages = f"{len(result.stages):,}, with {sent} in all; the verdict is of the last"
        facts.insert(0, ("stages", stages))
    if result.cost_by_round is not None:
        facts.append(("rounds", _course(result.cost_by_round, result.objective)))
    if result.cost_by_time:
        facts.append(("course", _course_in_time(result)))
    facts += [("iteration", _iteration(each)) for each in result.iterations or ()]
    facts.append(("algorithm", with_parameters({"name": result.algorithm, **result.parameters})))
    played_by: dict[str, list[str]] = {}
    for variable, role in result.roles.items():
        played_by.setdefault(with_parameters(role), []).append(variable)
    facts += [("except", f"{listed(names)}: {role}") for role, names in played_by.items()]
    if result.opening is not None:
        facts.append(("opening", _opening(result.opening)))
    if result.tree is not None:
        facts.append(("tree", tree_facts(result.tree)))
    metrics = result.metrics
    if metrics.messages:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in metrics.messages_by_type.items())
        sizes = _sizes(metrics.bytes, metrics.max_message_bytes)
        facts.append(("messages", f"{metrics.messages:,} ({kinds}); {sizes}"))
    if metrics.simulated_seconds is not None:
        lost = f", {counted(metrics.lost_messages, 'message')} lost" * bool(metrics.lost_messages)
        facts.append(("simulated", seconds_text(metrics.simulated_seconds) + lost))
    if metrics.counts:
        counts = ", ".join(f"{count:,} {name}" for name, count in metrics.counts.items())
        facts.append(("counted", printable(counts)))
    if metrics.seconds:
        cycles = "" if metrics.cycles is None else f", {metrics.cycles:,} cycles"
        checks = f"{metrics.nccc:,} non-concurrent checks"
        facts.append(("solving", f"{metrics.seconds:.3f} s{cycles}, {checks}"))
    return facts + [("recovery", recovery_text(each)) for each in result.recoveries]


def _opening(opening: OpeningSummary) -> str:
    found = "no allowed assignment" if opening.cost is None else f"cost {opening.cost}"
    return f"{printable(opening.name)}, {found}, with {counted(opening.messages, 'message')}"


def tree_facts(tree: TreeSummary) -> str:
    shape = f"width {tree.width}, depth {tree.depth}"
    return f"{printable(tree.name)}, {shape}, built with {tree.messages:,} messages"


def _interval(lower: Cost | None, upper: Cost | None) -> str:
    return " to ".join("?" if bound is None else str(bound) for bound in (lower, upper))


def _sizes(total: int, largest: int) -> str:
    return f"{format_size(total)}, largest {format_size(largest)}"


def _iteration(facts: Mapping[str, Any]) -> str:
    labels = itertools.takewhile(lambda item: item[0] != "lower_bound", facts.items())
    bounds = _interval(facts["lower_bound"], facts["upper_bound"])
    sizes = _sizes(facts["bytes"], facts["max_message_bytes"])
    return printable(
        " ".join([*(f"{key}={spelled(at)}" for key, at in labels), f"{bounds}; {sizes}"])
    )


def with_parameters(role: Mapping[str, object]) -> str:
    given = {key: value for key, value in role.items() if key != "name" and value is not None}
    words = [f"{key}={spelled(value)}" for key, value in given.items()]
    return printable(" ".join([str(role["name"]), *words]))


def _course(costs: Sequence[Cost | None], objective: Objective | None) -> str:
    course = f"{len(costs) - 1:,}, {_from_first_to_last(costs)}"
    if not (allowed := [cost for cost in costs if cost is not None]):
        return course
    best = min(allowed) if objective == "min" else max(allowed)
    return f"{course}; first at its best in round {costs.index(best):,}"


def _course_in_time(result: Result) -> str:
    times, costs = zip(*result.cost_by_time or (), strict=True)
    course = _from_first_to_last(costs)
    if result.cost is None or result.cost not in costs:
        return course
    time = times[costs.index(result.cost)]
    when = f"after {time:,.4g} s" if result.metrics.cycles is None else f"in cycle {time:,.0f}"
    return f"{course}; first at its best {when}"


def _from_first_to_last(costs: Sequence[Cost | None]) -> str:
    first, last = ("forbidden" if cost is None else cost for cost in (costs[0], costs[-1]))
    return f"from {first} to {last}"
