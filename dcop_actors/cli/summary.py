"""A result for people to read. The verdict comes last, below however long an assignment."""

import click

from dcop_actors.errors import printable, spelled
from dcop_actors.runtime.memory import format_size
from dcop_actors.runtime.result import Result

_VERDICTS = {
    "optimal": ("green", "proved"),
    "feasible": ("yellow", "not proved optimal"),
    "infeasible": ("red", "every assignment breaks a hard constraint"),
    "unknown": ("yellow", "no allowed assignment was found, and none ruled out"),
}


def summary(result: Result) -> str:
    lines = []
    if result.assignment is not None:
        values = {printable(k): printable(spelled(v)) for k, v in result.assignment.items()}
        width = min(max(map(len, values)), 32)
        lines += [f"{name:<{width}} = {value}" for name, value in values.items()] + [""]
    lines += [f"{click.style(f'{label:<10}', dim=True)} {text}" for label, text in _facts(result)]
    return "\n".join(lines)


def _facts(result: Result) -> list[tuple[str, str]]:
    colour, meaning = _VERDICTS[result.status]
    facts = [("status", f"{click.style(result.status, fg=colour, bold=True)} ({meaning})")]
    if result.cost is not None:
        facts.append(("cost", f"{result.cost} ({result.objective})"))
    bounds = (result.lower_bound, result.upper_bound)
    if result.status != "optimal" and bounds != (None, None):
        facts.append(("bounds", " to ".join("?" if b is None else str(b) for b in bounds)))
    parameters = [f"{key}={spelled(value)}" for key, value in result.parameters.items()]
    facts.append(("algorithm", printable(" ".join([result.algorithm, *parameters]))))
    if (tree := result.tree) is not None:
        built = f"built with {tree.messages:,} messages"
        facts.append(("tree", f"width {tree.width}, depth {tree.depth}, {built}"))
    metrics = result.metrics
    if metrics.messages:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in metrics.messages_by_type.items())
        sizes = f"{format_size(metrics.bytes)}, largest {format_size(metrics.max_message_bytes)}"
        facts.append(("messages", f"{metrics.messages:,} ({kinds}); {sizes}"))
    if metrics.seconds:
        cycles = "" if metrics.cycles is None else f", {metrics.cycles:,} cycles"
        checks = f"{metrics.nccc:,} non-concurrent checks"
        facts.append(("solving", f"{metrics.seconds:.3f} s{cycles}, {checks}"))
    return facts
