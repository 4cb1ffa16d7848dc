"""A result for people to read. The verdict comes last, below however long an assignment."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import click

from dcop_actors.model.costs import Cost, Objective
from dcop_actors.runtime.limits.memory import format_size
from dcop_actors.runtime.result import Result, TreeSummary
from dcop_actors.wording import listed, printable, spelled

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
        facts.append(("bounds", _interval(*bounds)))
    if result.cost_by_round is not None:
        facts.append(("rounds", _course(result.cost_by_round, result.objective)))
    facts += [("iteration", _iteration(each)) for each in result.iterations or ()]
    facts.append(("algorithm", with_parameters({"name": result.algorithm, **result.parameters})))
    played_by: dict[str, list[str]] = {}
    for variable, role in result.roles.items():
        played_by.setdefault(with_parameters(role), []).append(variable)
    facts += [("except", f"{listed(names)}: {role}") for role, names in played_by.items()]
    if result.tree is not None:
        facts.append(("tree", tree_facts(result.tree)))
    metrics = result.metrics
    if metrics.messages:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in metrics.messages_by_type.items())
        sizes = _sizes(metrics.bytes, metrics.max_message_bytes)
        facts.append(("messages", f"{metrics.messages:,} ({kinds}); {sizes}"))
    if metrics.counts:
        counted = ", ".join(f"{count:,} {name}" for name, count in metrics.counts.items())
        facts.append(("counted", printable(counted)))
    if metrics.seconds:
        cycles = "" if metrics.cycles is None else f", {metrics.cycles:,} cycles"
        checks = f"{metrics.nccc:,} non-concurrent checks"
        facts.append(("solving", f"{metrics.seconds:.3f} s{cycles}, {checks}"))
    return facts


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
    first, last = ("forbidden" if cost is None else cost for cost in (costs[0], costs[-1]))
    course = f"{len(costs) - 1:,}, from {first} to {last}"
    if not (allowed := [cost for cost in costs if cost is not None]):
        return course
    best = min(allowed) if objective == "min" else max(allowed)
    return f"{course}; first at its best in round {costs.index(best):,}"
