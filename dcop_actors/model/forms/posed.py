"""A problem as it is posed to the agents of one role."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, NamedTuple

import msgspec
import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.forms.private import Keepers, Mirrors, has_private
from dcop_actors.model.limits import TABLE_ENTRIES
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import constraints_of, with_constraints
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.scaling.tables import integer_tables
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.storage.different import AllDifferent
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table
from dcop_actors.wording import quoted

if TYPE_CHECKING:
    from dcop_actors.model.forms.layout import Layout

Form = Literal["tables", "partial-sums", "whole"]
PrivateForm = Literal["mirrors", "kept"]
Convert = Callable[[Problem], tuple[list[Table], Scale]]

_SMALL_PAIR = 1 << 12  # entries; a sum of two variables needs no keeper


class Posed(NamedTuple):
    variables: Mapping[str, Variable]
    """The user's, and then any helpers."""
    tables: Sequence[Table]
    whole: Sequence[GlobalConstraint]
    turns: Mapping[str, int]
    """The order of elimination that partial sums were laid out for, if it is to be kept."""
    originals: Sequence[Table]
    """One for each of the user's constraints, on which assignments are scored."""
    scale: Scale
    origins: Sequence[int]
    """For each of `tables`, the number of the user's constraint that it is made from.

    The equalities of the `mirrors` have the numbers after those, in the same order.
    """
    mirrors: Mapping[str, str] = {}
    """The original of each helper that stands for another owner's variable."""
    holders: Collection[str] = ()
    """The agents that hold a private table."""

    def with_mirrors(self, indices: Mapping[str, int]) -> dict[str, int]:
        """Each mirror has its original's value, if that has one."""
        mirrored = {name: indices[of] for name, of in self.mirrors.items() if of in indices}
        return {**indices, **mirrored}

    def count_partial_sums(self, problem: Problem) -> int:
        """For an outlook: the helpers that are no mirrors."""
        return len(self.variables) - len(problem.variables) - len(self.mirrors)

    def scopes(self) -> Iterator[tuple[str, ...]]:
        return (table.scope for table in (*self.tables, *self.whole))


def has_globals(problem: Problem) -> bool:
    return any(type(each.table) is not CostTable for each in constraints_of(problem))


def pose(
    problem: Problem,
    form: Form,
    layout: "Layout | None" = None,
    convert: Convert = integer_tables,
    private_form: PrivateForm = "kept",
) -> Posed:
    """`layout` is the problem's best, if that is known already. `convert` is called once.

    Private constraints are kept only in the form "whole", and have mirrors in the others.
    """
    private: Mirrors | Keepers
    if form == "partial-sums" and has_globals(problem):
        private = Mirrors(problem)
        posed = _with_partial_sums(problem, private, layout, convert)
    else:
        private = (Keepers if (form, private_form) == ("whole", "kept") else Mirrors)(problem)
        posed = _without_partial_sums(problem, private, form, convert)
    if not has_private(problem):
        return posed
    return posed._replace(mirrors=private.mirrors, holders=_holders(problem, posed))


def _without_partial_sums(
    problem: Problem, private: Mirrors | Keepers, form: Form, convert: Convert
) -> Posed:
    originals, scale = convert(problem)
    tables: list[Table] = []
    whole, origins = [], list[int]()
    for number, table in enumerate(private.tables(originals)):
        if not isinstance(table, GlobalConstraint):
            tables.append(table)
        elif table.is_private or (form == "whole" and table.scope and not _is_a_small_pair(table)):
            whole.append(table)
        elif form == "whole" or isinstance(table, AllDifferent) or not table.scope:
            tables += _listed(table)
        else:
            tables.append(table)
        origins += [number] * (len(tables) - len(origins))
    return Posed(private.variables, tables, whole, {}, originals, scale, origins)


def _holders(problem: Problem, posed: Posed) -> set[str]:
    owners = dict(enumerate(each.owner for each in constraints_of(problem)))
    numbers = (*posed.origins, *(each.number for each in posed.whole))
    return {
        name
        for number, scope in zip(numbers, posed.scopes(), strict=True)
        for name in scope
        if posed.variables[name].owner == owners.get(number)
    }


def _is_a_small_pair(table: GlobalConstraint) -> bool:
    is_known = isinstance(table, Sum | AllDifferent)
    return is_known and len(table.scope) <= 2 and table.size <= _SMALL_PAIR


def _listed(table: Table) -> Iterator[Table]:
    if isinstance(table, AllDifferent):
        yield from table._pairs()
    else:
        yield table._listed_out()


def _with_partial_sums(
    problem: Problem, mirrors: Mirrors, layout: "Layout | None", convert: Convert
) -> Posed:
    from dcop_actors.model.forms.layout import best_layout, is_hopeless
    from dcop_actors.model.forms.partial_sums import PartialSums

    layout = layout or best_layout(problem)
    originals, scale = convert(with_constraints(problem, map(_tabulated, constraints_of(problem))))
    constraints, held = constraints_of(mirrors.problem), mirrors.tables(originals)
    tables, origins = list[Table](), list[int]()
    for number, (constraint, table) in enumerate(zip(constraints, held, strict=True)):
        if is_hopeless(constraint):
            tables.append(Table(table.scope[:1], np.full(table.shape[:1], FORBIDDEN)))
        elif number not in layout.split:
            tables += _listed(table)
        origins += [number] * (len(tables) - len(origins))
    if not layout.is_binding:
        return Posed(mirrors.variables, tables, (), {}, originals, scale, origins)
    sums = PartialSums(mirrors.variables, layout, held)
    variables = {**mirrors.variables, **{each.name: each for each in sums.helpers()}}
    tables, origins = tables + sums.tables, origins + sums.origins
    return Posed(variables, tables, (), sums.turns, originals, scale, origins)


def _tabulated(constraint: Constraint) -> Constraint:
    """Before the scale is chosen, which can then be exact."""
    if not isinstance(table := constraint.table, FunctionCosts):
        return constraint
    if (size := math.prod(table.shape)) > TABLE_ENTRIES.most:
        raise InputError(
            f"constraint {quoted(constraint.name)} is a function of {Decimal(size):.1e} tuples, "
            'and this algorithm would have to list them all; use "auto" or local search'
        )
    return msgspec.structs.replace(constraint, table=table.tabulated())
