"""A problem and its settings as a scenario file, with every constraint as a table."""

import itertools
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dcop_actors.errors import printable, spelled
from dcop_actors.formats.scenario import SCENARIO_VERSION
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Cost, forbidding_cost
from dcop_actors.model.domain import Domain, Value
from dcop_actors.model.problem import Problem

_PLAIN = re.compile(
    r"[A-Za-z_][\w+-]*(?:(?: \| | )[\w+.-]+)*|-?[0-9][\w.]*(?:(?: \| | )[\w+.-]+)+", re.A
)
_MEANS_MORE = {"true", "false", "null", "yes", "no", "on", "off"}  # to some reader of YAML


def scenario_text(problem: Problem, settings: Mapping[str, Any], comment: Sequence[str]) -> str:
    """`settings` are the top-level keys that say how to run the problem, as plain data."""
    lines = [f"# {printable(line)}".rstrip() for line in comment]
    head: dict[str, Any] = {
        "version": SCENARIO_VERSION,
        "name": problem.name,
        "objective": problem.objective,
    }
    lines += [f"{key}: {_flow(value)}" for key, value in (head | dict(settings)).items()]
    lines += _variables(problem)
    if problem._constraints:
        lines += ["", "constraints:"]
    names: set[str] = set()
    for constraint in problem._constraints:
        name = constraint.name
        while name in names:
            name += "_"
        names.add(name)
        lines += [f"  {_flow(name)}:", *_constraint(constraint, problem)]
    return "\n".join(lines) + "\n"


def _variables(problem: Problem) -> Iterator[str]:
    domains: dict[str, str] = {}  # by their text, as 1, 1.0 and true are equal in Python
    entries = []
    owners = {variable.owner for variable in problem.variables.values()}
    name_all_owners = owners != problem.variables.keys()
    for name, variable in problem.variables.items():
        entry: dict[str, Any] = {
            "domain": domains.setdefault(_flow(variable.domain), f"d{len(domains)}")
        }
        if name_all_owners or variable.owner != name:
            entry["agent"] = variable.owner
        if variable.initial_value is not None:
            entry["initial_value"] = variable.initial_value
        if variable.noise_level:
            entry["noise_level"] = variable.noise_level
        entries.append(f"  {_flow(name)}: {_flow(entry)}")
    yield from ("", "domains:")
    yield from (f"  {name}: {{values: {values}}}" for values, name in domains.items())
    yield from ("", "variables:", *entries)


def _constraint(constraint: Constraint, problem: Problem) -> Iterator[str]:
    table, infinity = constraint.table, forbidding_cost(problem.objective)
    found = map(table.cost, itertools.product(*map(range, table.shape)))
    costs = [infinity if cost is None else cost for cost in found]
    if not constraint.scope:
        yield from ("    type: intention", f'    function: "{costs[0]}"')
        return
    yield from ("    type: extensional", f"    variables: {_flow(constraint.scope)}")
    default, count = Counter(costs).most_common(1)[0]
    has_default = 2 * count > len(costs)
    if has_default:
        yield f"    default: {_flow(default)}"
    tuples: dict[Cost, list[str]] = {}
    words = [_words(problem.variables[name].domain) for name in constraint.scope]
    for cost, values in zip(costs, itertools.product(*words), strict=True):
        if not (has_default and cost == default):
            tuples.setdefault(cost, []).append(" ".join(values))
    if tuples:
        yield "    values:"
    yield from (
        f"      {_flow(cost)}: {_flow(' | '.join(tuples[cost]))}" for cost in sorted(tuples)
    )


def _words(domain: Domain) -> list[str]:
    return [f"'{word}'" if " " in word else word for word in map(spelled, domain)]


def _flow(value: Value | Mapping[str, Any] | Sequence[Any] | None) -> str:
    if isinstance(value, str):
        is_plain = _PLAIN.fullmatch(value) and value.lower() not in _MEANS_MORE
        return value if is_plain else _quoted(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float) and math.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    return json.dumps(value)


def _quoted(text: str) -> str:
    """Python's escapes for what cannot be printed are YAML's too."""
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'
