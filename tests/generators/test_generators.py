import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from dcop_actors import InputError, generate, solve
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import random_graph
from dcop_actors.model.problem_access import constraints_of
from tests.problems import assignments, repeats


def tables(problem, arity=2):
    return [each for each in constraints_of(problem) if len(each.scope) == arity]


@pytest.mark.parametrize(
    ("parameters", "edges"),
    [
        ({"variables": 10, "density": 0.3}, 14),
        ({"variables": 10, "density": 1}, 45),
        ({"variables": 50, "links": 1.2}, 60),
        ({"variables": 20, "links": 3}, 60),
        ({"variables": 10, "links": 0.4}, 4),
        ({"variables": 3}, 3),
        ({"variables": 1}, 0),
    ],
)
@pytest.mark.parametrize("kind", ["random", "coloring"])
def test_a_random_graph_has_its_edges_and_is_connected_if_they_suffice(kind, parameters, edges):
    for seed in range(5):
        problem = generate(kind, seed=seed, **parameters)
        graph = problem.constraint_graph()
        assert len(tables(problem)) == graph.number_of_edges() == edges
        assert nx.is_connected(graph) == (edges >= len(graph) - 1)


def test_all_sixteen_trees_on_four_nodes_are_as_likely():
    dice = Dice("")
    counts = Counter(tuple(random_graph(4, 3, dice)) for _ in range(8000))
    assert len(counts) == 16
    assert all(420 < count < 580 for count in counts.values())


def test_the_cost_distributions_of_the_papers():
    brito = generate("random", max_cost=9, unary=7, values=10)
    assert {cost for each in constraints_of(brito) for cost in each.table.costs.flat} == set(
        range(10)
    )
    assert len(tables(brito, 1)) == 7

    gutierrez = generate("random", variables=10, values=10, density=0.6, costs="mixed")
    highest = sorted(each.table.costs.max() for each in tables(gutierrez))
    assert (len(highest), highest[19]) == (27, 10)
    assert 900 < highest[20] <= highest[-1] <= 1000

    matsui = generate("random", costs="conflict")
    assert all(np.array_equal(each.table.costs, np.eye(3).ravel()) for each in tables(matsui))


def test_tables_that_are_large_by_chance_vary_in_number_on_the_same_graph():
    options = {"values": 10, "density": 0.4, "costs": "mixed"}

    def large(problem):
        return sum(each.table.costs.max() > 10 for each in tables(problem))

    drawn = [generate("random", large_chance=0.25, seed=seed, **options) for seed in range(100)]
    counts = [large(problem) for problem in drawn]
    assert min(counts) <= 1 < 8 <= max(counts)
    assert 4 < sum(counts) / 100 < 5  # of 18 tables
    assert (
        drawn[0].constraint_graph().edges == generate("random", **options).constraint_graph().edges
    )
    assert [large(generate("random", large_chance=each, **options)) for each in (0, 1)] == [0, 18]


@pytest.mark.parametrize("kind", ["random", "coloring"])
def test_grid_and_scale_free_graphs_have_their_shapes(kind):
    grid = generate(kind, graph="grid", variables=20).constraint_graph()
    assert nx.is_isomorphic(grid, nx.grid_2d_graph(4, 5))
    hubs = generate(kind, graph="scale-free", variables=500).constraint_graph()
    degrees = sorted(degree for _, degree in hubs.degree)
    assert (hubs.number_of_edges(), degrees[0], nx.is_connected(hubs)) == (997, 2, True)
    assert degrees[-1] > 25  # a uniformly random graph with as many edges reaches about 12


def test_a_hard_colouring_forbids_and_a_soft_one_counts():
    options = {"variables": 4, "density": 1}
    assert solve(generate("coloring", hard=True, **options)).status == "infeasible"
    assert solve(generate("coloring", **options)).cost == 1
    weighted = generate("coloring", max_weight=3, variables=30)
    assert {each.table.costs.max() for each in tables(weighted)} == {1, 2, 3}


@pytest.mark.parametrize("torus", [True, False])
def test_ising_couples_neighbours_on_a_grid(torus):
    problem = generate("ising", rows=3, columns=4, torus=torus)
    assert nx.is_isomorphic(problem.constraint_graph(), nx.grid_2d_graph(3, 4, periodic=torus))
    for arity, most, pattern in ((1, 0.05, [1, -1]), (2, 1.6, [1, -1, -1, 1])):
        weights = [each.table.costs.flat[0] for each in tables(problem, arity)]
        assert -most <= min(weights) < 0 < max(weights) <= most
        assert all(
            list(t.table.costs.flat / t.table.costs.flat[0]) == pattern
            for t in tables(problem, arity)
        )


@pytest.mark.hypothesis
@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize("seed", range(repeats(5)))
def test_every_model_of_the_same_meetings_has_the_same_optimum(objective, seed):
    options = {"people": 10, "meetings": 7, "slots": 4, "objective": objective, "seed": seed}
    events = generate("meetings", model="events", **options)
    assert len(events.variables) == 7
    results = [solve(generate("meetings", equalities=e, **options)) for e in ("chain", "all")]
    assert {(r.status, r.cost) for r in results} == {("optimal", solve(events).cost)}


def test_a_schedule_keeps_each_meeting_together_and_each_person_in_one_place():
    problem = generate("meetings", people=40, meetings=22, departments=10)
    schedule = solve(problem).assignment
    slots, diaries = {}, {}
    for name, slot in schedule.items():
        person, meeting = name.split("_")
        assert problem.variables[name].owner == person
        slots.setdefault(meeting, []).append(slot)
        diaries.setdefault(person, []).append(slot)
    assert len(slots) == 22
    assert all(2 <= len(each) <= 4 and len(set(each)) == 1 for each in slots.values())
    assert all(len(set(each)) == len(each) for each in diaries.values())


@pytest.mark.parametrize("external", [0, 1])
def test_meetings_join_departments_only_along_a_tree(external):
    options = {"people": 60, "departments": 6, "meetings": 40, "external": external}
    departments = nx.empty_graph(6)
    for edge in generate("meetings", **options).constraint_graph().edges:
        one, other = (int(name.split("_")[0][1:]) % 6 for name in edge)
        departments.add_edges_from([(one, other)] * (one != other))
    assert nx.is_forest(departments)
    assert departments.number_of_edges() == 5 * external


def test_each_person_is_overbooked_where_two_meetings_are_closer_than_their_travel_time():
    travels, people = Counter(), []
    for each in tables(generate("travel-meetings")):
        costs = each.table.costs.reshape(20, 20).tolist()
        shared, travel = costs[0][0], costs[0].index(0)
        assert costs == [[shared * (abs(a - b) < travel) for b in range(20)] for a in range(20)]
        travels[travel] += 1
        people.append(shared)
    assert (sorted(travels), sum(people)) == ([6, 7, 8, 9, 10], 90)
    assert min(people) == 1 < max(people)


def test_people_pick_all_pairs_of_meetings_alike():
    problem = generate("travel-meetings", people=2000, meetings=5, picks=3, slots=1)
    people = [each.table.costs.item() for each in tables(problem)]
    assert (len(people), sum(people)) == (10, 3 * 2000)
    assert all(520 < count < 680 for count in people)


@pytest.mark.parametrize(("slots", "overbooked"), [(9, 0), (8, 7), (4, 21)])
def test_three_meetings_of_the_same_people_need_room_for_two_journeys(slots, overbooked):
    options = {"people": 7, "meetings": 3, "picks": 3, "min_travel": 4, "max_travel": 4}
    assert solve(generate("travel-meetings", slots=slots, **options)).cost == overbooked


@pytest.mark.parametrize(("layout", "messages"), [("L", 30), ("Z", 30), ("T", 18), ("H", 30)])
def test_corridors_take_dpop_the_messages_of_its_paper(layout, messages):
    result = solve(generate("sensors", layout=layout), tree="dfs")
    assert (result.status, result.tree.width) == ("optimal", 2)
    assert (result.metrics.messages, result.metrics.max_message_entries) == (messages, 64)


@pytest.mark.parametrize(("layout", "ends"), [("L", 2), ("Z", 2), ("T", 3), ("H", 4)])
@pytest.mark.parametrize("squares", [8, 9, 10, 11, 31])
def test_a_corridor_has_the_shape_of_its_letter(layout, ends, squares):
    names = generate("sensors", layout=layout, squares=squares).variables
    places = [tuple(map(int, name[1:].split("_"))) for name in names]
    walk = nx.Graph(pair for pair in itertools.combinations(places, 2) if math.dist(*pair) == 1)
    assert (len(walk), nx.is_tree(walk)) == (squares, True)
    assert sum(degree == 1 for _, degree in walk.degree) == ends


def test_a_sensor_tracks_one_target_and_a_target_takes_three():
    problem = generate("sensors", sensors=9, targets=3, visible=4, seed=2)
    allowed = []
    for each in assignments({name: v.domain for name, v in problem.variables.items()}):
        teams = [team.split("+") for team in each.values() if team != "none"]
        assert all(len(team) == 3 for team in teams)
        allowed.append(len(set().union(*teams)) == 3 * len(teams))
        assert math.isfinite(problem.cost(each)) == allowed[-1]
    assert not all(allowed)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("colouring", {}, 'did you mean "coloring"?'),
        ("meetings", {"peple": 3}, 'did you mean "people"?'),
        ("meetings", {"people": 2, "meetings": 9}, "room for only 8 meetings"),
        ("meetings", {"people": 4, "departments": 5}, "cannot fill 5 departments"),
        ("random", {"density": 0.5, "links": 1}, "not both"),
        ("random", {"variables": 4, "links": 2}, "room for 1.5 links each"),
        ("random", {"links": "inf"}, "room for"),
        ("random", {"variables": 10**5, "density": 0.5}, "the limit is"),
        ("random", {"unary": 11}, "more than the 10 variables"),
        ("random", {"large_chance": 0.25}, "does not go with uniform costs"),
        ("random", {"seed": 1.5}, "whole number"),
        ("random", {"graph": "lattice"}, "scale-free"),
        ("random", {"graph": "grid", "density": 0.1}, "a grid takes neither"),
        ("random", {"graph": "grid", "values": 5000}, "the limit is"),
        ("random", {"graph": "scale-free", "density": 0.1}, 'no "density"'),
        ("travel-meetings", {"meetings": 1}, '"picks" is 2, more than "meetings", 1'),
        ("travel-meetings", {"min_travel": 11}, 'more than "max_travel", 10'),
        ("travel-meetings", {"slots": 1000}, "the limit is"),
        ("travel-meetings", {"slots": 1000, "meetings": 10**5, "picks": 1}, "the limit is"),
        ("coloring", {"graph": "grid", "links": 2}, "a grid takes neither"),
        ("coloring", {"graph": "scale-free", "links": 1.5}, "whole number"),
        ("coloring", {"graph": "scale-free", "links": "inf"}, "whole number"),
        ("ising", {"rows": 10**9}, "the limit is"),
        ("sensors", {"sensors": 50}, "such as 49 or 64"),
        ("sensors", {"layout": "L", "targets": 3}, '"targets" does not go with'),
    ],
)
def test_parameters_that_make_no_problem_are_refused(kind, parameters, cause):
    with pytest.raises(InputError) as caught:
        generate(kind, **parameters)
    assert cause in str(caught.value)
