"""Private constraints, posed so that only their owner's agents hold their tables.

With mirrors, the owner gets a copy of each variable of another that it needs, tied to the original
by a hard equality. The problem is then an ordinary one. With keepers, the constraint stays on its
variables and is taken whole: an agent of the owner follows their values, and tells them costs.

What is added depends only on scopes, shapes and owners, and on their order.
"""

import copy
import dataclasses
import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from dcop_actors.model.cells import pack
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import (
    add_plain_variable,
    constraints_of,
    with_constraints,
    with_text_names,
)
from dcop_actors.model.storage.defaulted import from_listing
from dcop_actors.model.storage.different import AllDifferent
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.storage.unseen import KeptTable
from dcop_actors.model.table import Table, on_scope


def has_private(problem: Problem) -> bool:
    return any(each.owner is not None for each in constraints_of(problem))


def carried(constant: Table, carrier: Variable) -> Table:
    """A constant has no agent of its own, so the first one carries it."""
    table = Table([carrier.name], np.full(len(carrier.domain), constant.to_array()))
    table.offset = constant.offset
    return table


class _Private:
    def __init__(self, problem: Problem) -> None:
        self._stated, self._variables = constraints_of(problem), with_text_names(problem).variables
        self._first = tuple(itertools.islice(self._variables, 1))
        self._owners = {
            number: each.owner for number, each in enumerate(self._stated) if each.owner is not None
        }
        self._taken: set[str] = set()
        if self._owners:
            owners = (each.owner for each in self._variables.values())
            self._taken = {*self._variables, *owners, *self._owners.values()}
        self.helpers: dict[str, Variable] = {}
        self.mirrors: dict[str, str] = {}
        """The original of each."""

    @property
    def variables(self) -> Mapping[str, Variable]:
        return {**self._variables, **self.helpers} if self.helpers else self._variables

    def _scope_of(self, number: int) -> tuple[str, ...]:
        return self._stated[number].scope or self._first

    def _table_of(self, number: int, originals: Sequence[Table]) -> Table:
        table = originals[number]
        return table if table.scope else carried(table, self._variables[self._first[0]])

    def _add(self, helper: Variable) -> str:
        name = helper.name
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        self.helpers[name] = dataclasses.replace(helper, name=name)
        return name


class Mirrors(_Private):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._names: dict[tuple[str, str], str] = {}
        self._scopes = {
            number: tuple(self._held_by(owner, name) for name in self._scope_of(number))
            for number, owner in self._owners.items()
        }
        self.problem = self._mirrored(problem) if self._owners else problem
        """With the mirrors after its variables, and their equalities after its constraints."""

    def tables(self, originals: Sequence[Table]) -> list[Table]:
        """One for each constraint of `problem`."""
        tables, shared = list(originals), dict[CostTable, Table]()
        for number, scope in self._scopes.items():
            if (table := self._table_of(number, originals)).scope != scope:
                table = _renamed(table, scope)
            tables[number] = table
        for each in constraints_of(self.problem)[len(originals) :]:
            if (stated := each.table) not in shared:
                assert stated.columns is not None
                cells = pack(stated.costs, stated.forbidden)
                shared[stated] = from_listing(each.scope, stated.shape, stated.columns, cells)
            tables.append(on_scope(shared[stated], each.scope))
        return tables

    def _held_by(self, owner: str, name: str) -> str:
        checkpoint()
        if (original := self._variables[name]).owner == owner:
            return name
        if (name, owner) not in self._names:
            mirror = Variable(f"{name}@{owner}", original.domain, owner, original.initial_value)
            self._names[name, owner] = new = self._add(mirror)
            self.mirrors[new] = name
        return self._names[name, owner]

    def _mirrored(self, problem: Problem) -> Problem:
        constraints = list(self._stated)
        for number, scope in self._scopes.items():
            table = (stated := constraints[number]).table
            if scope and not stated.scope:
                size = len(self._variables[self._first[0]].domain)
                table = table.on_a_variable(size, problem.objective)
            constraints[number] = Constraint(stated.name, scope, table, stated.owner)
        equalities = {
            size: _equality(size) for size in {len(v.domain) for v in self.helpers.values()}
        }
        for mirror, original in self.mirrors.items():
            table = equalities[len(self.helpers[mirror].domain)]
            constraints.append(Constraint(f"{mirror} = {original}", (mirror, original), table))
        twin = with_constraints(with_text_names(problem), constraints).copy()
        for each in self.helpers.values():
            add_plain_variable(twin, each.name, each.domain, each.owner)
        return twin


class Keepers(_Private):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._keepers: dict[int, str] = {}
        outside: dict[str, str] = {}  # of each owner, for constraints on others' variables alone
        for number, owner in self._owners.items():
            scope = self._scope_of(number)
            own = [name for name in scope if self._variables[name].owner == owner]
            if len(own) == len(scope):
                continue
            if not own and owner not in outside:
                outside[owner] = self._add(Variable(f"@{owner}", (0,), owner))
            self._keepers[number] = min(own) if own else outside[owner]

    def tables(self, originals: Sequence[Table]) -> list[Table]:
        """One for each of the `originals`."""
        tables = list(originals)
        for number in self._owners:
            checkpoint()
            tables[number] = table = self._table_of(number, originals)
            if (keeper := self._keepers.get(number)) is not None:
                tables[number] = _kept(table, self._stated[number].name, number, keeper)
        return tables


def _equality(size: int) -> CostTable:
    forbidden, diagonal = np.arange(size + 1) == size, np.tile(np.arange(size), (2, 1))
    return CostTable((size, size), np.zeros(size + 1, np.int64), forbidden, diagonal)


def _renamed(table: Table, scope: tuple[str, ...]) -> Table:
    if not isinstance(table, GlobalConstraint):
        return on_scope(table, scope)
    twin = copy.copy(table)
    GlobalConstraint.__init__(twin, table.name, table.number, scope, table.shape)
    twin.offset = table.offset
    return twin


def _kept(table: Table, name: str, number: int, keeper: str) -> GlobalConstraint:
    """It stays of its kind where it can, as keepers know short cuts for those."""
    scope = (*table.scope, keeper)
    kept: GlobalConstraint
    if isinstance(table, GlobalConstraint) and keeper in table.scope:
        kept = copy.copy(table)
    elif isinstance(table, Sum):
        amounts = (*table.amounts, (0,))
        kept = Sum(name, number, scope, amounts, (table.low, table.high), table._priced)
    elif isinstance(table, AllDifferent) and not table.if_apart:
        labels = (*table.labels, (1 + max(map(max, table.labels)),))
        kept = AllDifferent(name, number, scope, labels, (0, table.if_equal))
    elif isinstance(table, OnDemand):
        shape, cost = (*table.shape, 1), table._cost_at
        kept = OnDemand(name, number, scope, shape, table.ceiling, lambda at: cost(at[:-1]))
    else:
        return KeptTable(name, number, table, keeper)
    kept.offset = table.offset
    return kept._kept_by(keeper)
