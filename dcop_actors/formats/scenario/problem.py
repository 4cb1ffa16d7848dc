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
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.scenario.owners import assign_owners
from dcop_actors.formats.scenario.sums import SumReader
from dcop_actors.formats.scenario.tables import tabulate_tuples
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.model.constraint import CostTable, check_scope, check_table_shape
from dcop_actors.model.domain import Scalar
from dcop_actors.model.problem import Problem, set_cutoff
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
        self.doubts: list[str] = []
        self._spec, self._checked, self._load_source = spec, own_keys.checked, load_source
        self._domains: dict[str, tuple[WrittenDomain, schema.WrittenValue]] = {}
        self._domain_of: dict[str, WrittenDomain] = {}  # by variable, external ones included
        self._external: dict[str, int] = {}
        self._vocabulary = Vocabulary()
        self._known_places = KnownPlaces()
        self._tables: dict[tuple[object, ...], CostTable] = {}
        """By an expression's pattern and domains: most files repeat a few, on other variables."""

    def read(self) -> Problem:
        spec = self._spec
        for name, data in (spec.domains or {}).items():
            self._read_domain(name, data)
        variables = {
            name: self._checked(data, schema.VariableSpec, ("variables", name), _variable(name))
            for name, data in (spec.variables or {}).items()
        }
        place, what = ("distribution_hints",), '"distribution_hints"'
        hints = self._checked(spec.distribution_hints or {}, schema.HintsSpec, place, what)
        owners = assign_owners(spec, variables, hints, self.doubts)
        for name, variable in variables.items():
            self._read_variable(name, variable, owners[name])
        for name, data in (spec.external_variables or {}).items():
            self._read_external_variable(name, data)
        for name, variable in variables.items():
            if variable.cost_function is not None:
                self._read_own_cost(name, variable.cost_function)
        for name, data in (spec.constraints or {}).items():
            self._read_constraint(name, data)
        if spec.cost_below is not None:
            with placed(("cost_below",), '"cost_below"'):
                set_cutoff(self.problem, parse_cost(str(spec.cost_below)))
        return self.problem

    def _read_domain(self, name: str, data: Any) -> None:
        place, what = ("domains", name), f"domain {quoted(name)}"
        spec = self._checked(data, schema.DomainSpec, place, what)
        with placed((*place, "values"), what):
            domain = WrittenDomain(spec.values)
        if domain.doubtful is not None:
            hint = "for several, write `a, b` or, of whole numbers, `1 .. 9`"
            self.doubts.append(f"{what} has {quoted(domain.doubtful)} as one value; {hint}")
        if spec.initial_value is not None:
            with placed((*place, "initial_value"), f"{what}:"):
                domain.index(spec.initial_value, name)
        self._domains[name] = domain, spec.initial_value
        self._vocabulary.add_values(domain.words)

    def _declare(self, name: str, named: object, place: Place) -> tuple[WrittenDomain, Any]:
        if str(named) not in self._domains:
            cause = f"uses unknown domain {quoted(named)}{suggestion(named, self._domains)}"
            raise PlacedError((*place, "domain"), f"{_variable(name)} {cause}")
        domain, initial = self._domains[str(named)]
        self._domain_of[name] = domain
        self._vocabulary.add_variable(name, domain.words)
        return domain, initial

    def _read_variable(self, name: str, spec: schema.VariableSpec, owner: str) -> None:
        place = ("variables", name)
        domain, initial = self._declare(name, spec.domain, place)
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

    def _read_own_cost(self, name: str, code: Scalar) -> None:
        with placed(("variables", name, "cost_function"), f"the cost function of {quoted(name)}"):
            expression = Expression.parse(as_code(code), self._vocabulary)
            others = [other for other in expression.variables if other != name]
            for other in others:
                if other not in self._external:
                    raise InputError(f"uses {quoted(other)}; make that a constraint")
            fixed = {other: self._external[other] for other in others}
            title = f"cost of {name}"
            add_pieces(self.problem, title, self._pieces(title, expression, [name], fixed))

    def _read_constraint(self, name: str, data: Any) -> None:
        place, what = ("constraints", name), f"constraint {quoted(name)}"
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
            scope, pieces = self._computed(name, spec, place, what)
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
        self, name: str, spec: schema.IntentionSpec, place: Place, what: str
    ) -> tuple[list[str], list[Piece]]:
        library = None
        if spec.source is not None:
            with placed((*place, "source"), f"{what}:"):
                library = Library(source=self._load_source(spec.source, place))
        with placed((*place, "function"), what):
            code, key = as_code(spec.function), None
            found = None if library or spec.partial else self._vocabulary.pattern_of(code)
            if found is not None and self._external.keys().isdisjoint(found[1]):
                scope = list(dict.fromkeys(found[1]))
                key = found[0], *map(self._domain_of.get, scope)
                if (table := self._tables.get(key)) is not None:
                    check_table_shape(table.shape)
                    return scope, [(scope, table)]
            expression = Expression.parse(code, self._vocabulary, library)
            fixed = self._fixed(expression.variables, spec.partial, place, what)
            scope = [name for name in expression.variables if name not in fixed]
            pieces = self._pieces(name, expression, scope, fixed)
            is_a_table = [(on, type(table)) for on, table in pieces] == [(scope, CostTable)]
            # A word may spell a variable and yet be something else, such as text in quotes.
            if found and key and is_a_table and found[1] == expression.mentions:
                self._tables[key] = pieces[0][1]
            return scope, pieces

    def _pieces(
        self, name: str, expression: Expression, scope: list[str], fixed: dict[str, int]
    ) -> list[Piece]:
        return constraints_in(
            expression,
            name,
            {each: self._domain_of[each].operands for each in scope},
            {each: self._domain_of[each].operands[at] for each, at in fixed.items()},
            self.problem.objective,
        )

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
