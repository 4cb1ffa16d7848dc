import networkx as nx
import pytest

from dcop_actors import Problem, generate, solve
from dcop_agents.asynchronous.dsa import ADsa
from tests.agents.asynchronous.timings import lossy
from tests.problems import colouring


def last_values(problem, **settings):
    agents = []

    class Kept(ADsa):
        async def run(self):
            agents.append(self)
            await super().run()

    solve(problem, algorithm=Kept, **settings)
    return {each.variable: each.domain[each.value] for each in agents}


@pytest.mark.parametrize(("loss", "seconds", "seed"), [(0.3, 5, 0), (0.3, 5, 1), (0.9, 40, 2)])
def test_losses_heal_until_no_single_agent_can_improve(loss, seconds, seed):
    problem = generate("random", variables=12, values=4, density=0.3, seed=seed)
    values = last_values(problem, parameters={"variant": "A"}, seed=seed, **lossy(loss, seconds))
    moves = [{name: to} for name, each in problem.variables.items() for to in each.domain]
    assert min(problem.cost(values | move) for move in moves) == problem.cost(values)


def pulled_pair():
    """Both start at the optimum, from which their own costs alone would lead them away."""
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, [0, 1], initial_value=1)
        problem.add_constraint([name], [0, 1])
    problem.add_constraint(["a", "b"], [[9, 9], [9, 0]])
    return problem


def test_an_agent_that_has_heard_nobody_keeps_its_initial_value():
    settings = {"network": {"delay": 1}, "max_simulated": 3}
    assert solve(pulled_pair(), algorithm="a-dsa", **settings).cost_by_time == [[0, 2]]


def test_an_agent_acts_on_the_neighbours_that_it_has_heard():
    problem = Problem()
    for name, values in {"hub": [0, 1], "near": [0], "far": [0]}.items():
        problem.add_variable(name, values, initial_value=0)
    problem.add_constraint(["hub", "near"], [[5], [0]])
    problem.add_constraint(["hub", "far"], [[0], [1]])
    network = {"links": [{"between": ["hub", "far"], "delay": 100}]}
    assert solve(problem, algorithm="a-dsa", network=network, max_simulated=2).cost == 1


@pytest.mark.parametrize(("variant", "moves"), [("A", False), ("B", False), ("C", True)])
def test_only_variant_c_leaves_a_value_without_conflict(variant, moves):
    problem = Problem()
    for name, start in ("a", 0), ("b", 1):
        problem.add_variable(name, range(5), initial_value=start)
    problem.add_constraint(["a", "b"], lambda a, b: a == b)
    ends = (
        last_values(problem, parameters={"variant": variant}, seed=seed, max_simulated=1)
        for seed in range(3)
    )
    assert any(each != {"a": 0, "b": 1} for each in ends) == moves


def test_the_hooks_are_those_of_dsa():
    class Climbing(ADsa):
        def should_move(self, costs):
            return self.variable == "0" and self.value < 1

        def start_value(self):
            return 0

        def pick_value(self, costs):
            return self.value + 1

    problem = colouring(nx.path_graph(2), colours=3)
    result = solve(problem, algorithm=Climbing, max_cycles=5)
    assert (result.cost_by_time, result.assignment) == ([[0, 1], [1, 0]], {"0": 1, "1": 0})
