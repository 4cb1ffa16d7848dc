"""One constraint of a scenario, or a variable's own cost, as tables and global constraints."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.as_constraints import constraints_in
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.library import Library
from dcop_actors.formats.known_places import KnownPlaces
from dcop_actors.formats.literals import as_code, parse_cost
from dcop_actors.formats.pieces import Piece, all_different
from dcop_actors.formats.scenario import schema
from dcop_actors.formats.scenario.constraints.known_tables import known_table
from dcop_actors.formats.scenario.constraints.sums import SumReader
from dcop_actors.formats.scenario.constraints.tables import tabulate_tuples
from dcop_actors.formats.scenario.constraints.twins import Twin, Twins
from dcop_actors.formats.scenario.declarations import Declarations
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.yaml.constraints import CostLines
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.model.constraint import FEW_ENTRIES, CostTable, check_scope
from dcop_actors.model.costs import Objective
from dcop_actors.model.limits import ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES, PROBLEM_STEPS
from dcop_actors.model.problem import Variable
from dcop_actors.wording import listed, quoted, suggestion

LoadSource = Callable[[str, Place], ModuleType]


class OwnCost(msgspec.Struct):
    variable: str
    code: str


class Written(msgspec.Struct):
    """A constraint whose keys have been checked."""

    name: str
    spec: msgspec.Struct
    what: str
    source: ModuleType | None = None
    owner: str | None = None


class Dependent(NamedTuple):
    """A constraint that uses an external variable, with what it takes to read it again."""

    written: Written
    domain_of: Mapping[str, WrittenDomain]
    """Of all the variables that it mentions, as they were then."""
    pieces: int


def cost_name(variable: str) -> str:
    return f"cost of {variable}"


def written_cost(variable: str, code: str) -> Written:
    what = f"the cost function of {quoted(variable)}"
    return Written(cost_name(variable), OwnCost(variable, code), what)


def written_constraint(
    name: str, data: Any, place: Place, own_keys: OwnKeys, load_source: LoadSource
) -> Written:
    what = f"constraint {quoted(name)}"
    if type(data) is dict and type(lines := data.get("values")) is CostLines:
        data = data | {"values": lines.as_mapping()}
    spec = own_keys.checked(data, schema.CONSTRAINT_TYPES[_kind_of(data, place, what)], place, what)
    owner = None if (named := getattr(spec, "owner", None)) is None else str(named)
    if not isinstance(spec, schema.IntentionSpec) or spec.source is None:
        return Written(name, spec, what, owner=owner)
    with placed((*place, "source"), f"{what}:"):
        return Written(name, spec, what, load_source(spec.source, place), owner)


def without_owner(data: Any) -> tuple[Any, str | None]:
    """The keys without `owner`, for the short cuts, and the owner. An odd owner is left in."""
    if type(data) is not dict or type(owner := data.get("owner")) not in (str, int):
        return data, None
    return {key: data[key] for key in data if key != "owner"}, str(owner)


class ConstraintReader:
    def __init__(
        self,
        names: Declarations,
        objective: Objective,
        doubts: list[str],
        repeats_are_free: bool = True,
    ) -> None:
        self.dependents: list[Dependent] = []
        self._names, self._objective, self._doubts = names, objective, doubts
        self._known_places = KnownPlaces()
        self._twins = Twins(names.vocabulary, names.domain_of, objective, repeats_are_free)

    def expect(self, data: Any) -> Twin | None:
        """Call for all before any is read. Gives a `Twin` if it may share work with others."""
        if type(data) is not dict or (code := data.get("function")) is None:
            return None
        if data.get("source") is not None or data.get("partial") or isinstance(code, list | dict):
            return None
        twin, external = self._twins.expect(as_code(code)), self._names.external
        has_external = twin and external and not external.keys().isdisjoint(twin.scope)
        return None if has_external else twin

    def usual(
        self, data: Any, twin: Twin | None, variables: Mapping[str, Variable]
    ) -> Piece | None:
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
        if piece := known_table(data, variables, self._known_places, self._objective):
            PROBLEM_ENTRIES.spend(len(piece[1].costs))
        return piece

    def expect_cost(self, variable: str, code: str) -> Twin | None:
        """As `expect`, for a variable's own cost."""
        twin = self._twins.expect(code)
        return twin if twin and twin.scope == (variable,) else None

    def usual_cost(self, twin: Twin | None) -> CostTable | None:
        """As `usual`, for a variable's own cost."""
        if twin is None or PROBLEM_ENTRIES.left < FEW_ENTRIES + ENTRIES_A_CONSTRAINT:
            return None
        return self._twins.table(twin) if twin.family.is_small else None

    def read(self, written: Written, place: Place, twin: Twin | None = None) -> list[Piece]:
        spec, what, names = written.spec, written.what, self._names
        pieces: list[Piece]
        mentioned: Iterable[object]
        if isinstance(spec, OwnCost):
            mentioned, pieces = self._own_cost(written, spec, twin, place)
        elif isinstance(spec, schema.ExtensionalSpec):
            mentioned, pieces = _scope_of(spec), [self._listed(spec, place, what)]
        elif isinstance(spec, schema.SumSpec):
            sums = SumReader(names, self._objective)
            pieces = [sums.read(spec, place, what)]
            mentioned = [*spec.terms, *sums.computed_with]
        elif isinstance(spec, schema.AllDifferentSpec):
            mentioned, pieces = spec.variables, self._different(spec, place, what)
        else:
            assert isinstance(spec, schema.IntentionSpec)
            mentioned, pieces = self._computed(written, spec, twin, place)
        if names.external and not names.external.keys().isdisjoint(map(str, mentioned)):
            domain_of = {name: names.domain_of[name] for name in map(str, mentioned)}
            self.dependents.append(Dependent(written, domain_of, len(pieces) or 1))
        return pieces

    def _own_cost(
        self, written: Written, spec: OwnCost, twin: Twin | None, place: Place
    ) -> tuple[Sequence[str], list[Piece]]:
        scope, external = [spec.variable], self._names.external
        with placed((*place, "cost_function"), written.what):
            if twin and (table := self._twins.table(twin)):
                return scope, [(scope, table)]
            expression = Expression.parse(spec.code, self._names.vocabulary)
            others = [other for other in expression.variables if other != spec.variable]
            for other in others:
                if other not in external:
                    raise InputError(f"uses {quoted(other)}; make that a constraint")
            fixed = {other: external[other] for other in others}
            return scope + others, self._pieces(written.name, expression, scope, fixed, twin)

    def _computed(
        self, written: Written, spec: schema.IntentionSpec, twin: Twin | None, place: Place
    ) -> tuple[Sequence[str], list[Piece]]:
        what = written.what
        pieces: list[Piece]
        with placed((*place, "function"), what):
            if twin and (table := self._twins.table(twin)):
                mentioned = scope = list(twin.scope)
                pieces = [(twin.scope, table)]
            else:
                library = None if written.source is None else Library(source=written.source)
                code = as_code(spec.function)
                expression = Expression.parse(code, self._names.vocabulary, library)
                fixed = self._fixed(mentioned := expression.variables, spec.partial, place, what)
                scope = [name for name in mentioned if name not in fixed]
                pieces = self._pieces(written.name, expression, scope, fixed, twin)
        if spec.variables is not None:
            constants = {*self._names.external, *(spec.partial or ())}
            self._compare(spec.variables, scope, constants, what)
        return mentioned, pieces

    def _compare(self, declared: Any, scope: list[str], fixed: set[str], what: str) -> None:
        """Warn if an intention's `variables` are not its scope. pyDCOP ignores them."""
        names = declared if isinstance(declared, list | dict) else str(declared).split(",")
        if {str(name).strip() for name in names} - fixed != set(scope):
            self._doubts.append(
                f"{what} lists the variables ({listed(names)}), but is on those of its function, "
                f"({listed(scope)})"
            )

    def _pieces(
        self,
        name: str,
        expression: Expression,
        scope: list[str],
        fixed: dict[str, int],
        twin: Twin | None,
    ) -> list[Piece]:
        steps_left = PROBLEM_STEPS.left
        pieces = constraints_in(
            expression,
            name,
            {each: self._names.domain_of[each].operands for each in scope},
            {each: self._names.domain_of[each].operands[at] for each, at in fixed.items()},
            self._objective,
        )
        if twin and [(on, type(table)) for on, table in pieces] == [(scope, CostTable)]:
            self._twins.learn(twin, expression, pieces[0][1], steps_left - PROBLEM_STEPS.left)
        return pieces

    def _listed(
        self, spec: schema.ExtensionalSpec, place: Place, what: str
    ) -> tuple[list[str], CostTable]:
        scope = _scope_of(spec)
        with placed((*place, "variables"), what):
            check_scope(scope, self._names.domain_of)
        fixed = self._fixed(scope, spec.partial, place, what)
        domains = {name: self._names.domain_of[name] for name in scope}
        axes = {axis: fixed[name] for axis, name in enumerate(scope) if name in fixed}
        objective, known = self._objective, self._known_places
        table = tabulate_tuples(domains, spec, axes, objective, known, place, what)
        return [name for name in scope if name not in fixed], table

    def _different(self, spec: schema.AllDifferentSpec, place: Place, what: str) -> list[Piece]:
        with placed((*place, "variables"), what):
            check_scope(names := [str(name) for name in spec.variables], self._names.domain_of)
        scope = {name: self._names.domain_of[name].values for name in names}
        taken = [
            scope.pop(name)[self._names.external[name]]
            for name in names
            if name in self._names.external
        ]
        with placed((*place, "weight"), what):
            weight = None if spec.weight is None else parse_cost(str(spec.weight))
            return list(all_different(scope, taken, weight, self._objective))

    def _fixed(
        self,
        scope: Sequence[str],
        partial: dict[str, schema.WrittenValue] | None,
        place: Place,
        what: str,
    ) -> dict[str, int]:
        """Indices for the variables of `scope` that are external, or frozen by `partial`."""
        fixed = {name: self._names.external[name] for name in scope if name in self._names.external}
        for name, value in (partial or {}).items():
            with placed((*place, "partial", name), f"{what}:"):
                if name not in scope:
                    raise InputError(f"{quoted(name)} is not in it{suggestion(name, scope)}")
                fixed[name] = self._names.domain_of[name].index(value, name)
        return fixed


def _kind_of(data: Any, place: Place, what: str) -> str:
    """Its type. If it has none, the type that fits its keys, so that only the lack is reported."""
    keys = data if isinstance(data, dict) else {}
    if (written := keys.get("type")) is None:
        return "extensional" if "values" in keys else "sum" if "terms" in keys else "intention"
    if (kind := schema.type_of(keys)) not in schema.CONSTRAINT_TYPES:
        cause = f"has unknown type {quoted(written)}{suggestion(kind, schema.CONSTRAINT_TYPES)}"
        raise PlacedError((*place, "type"), f"{what} {cause}")
    return kind


def _scope_of(spec: schema.ExtensionalSpec) -> list[str]:
    return list(map(str, spec.variables if isinstance(spec.variables, list) else [spec.variables]))
