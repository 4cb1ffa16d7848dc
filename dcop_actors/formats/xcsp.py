"""XCSP 2.1, as FRODO and DCOPSolver write it."""

import contextlib
import functools
import math
from collections.abc import Iterator
from pathlib import Path

from dcop_actors.errors import MISSPELLING, InputError, closest, quoted, suggestion
from dcop_actors.formats.literals import parse_cost, parse_number, parse_range
from dcop_actors.formats.xcsp_formulas import Formula
from dcop_actors.formats.xcsp_relations import Relation
from dcop_actors.formats.xml_document import Element, parse_xml
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import forbidding_cost
from dcop_actors.model.domain import Domain, Value, checked_domain
from dcop_actors.model.problem import Problem

# The element that each section lists. A misspelt one would silently drop part of the problem.
_SECTIONS = {
    "agents": "agent",
    "domains": "domain",
    "variables": "variable",
    "relations": "relation",
    "predicates": "predicate",
    "functions": "function",
    "constraints": "constraint",
}
_OTHER_SECTIONS = ("presentation", "GuiPresentation")
# XCSP allows attributes of any name, but one nearly like these would silently change the answer.
_OPTIONAL_ATTRIBUTES = {
    "presentation": ("maximize", "type"),
    "variable": ("agent", "type"),
    "relation": ("defaultCost",),
    "constraints": ("initialCost", "maximalCost"),
}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def read_xcsp(text: str, path: Path) -> Problem:
    return _Reader(parse_xml(text, str(path)), path).read()


def _required(element: Element, attribute: str) -> str:
    if attribute not in element.attributes:
        raise InputError(f'needs the attribute "{attribute}"')
    return element.attributes[attribute].strip()


def _check_attributes(element: Element) -> None:
    for key in element.attributes:
        if (meant := _misspelling_of(key, element.tag)) is not None:
            raise InputError(f"has unknown attribute {quoted(key)}; did you mean {quoted(meant)}?")


@functools.lru_cache(256)
def _misspelling_of(key: str, tag: str) -> str | None:
    optional = _OPTIONAL_ATTRIBUTES.get(tag, ())
    return None if key in optional else closest(key, optional, MISSPELLING)


def _domain_values(text: str) -> Iterator[Value]:
    for word in text.split():
        if (values := parse_range(word)) is not None:
            yield from values
        elif (number := parse_number(word)) is not None:
            yield number
        else:
            raise InputError(f"has {quoted(word)}, which is neither a number nor a range")


class _Reader:
    def __init__(self, root: Element, path: Path) -> None:
        self.root = root
        self.path = path
        self.domains: dict[str, Domain] = {}
        self.references: dict[str, tuple[Element, Relation | Formula]] = {}

    @contextlib.contextmanager
    def at(self, element: Element, name_it: bool = True) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            name = element.attributes.get("name")
            subject = f"<{element.tag}> " if name is None else f"{element.tag} {quoted(name)} "
            cause = subject + error.cause if name_it else error.cause
            raise InputError(cause, str(self.path), element.line) from None

    def read(self) -> Problem:
        self.check_outline()
        problem = self.read_presentation()
        for element in self.root.find("domains", "domain"):
            with self.at(element):
                if (name := _required(element, "name")) in self.domains:
                    raise InputError("is defined twice")
                self.domains[name] = checked_domain(_domain_values(element.text))
        agents = {a.attributes.get("name", "").strip() for a in self.root.find("agents", "agent")}
        for element in self.root.find("variables", "variable"):
            self.read_variable(element, agents, problem)
        for section in ("relations", "predicates", "functions"):
            for element in self.root.find(section, _SECTIONS[section]):
                self.read_reference(element, forbidding_cost(problem.objective))
        for element in self.root.find("constraints", "constraint"):
            self.read_constraint(element, problem)
        for element, reference in self.references.values():
            if isinstance(reference, Relation):
                with self.at(element):
                    reference.check_every_tuple_was_used()
        return problem

    def check_outline(self) -> None:
        with self.at(self.root):
            if self.root.tag != "instance":
                raise InputError("is not the <instance> that an XCSP file starts with")
            if self.root.attributes.get("format", "").startswith("XCSP3"):
                raise InputError("is XCSP3; only XCSP 2.1 is read")
        for section in self.root.children:
            with self.at(section):
                if section.tag not in (known := [*_SECTIONS, *_OTHER_SECTIONS]):
                    raise InputError(f"is not supported{suggestion(section.tag, known)}")
                _check_attributes(section)
            for element in section.children if section.tag in _SECTIONS else ():
                with self.at(element):
                    if element.tag != (expected := _SECTIONS[section.tag]):
                        raise InputError(f"does not belong here; did you mean <{expected}>?")
                    _check_attributes(element)

    def read_presentation(self) -> Problem:
        element = next(iter(self.root.find("presentation")), self.root)
        attributes = element.attributes
        with self.at(element):
            maximize = attributes.get("maximize", "false").strip().lower()
            if maximize not in _BOOLEANS:
                raise InputError(f"has maximize={quoted(maximize)}; expected true or false")
        name = attributes.get("name", "?")
        problem = Problem(
            self.path.stem if name == "?" else name, "max" if _BOOLEANS[maximize] else "min"
        )
        if attributes.get("type") == "WCSP":
            self.read_wcsp_costs(problem)
        return problem

    def read_wcsp_costs(self, problem: Problem) -> None:
        """XCSP defines these for type WCSP. DCOPSolver writes them too, and ignores them."""
        for element in self.root.find("constraints"):
            with self.at(element):
                if parse_cost(element.attributes.get("maximalCost", "inf")) != math.inf:
                    raise InputError("has a finite maximalCost, which is not supported")
                initial = parse_cost(element.attributes.get("initialCost", "0"))
                problem.add_constraint([], initial, name="initialCost")

    def read_variable(self, element: Element, agents: set[str], problem: Problem) -> None:
        with self.at(element):
            name, domain = _required(element, "name"), _required(element, "domain")
            if domain not in self.domains:
                hint = suggestion(domain, self.domains)
                raise InputError(f"uses unknown domain {quoted(domain)}{hint}")
            if element.attributes.get("type") == "random":
                raise InputError("is random, and stochastic problems are not supported")
            owner = element.attributes.get("agent", "").strip()
            if owner and agents and owner not in agents:
                hint = suggestion(owner, sorted(agents))
                raise InputError(f"belongs to unknown agent {quoted(owner)}{hint}")
        with self.at(element, name_it=False):
            problem.add_variable(name, self.domains[domain], owner=owner)

    def read_reference(self, element: Element, infinity: float) -> None:
        with self.at(element):
            if (name := _required(element, "name")) in self.references:
                raise InputError("is defined twice")
            if element.tag == "relation":
                semantics = _required(element, "semantics")
                default = element.attributes.get("defaultCost")
                self.references[name] = (
                    element,
                    Relation(element.text, semantics, default, infinity),
                )
                return
            bodies = element.find("expression", "functional")
            if len(bodies) != 1:
                raise InputError("needs one <expression> with a <functional> form")
            is_predicate = element.tag == "predicate"
            formula = Formula(_parameters(element), bodies[0].text, is_predicate, infinity)
            self.references[name] = element, formula

    def read_constraint(self, element: Element, problem: Problem) -> None:
        with self.at(element):
            scope = _required(element, "scope").split()
            domains = dict(zip(scope, problem._domains(scope), strict=True))
            table = self.costs_of(element, domains, problem)
            problem._add(element.attributes.get("name"), scope, table)

    def costs_of(self, element: Element, domains: dict[str, Domain], problem: Problem) -> CostTable:
        name = _required(element, "reference")
        if name.lower().startswith("global:"):
            raise InputError(f"uses {quoted(name)}, and global constraints are not supported")
        if name not in self.references:
            raise InputError(f"refers to unknown {quoted(name)}{suggestion(name, self.references)}")
        definition, reference = self.references[name]
        if isinstance(reference, Formula):
            costs = reference.tabulate(domains, _parameters(element) or list(domains))
            return CostTable.full(costs, problem.objective)
        with self.at(definition):
            return reference.tabulate(domains)


def _parameters(element: Element) -> list[str]:
    return [word for parameters in element.find("parameters") for word in parameters.text.split()]
