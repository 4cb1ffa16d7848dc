import itertools
import json
import math
from fractions import Fraction
from typing import Annotated

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import CostsOf, Floats, Message, Problem, Role, Table, generate, solve
from dcop_actors.observe.tables import sides
from tests.problems import SCENARIOS, Case, assignments, cases, colouring, examples, loose, runs
from tests.support.global_problems import every_sum_split, global_cases
from tests.support.watching import entries_of, logged, messages_of, of_event, recomputed_utils

ABSENT = ("forbidden", "filtered", "dropped")


def best_on_the_side(case, entries, message, scope):
    """By enumeration, over the constraints whose agents the edge parts from the recipient."""
    tree = nx.Graph((each["sender"], each["recipient"]) for each in messages_of(entries))
    tree.remove_edge(message["sender"], message["recipient"])
    side = nx.node_connected_component(tree, message["sender"])
    holders = [each["agent"] for each in of_event(entries, "constraint")]
    own = [each for each, at in zip(case.constraints, holders, strict=True) if at in side]
    part, scores = Case(case.objective, case.domains, {}, own), {}
    for assignment in assignments(case.domains):
        if (score := part.score(assignment)) is not None:
            scores.setdefault(tuple(assignment[name] for name in scope), []).append(score)
    return {key: (min if case.objective == "min" else max)(each) for key, each in scores.items()}


def is_near(shown, exact):
    return shown == exact if isinstance(shown, int) else math.isclose(shown, exact)


@examples(60)
@given(cases(), runs)
def test_a_util_shows_the_best_of_its_subtree_in_the_users_units(case, run):
    _, entries = logged(case.problem(), algorithm="dpop", show_tables=True, **run)
    for message in messages_of(entries, "UTIL"):
        table = message["payload"]["table"]
        best = best_on_the_side(case, entries, message, table["scope"])
        assert table["units"] == "user"
        for key, cost in entries_of(table).items():
            assert is_near(cost, best[key]) if key in best else cost == "forbidden"


@examples(30)
@given(global_cases(kinds=("sum", "different")))
def test_utils_follow_from_the_logged_constraints_with_helpers_too(case):
    with every_sum_split():
        _, entries = logged(case.problem(), algorithm="dpop", show_tables=True)
    for shown, recomputed in recomputed_utils(entries, case.objective):
        assert shown == pytest.approx(recomputed)


@examples(40)
@given(cases(), runs)
def test_the_functions_of_a_cf_add_up_to_the_best_of_its_side_both_ways(case, run):
    _, entries = logged(case.problem(), algorithm="dcte", show_tables=True, **run)
    for message in messages_of(entries, "CF"):
        tables = message["payload"]["functions"]
        scope = sorted({name for table in tables for name in table["scope"]})
        best, gaps = best_on_the_side(case, entries, message, scope), set()
        for key in itertools.product(*(case.domains[name] for name in scope)):
            values = dict(zip(scope, key, strict=True))
            costs = [entries_of(each)[tuple(map(values.get, each["scope"]))] for each in tables]
            assert ("forbidden" in costs) == (key not in best)
            if key in best:
                gaps.add(best[key] - sum(Fraction(str(cost)) for cost in costs))
        assert len(gaps) <= 1
        assert gaps <= {0} or any(table["units"] == "relative" for table in tables) or not tables


def absences(case, **options):
    """Each absent tuple's mark, and whether the hard constraints of its side allow it."""
    _, entries = logged(case.problem(), algorithm="bt-idpopf", show_tables=True, **options)
    for message in messages_of(entries, "CF"):
        for table in message["payload"]["functions"]:
            best = best_on_the_side(case, entries, message, table["scope"])
            yield from ((at, key in best) for key, at in entries_of(table).items() if at in ABSENT)


def ring_with_a_hard_edge():
    names, random = "abcde", np.random.default_rng(3)
    pairs = list(itertools.product(range(3), repeat=2))
    constraints = [
        (list(edge), {pair: int(random.integers(9)) for pair in pairs})
        for edge in itertools.combinations(names, 2)
    ]
    constraints += [
        (list(edge), {(one, other): None if one == other else 0 for one, other in pairs})
        for edge in ("ab", "de")
    ]
    return Case("min", dict.fromkeys(names, (0, 1, 2)), dict.fromkeys(names), constraints)


@examples(25)
@given(st.just(ring_with_a_hard_edge()) | cases(), runs)
def test_a_tuple_is_filtered_just_if_its_side_allows_it(case, run):
    assert set(absences(case, **run)) <= {("filtered", True), ("forbidden", False)}


def test_both_marks_occur_and_a_side_too_wide_to_tell_claims_neither(monkeypatch):
    case = ring_with_a_hard_edge()
    assert set(absences(case)) == {("filtered", True), ("forbidden", False)}
    monkeypatch.setattr(sides, "_LARGEST_JOIN", 1)
    marks = set(absences(case))
    assert {("dropped", True), ("dropped", False)} <= marks
    assert not {("filtered", False), ("forbidden", True)} & marks


def test_a_tree_deeper_than_the_stack_is_no_trouble():
    problem = Problem()
    for at in range(1200):
        problem.add_variable(at, range(2))
        problem.require([max(at - 1, 0), at] if at else [0], lambda *values: not values[-1])
    _, entries = logged(problem, algorithm="dcte", tree="dfs", root=0, show_tables=True)
    tables = [t for each in messages_of(entries, "CF") for t in each["payload"]["functions"]]
    assert sum(table["costs"] == [0, "forbidden"] for table in tables) >= 1199


def test_max_sum_can_be_followed_by_hand_in_the_users_units():
    problem = Problem(objective="max")
    for name in "abc":
        problem.add_variable(name, ["tea", "milk"])
    problem.add_constraint("a", {"tea": 0.25, "milk": 1.5})
    problem.add_constraint(["a", "b"], lambda a, b: 0.5 * (a == b))
    problem.require(["b", "c"], lambda b, c: (b, c) != ("tea", "tea"))
    problem.require("c", lambda c: c == "tea")
    parameters = {"rounds": 2, "damping": 0, "noise": 0}
    _, entries = logged(problem, algorithm="max-sum", parameters=parameters, show_tables=True)
    last = {
        each["sender"] + each["recipient"]: each["payload"]["costs"]
        for each in messages_of(entries)
    }
    assert (last["ab"]["scope"], last["ab"]["values"]) == (["a"], [["tea", "milk"]])
    assert last["ab"]["units"] == "relative"
    assert last["ab"]["rows"] == [[0.25 - 1.5, 0]]
    assert last["bc"]["rows"] == [[1.5 - 2, 0]]
    assert last["cb"]["rows"] == [[0, "forbidden"]]


def test_penalties_that_were_brought_closer_show_at_their_own_size():
    problem = loose("a", "b")
    problem.add_constraint(["a", "b"], np.array([[1e30, 3e30], [1e30, 0.25]]))
    _, entries = logged(problem, algorithm="dpop", root="b", show_tables=True)
    assert messages_of(entries, "UTIL")[0]["payload"]["table"]["costs"] == [1e30, 0.25]
    _, entries = logged(problem, algorithm="max-sum", show_tables=True)
    assert messages_of(entries)[0]["payload"]["costs"]["units"] == "agents"


class Odd(Message):
    table: Table
    nested: dict[str, tuple[Table, ...]]
    array: np.ndarray
    floats: Floats
    no_tree: Annotated[Table, CostsOf("subtree")]
    other: Annotated[Table, CostsOf("other")]
    misfit: Annotated[tuple[int, ...], CostsOf("sender")]
    text: Annotated[str, CostsOf("recipient")]


class SendsOddThings(Role):
    messages, needs_tree = (Odd,), False

    async def run(self):
        (own,), array = self.constraints, np.array([[0.5, np.nan], [np.inf, 2]])
        nested = {"k": (Table(["made up"], [4, 5]), Table(["large"], range(257)))}
        self.send(self.variable, Odd(own, nested, array, array.tobytes(), own, own, (1, 2, 3), "1"))
        self.decide(0)


def test_what_a_role_does_not_explain_shows_as_it_is_sent():
    problem = Problem()
    problem.add_variable("a", ["up", "down"])
    problem.add_constraint("a", [0.5, 2])
    _, entries = logged(problem, algorithm=SendsOddThings, show_tables=True)
    shown = json.loads(json.dumps(messages_of(entries)[0]["payload"], allow_nan=False))
    assert (shown["table"]["costs"], shown["table"]["units"]) == ([5, 20], "agents")
    assert (shown["no_tree"]["costs"], shown["no_tree"]["units"]) == ([0.5, 2], "relative")
    assert (shown["table"]["values"], shown["other"]["values"]) == ([["up", "down"]], [[0, 1]])
    made_up, large = shown["nested"]["k"]
    assert (made_up["values"], large) == ([[0, 1]], {"scope": ["large"], "entries": 257})
    assert shown["array"] == {"shape": [2, 2], "rows": [[0.5, "nan"], ["inf", 2]]}
    assert shown["floats"] == {"shape": [4], "rows": [[0.5, "nan", "inf", 2]]}
    assert (shown["misfit"], shown["text"]) == ([1, 2, 3], "1")


@pytest.mark.parametrize(
    "algorithm", ["auto", "mb-dpop", "bt-idpopf", "max-sum", "bnb-adopt+fdac-mr", "mgm2"]
)
def test_showing_changes_nothing_in_the_run_and_is_off_unless_asked_for(algorithm):
    file, options = SCENARIOS / "meetings.yaml", {"algorithm": algorithm, "schedule": "cycles"}
    (plain, quiet), (watched, shown) = (logged(file, **options, show_tables=on) for on in (None, 1))
    for result in (plain, watched):
        result.metrics.seconds = 0
    assert plain.to_dict() == watched.to_dict()
    assert len(of_event(shown, "constraint")) == len(shown) - len(quiet) == 9
    assert '"units"' not in json.dumps(quiet)


def test_a_users_function_is_not_called_for_show():
    def calls(**options):
        problem, seen = colouring(nx.path_graph(3)), []
        problem.add_function(["0", "2"], lambda *values: seen.append(values) or 0)
        solve(problem, algorithm="dsa", parameters={"rounds": 0}, on_event=id, **options)
        return seen

    assert calls(show_tables=True) == calls()


def test_a_constraint_keeps_its_name_in_every_form():
    problem = generate("charging", cars=6)
    problem.add_all_different(list(problem.variables)[:3], weight=1, name="apart")
    names = set(problem.constraints)
    for algorithm in ("dpop", "dsa"):
        with every_sum_split():
            _, entries = logged(problem, algorithm=algorithm, show_tables=True, max_cycles=1)
        logged_ones = [each["details"] for each in of_event(entries, "constraint")]
        assert {each["name"] for each in logged_ones} == names
        for each in logged_ones:
            helpers = [name for name in each["table"]["scope"] if "#" in name]
            assert all(name.startswith(f"{each['name']}#") for name in helpers)
