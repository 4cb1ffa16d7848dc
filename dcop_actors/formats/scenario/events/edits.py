"""What actions do to a problem, once they have been checked. Each can be made on many copies."""

from collections.abc import Mapping, Sequence

import msgspec

from dcop_actors.model.constraint import Constraint
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import replace_constraints, set_owner


class SetConstraint(msgspec.Struct, frozen=True):
    name: str
    pieces: Sequence[Constraint]

    def __call__(self, problem: Problem) -> None:
        replace_constraints(problem, self.name, self.pieces)


class RemoveConstraint(msgspec.Struct, frozen=True):
    name: str

    def __call__(self, problem: Problem) -> None:
        problem.remove_constraint(self.name)


class AddVariable(msgspec.Struct, frozen=True):
    variable: Variable

    def __call__(self, problem: Problem) -> None:
        new = self.variable
        problem.add_variable(
            new.name,
            new.domain,
            owner=new.owner,
            initial_value=new.initial_value,
            noise_level=new.noise_level,
        )


class RemoveVariable(msgspec.Struct, frozen=True):
    name: str

    def __call__(self, problem: Problem) -> None:
        problem.remove_variable(self.name)


class NoChange(msgspec.Struct, frozen=True):
    """An event with actions begins a stage, even if they leave the problem as it is."""

    def __call__(self, problem: Problem) -> None:
        pass


class RemoveAgent(msgspec.Struct, frozen=True):
    agent: str
    heirs: Mapping[str, str]
    """The new owner of each of its variables."""

    def __call__(self, problem: Problem) -> None:
        for variable, owner in self.heirs.items():
            set_owner(problem, variable, owner)


Edit = SetConstraint | RemoveConstraint | AddVariable | RemoveVariable | RemoveAgent | NoChange
