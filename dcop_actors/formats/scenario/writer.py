"""A problem and its settings as a scenario file."""

import itertools
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from dcop_actors.formats.global_tables import as_tables, is_on_values
from dcop_actors.formats.listed_form import ListedForm, commonest
from dcop_actors.formats.scenario.constraints.sums import DEFAULT
from dcop_actors.formats.scenario.schema import SCENARIO_VERSION
from dcop_actors.formats.unique_names import UniqueNames
from dcop_actors.formats.yaml.scalars import plain_scalar
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Objective, forbidding_cost
from dcop_actors.model.domain import Domain, Value
from dcop_actors.model.problem import Problem, Variable, constraints_of, cutoff_of, owners_in
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import Exact, SumCosts, as_plain, exact
from dcop_actors.wording import printable, spelled

_PLAIN = re.compile(
    r"[A-Za-z_][\w+-]*+(?:(?: \| | )[\w+.-]++)*+|-?[0-9][\w.]*+(?:(?: \| | )[\w+.-]++)++", re.A
)
_MEANS_MORE = {"true", "false", "null", "yes", "no", "on", "off"}  # to some reader of YAML
_ONE_WORD = re.compile(r"""[^\s|'"]++""")
_LINE_WIDTH = 100


def scenario_text(problem: Problem, settings: Mapping[str, Any], comment: Sequence[str]) -> str:
    return "".join(f"{line}\n" for line in scenario_lines(problem, settings, comment))


def scenario_lines(
    problem: Problem, settings: Mapping[str, Any], comment: Sequence[str]
) -> Iterator[str]:
    """`settings` are the top-level keys that say how to run the problem, as plain data."""
    yield from (f"# {printable(line)}".rstrip() for line in comment)
    yield from head_lines(problem, settings)
    domains = {id(each.domain): each.domain for each in problem.variables.values()}
    yield from _variables(problem, {key: flow(domain) for key, domain in domains.items()})
    words = {key: words_of(domain) for key, domain in domains.items()}
    if constraints_of(problem):
        yield from ("", "constraints:")
    names = UniqueNames()
    for constraint in (piece for each in constraints_of(problem) for piece in held(each, problem)):
        yield f"  {flow(names.take(constraint.name))}:"
        yield from constraint_lines(constraint, problem, words)


def head_lines(problem: Problem, settings: Mapping[str, Any]) -> Iterator[str]:
    head: dict[str, Any] = {
        "version": SCENARIO_VERSION,
        "name": problem.name,
        "objective": problem.objective,
    }
    if (cutoff := cutoff_of(problem)) is not None:
        head["cost_below"] = cutoff
    yield from (f"{key}: {flow(value)}" for key, value in (head | dict(settings)).items())


def held(constraint: Constraint, problem: Problem) -> list[Constraint]:
    """An expression can make an all-different of terms such as `q1 + 1`, which no key states."""
    if isinstance(constraint.table, DifferentCosts):
        domains = [problem.variables[name].domain for name in constraint.scope]
        if not is_on_values(constraint.table, domains):
            return as_tables(constraint, "YAML", "keep the file that it came from")
    return [constraint]


def _variables(problem: Problem, texts: Mapping[int, str]) -> Iterator[str]:
    # Domains are told apart by their text, as 1, 1.0 and true are equal in Python.
    names = {text: f"d{at}" for at, text in enumerate(dict.fromkeys(texts.values()))}
    yield from ("", "domains:")
    yield from (f"  {name}: {{values: {text}}}" for text, name in names.items())
    owners = {variable.owner for variable in problem.variables.values()}
    if lists_agents := len(agents := owners_in(problem)) > len(owners):
        yield from ("", f"agents: {flow(agents)}")
    yield from ("", "variables:")
    name_all_owners = lists_agents or owners != problem.variables.keys()
    for name, variable in problem.variables.items():
        entry: dict[str, Any] = {"domain": names[texts[id(variable.domain)]]}
        if name_all_owners or variable.owner != name:
            entry["agent"] = variable.owner
        yield f"  {flow(name)}: {flow(entry | optional_keys(variable))}"


def optional_keys(variable: Variable) -> dict[str, Any]:
    keys = {"initial_value": variable.initial_value, "noise_level": variable.noise_level or None}
    return {key: value for key, value in keys.items() if value is not None}


def constraint_lines(
    constraint: Constraint, problem: Problem, words: Mapping[int, list[str] | None]
) -> Iterator[str]:
    table = constraint.table
    if not constraint.scope:
        cost = forbidding_cost(problem.objective) if table.cost([]) is None else table.cost([])
        yield from ("    type: intention", f'    function: "{cost}"')
    elif isinstance(table, SumCosts):
        yield from _sum(constraint.scope, table, problem)
    elif isinstance(table, DifferentCosts):
        yield "    type: all_different"
        yield from _wrapped("variables", "[]", list(map(flow, constraint.scope)))
        if table.forbidden is None:
            yield f"    weight: {flow(table.costs.item(1))}"
    else:
        yield from _table(constraint, problem, words)
    if constraint.owner is not None:
        yield f"    owner: {flow(constraint.owner)}"


def _sum(scope: Sequence[str], table: SumCosts, problem: Problem) -> Iterator[str]:
    terms = {
        flow(name): _term([base + table.step * at for at in own], problem.variables[name].domain)
        for name, own, base in zip(scope, table.amounts, table.bases, strict=True)
    }
    yield "    type: sum"
    if set(terms.values()) == {"1"}:
        yield from _wrapped("terms", "[]", list(terms))
    else:
        yield from _wrapped("terms", "{}", [f"{name}: {term}" for name, term in terms.items()])
    limits = {key: limit for key, limit in table.limits._asdict().items() if limit is not None}
    for key, limit in limits.items():
        yield f"    {key}: {flow(limit if limit in (math.inf, -math.inf) else exact(limit))}"
    if table.totals is not None and table.cost_text is None:
        yield from _wrapped("cost", "{}", _cost_by_total(table, table.totals, problem.objective))
    elif table.cost_text is not None:
        yield f"    cost: {flow(table.cost_text)}"


def _term(amounts: Sequence[Exact], domain: Domain) -> str:
    if all(isinstance(value, int | float) and math.isfinite(value) for value in domain):
        pairs = list(zip(amounts, map(exact, domain), strict=True))
        factor = next((Fraction(amount) / value for amount, value in pairs if value), 0)
        if all(amount == factor * value for amount, value in pairs):
            return flow(factor)
    by_value: dict[Any, Exact] = {v: own for v, own in zip(domain, amounts, strict=True) if own}
    is_sparse = 0 < 4 * len(by_value) <= len(domain) and set(map(type, domain)) in ({int}, {str})
    return flow(by_value if is_sparse else amounts)


def _cost_by_total(table: SumCosts, totals: Array, objective: Objective) -> list[str]:
    infinity, base = forbidding_cost(objective), sum(table.bases)
    costs = table.costs[:-1].astype(object)
    forbidden = np.zeros(costs.size, bool) if table.forbidden is None else table.forbidden[:-1]
    usual, _ = commonest(table.costs[:-1], forbidden)
    costs[forbidden], default = infinity, infinity if usual is None else usual
    listed = zip(totals[costs != default].tolist(), costs[costs != default], strict=True)
    entries = [f"{flow(base + table.step * at)}: {flow(cost)}" for at, cost in listed]
    return [*entries, f"{DEFAULT}: {flow(default)}"]


def _wrapped(key: str, brackets: str, items: Sequence[str]) -> Iterator[str]:
    line = f"    {key}: {brackets[0]}{items[0]}"
    for item in items[1:]:
        if len(line) + len(item) + len(", ,") > _LINE_WIDTH:
            yield f"{line},"
            line = f"      {item}"
        else:
            line += f", {item}"
    yield line + brackets[1]


def _table(
    constraint: Constraint, problem: Problem, words: Mapping[int, list[str] | None]
) -> Iterator[str]:
    form = ListedForm(constraint.table, needs_default=False)
    infinity = forbidding_cost(problem.objective)
    default = infinity if form.default is None else form.default
    yield from ("    type: extensional", f"    variables: {flow(constraint.scope)}")
    if form.has_default:
        yield f"    default: {flow(default)}"
    if form.count:
        yield "    values:"
    domains = [problem.variables[name].domain for name in constraint.scope]
    spellings = [each for domain in domains if (each := words[id(domain)]) is not None]
    for cost, rows in itertools.groupby(form.rows(), lambda row: row[0]):
        tuples: str | list[list[Value]]
        if len(spellings) == len(domains):
            tuples = " | ".join(" ".join(map(list.__getitem__, spellings, at)) for _, at in rows)
        else:
            tuples = [list(map(tuple.__getitem__, domains, at)) for _, at in rows]
        yield f"      {flow(infinity if cost is None else cost)}: {flow(tuples)}"


def words_of(domain: Domain) -> list[str] | None:
    """None if some value would not be told from the others in `a b | c d`."""
    if any(isinstance(value, tuple | None) for value in domain):
        return None
    words = list(map(spelled, domain))
    are_distinct = len(set(words)) == len(words)
    return words if are_distinct and all(map(_ONE_WORD.fullmatch, words)) else None


def flow(value: Value | Fraction | Mapping[str, Any] | Sequence[Any]) -> str:
    if isinstance(value, str):
        is_plain = _PLAIN.fullmatch(value) and value.lower() not in _MEANS_MORE
        return value if is_plain and type(plain_scalar(value)) is str else _quoted(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, Fraction):
        return _fraction(value)
    if isinstance(value, float) and math.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    return json.dumps(value)


def _fraction(number: Fraction) -> str:
    is_short = Fraction(text := repr(plain := as_plain(number))) == number == exact(plain)
    return text if is_short else f"{number.numerator}/{number.denominator}"


def _quoted(text: str) -> str:
    """Python's escapes for what cannot be printed are YAML's too."""
    escaped = printable(text.replace("\\", "\\\\").replace('"', '\\"'))
    if not unicodedata.is_normalized("NFC", text):  # or reading would make it so
        escaped = escaped.encode("ascii", "backslashreplace").decode()
    return f'"{escaped}"'
