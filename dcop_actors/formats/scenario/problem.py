"""The problem in a pyDCOP file: its domains, variables and constraints."""

from typing import Any

from dcop_actors.formats.literals import as_code, parse_cost
from dcop_actors.formats.pieces import add_pieces
from dcop_actors.formats.scenario import schema
from dcop_actors.formats.scenario.constraints.reader import (
    ConstraintReader,
    Dependent,
    LoadSource,
    cost_name,
    without_owner,
    written_constraint,
    written_cost,
)
from dcop_actors.formats.scenario.declarations import Declarations, initial_value
from dcop_actors.formats.scenario.domains import WrittenDomains
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.scenario.owners import assign_owners
from dcop_actors.formats.yaml.places import PlacedError, placed
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import add_plain_variable, add_table, set_cutoff
from dcop_actors.wording import quoted, suggestion


class ProblemReader:
    def __init__(
        self,
        spec: schema.ScenarioSpec,
        default_name: str,
        own_keys: OwnKeys,
        load_source: LoadSource,
    ) -> None:
        if not spec.variables and spec.party is None:
            cause = 'the scenario has neither "variables" nor a "problem"'
            raise PlacedError(("variables",), cause)
        if spec.objective is None:
            raise PlacedError((), 'the scenario needs an "objective": min or max')
        if (objective := schema.OBJECTIVES.get(spec.objective.strip().lower())) is None:
            hint = suggestion(spec.objective, schema.OBJECTIVES)
            raise PlacedError(("objective",), f"unknown objective {quoted(spec.objective)}{hint}")
        self.problem = Problem(default_name if spec.name is None else str(spec.name), objective)
        self.doubts: list[str] = []
        self.names = Declarations()
        self.dependents: list[Dependent] = []
        self.unowned: list[str] = []
        self._spec, self._own_keys, self._load_source = spec, own_keys, load_source
        self._checked = own_keys.checked

    def read(self) -> Problem:
        spec = self._spec
        alike = WrittenDomains()
        for name, data in (spec.domains or {}).items():
            self._read_domain(name, data, alike)
        variables = self._variable_specs(spec.variables or {})
        place, what = ("distribution_hints",), '"distribution_hints"'
        hints = self._checked(spec.distribution_hints or {}, schema.HintsSpec, place, what)
        owners, self.unowned = assign_owners(spec, variables, hints, self.doubts)
        for name, variable in variables.items():
            self._read_variable(name, variable, owners[name])
        for name, data in (spec.external_variables or {}).items():
            self._read_external_variable(name, data)
        self._read_own_costs(variables)
        self._read_constraints(spec.constraints or {})
        if spec.cost_below is not None:
            with placed(("cost_below",), '"cost_below"'):
                set_cutoff(self.problem, parse_cost(str(spec.cost_below)))
        return self.problem

    def _read_domain(self, name: str, data: Any, alike: WrittenDomains) -> None:
        place, what = ("domains", name), f"domain {quoted(name)}"
        spec = self._checked(data, schema.DomainSpec, place, what)
        with placed((*place, "values"), what):
            domain = alike.read(spec.values)
        if domain.doubt is not None:
            self.doubts.append(f"{what} {domain.doubt}")
        if spec.initial_value is not None:
            with placed((*place, "initial_value"), f"{what}:"):
                domain.index(spec.initial_value, name)
        self.names.add_domain(name, (domain, spec.initial_value))

    def _variable_specs(self, section: dict[str, Any]) -> dict[str, schema.VariableSpec]:
        specs, last, spec = {}, None, None
        for name, data in section.items():
            if spec is None or data is not last:  # entries that are written alike may be one object
                last, spec = data, OwnKeys.plainly(data, schema.VariableSpec)
            specs[name] = spec or self._checked(
                data, schema.VariableSpec, ("variables", name), _variable(name)
            )
        return specs

    def _read_variable(self, name: str, spec: schema.VariableSpec, owner: str) -> None:
        place = ("variables", name)
        domain, initial = declared = self.names.domain(spec.domain, name, place)
        self.names.add_variable(name, domain)
        is_plain = initial is None and spec.initial_value is None and not spec.noise_level
        if is_plain and name and owner:
            add_plain_variable(self.problem, name, domain.values, owner)
            return
        value = initial_value(name, spec.initial_value, declared, place)
        with placed(place):
            self.problem.add_variable(
                name, domain.values, owner=owner, initial_value=value, noise_level=spec.noise_level
            )

    def _read_external_variable(self, name: str, data: Any) -> None:
        place, what = ("external_variables", name), f"external {_variable(name)}"
        spec = self._checked(data, schema.ExternalVariableSpec, place, what)
        if "cost_function" in data:
            cause = f'{what} cannot have a "cost_function"; make that a constraint'
            raise PlacedError((*place, "cost_function"), cause)
        if name in self.names.domain_of:
            raise PlacedError(place, f"{what} is also a variable")
        domain, _ = self.names.domain(spec.domain, name, place)
        self.names.add_variable(name, domain)
        with placed((*place, "initial_value")):
            self.names.external[name] = domain.index(spec.initial_value, name)

    def _read_own_costs(self, variables: dict[str, schema.VariableSpec]) -> None:
        objective = self.problem.objective
        reader = ConstraintReader(self.names, objective, self.doubts, repeats_are_free=False)
        codes = {
            name: as_code(variable.cost_function)
            for name, variable in variables.items()
            if variable.cost_function is not None
        }
        expected = list(map(reader.expect_cost, codes, codes.values()))
        for (name, code), twin in zip(codes.items(), expected, strict=True):
            if (table := reader.usual_cost(twin)) is not None:
                add_table(self.problem, cost_name(name), [name], table)
                continue
            written = written_cost(name, code)
            pieces = reader.read(written, ("variables", name), twin)
            with placed(("variables", name, "cost_function"), written.what):
                add_pieces(self.problem, written.name, pieces)
        self.dependents += reader.dependents

    def _read_constraints(self, section: dict[str, Any]) -> None:
        problem, variables = self.problem, self.problem.variables
        reader = ConstraintReader(self.names, problem.objective, self.doubts)
        expected = list(map(reader.expect, section.values()))
        for (name, data), twin in zip(section.items(), expected, strict=True):
            plain, owner = without_owner(data)
            if (piece := reader.usual(plain, twin, variables)) is not None:
                add_table(problem, name, *piece, owner)
                continue
            place = ("constraints", name)
            written = written_constraint(name, data, place, self._own_keys, self._load_source)
            pieces = reader.read(written, place, twin)
            with placed(place, written.what):
                add_pieces(problem, name, pieces, written.owner)
        self.dependents += reader.dependents


def _variable(name: str) -> str:
    return f"variable {quoted(name)}"
