"""The built-in roles count checks by one rule. Each expected count is worked out from that rule."""

import numpy as np
import pytest

from dcop_actors import Problem, Role, solve
from dcop_actors.model import local_costs
from dcop_agents.auto.opening import Opening
from dcop_agents.auto.portfolio.merging import MERGING_MESSAGES, merge
from dcop_agents.auto.portfolio.replicas import Replicas
from dcop_agents.auto.portfolio.walk import walk
from dcop_agents.auto.prices.line import line_up
from dcop_agents.auto.prices.member import PricesMember
from dcop_agents.auto.role import Auto
from dcop_agents.local.breakout import Dgls, Gdba
from dcop_agents.local.modifiers import Modifiers
from dcop_agents.search.adopt import own_costs
from dcop_protocols.auto import portfolio, prices

VALUES, ROUNDS = 5, 12
RING = ["ab", "bc", "cd", "da"]
# Every agent is like every other, so that the count of the run is that of each.
RINGS = pytest.mark.parametrize(("pairs", "unary"), [(1, 0), (1, 2), (3, 1)])


def problem_on(scopes, *, flat=False):
    """If `flat`, every tuple costs 1: no move gains, and a search has to try them all."""
    problem, random = Problem(), np.random.default_rng(0)
    for name in sorted({*"".join(scopes)}):
        problem.add_variable(name, range(VALUES))
    for scope in scopes:
        costs = random.integers(1, 2 if flat else 20, [VALUES] * len(scope))
        problem.add_constraint(list(scope), costs)
    return problem


def ring(pairs=1, unary=0, **options):
    """With so many tables on each edge, and on each variable alone."""
    return problem_on(RING * pairs + [*"abcd"] * unary, **options)


def checks(problem, algorithm, **parameters):
    root = "a" if "adopt" in str(algorithm) or algorithm in ("syncbb", "dpop") else None
    result = solve(problem, algorithm=algorithm, parameters=parameters, root=root, seed=1)
    return result.metrics.nccc


@RINGS
@pytest.mark.parametrize("algorithm", ["dsa", "mgm"])
def test_a_round_checks_each_value_in_each_table(algorithm, pairs, unary):
    tables = 2 * pairs + unary
    assert checks(ring(pairs, unary), algorithm, rounds=ROUNDS) == ROUNDS * tables * VALUES


@RINGS
def test_dsan_checks_only_the_present_value_and_the_drawn_one(pairs, unary):
    assert checks(ring(pairs, unary), "dsan", rounds=ROUNDS) == ROUNDS * (2 * pairs + unary) * 2


def test_mgm2_also_checks_the_shared_table_for_an_offer():
    """All make an offer, so that none weighs one."""
    count = checks(ring(), "mgm2", rounds=ROUNDS, probability=1)
    assert count == ROUNDS * (2 * VALUES + VALUES)


@RINGS
@pytest.mark.parametrize("algorithm", ["gdba", "dgls"])
def test_a_stuck_agent_checks_each_table_once_more(algorithm, pairs, unary):
    """It is stuck in every round, as nothing is violated and no modifier rises."""
    count = checks(ring(pairs, unary, flat=True), algorithm, rounds=ROUNDS)
    assert count == ROUNDS * (2 * pairs + unary) * (VALUES + 1)


@pytest.mark.parametrize("kind", [Gdba, Dgls])
@pytest.mark.parametrize("manner", ["additive", "multiplicative"])
def test_penalties_cost_no_checks_however_the_neighbours_move(kind, manner):
    class AlwaysPenalising(kind):
        async def next_value(self, context):
            self.costs_given(context)
            self.penalise([0, 1])
            return (self.value + 1) % VALUES

    assert checks(ring(), AlwaysPenalising, rounds=ROUNDS, manner=manner) == ROUNDS * 2 * VALUES


@RINGS
@pytest.mark.parametrize("split", [False, True])
def test_max_sum_checks_each_entry_of_each_table_though_it_adds_them_up(split, pairs, unary):
    a_round = (1 + split) * 2 * pairs * VALUES**2 + unary * VALUES
    count = checks(ring(pairs, unary), "max-sum", rounds=ROUNDS, split=split)
    assert count == unary * VALUES + ROUNDS * a_round


def test_max_sum_checks_each_table_once_more_for_a_final_message():
    assert checks(problem_on(["ab", "ba"]), "max-sum", rounds=3) == (3 + 1) * 2 * VALUES**2


@pytest.mark.parametrize(
    "algorithm", ["syncbb", "adopt", "bnb-adopt", "bnb-adopt+", "multi-context"]
)
def test_a_search_checks_each_value_in_each_table_in_each_context(algorithm):
    """The root has no table, and the leaf has two on itself alone."""
    problem = problem_on(["ab", "b", "b"], flat=True)
    result = solve(problem, algorithm=algorithm, root="a")
    contexts = VALUES + (algorithm == "multi-context")  # which searches the optimal one again
    assert result.metrics.nccc == contexts * 3 * VALUES


def test_a_join_checks_each_of_its_entries_in_each_table():
    """The root's table is the UTIL, and it also reads the optimum."""
    up, down = 3 * VALUES**2 + VALUES, VALUES + 3 * VALUES
    assert checks(problem_on(["ab", "b", "b"]), "dpop") == up + 1 + down


@pytest.mark.parametrize("tree", ["dfs", "min-fill"])
def test_a_tree_adds_no_checks(tree):
    class Idle(Role):
        async def run(self):
            self.decide(0)

    assert solve(ring(), algorithm=Idle, tree=tree).metrics.nccc == 0


def kept(kind):
    """One global constraint on three variables, which their first values satisfy."""
    problem = Problem()
    for at, name in enumerate("abc"):
        problem.add_variable(name, range(VALUES), initial_value=at)
    if kind == "sum":
        problem.add_sum(dict.fromkeys("abc", 1), at_most=7)
    elif kind == "all-different":
        problem.add_all_different(list("abc"))
    else:
        problem.add_function(list("abc"), lambda *values: 0)
    return problem


@pytest.mark.parametrize("kind", ["sum", "all-different", "function"])
@pytest.mark.parametrize("algorithm", ["mgm", "gdba", "dgls"])
def test_a_keeper_checks_each_value_of_each_member_though_none_moves(algorithm, kind):
    assert checks(kept(kind), algorithm, rounds=ROUNDS) == ROUNDS * 3 * VALUES


def test_the_opening_checks_in_every_sweep_though_nothing_changes():
    """The two take turns, so their checks add up."""
    assert checks(problem_on(["ab"], flat=True), Opening, sweeps=3) == 2 * 3 * VALUES


@pytest.mark.parametrize("method", ["annealing", "guided", "max-sum"])
@pytest.mark.parametrize("unary", [0, 2])
def test_a_walk_checks_each_table_in_each_replica_though_it_adds_them_up(method, unary):
    sweeps, replicas, pairs = 4, 3, 2
    settings = np.full(({"annealing": 2, "guided": 3, "max-sum": 4}[method], replicas), 0.5)

    class Walking(Role):
        messages, needs_tree = (*MERGING_MESSAGES, portfolio.Moves), False

        async def run(self):
            order = portfolio.Walk(method, sweeps, 1, False, 100, settings)
            await walk(Replicas(await merge(self, 0, 1000), 1000, 100), order, self.decide(0))

    in_a_pair = 2 * VALUES**2 if method == "max-sum" else VALUES
    moves = 2 * sweeps * (pairs * in_a_pair + unary * VALUES)  # the two take turns
    scoring = pairs + unary  # by the one that moves last
    problem = problem_on(["ab"] * pairs + ["a", "b"] * unary)
    assert checks(problem, Walking) == replicas * (moves + scoring)


def checks_by_prices(work):
    """Each of the three members of a sum also has a table of its own."""

    class Pricing(Role):
        messages, needs_tree, global_form = Auto.messages, False, "whole"

        async def run(self):
            self.decide(0)
            await work(PricesMember(self, await line_up(self)))

    problem = kept("sum")
    for name in "abc":
        problem.add_constraint([name], np.arange(VALUES))
    return checks(problem, Pricing) - VALUES  # lining up reads the own table


def test_the_checks_of_pricing_add_up_along_the_ring():
    count = checks_by_prices(lambda member: member._pricing.run(prices.Bid(ROUNDS, 1, True)))
    assert count == ROUNDS * (3 * 2 * VALUES + 1)


def test_the_checks_of_repair_add_up_along_the_ring():
    order = prices.Repair(ROUNDS, 1, 1, 1, "prices")
    count = checks_by_prices(lambda member: member._repairing.run(order, 0))
    assert count == (ROUNDS - 1) * 3 * 2 * VALUES + ROUNDS  # the first sweep only adds up


def test_the_anytime_companion_checks_only_the_constraints_whose_values_have_changed():
    """Nobody moves, so it scores round 0 alone. Of the four tables, a scores only `ab`."""
    count = checks(ring(flat=True), "mgm", rounds=ROUNDS, anytime=True)
    assert count == ROUNDS * 2 * VALUES + 1


def switch_caches_off(monkeypatch):
    penalties = Modifiers.penalties

    def forgetting(self, context):
        for each in self._modifiers:
            each.costs = []
        return penalties(self, context)

    monkeypatch.setattr(local_costs, "_LONGEST_KEPT_LINE", 0)
    monkeypatch.setattr(Modifiers, "penalties", forgetting)
    monkeypatch.setattr(own_costs, "_LINES_KEPT", 0)
    monkeypatch.setattr(own_costs, "_SUMS_KEPT", 0)
    monkeypatch.setattr("dcop_actors.model.bucket._LARGEST_UNSLICED", 0)
    monkeypatch.setattr("dcop_actors.model.bucket._MOST_KEPT_ENTRIES", 0)


@pytest.mark.parametrize(
    "algorithm", ["dsa", "dsan", "mgm2", "gdba", "dgls", "adopt", "bnb-adopt+", "dpop", "mb-dpop"]
)
def test_a_cache_changes_no_count(algorithm, monkeypatch):
    problem, parameters = ring(2, 1), {"k": 1} if algorithm == "mb-dpop" else {}
    cached = checks(problem, algorithm, **parameters)
    switch_caches_off(monkeypatch)
    assert checks(problem, algorithm, **parameters) == cached > 0
