"""A problem as XCSP 2.1 within FRODO's schema: soft relations, and two global constraints."""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from xml.sax.saxutils import quoteattr

import numpy as np

from dcop_actors.formats.global_tables import as_tables
from dcop_actors.formats.listed_form import ListedForm, distinct_domains
from dcop_actors.formats.unique_names import UniqueNames
from dcop_actors.formats.xcsp.written_globals import written_global
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, cutoff_of
from dcop_actors.wording import Notify, listed, printable, quoted

_IDENTIFIER = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_LARGEST_VALUE = 2**31 - 1

Words = tuple[str, ...]


def xcsp_lines(problem: Problem, note: Notify) -> Iterator[str]:
    return _Writer(problem, note).lines()


class _Writer:
    def __init__(self, problem: Problem, note: Notify) -> None:
        self._problem = problem
        variables = problem.variables
        # FRODO's schema gives all names one space. Those of variables matter most.
        kept = {name for name in variables if _IDENTIFIER.fullmatch(name)}
        self._names = UniqueNames(kept)
        self._variables = {name: name if name in kept else self._new(name) for name in variables}
        self._agents = {
            owner: self._new(f"agent_{owner}" if owner in variables else owner)
            for owner in dict.fromkeys(each.owner for each in variables.values())
        }
        domains = distinct_domains(variables.values())
        self._values = {key: _values(domain) for key, domain in domains.items()}
        self._domains = {words: self._new("d") for words in dict.fromkeys(self._values.values())}
        self._domain_of = {key: self._domains[words] for key, words in self._values.items()}
        self._numbers = {key: tuple(map(int, words)) for key, words in self._values.items()}
        self._constraints = [form for each in constraints_of(problem) for form in self._forms(each)]
        self._report(note, {key for key, domain in domains.items() if not _fits(domain)})

    def _new(self, name: str) -> str:
        letters = (
            char for char in unicodedata.normalize("NFKD", name) if char.isascii() or char.isalnum()
        )
        plain = re.sub(r"\W", "_", "".join(letters), flags=re.ASCII)
        return self._names.take(plain if _IDENTIFIER.fullmatch(plain) else f"_{plain}")

    def _forms(self, constraint: Constraint) -> list[tuple[Constraint, tuple[str, str] | None]]:
        """Each with its reference and parameters, if it stays a global constraint."""
        tables = [constraint]
        if type(constraint.table) is not CostTable:
            names = [self._variables[name] for name in constraint.scope]
            domains = [self._numbers[key] for key in self._domain_keys(constraint)]
            if len(names) > 1 and (forms := written_global(constraint.table, names, domains)):
                return [(constraint, form) for form in forms]
            tables = as_tables(constraint, "XCSP", "write YAML; wcsp too holds any limit on a sum")
        return [(self._on_a_variable(each), None) for each in tables]

    def _on_a_variable(self, constraint: Constraint) -> Constraint:
        """A constant goes on the first variable, as FRODO has no constraint without variables."""
        if constraint.scope:
            return constraint
        first, table = next(iter(self._problem.variables.values())), constraint.table
        unary = CostTable((len(first.domain),), table.costs, table.forbidden, np.zeros((1, 0), int))
        return Constraint(constraint.name, (first.name,), unary)

    def _report(self, note: Notify, renumbered: set[int]) -> None:
        variables = self._problem.variables
        owners = {owner: new for owner, new in self._agents.items() if owner not in variables}
        pairs = [*self._variables.items(), *owners.items()]
        if renamed := [f"{quoted(old)} is {new}" for old, new in pairs if old != new]:
            note(f"XCSP allows fewer names: {listed(renamed, 4)}")
        if names := [name for name, each in variables.items() if id(each.domain) in renumbered]:
            note(f"XCSP values are whole numbers: those of {listed(names, 4)} are numbered from 0")
        if cutoff_of(self._problem) is not None:
            note("the bound on the total is written as maximalCost, which FRODO does not act on")

    def lines(self) -> Iterator[str]:
        problem, constraints = self._problem, self._constraints
        arity = max((len(each.scope) for each, _ in constraints), default=1)
        cutoff = cutoff_of(problem)
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield "<instance>"
        yield (
            f"  <presentation name={quoteattr(printable(problem.name))} "
            f'maxConstraintArity="{arity}" maximize="{str(problem.objective == "max").lower()}" '
            'format="XCSP 2.1_FRODO"/>'
        )
        yield from self._variable_lines()
        relations: dict[tuple[object, ...], tuple[str, Constraint]] = {}
        for constraint, form in constraints:
            if form is None and (key := self._relation_key(constraint)) not in relations:
                relations[key] = self._new("r"), constraint
        yield f'  <relations nbRelations="{len(relations)}">'
        yield from itertools.starmap(self._relation, relations.values())
        yield "  </relations>"
        bound = "" if cutoff is None else f' maximalCost="{self._cost(cutoff)}"'
        yield f'  <constraints nbConstraints="{len(constraints)}"{bound}>'
        for constraint, form in constraints:
            reference = relations[self._relation_key(constraint)][0] if form is None else form[0]
            end = "/>" if form is None else f"><parameters>{form[1]}</parameters></constraint>"
            scope = " ".join(self._variables[name] for name in constraint.scope)
            yield (
                f'    <constraint name="{self._new(constraint.name)}" '
                f'arity="{len(constraint.scope)}" scope="{scope}" '
                f'reference="{reference}"{end}'
            )
        yield from ("  </constraints>", "</instance>")

    def _variable_lines(self) -> Iterator[str]:
        yield f'  <agents nbAgents="{len(self._agents)}">'
        yield from (f'    <agent name="{name}"/>' for name in self._agents.values())
        yield from ("  </agents>", f'  <domains nbDomains="{len(self._domains)}">')
        for words, name in self._domains.items():
            yield f'    <domain name="{name}" nbValues="{len(words)}">{_span(words)}</domain>'
        yield from ("  </domains>", f'  <variables nbVariables="{len(self._variables)}">')
        for name, each in self._problem.variables.items():
            yield (
                f'    <variable name="{self._variables[name]}" '
                f'domain="{self._domain_of[id(each.domain)]}" agent="{self._agents[each.owner]}"/>'
            )
        yield "  </variables>"

    def _domain_keys(self, constraint: Constraint) -> list[int]:
        return [id(self._problem.variables[name].domain) for name in constraint.scope]

    def _relation_key(self, constraint: Constraint) -> tuple[object, ...]:
        return constraint.table, *(self._domain_of[key] for key in self._domain_keys(constraint))

    def _relation(self, name: str, constraint: Constraint) -> str:
        form = ListedForm(constraint.table)
        words = [self._values[key] for key in self._domain_keys(constraint)]
        # FRODO's schema allows no relation without a tuple.
        every = form.rows() if form.count else iter([(form.default, [0] * len(words))])
        groups = (
            f"{self._cost(cost)}:"
            + "|".join(" ".join(map(tuple.__getitem__, words, at)) for _, at in rows)
            for cost, rows in itertools.groupby(every, lambda row: row[0])
        )
        return (
            f'    <relation name="{name}" arity="{len(words)}" nbTuples="{form.count or 1}" '
            f'semantics="soft" defaultCost="{self._cost(form.default)}">'
            f"{'|'.join(groups)}</relation>"
        )

    def _cost(self, cost: Cost | None) -> str:
        if cost is None:
            return "infinity" if self._problem.objective == "min" else "-infinity"
        return f"{Decimal(repr(cost)):f}"  # the schema allows no exponent


def _fits(domain: Domain) -> bool:
    return all(type(value) is int and abs(value) <= _LARGEST_VALUE for value in domain)


def _values(domain: Domain) -> Words:
    return tuple(map(str, domain if _fits(domain) else range(len(domain))))


def _span(words: Words) -> str:
    is_run = all(int(word) == at for at, word in enumerate(words, int(words[0])))
    return f"{words[0]}..{words[-1]}" if is_run and len(words) > 2 else " ".join(words)
