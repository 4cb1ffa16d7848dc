"""A problem and its settings as a scenario file."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dcop_actors.formats.global_tables import as_tables, is_on_values
from dcop_actors.formats.listed_form import ListedForm, commonest, distinct_domains
from dcop_actors.formats.scenario.constraints.sums import DEFAULT
from dcop_actors.formats.scenario.schema import SCENARIO_VERSION
from dcop_actors.formats.unique_names import UniqueNames
from dcop_actors.formats.yaml.writing import flow
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Objective, forbidding_cost
from dcop_actors.model.domain import Domain, Value
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import constraints_of, cutoff_of, owners_in
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import Exact, SumCosts, exact
from dcop_actors.wording import printable, spelled

_ONE_WORD = re.compile(r"""[^\s|'"]++""")
_LINE_WIDTH = 100


class NamedDomain(NamedTuple):
    name: str
    values: str
    """As YAML."""


def scenario_text(problem: Problem, settings: Mapping[str, Any], comment: Sequence[str]) -> str:
    remarks = (f"# {printable(line)}".rstrip() for line in comment)
    return "\n".join([*remarks, *scenario_lines(problem, settings), ""])


def scenario_lines(problem: Problem, settings: Mapping[str, Any]) -> Iterator[str]:
    """`settings` are the top-level keys that say how to run the problem, as plain data."""
    yield from head_lines(problem, settings)
    yield from _variables(problem)
    if constraints_of(problem):
        yield from ("", "constraints:")
    names, writer = UniqueNames(), ConstraintWriter(problem)
    for constraint in constraints_of(problem):
        for piece in writer.writable(constraint):
            yield f"  {flow(names.take(piece.name))}:"
            yield from writer.lines(piece)


def head_lines(problem: Problem, settings: Mapping[str, Any]) -> Iterator[str]:
    head: dict[str, Any] = {
        "version": SCENARIO_VERSION,
        "name": problem.name,
        "objective": problem.objective,
    }
    if (cutoff := cutoff_of(problem)) is not None:
        head["cost_below"] = cutoff
    yield from (f"{key}: {flow(value)}" for key, value in (head | dict(settings)).items())


def numbered_domains(variables: Collection[Variable]) -> dict[str, NamedDomain]:
    """By variable. Domains are told apart by their text, as 1, 1.0 and true are equal in Python."""
    texts = {key: flow(domain) for key, domain in distinct_domains(variables).items()}
    names = {text: f"d{at}" for at, text in enumerate(dict.fromkeys(texts.values()))}
    named = {key: NamedDomain(names[text], text) for key, text in texts.items()}
    return {variable.name: named[id(variable.domain)] for variable in variables}


def domain_lines(domains: Iterable[NamedDomain]) -> Iterator[str]:
    return (f"  {flow(name)}: {{values: {values}}}" for name, values in dict(domains).items())


def _variables(problem: Problem) -> Iterator[str]:
    domains = numbered_domains(problem.variables.values())
    yield from ("", "domains:", *domain_lines(domains.values()))
    owners = {variable.owner for variable in problem.variables.values()}
    if lists_agents := len(agents := owners_in(problem)) > len(owners):
        yield from ("", f"agents: {flow(agents)}")
    yield from ("", "variables:")
    name_all_owners = lists_agents or owners != problem.variables.keys()
    for name, variable in problem.variables.items():
        entry: dict[str, Any] = {"domain": domains[name].name}
        if name_all_owners or variable.owner != name:
            entry["agent"] = variable.owner
        yield f"  {flow(name)}: {flow(entry | optional_keys(variable))}"


def optional_keys(variable: Variable) -> dict[str, Any]:
    keys = {"initial_value": variable.initial_value, "noise_level": variable.noise_level or None}
    return {key: value for key, value in keys.items() if value is not None}


class ConstraintWriter:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._words: dict[int, tuple[Domain, list[str] | None]] = {}
        """By the id of a domain, which is kept so that no other gets that id."""

    def writable(self, constraint: Constraint) -> list[Constraint]:
        """Itself, or tables if no key states it, as for an all-different of terms like `q1 + 1`."""
        if isinstance(constraint.table, DifferentCosts):
            domains = [self._problem.variables[name].domain for name in constraint.scope]
            if not is_on_values(constraint.table, domains):
                return as_tables(constraint, "YAML", "keep the file that it came from")
        return [constraint]

    def lines(self, constraint: Constraint) -> Iterator[str]:
        """The keys of one that is `writable`, to stand below its name."""
        problem, table = self._problem, constraint.table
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
            yield from self._table(constraint)
        if constraint.owner is not None:
            yield f"    owner: {flow(constraint.owner)}"

    def _table(self, constraint: Constraint) -> Iterator[str]:
        form = ListedForm(constraint.table, needs_default=False)
        infinity = forbidding_cost(self._problem.objective)
        default = infinity if form.default is None else form.default
        yield from ("    type: extensional", f"    variables: {flow(constraint.scope)}")
        if form.has_default:
            yield f"    default: {flow(default)}"
        if form.count:
            yield "    values:"
        domains = [self._problem.variables[name].domain for name in constraint.scope]
        spellings = [each for domain in domains if (each := self._words_of(domain)) is not None]
        for cost, rows in itertools.groupby(form.rows(), lambda row: row[0]):
            tuples: str | list[list[Value]]
            if len(spellings) == len(domains):
                tuples = " | ".join(
                    " ".join(map(list.__getitem__, spellings, at)) for _, at in rows
                )
            else:
                tuples = [list(map(tuple.__getitem__, domains, at)) for _, at in rows]
            yield f"      {flow(infinity if cost is None else cost)}: {flow(tuples)}"

    def _words_of(self, domain: Domain) -> list[str] | None:
        if id(domain) not in self._words:
            self._words[id(domain)] = domain, _as_words(domain)
        return self._words[id(domain)][1]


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


def _as_words(domain: Domain) -> list[str] | None:
    """None if some value would not be told from the others in `a b | c d`."""
    if any(isinstance(value, tuple | None) for value in domain):
        return None
    words = list(map(spelled, domain))
    are_distinct = len(set(words)) == len(words)
    return words if are_distinct and all(map(_ONE_WORD.fullmatch, words)) else None
