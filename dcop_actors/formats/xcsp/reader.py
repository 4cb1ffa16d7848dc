"""XCSP 2.1, as FRODO and DCOPSolver write it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.known_places import KnownPlaces
from dcop_actors.formats.literals import parse_cost, parse_number, parse_range
from dcop_actors.formats.pieces import Piece, Pieces, add_pieces
from dcop_actors.formats.saved.opening import Opened, Reading
from dcop_actors.formats.xcsp.document import Element, parse_xml
from dcop_actors.formats.xcsp.formulas import Formula
from dcop_actors.formats.xcsp.global_constraints import PREFIX, read_global
from dcop_actors.formats.xcsp.names import Names
from dcop_actors.formats.xcsp.outline import faults, objective_in
from dcop_actors.formats.xcsp.relations import Relation, relations_in
from dcop_actors.model.costs import Objective
from dcop_actors.model.domain import Domain, Value, checked_domain, outside_domain
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, domains_of, has_constraint, set_cutoff
from dcop_actors.wording import counted, quoted, suggestion

_DCOPSOLVER = "XDisCSP"


def read_xcsp(file: Opened, reading: Reading) -> Problem:
    return _Reader(file, reading).read()


def _required(element: Element, attribute: str) -> str:
    if attribute not in element.attributes:
        raise InputError(f'needs the attribute "{attribute}"')
    return element.attributes[attribute].strip()


def _domain_values(text: str) -> Iterator[Value]:
    for word in "..".join(map(str.strip, text.split(".."))).split():
        if (values := parse_range(word)) is not None:
            yield from values
        elif (number := parse_number(word)) is not None:
            yield number
        else:
            raise InputError(f"has {quoted(word)}, which is neither a number nor a range")


class _Blame(msgspec.Struct):
    """Gives the errors raised inside an element's line, and its name if `name_it`."""

    file: str
    element: Element
    name_it: bool

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and error.file is None:
            tag, name = self.element.tag, self.element.attributes.get("name")
            subject = f"<{tag}> " if name is None else f"{tag} {quoted(name)} "
            cause = subject + error.cause if self.name_it else error.cause
            raise InputError(cause, self.file, self.element.line) from None


class _Reader:
    def __init__(self, file: Opened, reading: Reading) -> None:
        self.file, self.reading = file, reading
        self.root = parse_xml(file.text, file.name)
        self.presentation = next(iter(self.root.find("presentation")), self.root)
        self.names = Names()
        self.known_places = KnownPlaces()
        self.domains: dict[str, Domain] = {}
        self.counted: list[Domain] = []
        """The domains that gave only their size."""
        self.first_doubts: dict[str, str] = {}  # by kind
        self.doubt_counts: Counter[str] = Counter()
        self.references: dict[str, tuple[Element, list[Relation] | Formula]] = {}

    def at(self, element: Element, name_it: bool = True) -> _Blame:
        return _Blame(self.file.name, element, name_it)

    def read(self) -> Problem:
        for element, fault in faults(self.root):
            with self.at(element):
                raise InputError(fault)
        problem = self.read_presentation()
        for element in self.root.find("domains", "domain"):
            self.read_domain(element)
        agents = {a.attributes.get("name", "").strip() for a in self.root.find("agents", "agent")}
        for element in self.root.find("variables", "variable"):
            self.read_variable(element, agents, problem)
        for tag in ("relation", "predicate", "function"):
            for element in self.root.find(f"{tag}s", tag):
                self.read_reference(element, problem.objective)
        for element in self.root.find("constraints", "constraint"):
            self.read_constraint(element, problem)
        for element, reference in self.references.values():
            if isinstance(reference, list):
                self.check_misfits(element, reference[0])
        for element in self.root.find("constraints"):
            self.read_totals(element, problem)
        for kind, first in self.first_doubts.items():
            more = self.doubt_counts[kind] - 1
            self.warn(f"{first} (and {more:,} more like it)" if more else first)
        return problem

    def read_presentation(self) -> Problem:
        attributes = self.presentation.attributes
        with self.at(self.presentation):
            objective = objective_in(self.root.attributes | attributes, self.warn)
        name = attributes.get("name", "?")
        return Problem(self.file.title if name == "?" else name, objective)

    def read_domain(self, element: Element) -> None:
        with self.at(element):
            if (name := _required(element, "name")) in self.domains:
                raise InputError("is defined twice")
            count = element.attributes.get("nbValues", "").strip()
            if element.text.strip() or not (count.isdecimal() and count.strip("0")):
                self.domains[name] = checked_domain(_domain_values(element.text))
            else:
                self.domains[name] = checked_domain(_domain_values(f"1..{count}"))
                self.counted.append(self.domains[name])
                self.doubt("domains", f"domain {quoted(name)} lists no values, so has 1 to {count}")

    def check_misfits(self, element: Element, relation: Relation) -> None:
        """FRODO skips a tuple that is outside the domains."""
        if not (misfits := list(relation.misfits)):
            return
        guessed = set(map(id, self.counted))
        for value, domain, variable in misfits:
            if id(domain) in guessed:
                fault = outside_domain(value, domain, variable)
                with self.at(element):
                    raise InputError(f"has a bad tuple: {fault}; list the values of that domain")
        name, fault = quoted(element.attributes["name"]), outside_domain(*misfits[0])
        self.doubt("tuples", f"relation {name} has a tuple that is left out: {fault}", len(misfits))

    def doubt(self, kind: str, remark: str, count: int = 1) -> None:
        self.first_doubts.setdefault(kind, remark)
        self.doubt_counts[kind] += count

    def warn(self, remark: str) -> None:
        self.reading.warn(self.file.name, remark)

    def read_totals(self, element: Element, problem: Problem) -> None:
        with self.at(element):
            initial = parse_cost(element.attributes.get("initialCost", "0"))
            cutoff = parse_cost(element.attributes.get("maximalCost", "inf"))
            if (initial, cutoff) == (0, math.inf):
                return
            if self.presentation.attributes.get("format", "").startswith(_DCOPSOLVER):
                remark = "initialCost and maximalCost are not acted on, as in DCOPSolver"
                self.reading.note(self.file.name, f"{remark}, whose format this file declares")
                return
            if initial:
                problem.add_constraint([], initial, name="initialCost")
            if cutoff != math.inf and problem.objective == "max":
                raise InputError("has a maximalCost, which goes only with minimising")
            set_cutoff(problem, cutoff)

    def read_variable(self, element: Element, agents: set[str], problem: Problem) -> None:
        with self.at(element):
            name, domain = _required(element, "name"), _required(element, "domain")
            if domain not in self.domains:
                hint = suggestion(domain, self.domains)
                raise InputError(f"uses unknown domain {quoted(domain)}{hint}")
            if element.attributes.get("type", "").strip().lower() == "random":
                raise InputError("is random, and stochastic problems are not supported")
            owner = element.attributes.get("agent", "").strip()
            if owner and agents and owner not in agents:
                hint = suggestion(owner, sorted(agents))
                raise InputError(f"belongs to unknown agent {quoted(owner)}{hint}")
        with self.at(element, name_it=False):
            problem.add_variable(name, self.domains[domain], owner=owner)
        with self.at(element):
            self.names.add(name)

    def read_reference(self, element: Element, objective: Objective) -> None:
        with self.at(element):
            if (name := _required(element, "name")) in self.references:
                raise InputError("is defined twice")
            if element.tag == "relation":
                has_costs = "semantics" not in element.attributes and ":" in element.text
                semantics = "soft" if has_costs else _required(element, "semantics")
                default = element.attributes.get("defaultCost")
                is_adcop = self.presentation.attributes.get("type", "").strip().upper() == "ADCOP"
                sides = relations_in(element.text, semantics, default, objective, is_adcop)
                self.references[name] = element, sides
                if sides[1:] and not is_adcop:
                    remark = 'is read as having a cost for each agent, as if under type="ADCOP"'
                    self.doubt("sides", f"relation {quoted(name)} {remark}")
                return
            bodies = element.find("expression", "functional")
            if len(bodies) != 1:
                raise InputError("needs one <expression> with a <functional> form")
            is_predicate = element.tag == "predicate"
            formula = Formula(_parameters(element), bodies[0].text, is_predicate, objective)
            self.references[name] = element, formula
            if is_predicate and formula.gives_numbers:
                self.doubt(
                    "predicates",
                    f"predicate {quoted(name)} gives numbers, which are not costs there: 0 forbids "
                    "a tuple, and any other allows it. For costs, make it a <function>",
                )

    def read_constraint(self, element: Element, problem: Problem) -> None:
        if has_constraint(problem, name := element.attributes.get("name")):
            self.doubt("names", f"two constraints are named {quoted(name)}, and both count")
        with self.at(element):
            scope = domains_of(problem, self.names.split(_required(element, "scope")))
            pieces = list(self.pieces_of(element, scope, problem))
            _, reference = self.references.get(_required(element, "reference"), (None, None))
            if isinstance(reference, list) and reference[1:]:
                _add_sides(problem, name or f"c{len(constraints_of(problem))}", pieces)
            else:
                add_pieces(problem, name, pieces)

    def pieces_of(self, element: Element, scope: dict[str, Domain], problem: Problem) -> Pieces:
        name = _required(element, "reference")
        if name.lower().startswith(PREFIX):
            given = element.find("parameters")
            yield from read_global(name, scope, given, self.names, problem.objective)
            return
        if name not in self.references:
            raise InputError(f"refers to unknown {quoted(name)}{suggestion(name, self.references)}")
        definition, reference = self.references[name]
        parameters = self.names.split(" ".join(_parameters(element))) if element.children else []
        if isinstance(reference, Formula):
            own = element.attributes.get("name") or f"c{len(constraints_of(problem))}"
            yield from reference.pieces(own, scope, parameters or list(scope))
            return
        if parameters not in ([], list(scope)):
            raise InputError("has parameters unlike its scope, but a relation takes none")
        with self.at(definition):
            tables = [side.tabulate(scope, self.known_places) for side in reference]
        yield from ((list(scope), table) for table in tables)


def _add_sides(problem: Problem, name: str, sides: Sequence[Piece]) -> None:
    """The sides go to the owners of the scope in order: one a variable, or else one an owner."""
    owners = [problem.variables[variable].owner for variable in sides[0][0]]
    if len(sides) != len(owners) and len(sides) != len(owners := list(dict.fromkeys(owners))):
        on = f"{counted(len(sides[0][0]), 'variable')} of {counted(len(owners), 'agent')}"
        raise InputError(f"is on {on}, but its relation has {len(sides)} costs for each tuple")
    for owner, side in zip(owners, sides, strict=True):
        add_pieces(problem, f"{name} of {owner}", [side], owner)


def _parameters(element: Element) -> list[str]:
    return [word for parameters in element.find("parameters") for word in parameters.text.split()]
