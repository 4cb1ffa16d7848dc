import math

import numpy as np
import pytest
from hypothesis import given

from dcop_actors import Problem, generate
from tests.agents.auto.portfolio.orders import Tangle, ordered, tangle_seeds
from tests.problems import examples, runs

SHIFTED = np.where(np.roll(np.eye(3), 1, axis=1), 0, math.inf)  # the second is one more


async def random_trials(root):
    await root.walk("annealing", 3, 1e6, 1, scored=3)
    return [await root.propose((0, replica)) for replica in range(4)]


async def representatives(root):
    return root.profile.agents


def tied(*pairs, table=SHIFTED):
    problem = Problem()
    for name in dict.fromkeys("".join(pairs)):
        problem.add_variable(name, range(3))
    for pair in pairs:
        problem.add_constraint(list(pair), table)
    return problem


@examples(30)
@given(tangle_seeds, runs)
def test_values_of_representatives_cost_what_the_whole_assignment_does(seed, options):
    tangle = Tangle(seed, ties=0.7)
    _, trials = ordered(tangle.problem, random_trials, **options)
    for values, broken, cost in trials:
        assert (broken, cost) == tangle.score(values)


def test_each_meeting_becomes_one_variable():
    problem = generate("meetings", people=6, meetings=8, equalities="all")
    assert ordered(problem, representatives)[1] == 8 < len(problem.variables)


def test_members_follow_their_representative_round_a_cycle():
    async def orders(root):
        *_, (values, broken, _) = await random_trials(root)
        await root.keep()
        return values, broken

    run, (values, broken) = ordered(tied("ab", "bc", "ca", "cd"), orders)
    assert [(values[name] - values["a"]) % 3 for name in "abcd"] == [0, 1, 2, 0]
    assert (broken, run.result.assignment) == (0, values)


def test_a_cycle_that_cannot_close_stays_broken():
    _, trials = ordered(tied("ab", "bc", "cd", "da"), random_trials)
    assert {broken for _, broken, _ in trials} == {1}


@pytest.mark.parametrize("root", "abcd")
def test_the_highest_member_stands_for_the_group(root):
    run, _ = ordered(tied("ab", "bc", "cd"), representatives, root=root)
    assert [each.recipient for each in run.of_type("HANDOVER")] == [root] * 3


def test_a_variable_that_only_determines_another_is_not_merged_with_it():
    one_way = np.where([[1, 0, 0], [1, 0, 0], [0, 1, 0]], 0, math.inf)
    assert ordered(tied("ab", table=one_way), representatives)[1] == 2


def test_an_agent_with_a_table_too_large_to_copy_stays_by_itself():
    problem = tied("ab", "bc")
    problem.add_variable("large", range(50))
    problem.add_constraint(["c", "large"], np.ones((3, 50), int))
    assert [ordered(problem, representatives, largest)[1] for largest in (149, 150)] == [3, 2]
