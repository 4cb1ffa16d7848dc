"""The problem in a pyDCOP file: its domains, variables and constraints."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, cast

from dcop_actors.errors import InputError, quoted, suggestion
from dcop_actors.formats.expressions import Expression, ExpressionError
from dcop_actors.formats.literals import parse_range
from dcop_actors.formats.pydcop_owners import assign_owners
from dcop_actors.formats.pydcop_tables import ValueFinder, tabulate_tuples
from dcop_actors.formats.schema import (
    DomainSpec,
    ExtensionalSpec,
    ExternalVariableSpec,
    IntentionSpec,
    Scalar,
    ScenarioSpec,
    VariableSpec,
    checked,
)
from dcop_actors.formats.yaml_document import Place, PlacedError
from dcop_actors.model.constraint import CostTable, check_scope
from dcop_actors.model.costs import Objective
from dcop_actors.model.domain import Value, checked_domain
from dcop_actors.model.problem import Problem

_CONSTRAINT_TYPES = ("intention", "extensional")


def read_problem(spec: ScenarioSpec, default_name: str) -> Problem:
    if not spec.variables:
        raise PlacedError(("variables",), 'the scenario has neither "variables" nor a "problem"')
    if spec.objective is None:
        raise PlacedError((), 'the scenario needs an "objective": min or max')
    name = default_name if spec.name is None else str(spec.name)
    with placed(("objective",)):
        problem = Problem(name, cast(Objective, spec.objective.strip().lower()))
    _Reader(spec, problem).read()
    return problem


@contextlib.contextmanager
def placed(place: Place, what: str = "") -> Iterator[None]:
    """Give errors raised inside their place, and their subject if they lack one."""
    try:
        yield
    except InputError as error:
        lines_below = error.code_line if isinstance(error, ExpressionError) else 0
        raise PlacedError(place, f"{what} {error.cause}".lstrip(), lines_below) from None


class _Reader:
    def __init__(self, spec: ScenarioSpec, problem: Problem) -> None:
        self.spec = spec
        self.problem = problem
        self.domains: dict[str, tuple[ValueFinder, Scalar | None]] = {}
        self.finders: dict[str, ValueFinder] = {}  # by variable, external ones included
        self.external: dict[str, Value] = {}

    def read(self) -> None:
        for name, data in (self.spec.domains or {}).items():
            self.read_domain(name, data)
        variables = {
            name: checked(data, VariableSpec, ("variables", name), _variable(name), extra_keys=True)
            for name, data in (self.spec.variables or {}).items()
        }
        owners = assign_owners(self.spec, variables)
        for name, variable in variables.items():
            self.read_variable(name, variable, owners[name])
        for name, data in (self.spec.external_variables or {}).items():
            self.read_external_variable(name, data)
        for name, variable in variables.items():
            if variable.cost_function is not None:
                self.read_own_cost(name, variable.cost_function)
        for name, data in (self.spec.constraints or {}).items():
            self.read_constraint(name, data)

    def read_domain(self, name: str, data: Any) -> None:
        place, what = ("domains", name), f"domain {quoted(name)}"
        spec = checked(data, DomainSpec, place, what, extra_keys=True)
        with placed((*place, "values"), what):
            finder = ValueFinder(checked_domain(_expanded(spec.values)))
        if spec.initial_value is not None:
            with placed((*place, "initial_value"), f"{what}:"):
                finder.value(spec.initial_value, name)
        self.domains[name] = finder, spec.initial_value

    def domain_of(self, name: str, domain: object, place: Place) -> tuple[ValueFinder, Any]:
        if str(domain) not in self.domains:
            cause = f"uses unknown domain {quoted(domain)}{suggestion(domain, self.domains)}"
            raise PlacedError((*place, "domain"), f"{_variable(name)} {cause}")
        return self.domains[str(domain)]

    def read_variable(self, name: str, spec: VariableSpec, owner: str) -> None:
        place = ("variables", name)
        finder, initial = self.domain_of(name, spec.domain, place)
        # pyDCOP files write `initial_value: 0` for "none", whatever the domain.
        if spec.initial_value or spec.initial_value in finder.domain:
            initial = spec.initial_value
        with placed((*place, "initial_value")):
            self.problem.add_variable(
                name,
                finder.domain,
                owner=owner,
                initial_value=None if initial is None else finder.value(initial, name),
                noise_level=spec.noise_level,
            )
        self.finders[name] = finder

    def read_external_variable(self, name: str, data: Any) -> None:
        place, what = ("external_variables", name), f"external {_variable(name)}"
        spec = checked(data, ExternalVariableSpec, place, what, extra_keys=True)
        if name in self.finders:
            raise PlacedError(place, f"{what} is also a variable")
        self.finders[name], _ = self.domain_of(name, spec.domain, place)
        with placed((*place, "initial_value")):
            self.external[name] = self.finders[name].value(spec.initial_value, name)

    def read_own_cost(self, name: str, code: Scalar) -> None:
        place = ("variables", name, "cost_function")
        with placed(place, f"the cost function of {quoted(name)}"):
            expression = Expression.parse(str(code), self.finders)
            for other in expression.variables:
                if other != name and other not in self.external:
                    raise InputError(f"uses {quoted(other)}; make that a constraint")
            costs = expression.tabulate({name: self.finders[name].domain}, self.external)
        with placed(place):
            self.problem._add(f"cost of {name}", [name], self.full(costs))

    def read_constraint(self, name: str, data: Any) -> None:
        place, what = ("constraints", name), f"constraint {quoted(name)}"
        kind = data.get("type") if isinstance(data, dict) else None
        if kind is not None and kind not in _CONSTRAINT_TYPES:
            cause = f"{what} has unknown type {quoted(kind)}{suggestion(kind, _CONSTRAINT_TYPES)}"
            raise PlacedError((*place, "type"), cause)
        if kind == "extensional" or (kind is None and isinstance(data, dict) and "values" in data):
            scope, costs = self.listed(checked(data, ExtensionalSpec, place, what), place, what)
        else:
            scope, costs = self.computed(checked(data, IntentionSpec, place, what), place, what)
        with placed(place, what):
            self.problem._add(name, scope, costs)

    def full(self, costs: Any) -> CostTable:
        return CostTable.full(costs, self.problem.objective)

    def computed(self, spec: IntentionSpec, place: Place, what: str) -> tuple[list[str], CostTable]:
        if spec.source is not None:
            cause = (
                f'{what} has a "source", but Python files are never run; write the function here'
            )
            raise PlacedError((*place, "source"), cause)
        with placed((*place, "function"), what):
            expression = Expression.parse(str(spec.function), self.finders)
            fixed = self.fixed(expression.variables, spec.partial, place, what)
            scope = [name for name in expression.variables if name not in fixed]
            domains = {name: self.finders[name].domain for name in scope}
            costs = expression.tabulate(domains, fixed)
        with placed(place, what):
            return scope, self.full(costs)

    def listed(self, spec: ExtensionalSpec, place: Place, what: str) -> tuple[list[str], CostTable]:
        written = spec.variables if isinstance(spec.variables, list) else [spec.variables]
        scope = [str(name) for name in written]
        with placed((*place, "variables"), what):
            check_scope(scope, self.finders)
        finders = {name: self.finders[name] for name in scope}
        fixed = self.fixed(scope, spec.partial, place, what)
        axes = {scope.index(name): finders[name].domain.index(fixed[name]) for name in fixed}
        table = tabulate_tuples(finders, spec, axes, self.problem.objective, place, what)
        return [name for name in scope if name not in fixed], table

    def fixed(
        self, scope: Sequence[str], partial: dict[str, Scalar] | None, place: Place, what: str
    ) -> dict[str, Value]:
        """The variables of `scope` that are external, or frozen by `partial`."""
        fixed = {name: self.external[name] for name in scope if name in self.external}
        for name, value in (partial or {}).items():
            with placed((*place, "partial", name), f"{what}:"):
                if name not in scope:
                    raise InputError(f"{quoted(name)} is not in it{suggestion(name, scope)}")
                fixed[name] = self.finders[name].value(value, name)
        return fixed


def _variable(name: str) -> str:
    return f"variable {quoted(name)}"


def _expanded(values: list[Any] | str) -> list[Any]:
    expanded: list[Any] = []
    for value in [values] if isinstance(values, str) else values:
        if value is None or isinstance(value, list | dict):
            raise InputError("has a value that is empty, null or nested; put it in quotes")
        span = parse_range(value) if isinstance(value, str) else None
        if span is None and isinstance(values, str):
            raise InputError(f"needs a list of values or a range, not {quoted(values)}")
        expanded += span or [value]
    return expanded
