"""What the other packages need of a problem.

As methods of `Problem`, these would be promises to users.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Domain, Value
from dcop_actors.model.editing.constraint_list import ConstraintList
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.names import Name, as_text
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.wording import quoted

T = TypeVar("T")

add_table = Problem._add_table
costs_at = Problem._costs_at
domains_of = Problem._domains_of
indices_of = Problem._indices_of
set_cutoff = Problem._set_cutoff


def constraints_of(problem: Problem) -> Sequence[Constraint]:
    return problem._held.in_force


def assignment_at(problem: Problem, indices: Mapping[str, int]) -> dict[Any, Value]:
    """The way back from `indices_of`."""
    return {name: each.domain[indices[as_text(name)]] for name, each in problem.variables.items()}


def with_constraints(
    problem: Problem, constraints: Iterable[Constraint], cutoff: Cost | None = None
) -> Problem:
    """The same variables under other constraints. It is for solving, and not for adding to."""
    twin = problem._sharing_all()
    twin._held = ConstraintList(constraints, problem._held.cutoff if cutoff is None else cutoff)
    return twin


def with_more_constraints(problem: Problem, constraints: Iterable[Constraint]) -> Problem:
    """For solving only. `cost_below` applies to the new total."""
    twin = problem._sharing_all()
    twin._held = problem._held.copy()
    twin._held.extend(list(constraints))
    return twin


def with_soft_functions(problem: Problem) -> Problem:
    """For a role that takes no forbidden tuple, of which a function gives no notice."""
    return with_constraints(
        problem,
        (
            msgspec.structs.replace(c, table=c.table.as_soft())
            if isinstance(c.table, FunctionCosts)
            else c
            for c in problem._held.in_force
        ),
    )


def refuse_functions(problem: Problem, deed: str) -> None:
    for constraint in problem._held.in_force:
        if isinstance(constraint.table, FunctionCosts):
            raise InputError(
                f"constraint {quoted(constraint.name)} is a function that is called on demand, "
                f"and cannot {deed}; state it as sums or as a table"
            )


def has_constraint(problem: Problem, name: str | None) -> bool:
    return problem._held.is_chosen(name)


def cutoff_of(problem: Problem) -> Cost | None:
    """An assignment that costs this or more is forbidden."""
    return problem._held.cutoff


def add_plain_variable(problem: Problem, name: str, domain: Domain, owner: str) -> None:
    """For a problem whose names are all text, a new name, and a domain from `checked_domain`."""
    checkpoint()
    problem._variables[name] = Variable(name, domain, owner)


def replace_constraints(problem: Problem, name: str, constraints: Iterable[Constraint]) -> None:
    """They get the name, and the place of all that had it, or else the last place."""
    checked = []
    for each in constraints:
        try:
            if tuple(map(len, domains_of(problem, each.scope).values())) != each.table.shape:
                raise InputError("was made for other domains than its variables have now")
        except InputError as error:
            raise InputError(f"constraint {quoted(name)} {error.cause}") from None
        checked.append(each if each.name == name else msgspec.structs.replace(each, name=name))
    problem._held.replace(name, checked)


def set_owner(problem: Problem, variable: Name, owner: Name) -> None:
    problem._change_variable(problem._known(variable), owner=owner)


def as_stated(problem: Problem) -> Problem:
    """For writing only: no table is hardened, and `cost_below` stays even if it is out of reach."""
    twin = problem._sharing_all()
    twin._held = ConstraintList(problem._held.stated(), problem._held.cost_below)
    return twin


def with_text_names(problem: Problem) -> Problem:
    """The same problem as agents know it."""
    if problem._as_given:
        problem = problem._sharing_all()
        problem._as_given = None
    return problem


def by_given_name(problem: Problem, by_text: dict[str, T]) -> dict[Any, T]:
    if not problem._as_given:
        return by_text
    names = problem._given_names
    return {names[text]: item for text, item in by_text.items()}


def variables_by_agent(problem: Problem) -> dict[str, list[str]]:
    """A variable's name stands for itself, and any other owner's for its variables."""
    named = {name: [name] for name in problem._variables}
    for name, variable in problem._variables.items():
        if variable.owner not in problem._variables:
            named.setdefault(variable.owner, []).append(name)
    return named


def owners_in(problem: Problem) -> list[str]:
    """Those of variables, and then those that have only private constraints."""
    owners = [variable.owner for variable in problem._variables.values()]
    owners += [each.owner for each in problem._held.in_force if each.owner is not None]
    return list(dict.fromkeys(owners))
