"""The problem in a pyDCOP file: its domains, variables and constraints."""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.as_constraints import constraints_in
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.library import Library
from dcop_actors.formats.expressions.vocabulary import Vocabulary
from dcop_actors.formats.known_places import KnownPlaces
from dcop_actors.formats.literals import as_code, parse_cost
from dcop_actors.formats.pieces import Piece, add_pieces, all_different
from dcop_actors.formats.scenario import schema
from dcop_actors.formats.scenario.domains import WrittenDomain, WrittenDomains
from dcop_actors.formats.scenario.known_tables import known_table
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.scenario.owners import assign_owners
from dcop_actors.formats.scenario.sums import SumReader
from dcop_actors.formats.scenario.tables import tabulate_tuples
from dcop_actors.formats.scenario.twins import Twin, Twins
from dcop_actors.formats.yaml.constraints import CostLines
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.model.constraint import FEW_ENTRIES, CostTable, check_scope
from dcop_actors.model.limits import ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES, PROBLEM_STEPS
from dcop_actors.model.problem import Problem, add_plain_variable, add_table, set_cutoff
from dcop_actors.wording import listed, quoted, suggestion

LoadSource = Callable[[str, Place], ModuleType]


class ProblemReader:
    def __init__(
        self,
        spec: schema.ScenarioSpec,
        default_name: str,
        own_keys: OwnKeys,
        load_source: LoadSource,
    ) -> None:
        if not spec.variables:
            cause = 'the scenario has neither "variables" nor a "problem"'
            raise PlacedError(("variables",), cause)
        if spec.objective is None:
            raise PlacedError((), 'the scenario needs an "objective": min or max')
        if (objective := schema.OBJECTIVES.get(spec.objective.strip().lower())) is None:
            hint = suggestion(spec.objective, schema.OBJECTIVES)
            raise PlacedError(("objective",), f"unknown objective {quoted(spec.objective)}{hint}")
        self.problem = Problem(default_name if spec.name is None else str(spec.name), objective)
        self._variables, self._objective = self.problem.variables, objective
        self.doubts: list[str] = []
        self._spec, self._checked, self._load_source = spec, own_keys.checked, load_source
        self._domains: dict[str, tuple[WrittenDomain, schema.WrittenValue]] = {}
        self._domain_of: dict[str, WrittenDomain] = {}  # by variable, external ones included
        self._external: dict[str, int] = {}
        self._vocabulary = Vocabulary()
        self._known_places = KnownPlaces()
        self._twins = Twins(self._vocabulary, self._domain_of, objective, repeats_are_free=True)

    def read(self) -> Problem:
        spec = self._spec
        alike = WrittenDomains()
        for name, data in (spec.domains or {}).items():
            self._read_domain(name, data, alike)
        variables = self._variable_specs(spec.variables or {})
        place, what = ("distribution_hints",), '"distribution_hints"'
        hints = self._checked(spec.distribution_hints or {}, schema.HintsSpec, place, what)
        owners = assign_owners(spec, variables, hints, self.doubts)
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
        if domain.doubtful is not None:
            hint = "for several, write `a, b` or, of whole numbers, `1 .. 9`"
            self.doubts.append(f"{what} has {quoted(domain.doubtful)} as one value; {hint}")
        if spec.initial_value is not None:
            with placed((*place, "initial_value"), f"{what}:"):
                domain.index(spec.initial_value, name)
        self._domains[name] = domain, spec.initial_value
        self._vocabulary.add_values(domain.words)

    def _variable_specs(self, section: dict[str, Any]) -> dict[str, schema.VariableSpec]:
        specs, last, spec = {}, None, None
        for name, data in section.items():
            if spec is None or data is not last:  # entries that are written alike may be one object
                last, spec = data, OwnKeys.plainly(data, schema.VariableSpec)
            specs[name] = spec or self._checked(
                data, schema.VariableSpec, ("variables", name), _variable(name)
            )
        return specs

    def _declare(self, name: str, named: object, place: Place) -> tuple[WrittenDomain, Any]:
        if (declared := self._domains.get(str(named))) is None:
            cause = f"uses unknown domain {quoted(named)}{suggestion(named, self._domains)}"
            raise PlacedError((*place, "domain"), f"{_variable(name)} {cause}")
        domain = self._domain_of[name] = declared[0]
        self._vocabulary.add_variable(name, domain.words)
        return declared

    def _read_variable(self, name: str, spec: schema.VariableSpec, owner: str) -> None:
        place = ("variables", name)
        domain, initial = self._declare(name, spec.domain, place)
        is_plain = initial is None and spec.initial_value is None and not spec.noise_level
        if is_plain and name and owner:
            add_plain_variable(self.problem, name, domain.values, owner)
            return
        # pyDCOP files write `initial_value: 0` for "none", whatever the domain.
        if (own := spec.initial_value) is not None and (own or domain.find(own) is not None):
            initial = own
        with placed((*place, "initial_value")):
            value = None if initial is None else domain.values[domain.index(initial, name)]
            self.problem.add_variable(
                name, domain.values, owner=owner, initial_value=value, noise_level=spec.noise_level
            )

    def _read_external_variable(self, name: str, data: Any) -> None:
        place, what = ("external_variables", name), f"external {_variable(name)}"
        spec = self._checked(data, schema.ExternalVariableSpec, place, what)
        if "cost_function" in data:
            cause = f'{what} cannot have a "cost_function"; make that a constraint'
            raise PlacedError((*place, "cost_function"), cause)
        if name in self._domain_of:
            raise PlacedError(place, f"{what} is also a variable")
        domain, _ = self._declare(name, spec.domain, place)
        with placed((*place, "initial_value")):
            self._external[name] = domain.index(spec.initial_value, name)

    def _read_own_costs(self, variables: dict[str, schema.VariableSpec]) -> None:
        twins = Twins(self._vocabulary, self._domain_of, self._objective, repeats_are_free=False)
        codes = {
            name: as_code(variable.cost_function)
            for name, variable in variables.items()
            if variable.cost_function is not None
        }
        expected = list(map(twins.expect, codes.values()))
        for (name, code), twin in zip(codes.items(), expected, strict=True):
            self._read_own_cost(name, code, twins, twin if twin and twin.scope == (name,) else None)

    def _read_own_cost(self, name: str, code: str, twins: Twins, twin: Twin | None) -> None:
        with placed(("variables", name, "cost_function"), f"the cost function of {quoted(name)}"):
            title = f"cost of {name}"
            if twin and (table := twins.table(twin)):
                add_table(self.problem, title, [name], table)
                return
            expression = Expression.parse(code, self._vocabulary)
            others = [other for other in expression.variables if other != name]
            for other in others:
                if other not in self._external:
                    raise InputError(f"uses {quoted(other)}; make that a constraint")
            fixed = {other: self._external[other] for other in others}
            pieces = self._pieces(title, expression, [name], fixed, twins, twin)
            add_pieces(self.problem, title, pieces)

    def _read_constraints(self, section: dict[str, Any]) -> None:
        expected = list(map(self._expect, section.values()))
        for (name, data), twin in zip(section.items(), expected, strict=True):
            if (piece := self._usual(data, twin)) is None:
                self._read_constraint(name, data, twin)
            else:
                add_table(self.problem, name, *piece)

    def _expect(self, data: Any) -> Twin | None:
        if type(data) is not dict or (code := data.get("function")) is None:
            return None
        if data.get("source") is not None or data.get("partial") or isinstance(code, list | dict):
            return None
        twin = self._twins.expect(as_code(code))
        has_external = twin and self._external and not self._external.keys().isdisjoint(twin.scope)
        return None if has_external else twin

    def _usual(self, data: Any, twin: Twin | None) -> Piece | None:
        """A short cut for a small constraint that is much like an earlier one, and has no fault."""
        if type(data) is not dict or PROBLEM_ENTRIES.left < FEW_ENTRIES + ENTRIES_A_CONSTRAINT:
            return None
        kind = data.get("type")
        if twin is not None:
            is_usual = kind == "intention" and len(data) == 2 and twin.family.is_small
            table = self._twins.table(twin) if is_usual else None
            return None if table is None else (twin.scope, table)
        if kind != "extensional":
            return None
        if piece := known_table(data, self._variables, self._known_places, self._objective):
            PROBLEM_ENTRIES.spend(len(piece[1].costs))
        return piece

    def _read_constraint(self, name: str, data: Any, twin: Twin | None) -> None:
        place, what = ("constraints", name), f"constraint {quoted(name)}"
        if type(data) is dict and type(lines := data.get("values")) is CostLines:
            data = data | {"values": lines.as_mapping()}
        spec = self._checked(
            data, schema.CONSTRAINT_TYPES[_kind_of(data, place, what)], place, what
        )
        pieces: list[Piece]
        if isinstance(spec, schema.ExtensionalSpec):
            pieces = [self._listed(spec, place, what)]
        elif isinstance(spec, schema.SumSpec):
            sums = SumReader(
                self._domain_of, self._external, self._vocabulary, self.problem.objective
            )
            pieces = [sums.read(spec, place, what)]
        elif isinstance(spec, schema.AllDifferentSpec):
            pieces = self._different(spec, place, what)
        else:
            assert isinstance(spec, schema.IntentionSpec)
            scope, pieces = self._computed(name, spec, twin, place, what)
            if spec.variables is not None:
                self._compare(spec.variables, scope, {*self._external, *(spec.partial or ())}, what)
        with placed(place, what):
            add_pieces(self.problem, name, pieces)

    def _compare(self, declared: Any, scope: list[str], fixed: set[str], what: str) -> None:
        """pyDCOP ignores an intention's `variables`, so a difference is no error."""
        names = declared if isinstance(declared, list | dict) else str(declared).split(",")
        if {str(name).strip() for name in names} - fixed != set(scope):
            self.doubts.append(
                f"{what} lists the variables ({listed(names)}), but is on those of its function, "
                f"({listed(scope)})"
            )

    def _computed(
        self, name: str, spec: schema.IntentionSpec, twin: Twin | None, place: Place, what: str
    ) -> tuple[list[str], list[Piece]]:
        library = None
        if spec.source is not None:
            with placed((*place, "source"), f"{what}:"):
                library = Library(source=self._load_source(spec.source, place))
        with placed((*place, "function"), what):
            if twin and (table := self._twins.table(twin)):
                return list(twin.scope), [(twin.scope, table)]
            expression = Expression.parse(as_code(spec.function), self._vocabulary, library)
            fixed = self._fixed(expression.variables, spec.partial, place, what)
            scope = [name for name in expression.variables if name not in fixed]
            return scope, self._pieces(name, expression, scope, fixed, self._twins, twin)

    def _pieces(
        self,
        name: str,
        expression: Expression,
        scope: list[str],
        fixed: dict[str, int],
        twins: Twins,
        twin: Twin | None,
    ) -> list[Piece]:
        steps_left = PROBLEM_STEPS.left
        pieces = constraints_in(
            expression,
            name,
            {each: self._domain_of[each].operands for each in scope},
            {each: self._domain_of[each].operands[at] for each, at in fixed.items()},
            self.problem.objective,
        )
        if twin and [(on, type(table)) for on, table in pieces] == [(scope, CostTable)]:
            twins.learn(twin, expression, pieces[0][1], steps_left - PROBLEM_STEPS.left)
        return pieces

    def _listed(
        self, spec: schema.ExtensionalSpec, place: Place, what: str
    ) -> tuple[list[str], CostTable]:
        written = spec.variables if isinstance(spec.variables, list) else [spec.variables]
        scope = [str(name) for name in written]
        with placed((*place, "variables"), what):
            check_scope(scope, self._domain_of)
        fixed = self._fixed(scope, spec.partial, place, what)
        domains = {name: self._domain_of[name] for name in scope}
        axes = {axis: fixed[name] for axis, name in enumerate(scope) if name in fixed}
        objective, known = self.problem.objective, self._known_places
        table = tabulate_tuples(domains, spec, axes, objective, known, place, what)
        return [name for name in scope if name not in fixed], table

    def _different(self, spec: schema.AllDifferentSpec, place: Place, what: str) -> list[Piece]:
        with placed((*place, "variables"), what):
            check_scope(names := [str(name) for name in spec.variables], self._domain_of)
        scope = {name: self._domain_of[name].values for name in names}
        taken = [scope.pop(name)[self._external[name]] for name in names if name in self._external]
        with placed((*place, "weight"), what):
            weight = None if spec.weight is None else parse_cost(str(spec.weight))
            return list(all_different(scope, taken, weight, self.problem.objective))

    def _fixed(
        self,
        scope: Sequence[str],
        partial: dict[str, schema.WrittenValue] | None,
        place: Place,
        what: str,
    ) -> dict[str, int]:
        """Indices for the variables of `scope` that are external, or frozen by `partial`."""
        fixed = {name: self._external[name] for name in scope if name in self._external}
        for name, value in (partial or {}).items():
            with placed((*place, "partial", name), f"{what}:"):
                if name not in scope:
                    raise InputError(f"{quoted(name)} is not in it{suggestion(name, scope)}")
                fixed[name] = self._domain_of[name].index(value, name)
        return fixed


def _kind_of(data: Any, place: Place, what: str) -> str:
    """Without a type, the one whose keys it has, so that the error is about the type alone."""
    keys = data if isinstance(data, dict) else {}
    if (written := keys.get("type")) is None:
        return "extensional" if "values" in keys else "sum" if "terms" in keys else "intention"
    if (kind := str(written).strip().lower()) not in schema.CONSTRAINT_TYPES:
        cause = f"has unknown type {quoted(written)}{suggestion(kind, schema.CONSTRAINT_TYPES)}"
        raise PlacedError((*place, "type"), f"{what} {cause}")
    return kind


def _variable(name: str) -> str:
    return f"variable {quoted(name)}"
