"""A distributed constraint optimisation problem, in the user's own names and units."""

import copy
import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, cast

from dcop_actors.errors import InputError
from dcop_actors.html_tables import HtmlTable, html_tables
from dcop_actors.model.constraint import (
    Constraint,
    CostTable,
    check_scope,
    common_owner,
    owner_to_keep,
)
from dcop_actors.model.costs import (
    Cost,
    Objective,
    as_number,
    forbidding_cost,
    plain_number,
    total_of,
)
from dcop_actors.model.domain import Domain, Value, checked_domain, index_in, part_of
from dcop_actors.model.editing.constraint_list import ConstraintList
from dcop_actors.model.editing.reshaping import with_values, without_variable
from dcop_actors.model.editing.views import ConstraintView, ConstraintViews
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES, one_problem
from dcop_actors.model.names import Name, as_text, checked_name
from dcop_actors.model.stating.different import different_costs
from dcop_actors.model.stating.given_costs import Allowed, Costs, allowed_table, cost_table
from dcop_actors.model.stating.labelled import Scope
from dcop_actors.model.stating.on_demand import USUAL_BOUNDS, function_costs
from dcop_actors.model.stating.sums import Limits, Term, given_sum
from dcop_actors.wording import listed, quoted, suggestion, warn_caller

if TYPE_CHECKING:
    import networkx


COST_BELOW = "cost_below"
"""What the bound on the total is called among broken constraints."""
_BAD_CUTOFF = "must be a number, in a problem whose objective is min"


@dataclass(frozen=True, slots=True)
class Variable:
    """What `Problem.variables` holds for each name."""

    name: str
    """As it was given to `add_variable`."""
    domain: Domain
    """Its values, in the order in which they were given."""
    owner: str
    """The party that it belongs to."""
    initial_value: Value | None = None
    """Where a local search may start. Exact algorithms ignore it."""
    noise_level: float = 0.0
    """How much noise a role may add to break ties. It is never part of the cost."""


class _Constraints:
    """Not a `property`, so that a subclass can still set an attribute of that name."""

    def __get__(self, problem: "Problem | None", _: type) -> Mapping[str, ConstraintView]:
        if problem is None:
            return cast("ConstraintViews", self)
        return ConstraintViews(problem._held, problem._view)


class Problem:
    """Variables, and constraints whose sum is to be minimised or maximised.

    `objective` is "min" or "max". Costs are added as they are given, so under "max" a penalty is
    negative. Infinity forbids: `math.inf` under "min", and `-math.inf` under "max". A call with a
    bad argument raises `InputError` and changes nothing.

    The methods that add a constraint share these arguments:

    - `scope` is a variable's name, or a list of names. A tuple is one variable if there is one of
      that name.
    - `name` is kept as text. Without it the constraint gets one such as "c7". A second constraint
      with the same name gives a warning, and both count.
    - `replace=True` puts the constraint in the place of whatever has its `name`, or adds it.
    - `owner` makes it private: no agent of another owner is given its costs. An owner needs no
      variable. What replaces a private constraint keeps that owner, unless it is given another.
    """

    name: str
    """Its title, as in a saved file."""
    _as_given: dict[Any, Variable] | None = None
    """The variables once more, if some name or owner is not text. All else here has its text."""

    constraints = _Constraints()
    """A read-only mapping from each name to a view of its constraint, in the problem's order.

    A view has `name`, `scope`, `owner` (None if it is shared) and `kind`: "table", "sum",
    "all_different", "function", or "several" if constraints share the name. Its `cost(assignment)`
    is the cost of those values, and `costs()` a new array with an axis for each variable.
    """

    def __init__(self, name: str = "problem", objective: Objective = "min") -> None:
        if objective not in ("min", "max"):
            raise InputError(
                f"unknown objective {quoted(objective)}{suggestion(objective, ['min', 'max'])}"
            )
        self.name = name
        self._objective: Objective = objective
        self._variables: dict[str, Variable] = {}

    @property
    def objective(self) -> Objective:
        """Either "min" or "max"."""
        return self._objective

    @property
    def variables(self) -> Mapping[Any, Variable]:
        """A read-only mapping from each name to its variable, in the order in which they came.

        A variable has `name`, `domain`, `owner`, `initial_value` and `noise_level`.
        """
        return MappingProxyType(self._as_given or self._variables)

    def add_variable(
        self,
        name: Name,
        domain: Iterable[Value | list[Any]],
        *,
        owner: Name | None = None,
        initial_value: Value | None = None,
        noise_level: float = 0.0,
    ) -> None:
        """Add a variable that takes one of the values in `domain`.

        `name` and `owner` are text, a whole number or a tuple. Roles and logs know them as text,
        so 1 and "1" cannot both be variables. Without an `owner`, the variable is its own.

        A value is a finite number, text, a boolean, None, a date, a time, a `datetime`, a
        `timedelta`, or a tuple of values. A list becomes a tuple.

        A local search may start from `initial_value`. A role may add up to `noise_level` to break
        ties, which never counts as cost.
        """
        checkpoint()
        try:
            text = as_text(name := checked_name(name))
            if text in self._variables:
                is_alike = name not in self.variables
                raise InputError("reads the same as another" if is_alike else "is defined twice")
            values = checked_domain(domain)
        except InputError as error:
            raise InputError(f"variable {quoted(as_text(name))} {error.cause}") from None
        if initial_value is not None:
            initial_value = values[index_in(values, initial_value, text)]
        owner = name if owner is None or owner == "" else owner
        variable = Variable(text, values, as_text(owner), initial_value, noise_level)
        if self._as_given or not (isinstance(name, str) and isinstance(owner, str)):
            given: dict[str, Any] = {"name": name, "owner": owner}
            self._as_given = self._as_given or dict(self._variables)
            self._as_given[name] = dataclasses.replace(variable, **given)
            vars(self).pop("_given_names", None)
        self._variables[text] = variable

    def add_constraint(
        self,
        scope: Name | Iterable[Name],
        costs: Costs,
        *,
        default: float | None = None,
        name: str | None = None,
        replace: bool = False,
        owner: Name | None = None,
    ) -> None:
        """Add a table: a cost for each tuple of values of `scope`.

        `costs` is one of:

        - a function, which is called at once for every tuple, with values in the order of `scope`;
        - a mapping from tuples, in which those that are left out cost `default`;
        - an array or nested lists, with an axis for each variable. Masked cells cost `default`,
          or else are forbidden;
        - a pandas `Series` or `DataFrame` with the values as labels, in which empty or absent
          cells cost `default`.
        """

        def table(on: Scope, subject: str) -> CostTable:
            return cost_table(on, costs, default, self.objective, subject)

        self._add_given(scope, table, name, replace, owner)

    def require(
        self,
        scope: Name | Iterable[Name],
        allowed: Allowed,
        *,
        name: str | None = None,
        replace: bool = False,
        owner: Name | None = None,
    ) -> None:
        """Add a hard constraint, which forbids the tuples for which `allowed` is false.

        `allowed` is a function that is called at once for every tuple of values of `scope`, or an
        array or a pandas table of truth values.
        """

        def table(on: Scope, subject: str) -> CostTable:
            return allowed_table(on, allowed, subject)

        self._add_given(scope, table, name, replace, owner)

    def add_sum(
        self,
        terms: Mapping[Any, Term] | Name | Iterable[Name],
        *,
        at_most: float | None = None,
        at_least: float | None = None,
        equals: float | None = None,
        cost: Callable[[Any], float] | None = None,
        name: str | None = None,
        replace: bool = False,
        owner: Name | None = None,
    ) -> None:
        """Limit a total over any number of variables, or give it a `cost`, or both.

        `terms` maps each variable to what it adds to the total. That is a coefficient of its
        value, an amount for each value in the domain's order, a mapping from values to amounts
        with 0 for the rest, or a function of its value. A scope in place of the mapping gives each
        variable the coefficient 1. Amounts add up exactly: three of 0.1 equal 0.3.

        A total that misses `at_most`, `at_least` or `equals` is forbidden. `cost` is a function of
        the total, and is called at once for each total that can be reached within the limits.
        """
        pairs = list(terms.items()) if hasattr(terms, "items") else None

        def table(on: Scope, subject: str) -> CostTable:
            given = [1] * len(on) if pairs is None else [term for _, term in pairs]
            own = [1 if isinstance(term, Variable) else term for term in given]
            limits = Limits(at_least, at_most, equals)
            return given_sum(on, own, limits, cost, self.objective, subject)

        scope = terms if pairs is None else [variable for variable, _ in pairs]
        self._add_given(scope, table, name, replace, owner)

    def add_all_different(
        self,
        scope: Name | Iterable[Name],
        *,
        weight: float | None = None,
        name: str | None = None,
        replace: bool = False,
        owner: Name | None = None,
    ) -> None:
        """Forbid any two variables of `scope` to have equal values. Their domains may differ.

        With a `weight`, equal values are allowed, and each such pair costs that much.
        """

        def table(on: Scope, _: str) -> CostTable:
            return different_costs([*on.values()], weight, self.objective)

        self._add_given(scope, table, name, replace, owner)

    def add_function(
        self,
        scope: Name | Iterable[Name],
        function: Callable[..., float],
        *,
        bounds: tuple[float, float] = USUAL_BOUNDS,
        name: str | None = None,
        replace: bool = False,
        owner: Name | None = None,
    ) -> None:
        """Add a cost that is computed during the run, from the values of any number of variables.

        `function` gets the values in the order of `scope`, and must always give the same for the
        same values: a cost within `bounds`, or the infinity that forbids. Tight `bounds` give a
        better bound on the optimum. It cannot be written to a file or sent to another host.
        """

        def table(on: Scope, _: str) -> CostTable:
            own = _constraint_name(name) or self._held.next_name()
            return function_costs(own, dict(on), function, bounds, self.objective)

        self._add_given(scope, table, name, replace, owner)

    def set_constraint(
        self,
        name: str,
        scope: Name | Iterable[Name],
        costs: Costs,
        *,
        default: float | None = None,
        owner: Name | None = None,
    ) -> None:
        """Short for `add_constraint` with this `name` and `replace=True`."""
        self.add_constraint(scope, costs, default=default, name=name, replace=True, owner=owner)

    def remove_constraint(self, name: str) -> None:
        """Remove the constraint with this name, or all that share it."""
        self._held.exchange(dict.fromkeys(self._held.places_of(as_text(name)), ()))

    def remove_variable(self, name: Name) -> list[str]:
        """Remove a variable with the tables and functions on it, and return their names.

        A sum or an all-different goes on without it.
        """
        on = self._held.stated_on(text := self._known(name))
        changes = without_variable(on, text, self.objective)
        self._held.exchange(changes)
        if self._as_given:
            del self._as_given[self._given_names[text]]
            del self._given_names
        del self._variables[text]
        return list({on[at].name: None for at, rest in changes.items() if not rest})

    def narrow_domain(self, name: Name, values: Iterable[Value | list[Any]]) -> None:
        """Keep only these `values` of a variable, in their old order.

        Its `initial_value` is unset if it is not among them.
        """
        old = self._variables[text := self._known(name)]
        kept, domain = part_of(old.domain, values, text)
        if len(domain) < len(old.domain):
            self._held.exchange(with_values(self._held.stated_on(text), text, kept, self.objective))
            initial = old.initial_value if old.initial_value in domain else None
            self._change_variable(text, domain=domain, initial_value=initial)

    def set_cost_below(self, bound: float) -> None:
        """Forbid every assignment that costs `bound` or more, under the objective "min".

        The bound holds through later edits. `math.inf` lifts it.
        """
        try:
            self._set_cutoff(as_number(bound))
        except InputError:
            raise InputError(f"{quoted(COST_BELOW)} {_BAD_CUTOFF}, not {quoted(bound)}") from None

    def copy(self) -> Self:
        """A problem that can be edited by itself. It shares the tables, which never change."""
        return copy.copy(self)

    def cost(self, assignment: Mapping[Any, Value]) -> Cost:
        """The sum of all constraints, given a value for each variable. Infinite if forbidden."""
        if (total := total_of(self._costs_at(self._indices_of(assignment)))) is None:
            return forbidding_cost(self.objective)
        if (cutoff := self._held.cutoff) is not None and total >= Decimal(repr(cutoff)):
            return math.inf
        return plain_number(total)

    def constraint_graph(self) -> "networkx.Graph[Any]":
        """A `networkx.Graph` of the variables, with an edge where two share a constraint."""
        import networkx

        graph: networkx.Graph[str] = networkx.Graph()
        graph.add_nodes_from(self._variables)
        for constraint in self._held.in_force:
            graph.add_edges_from(itertools.combinations(constraint.scope, 2))
        if not self._as_given:
            return graph
        return networkx.relabel_nodes(graph, self._given_names)

    @cached_property
    def _given_names(self) -> dict[str, Any]:
        """By their text. It is dropped, and never changed, when a variable comes or goes."""
        return dict(zip(self._variables, self.variables, strict=True))

    def _view(self, pieces: Sequence[Constraint]) -> ConstraintView:
        names = self._given_names if self._as_given else {}
        scope = [self._variables[name] for each in pieces for name in each.scope]
        variables = {each.name: (names.get(each.name, each.name), each.domain) for each in scope}
        owner = common_owner(pieces)
        if owner is not None and self._as_given:
            given = (each.owner for each in self._as_given.values())
            owner = next((each for each in given if as_text(each) == owner), owner)
        return ConstraintView(pieces, variables, self.objective, owner)

    def _add_given(
        self,
        scope: object,
        make_table: Callable[[Scope, str], CostTable],
        given_name: object,
        replace: bool,
        owner: Name | None,
    ) -> None:
        """`make_table` gets the domains, and the words with which a warning is to begin."""
        name = _constraint_name(given_name)
        if replace and not name:
            cause = f"a constraint that may replace another needs a name, not {given_name!r}"
            raise InputError(cause)
        subject = f"constraint {quoted(name or self._held.next_name())}"
        try:
            names, holder = self._names_in(scope), _owner_name(owner)
            if replace and name:
                holder = holder or owner_to_keep(self._held.named(name))
                with one_problem():  # what it replaces is gone, so nothing adds up
                    table = make_table(self._domains_of(names), subject)
                self._held.replace(name, [self._constraint(name, names, table, holder)])
                return
            if self._held.is_chosen(name):
                warn_caller(f"there is a {subject} already; this one is added, and both count")
            self._add_table(name, names, make_table(self._domains_of(names), subject), holder)
        except InputError as error:
            raise InputError(f"{subject} {error.cause}") from None

    def _add_table(
        self, name: str | None, scope: Sequence[str], table: CostTable, owner: str | None = None
    ) -> None:
        """For a scope that `_domains_of` has passed, and a table of its shape."""
        checkpoint()
        PROBLEM_ENTRIES.spend(ENTRIES_A_CONSTRAINT)
        held = self._held
        held.append(self._constraint(name or held.next_name(), scope, table, owner), bool(name))

    def _constraint(
        self, name: str, scope: Sequence[str], table: CostTable, owner: str | None
    ) -> Constraint:
        variables = self._variables
        # The variables' own strings, rather than a copy for each constraint.
        return Constraint(name, tuple([variables[each].name for each in scope]), table, owner)

    def _domains_of(self, scope: Sequence[str]) -> dict[str, Domain]:
        check_scope(scope, self._variables)
        return {name: self._variables[name].domain for name in scope}

    def _indices_of(self, assignment: Mapping[Any, Value]) -> dict[str, int]:
        if self._as_given:
            assignment = {as_text(name): value for name, value in assignment.items()}
        indices = {}
        for name, variable in self._variables.items():
            if name not in assignment:
                raise InputError(f"the assignment has no value for {quoted(name)}")
            indices[name] = index_in(variable.domain, assignment[name], name)
        return indices

    def _costs_at(self, indices: Mapping[str, int]) -> Iterator[Cost | None]:
        """Of each constraint, in order; None where it is broken."""
        for constraint in self._held.in_force:
            yield constraint.table.cost([indices[name] for name in constraint.scope])

    def _set_cutoff(self, cutoff: Cost) -> None:
        """Quickest after the last constraint."""
        if cutoff != math.inf and (self.objective != "min" or not cutoff > -math.inf):
            raise InputError(_BAD_CUTOFF)
        self._held.set_cost_below(cutoff)

    def _known(self, variable: object) -> str:
        if (text := as_text(variable)) not in self._variables:
            raise InputError(f"unknown variable {quoted(text)}{suggestion(text, self._variables)}")
        return text

    def _change_variable(self, text: str, **changes: Any) -> None:
        if self._as_given or not isinstance(changes.get("owner", ""), str):
            given = self._as_given = self._as_given or dict(self._variables)
            name = self._given_names[text]
            given[name] = dataclasses.replace(given[name], **changes)
        if "owner" in changes:
            changes["owner"] = as_text(changes["owner"])
        self._variables[text] = dataclasses.replace(self._variables[text], **changes)

    def _names_in(self, scope: object) -> list[str]:
        """A tuple is one name if a variable has it."""
        if isinstance(scope, str) or not isinstance(scope, Iterable):
            return [as_text(scope)]
        names = list(map(as_text, scope))
        if not (self._as_given and isinstance(scope, tuple) and as_text(scope) in self._variables):
            return names
        if all(name in self._variables for name in names):
            raise InputError(f"is on {scope}, which is one variable or several; write a list")
        return [as_text(scope)]

    @cached_property
    def _held(self) -> ConstraintList:
        """Made on demand, as an older pickle has its parts in its place."""
        older = vars(self)
        held = ConstraintList(older.pop("_constraints", ()), older.pop("_cutoff", None))
        held.chosen_names.update(older.pop("_constraint_names", ()))
        return held

    def _sharing_all(self) -> Self:
        """What `copy.copy` would be without `__copy__`."""
        twin, held = object.__new__(type(self)), self._held
        vars(twin).update(vars(self), _held=held)
        state = object.__getstate__(self)
        for slot, value in state[1].items() if isinstance(state, tuple) else ():  # of a subclass
            setattr(twin, slot, value)
        return twin

    def __copy__(self) -> Self:
        twin = self._sharing_all()
        twin._variables, twin._held = self._variables.copy(), self._held.copy()
        twin._as_given = self._as_given.copy() if self._as_given else None
        return twin

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {self.objective}, {len(self._variables)} variables, "
            f"{len(self._held.in_force)} constraints>"
        )

    def _repr_html_(self) -> str:
        """For notebooks."""
        variables, constraints = self._variables.values(), self._held.in_force
        return html_tables(
            f"{self.name}: {self.objective}imise the sum of the constraints",
            HtmlTable(
                ("variable", "owner", "values"),
                ((each.name, each.owner, listed(each.domain)) for each in variables),
                len(variables),
            ),
            HtmlTable(
                ("constraint", "variables"),
                ((each.name, listed(each.scope)) for each in constraints),
                len(constraints),
            ),
        )


def _constraint_name(name: object) -> str | None:
    return None if name is None else as_text(name) or None


def _owner_name(owner: object) -> str | None:
    try:
        return None if owner is None else as_text(checked_name(owner))
    except InputError:
        cause = f"needs an owner that is text, a whole number or a tuple, not {owner!r}"
        raise InputError(cause) from None
