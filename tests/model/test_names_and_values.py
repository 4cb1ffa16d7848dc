"""Names as networkx has them, and values that are tuples, None, dates and times."""

import collections
import datetime
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dcop_actors import InputError, Problem, solve
from dcop_actors.central import be
from tests.problems import ODD_VALUES, odd_values
from tests.support.watching import logged, of_event, replayed


def coloured(graph):
    problem = Problem()
    for node in graph:
        problem.add_variable(node, ["red", "blue"])
    for edge in graph.edges:
        problem.add_constraint(edge, np.eye(2, dtype=int))
    return problem


@pytest.mark.parametrize("graph", [nx.path_graph(4), nx.grid_2d_graph(2, 3)])
@pytest.mark.parametrize("algorithm", ["auto", "bnb-adopt+", "mgm2"])
def test_a_graph_keeps_its_own_nodes(graph, algorithm):
    problem, first = coloured(graph), next(iter(graph))
    problem.add_constraint(first, {"red": 5, "blue": 0})
    result = solve(problem, algorithm=algorithm, root=first)
    assert list(result.assignment) == list(problem.variables) == list(graph)
    assert problem.cost(result.assignment) == result.cost == 0
    assert nx.utils.graphs_equal(problem.constraint_graph(), nx.Graph(graph.edges))
    assert (problem.variables[first].name, problem.variables[first].owner) == (first, first)
    assert json.loads(json.dumps(result.to_dict()))["assignment"][str(first)] == "blue"
    assert be(problem, list(graph)).assignment == result.assignment


def test_options_and_owners_take_such_names_too(tmp_path):
    problem = Problem()
    problem.add_variable("text", [0, 1], owner=0)
    problem.add_variable(np.int64(7), [0, 1], owner=0, initial_value=1)
    problem.add_constraint(["text", 7], [[0, 1], [3, 2]])
    stubborn = {7: {"name": "dsa", "probability": 0}}
    result = solve(problem, algorithm="dsa", roles=stubborn, trace=tmp_path / "trace")
    assert (result.assignment, list(result.roles)) == ({"text": 0, 7: 1}, [7])
    assert result.metrics.internal_messages == result.metrics.messages
    assert [each["name"] for each in replayed(tmp_path / "trace")[0]["agents"]] == ["text", "7"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: p.add_variable("1", [0]), 'variable "1" reads the same as another'),
        (lambda p: p.add_variable(1, [0]), "defined twice"),
        (lambda p: p.add_variable(True, [0]), "text, a whole number or a tuple"),
        (lambda p: p.add_variable(1.5, [0]), "text, a whole number or a tuple"),
        (lambda p: p.add_constraint([0, 9], max), 'unknown variable "9"'),
        (lambda p: p.add_constraint((0, 1), max), "one variable or several; write a list"),
        (lambda p: p.add_variable("z", [(0, {})]), "not a finite number, text"),
        (lambda p: p.add_variable("z", [pd.NaT]), "not a finite number, text"),
        (lambda p: p.add_variable("z", [(0, 1), [0, 1]]), r'"\[0, 1\]" twice'),
    ],
)
def test_mistakes_are_named(change, cause):
    problem = coloured(nx.empty_graph([0, 1, (0, 1)]))
    with pytest.raises(InputError, match=cause):
        change(problem)


def test_a_value_that_holds_itself_is_refused():
    (endless := []).append(endless)
    with pytest.raises(InputError, match="NESTING"):
        Problem().add_variable("x", [endless])


def test_every_kind_of_value_comes_back_and_is_shown(tmp_path):
    result, entries = logged(odd_values(), algorithm="dpop", trace=tmp_path / "trace")
    assert list(result.assignment.values()) == list(ODD_VALUES)
    shown = [[0, ["a", None]], None, "2030-01-02", "2030-01-02T09:30:00", "09:30:00", "1:00:00"]
    assert list(result.to_dict()["assignment"].values()) == shown
    decided = {each["agent"]: each["details"]["value"] for each in of_event(entries, "decision")}
    assert [decided[str(at)] for at in range(len(shown))] == shown
    assert {"[0 [a null]]", "null", "09:30:00"} <= set(replayed(tmp_path / "trace")[0]["values"])


def test_a_tuple_value_is_a_key_and_keeps_its_fields():
    point = collections.namedtuple("Point", "x y")
    problem = Problem()
    problem.add_variable("at", [point(0, 1), point(2, 3)], initial_value=[2, 3])
    problem.add_variable("cell", np.array([[0, 0], [1, 1]]))
    problem.add_constraint("at", {(0, 1): 5, ((2, 3),): 0})
    problem.add_constraint(["at", "cell"], lambda at, cell: abs(at.x - cell[0]))
    assert solve(problem).assignment == {"at": (2, 3), "cell": (1, 1)}
    assert problem.cost({"at": [0, 1], "cell": [0, 0]}) == 5


def test_dates_are_given_to_functions_as_dates():
    problem = Problem()
    problem.add_variable("day", pd.date_range("2030-01-01", periods=7))
    problem.add_variable("due", np.array(["2030-01-05"], "datetime64[D]"))
    problem.add_constraint(["day", "due"], lambda day, due: abs((day.date() - due).days))
    assert solve(problem).assignment["day"] == datetime.datetime(2030, 1, 5)
