"""Random problems in which some constraints are private."""

from dataclasses import dataclass
from unittest import mock

import msgspec
import numpy as np
from hypothesis import strategies as st

from dcop_actors import Problem, Role
from dcop_actors.model.problem_access import constraints_of, with_constraints
from tests.problems import cases
from tests.support.global_problems import GlobalCase, global_cases

OWNERS = ["ann", "ben", "v0"]
WITHOUT_VARIABLES = "cleo"


@dataclass
class PrivateCase(GlobalCase):
    private_to: list  # for each constraint, in the problem's order

    def problem(self):
        problem = super().problem()
        pairs = zip(constraints_of(problem), self.private_to, strict=True)
        return with_constraints(problem, (msgspec.structs.replace(c, owner=o) for c, o in pairs))


@st.composite
def private_cases(draw, kinds=("sum", "sum", "different", "function"), most_variables=5):
    """With no `kinds`, they have only tables."""
    case = draw(global_cases(kinds, most_variables) if kinds else cases())
    others = getattr(case, "global_constraints", [])
    owners = {name: draw(st.sampled_from([*OWNERS, None])) for name in case.domains}
    whose = st.sampled_from([*OWNERS, WITHOUT_VARIABLES, None])
    private_to = [draw(whose) for _ in (*case.constraints, *others)]
    return PrivateCase(case.objective, case.domains, owners, case.constraints, others, private_to)


any_private_cases = private_cases() | private_cases(())


def withholding(names=None):
    """These agents, or all, are told that their tables are private, as among parties."""
    is_told = property(lambda role: names is None or role.variable in names)
    return mock.patch.object(Role, "has_private_tables", is_told)


def asymmetric(graph, values=3, seed=0, highest=9):
    """Each end of an edge has a table of its own."""
    problem, random = Problem(), np.random.default_rng(seed)
    for node in graph:
        problem.add_variable(f"x{node}", range(values), owner=f"p{node}")
    for edge in graph.edges:
        for node in edge:
            costs = random.integers(0, highest + 1, (values, values))
            problem.add_constraint([f"x{end}" for end in edge], costs, owner=f"p{node}")
    return problem


def dilemma():
    """Each gains by defecting, and the sum is least if neither does."""
    problem = Problem()
    for name, owner in ("a", "ann"), ("b", "ben"):
        problem.add_variable(name, ["help", "defect"], owner=owner)
    problem.add_constraint(["a", "b"], [[2, 9], [1, 7]], name="hers", owner="ann")
    problem.add_constraint(["b", "a"], [[2, 9], [1, 7]], name="his", owner="ben")
    return problem
