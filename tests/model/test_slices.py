from dcop_actors import Problem
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.slices import slice_problem


def slices_of(count, form):
    problem = Problem()
    for at in range(count + 1):
        problem.add_variable(f"x{at}", range(2 + at % 2))
    problem.add_sum([f"x{at}" for at in range(count)], at_most=5)
    problem.add_constraint(["x0", f"x{count}"], lambda one, other: one * other)
    return problem, slice_problem(pose(problem, form))


def test_the_members_of_a_wide_table_have_all_their_neighbours_but_no_copy_of_them():
    problem, slices = slices_of(300, "tables")
    graph = problem.constraint_graph()
    for name in ("x0", "x7", "x300"):
        neighbours = slices[name].neighbours
        assert dict(neighbours) == {other: problem.variables[other].domain for other in graph[name]}
        assert (len(neighbours), name in neighbours) == (len(graph[name]), False)
    assert slices["x1"].neighbours._groups[0] is slices["x2"].neighbours._groups[0]


def test_a_constraint_that_is_taken_whole_makes_no_neighbours():
    _, slices = slices_of(10, "whole")
    assert list(slices["x0"].neighbours) == ["x10"]
    assert [each.keeper for each in slices["x5"].whole] == ["x0"]
