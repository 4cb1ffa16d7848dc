import math

import networkx as nx
import pytest
from hypothesis import given

from dcop_actors import CheckError, Role, check, solve
from dcop_actors.lab.check import campaign
from dcop_actors.lab.check.campaign import PROBLEMS
from dcop_actors.lab.check.drawing.oracle import optimum
from dcop_actors.lab.check.drawing.pieces import Different, Listed, Summed
from dcop_actors.lab.check.drawing.samples import sample
from dcop_actors.lab.check.shrink import _smaller_samples
from dcop_actors.model.scaling.scale import scale_for
from dcop_actors.model.stating import sums as stated_sums
from tests.problems import cases, number

WITH_GLOBALS = [
    each
    for each in (sample(0, at) for at in range(PROBLEMS))
    if not all(isinstance(piece, Listed) for piece in each.constraints)
]


@given(cases())
def test_the_oracle_agrees_with_exact_arithmetic(case):
    assert optimum(case.problem()) == number(case.optimum())


def test_a_default_check_meets_every_kind_of_problem_several_times():
    kinds = []
    for each in (sample(0, at) for at in range(PROBLEMS)):
        problem, graph = each.problem, each.problem.constraint_graph()
        costs = [cost for piece in each.constraints for cost in piece.costs.flat]
        sums = [piece for piece in each.constraints if isinstance(piece, Summed)]
        amounts = [amount for piece in sums for own in piece.amounts for amount in own]
        weights = [piece.costs[0] for piece in each.constraints if isinstance(piece, Different)]
        finite = list(filter(math.isfinite, costs))
        scopes = [frozenset(piece.scope) for piece in each.constraints]
        kinds.append(
            {
                "max": each.objective == "max",
                "hard": len(finite) < len(costs),
                "infeasible": optimum(problem) is None,
                "negative": any(cost < 0 for cost in finite),
                "decimal": any(cost % 1 for cost in finite),
                "scaled": scale_for(problem).unit != 1,
                "huge": any(cost > 2**53 for cost in finite),
                "n-ary": any(len(scope) > 2 for scope in scopes),
                "constant": frozenset() in scopes,
                "parallel": len(set(scopes)) < len(scopes),
                "disconnected": not nx.is_connected(graph),
                "tree": len(graph) > 4 and nx.is_tree(graph),
                "cyclic": not nx.is_forest(graph),
                "one value": any(len(v.domain) == 1 for v in each.variables),
                "owned": any(v.owner != v.name for v in each.variables),
                "started": any(v.initial_value is not None for v in each.variables),
                "limit": any(piece.limits for piece in sums),
                "cost of a total": any(piece.totals for piece in sums),
                "negative amount": any(amount < 0 for amount in amounts),
                "decimal amount": any(amount % 1 for amount in amounts),
                "hard different": any(map(math.isinf, weights)),
                "soft different": any(map(math.isfinite, weights)),
                "function": any(getattr(piece, "on_demand", False) for piece in each.constraints),
            }
        )
    assert [kind for kind in kinds[0] if sum(each[kind] for each in kinds) < 5] == []


def test_global_constraints_are_in_a_minority():
    assert 25 < len(WITH_GLOBALS) < PROBLEMS / 3


def test_plain_definitions_and_the_model_agree_on_samples_and_on_what_they_shrink_to():
    small = [each for each in WITH_GLOBALS if len(each.variables) < 5][:10]
    shrunk = [less for each in small for less in _smaller_samples(each)]
    for each in (*WITH_GLOBALS, *shrunk):
        assert each.optimum == optimum(each.problem)


def test_the_oracle_notices_a_fault_in_the_model_s_own_sums(monkeypatch, tmp_path):
    monkeypatch.setattr(campaign, "_always_run", lambda role: ["async"])
    monkeypatch.setattr(campaign, "_RUNS_A_PROBLEM", 1)
    right = stated_sums._range
    monkeypatch.setattr(stated_sums, "_range", lambda *given: (0, right(*given)[1]))
    monkeypatch.setattr("dcop_actors.lab.check.smallest_failure", lambda failure, _: failure)
    with pytest.raises(CheckError, match="wrong optimum"):
        check("dpop", folder=tmp_path)


def test_helpers_occur_in_a_default_check_and_not_in_plain_runs_of_the_same_problems(monkeypatch):
    monkeypatch.setattr(campaign, "_always_run", lambda role: ["async"])
    monkeypatch.setattr(campaign, "_RUNS_A_PROBLEM", 1)
    helped = set()

    class Watching(Role):
        needs_tree = False
        global_form = "partial-sums"

        async def run(self):
            self.decide(0)
            if self.variable not in "abcdefgh":
                helped.add((self.variable, self.domain, tuple(self.neighbours)))

    for each in WITH_GLOBALS:
        solve(each.problem, algorithm=Watching)
    assert not helped
    check(Watching)
    assert len(helped) >= 30
