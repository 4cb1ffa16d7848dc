"""What a party's own file holds, sorted by whom it concerns."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dcop_actors.errors import InputError
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import constraints_of, cutoff_of
from dcop_actors.model.stating.comparing import fingerprint, in_order
from dcop_actors.wording import quoted


class Shared(NamedTuple):
    """A constraint that the owners of all its variables have in their files."""

    constraint: Constraint
    holders: tuple[str, ...]
    """In order. The first brings it into the sums."""
    fingerprint: bytes


class Holdings:
    def __init__(self, name: str, problem: Problem) -> None:
        self.name, self.title = name, problem.name
        self.objective, self.cost_below = problem.objective, cutoff_of(problem)
        self.variables: Mapping[str, Variable] = problem.variables
        self.own_variables = [at for at, each in self.variables.items() if each.owner == name]
        self.unshared: list[Constraint] = []
        """The private ones, and those on its own variables alone."""
        self.shared: list[Shared] = []
        """With any pieces of an expression that are only on others' variables."""
        for constraint in self._without_constants(problem):
            holders = tuple(sorted({self.variables[at].owner for at in constraint.scope}))
            if constraint.owner is not None or holders == (name,):
                self.unshared.append(constraint)
            else:
                ordered = in_order(constraint)
                self.shared.append(Shared(ordered, holders, _checked_fingerprint(ordered)))
        first = (each.constraint for each in self.shared if each.holders[0] == name)
        self.counted = [*self.unshared, *first]
        """Those that this party brings into the sums, so that each counts once."""

    def _without_constants(self, problem: Problem) -> Iterator[Constraint]:
        """Each is put on a variable: one of the same expression, on which all files then agree."""
        constraints, carriers = constraints_of(problem), dict[str, str]()
        for each in constraints:
            if each.scope:
                carriers[each.name] = min(*each.scope, carriers.get(each.name, each.scope[0]))
        for each in constraints:
            if each.scope:
                yield each
                continue
            name = carriers.get(each.name) or next(iter(self.own_variables or self.variables), None)
            if name is None:
                raise InputError(
                    f"constraint {quoted(each.name)} is a constant in a file without variables; "
                    "leave it to a party that has some"
                )
            is_own = each.name not in carriers and not self.own_variables
            table = each.table.on_a_variable(len(self.variables[name].domain), self.objective)
            yield Constraint(each.name, (name,), table, self.name if is_own else each.owner)


def salted(run: str, secret: bytes) -> bytes:
    """Two parties can compare these, and neither can compare them with another run's."""
    return hashlib.blake2b(secret, digest_size=16, key=run.encode()).digest()


def _checked_fingerprint(constraint: Constraint) -> bytes:
    if (found := fingerprint(constraint)) is None:
        raise InputError(
            f"constraint {quoted(constraint.name)} is a function that is too wide to compare "
            'with other parties\' files; give it an "owner", and keep it in that file alone'
        )
    return found
