"""A problem that was posed before: whose slices an edit touches, and whose links.

A table that an edit leaves as it was stays the same object, so agents can tell it by identity.
`amended` does no work in Python for the rest of the problem, but takes only the commonest edits.
`revised` takes any, by comparing what was posed anew with what was posed before.
"""

import itertools
import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.forms.posed import Posed, has_globals
from dcop_actors.model.forms.private import has_private
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, cutoff_of
from dcop_actors.model.scaling.tables import replaced_in_scale
from dcop_actors.model.slices import Slice, slice_problem
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.storage.stored_form import stored_form
from dcop_actors.model.table import Table

Tables = Mapping[Constraint, Table]


class Revision(NamedTuple):
    problem: Problem
    posed: Posed
    slices: Mapping[str, Slice]
    touched: Mapping[str, Slice | None]
    """The earlier slice, if any, of each agent whose tables or domains are others now."""
    relinked: Collection[str]
    """Those of them that have other neighbours, or see other numbers of values."""
    amendment: tuple[Tables, Tables] | None = None
    """What `amended` has removed and added."""

    @property
    def is_plain(self) -> bool:
        """Whether each constraint is a shared table on some variables, and no total is bounded."""
        return self.amendment is not None or (
            not has_globals(self.problem)
            and not has_private(self.problem)
            and cutoff_of(self.problem) is None
            and all(self.posed.scopes())
        )


def amended(earlier: Revision, problem: Problem) -> Revision | None:
    """None unless only tables have changed, within the same links and on the same scale."""
    was, now = earlier.problem.variables.values(), problem.variables.values()
    are_the_same = len(was) == len(now) and all(map(operator.is_, was, now))
    if not (are_the_same and earlier.is_plain and cutoff_of(problem) is None):
        return None
    constraints = constraints_of(problem)
    table_of = dict(zip(constraints_of(earlier.problem), earlier.posed.originals, strict=True))
    new = list(itertools.filterfalse(table_of.__contains__, constraints))
    if not all(type(each.table) is CostTable and each.scope and each.owner is None for each in new):
        return None
    gone = itertools.filterfalse(set(constraints).__contains__, table_of)
    removed = {each: table_of[each] for each in gone}
    if not (fitting := replaced_in_scale(earlier.posed.scale, removed.values(), new, problem)):
        return None
    added, scale = dict(zip(new, fitting[0], strict=True)), fitting[1]
    slices = _with_tables(earlier.slices, removed.values(), added.values())
    if any(_linked(own) != own.neighbours.keys() for own in slices.values()):
        return None
    table_of |= added
    tables = list(map(table_of.__getitem__, constraints))
    posed = Posed(problem.variables, tables, (), {}, tables, scale, range(len(tables)))
    touched = {name: earlier.slices[name] for name in slices}
    return Revision(problem, posed, {**earlier.slices, **slices}, touched, (), (removed, added))


def _with_tables(
    slices: Mapping[str, Slice], removed: Collection[Table], added: Collection[Table]
) -> dict[str, Slice]:
    """Only the slices that change."""
    gone, own = set(map(id, removed)), dict[str, list[Table]]()
    for name in dict.fromkeys(name for table in (*removed, *added) for name in table.scope):
        own[name] = [table for table in slices[name].constraints if id(table) not in gone]
    for table in added:
        for name in table.scope:
            own[name].append(table)
    return {
        name: msgspec.structs.replace(slices[name], constraints=tuple(tables))
        for name, tables in own.items()
    }


def _linked(own: Slice) -> set[str]:
    return {name for table in own.constraints for name in table.scope} - {own.variable.name}


def first_revision(problem: Problem, posed: Posed) -> Revision:
    return Revision(problem, posed, slice_problem(posed), {}, ())


def revised(earlier: Revision, problem: Problem, posed: Posed, compares: bool) -> Revision:
    """Unless it `compares` the tables, all of them count as new."""
    if compares:
        posed = _with_earlier_tables(posed, earlier.posed)
    slices = slice_problem(posed)
    before = ((name, earlier.slices.get(name)) for name in slices)
    touched = {name: old for name, old in before if not _is_as_it_was(slices[name], old)}
    relinked = {name for name, old in touched.items() if not _has_the_links_of(slices[name], old)}
    return Revision(problem, posed, slices, touched, relinked)


def _with_earlier_tables(posed: Posed, earlier: Posed) -> Posed:
    unused: dict[tuple[str, ...], list[Table]] = {}
    for table in (*earlier.tables, *earlier.whole):
        unused.setdefault(table.scope, []).append(table)
    twins: dict[int, Table] = {}
    for table in (*posed.tables, *posed.whole):
        for at, old in enumerate(candidates := unused.get(table.scope, [])):
            if _have_the_same_costs(table, old):
                twins[id(table)] = candidates.pop(at)
                break

    def kept(tables: Iterable[Table]) -> Sequence:  # type: ignore[type-arg]  # each keeps its class
        return [twins.get(id(table), table) for table in tables]

    return posed._replace(
        tables=kept(posed.tables), whole=kept(posed.whole), originals=kept(posed.originals)
    )


def _have_the_same_costs(one: Table, other: Table) -> bool:
    """As they are stored, since a wide table cannot be listed. A function may give anything."""
    are_alike = type(one) is type(other) and one.offset == other.offset
    return are_alike and not isinstance(one, OnDemand) and stored_form(one) == stored_form(other)


def _is_as_it_was(own: Slice, old: Slice | None) -> bool:
    return (
        old is not None
        and set(map(id, own.all_constraints)) == set(map(id, old.all_constraints))
        and own.variable.domain == old.variable.domain
        and own.neighbours == old.neighbours
        and own.has_private_tables == old.has_private_tables
    )


def _has_the_links_of(own: Slice, old: Slice | None) -> bool:
    def sizes(each: Slice) -> tuple[int, dict[str, int]]:
        return len(each.variable.domain), {name: len(at) for name, at in each.neighbours.items()}

    return old is not None and sizes(own) == sizes(old)
