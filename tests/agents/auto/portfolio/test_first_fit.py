import networkx as nx
from hypothesis import given

from dcop_actors import generate
from tests.agents.auto.portfolio.orders import Root, Tangle, ordered, tangle_seeds
from tests.agents.traffic import watched
from tests.problems import SCHEDULES, colouring, examples


@examples(24)
@given(tangle_seeds)
def test_its_values_cost_what_it_says_and_are_the_same_under_every_schedule(seed):
    tangle = Tangle(seed)
    first, *others = (ordered(tangle.problem, Root.first_fit, schedule=at)[1] for at in SCHEDULES)
    values, broken, cost = first
    assert (broken, cost) == tangle.score(values)
    assert all(each == first for each in others)


def test_down_a_depth_first_tree_it_colours_a_bipartite_graph():
    problem = colouring(nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9)), 2)
    _, (_, broken, cost) = ordered(problem, Root.first_fit, tree="dfs")
    assert broken == cost == 0


def test_an_easy_colouring_with_hubs_is_proved_without_any_walk():
    problem = generate("coloring", variables=200, colors=5, graph="scale-free", links=3, seed=0)
    run = watched(problem, tree="dfs")
    assert (run.result.status, run.result.cost) == ("optimal", 0)
    assert run.of_type("FIRST_FIT")
    assert not run.of_type("WALK")
