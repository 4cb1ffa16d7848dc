"""What ACLS and MCS-MGM share: each agent weighs only its own side of the private constraints.

The paper's constraints are binary, with a table at each end. Here a private constraint is the side
of its keeper, on any number of variables. Shared constraints are dealt with as in DSA and MGM.
"""

from functools import cached_property

from dcop_actors import Assignment, GlobalConstraint
from dcop_agents.local.local_search import LocalSearch

Values = tuple[int, ...]
"""One for each variable of a constraint's scope."""


class SideBySide(LocalSearch):
    """It takes the private constraints out of `global_constraints`, so no keeper follows them."""

    async def run(self) -> None:
        taken_whole = self.global_constraints
        self.private = [each for each in taken_whole if each.is_private]
        self.own_side = [each for each in self.private if each.keeper == self.variable]
        self.global_constraints = tuple(each for each in taken_whole if not each.is_private)
        self._revealed: set[tuple[int, Values]] = set()
        await super().run()

    @cached_property
    def fellows(self) -> dict[str, list[GlobalConstraint]]:
        """The other members of its private constraints, each with those that it is in."""
        fellows: dict[str, list[GlobalConstraint]] = {}
        for constraint in self.private:
            for name in constraint.scope:
                fellows.setdefault(name, []).append(constraint)
        fellows.pop(self.variable, None)
        return fellows

    def _linked(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.neighbours, *self.fellows]))

    def note_revealed(self, constraint: GlobalConstraint, assignment: Assignment) -> None:
        entry = constraint.number, values_in(constraint, assignment)
        if constraint.keeper == self.variable and entry not in self._revealed:
            self._revealed.add(entry)
            self.report_count("entries revealed")


def values_in(constraint: GlobalConstraint, assignment: Assignment) -> Values:
    return tuple([assignment[name] for name in constraint.scope])
