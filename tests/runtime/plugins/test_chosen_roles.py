"""Which problems a role accepts, and agents that play a role of their own."""

import json
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Bucket, DeadlockError, InputError, Role, RoleError, Table, solve
from dcop_agents.inference.dpop import Dpop
from dcop_agents.search.syncbb import SyncBb
from dcop_protocols.dpop import Util
from dcop_protocols.local import Value
from tests.problems import SCHEDULES, assert_is_proved, cases, colouring, examples, loose, runs

STUBBORN = """
objective: min
algorithm: {name: dsa, rounds: 30}
roles:
  a: {name: dsa, probability: 0}
domains: {d: {values: [bad, good]}}
variables:
  a: {domain: d, agent: ann, initial_value: bad, cost_function: 5 if a == 'bad' else 0}
  b: {domain: d, agent: ben, initial_value: good}
  c: {domain: d, agent: ben, initial_value: good}
constraints:
  follow: {type: intention, function: 0 if a == b else 1}
  quit: {type: intention, function: 0 if b == 'bad' or c == 'bad' else 0}
"""


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_stubborn_agent_keeps_its_value_and_the_others_adapt(write, schedule):
    result = solve(write(STUBBORN), schedule=schedule, parameters={"rounds": 20})
    assert (result.assignment["a"], result.assignment["b"], result.cost) == ("bad", "bad", 5)
    assert result.roles == {"a": {"name": "dsa", "rounds": 20, "variant": "B", "probability": 0}}
    assert solve(write(STUBBORN), roles={}).cost == 0


def test_an_owner_stands_for_its_variables_unless_one_is_named(write):
    roles = {"c": "dsa", "ben": {"name": "dsa", "probability": 0}}
    played = solve(write(STUBBORN), roles=roles).roles
    assert {name: role["probability"] for name, role in played.items()} == {"b": 0, "c": 0.7}


def test_a_role_of_ones_own_joins_in_by_speaking_the_protocol():
    class Echo(Role):
        """Never moves, and answers each value with its own. It has no notion of rounds."""

        messages = (Value,)
        needs_tree = False

        async def run(self):
            self.decide(1)
            while True:
                self.send((await self.receive(Value)).sender, Value(1))

    result = solve(colouring(nx.path_graph(3)), algorithm="dsa", roles={"1": Echo})
    assert result.assignment == {"0": 0, "1": 1, "2": 0}
    assert (len(result.cost_by_round), result.cost_by_round[-1]) == (101, 0)


def test_agents_that_disagree_on_the_rounds_deadlock_although_all_have_decided():
    with pytest.raises(DeadlockError, match="0 never finished the rounds"):
        solve(
            colouring(nx.path_graph(2)), algorithm="dsa", roles={"1": {"name": "dsa", "rounds": 3}}
        )


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("a: mgm", "mgm cannot play beside dsa: both must declare the same message classes"),
        ("an: dsa", '"an" is no variable or owner; did you mean "ann"?'),
        ("a: {probability: 0}", 'a mapping with a "name"'),
        ("a: 7", 'a mapping with a "name"'),
        ("a: {name: dsa, probability: 2}", '"probability" must be a number from 0 to 1'),
        ("a: dfs", 'unknown algorithm "dfs"'),
    ],
)
def test_a_bad_entry_is_placed(write, entry, cause):
    with pytest.raises(InputError) as caught:
        solve(write(STUBBORN.replace("a: {name: dsa, probability: 0}", entry)))
    assert caught.value.line == 5
    assert cause in caught.value.cause


def test_another_algorithm_leaves_the_roles_out_and_says_so(dcop, write):
    run = dcop("run", write(STUBBORN), "--algorithm", "dpop", "--json")
    assert (json.loads(run.stdout)["roles"], run.exit_code) == ({}, 0)
    assert '"roles" are left out' in run.stderr


def test_the_summary_names_the_exceptions(dcop, write):
    assert "except     a: dsa rounds=30" in dcop("run", write(STUBBORN)).stdout


class Choosy(Role):
    needs_tree = False
    max_arity = 2
    accepts_hard = False

    async def run(self):
        self.decide(0)


@pytest.mark.parametrize(
    ("scope", "cost", "cause"),
    [("abc", 1, '"k" has 3 variables, and it takes at most 2'), ("ab", math.inf, '"k" is hard')],
)
def test_a_problem_outside_the_declarations_is_refused(scope, cost, cause):
    problem = loose(*"abc")
    problem.add_constraint(["a", "b"], lambda a, b: 1)
    assert solve(problem, algorithm=Choosy).cost == 1
    problem.add_constraint(list(scope), lambda *values: cost, name="k")
    with pytest.raises(InputError, match=cause):
        solve(problem, algorithm=Choosy)


class FixedLeaf(Role):
    """It keeps its dearer value, so its UTIL is too high."""

    messages = Dpop.messages

    async def run(self):
        fixed = {self.variable: self.decide(1)}
        total = Bucket(None, self.tree.constraints).eliminate()
        self.send(self.tree.parent, Util(total.given(fixed)))
        await self.receive(self.messages)


def beside_dpop(role):
    problem = colouring(nx.path_graph(2))
    problem.add_constraint("1", [0, 5])
    return solve(problem, algorithm="dpop", root="0", roles={"1": role})


def test_a_built_in_proves_nothing_from_a_util_that_is_too_high():
    result = beside_dpop(FixedLeaf)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 5, None)
    assert beside_dpop("dtree").status == "optimal"


class Unvouched(Dpop):
    exact = False


class Inflating(Unvouched):
    def send(self, recipient, message):
        if isinstance(message, Util):
            costs = message.table.to_array()
            costs.flat[costs.argmin()] += 1
            message = Util(Table(message.table.scope, costs))
        super().send(recipient, message)


@examples(30)
@given(cases(), runs, st.data())
def test_true_utils_prove_the_optimum_whoever_sends_them(case, run, data):
    roles = dict.fromkeys(data.draw(st.sets(st.sampled_from(list(case.domains)))), Unvouched)
    result = solve(case.problem(), algorithm="dpop", roles=roles, **run)
    assert_is_proved(result, case)
    assert result.metrics.nccc == solve(case.problem(), algorithm="dpop", **run).metrics.nccc


def test_one_entry_too_high_deep_in_the_tree_voids_the_bound():
    roles = {"1": Unvouched, "3": Inflating}
    result = solve(colouring(nx.path_graph(5)), algorithm="dpop", root="0", roles=roles)
    assert (result.status, result.lower_bound) == ("feasible", None)


def test_a_search_that_gives_up_beside_a_role_that_is_not_exact_ends_unknown():
    class Beside(SyncBb):
        exact = False

    problem = colouring(nx.path_graph(2))
    problem.require(["0", "1"], lambda *_: False)
    assert solve(problem, algorithm="syncbb", root="0", roles={"1": Beside}).status == "unknown"
    Beside.exact = True
    assert solve(problem, algorithm="syncbb", root="0", roles={"1": Beside}).status == "infeasible"


def test_a_role_of_ones_own_still_proves_its_bounds_beside_a_built_in():
    class Proving(Role):
        messages, needs_tree = (Value,), False

        async def run(self):
            self.report_lower_bound(self.decide(0))

    assert solve(loose("a"), algorithm="dsa", roles={"a": Proving}).status == "optimal"


def test_dpop_names_the_agent_whose_util_has_a_stray_variable():
    class Unprojected(FixedLeaf):
        async def run(self):
            self.send(self.tree.parent, Util(self.constraints[0]))

    with pytest.raises(RoleError, match=r"UTIL from 1 is on \(0, 1\).* its separator \(0\)"):
        beside_dpop(Unprojected)
