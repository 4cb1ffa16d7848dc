"""A problem's constraints as a user reads them: by name, as they were stated, and unchangeable."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Constraint, CostTable, check_table_shape
from dcop_actors.model.costs import (
    Cost,
    Objective,
    cost_array,
    forbidding_cost,
    plain_number,
    total_of,
)
from dcop_actors.model.domain import Domain, Value, index_in
from dcop_actors.model.editing.constraint_list import ConstraintList
from dcop_actors.model.editing.restated_sums import is_sum
from dcop_actors.model.names import as_text
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.wording import listed, quoted

Kind = Literal["table", "sum", "all_different", "function", "several"]


class ConstraintView:
    """The constraint with one name, or all that share it, as it was when it was looked up."""

    def __init__(
        self,
        pieces: Sequence[Constraint],
        variables: Mapping[str, tuple[Any, Domain]],
        objective: Objective,
        owner: Any,
    ) -> None:
        """`variables` has the given name and the domain of those in the pieces."""
        self._pieces, self._variables, self._objective = pieces, variables, objective
        self._owner = owner

    @property
    def name(self) -> str:
        return self._pieces[0].name

    @property
    def scope(self) -> tuple[Any, ...]:
        return tuple(name for name, _ in self._variables.values())

    @property
    def kind(self) -> Kind:
        """`several` if more than one constraint has the name, and their costs add up."""
        return "several" if self._pieces[1:] else _kind_of(self._pieces[0].table)

    @property
    def owner(self) -> Any:
        """Whose private constraint it is. None if it is shared, or if its pieces differ in that."""
        return self._owner

    def cost(self, assignment: Mapping[Any, Value]) -> Cost:
        """Infinite if it is forbidden. Variables outside the scope are ignored."""
        indices = {}
        for text, (name, domain) in self._variables.items():
            if name not in assignment and text not in assignment:
                raise InputError(f"the assignment has no value for {quoted(text)}")
            indices[text] = index_in(domain, assignment[name if name in assignment else text], text)
        return self._cost_at(indices)

    def costs(self) -> Array:
        """A new array with an axis for each variable of the scope, as `set_constraint` takes."""
        shape = [len(domain) for _, domain in self._variables.values()]
        try:
            check_table_shape(shape)
        except InputError as error:
            raise InputError(f"constraint {quoted(self.name)} {error.cause}") from None
        if self.kind == "table":
            return self._pieces[0].table.as_array(self._objective)
        tuples = itertools.product(*map(range, shape))
        costs = [self._cost_at(dict(zip(self._variables, at, strict=True))) for at in tuples]
        return cost_array(costs).reshape(shape)

    def _cost_at(self, indices: Mapping[str, int]) -> Cost:
        total = total_of(c.table.cost([indices[name] for name in c.scope]) for c in self._pieces)
        return forbidding_cost(self._objective) if total is None else plain_number(total)

    def __repr__(self) -> str:
        whose = "" if self._owner is None else f", private to {self._owner!r}"
        return f"<Constraint {self.name!r}: {self.kind} on ({listed(self._variables)}){whose}>"


class ConstraintViews(Mapping[str, ConstraintView]):
    """It follows the problem's edits, which may also be made while looping over it."""

    def __init__(
        self, held: ConstraintList, view: Callable[[Sequence[Constraint]], ConstraintView]
    ) -> None:
        self._held, self._view = held, view

    def __getitem__(self, name: str) -> ConstraintView:
        try:
            places = self._held.places_of(as_text(name))
        except InputError as error:
            raise KeyError(error.cause) from None
        return self._view(list(map(self._held.stated_at, places)))

    def get(self, name: str, default: Any = None) -> Any:
        """Without the search for a suggestion."""
        if name not in self:
            return default
        return self[name]

    def __contains__(self, name: object) -> bool:
        return as_text(name) in self._held.names

    def __iter__(self) -> Iterator[str]:
        return iter({str(each.name): None for each in self._held.in_force})

    def __len__(self) -> int:
        return len(self._held.names)

    def __repr__(self) -> str:
        return f"<Constraints: {listed(self)}>"


def _kind_of(table: CostTable) -> Kind:
    if isinstance(table, DifferentCosts):
        return "all_different"
    return "function" if isinstance(table, FunctionCosts) else "sum" if is_sum(table) else "table"
