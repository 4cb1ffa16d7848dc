"""Each stage of `auto`'s steps by itself. In a whole run, the others would hide its faults."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Problem, Role, generate, solve
from dcop_agents.auto.role import Auto
from dcop_agents.auto.search_order import NO_DEPTHS
from dcop_agents.auto.shifting import Shifting
from dcop_agents.auto.survey import survey
from dcop_protocols.auto import Balance, Block, Join, Partition, Survey
from tests.agents.auto.leading import led
from tests.agents.breadth import THOROUGH
from tests.agents.searches import enumerated
from tests.problems import colouring

JOIN = Join(FORBIDDEN, None, NO_DEPTHS, NO_DEPTHS)
UNIT, CAP, AMPLE = 64, 10_000, 10**15

SMALL = [
    truth
    for truth in map(enumerated, range(30 if THOROUGH else 10))
    if truth.optimum < math.inf and nx.is_connected(truth.problem.constraint_graph())
]


def carried_out(problem, *orders, **settings):
    """The run, and the answer to each of the root's orders. A search also lists what it found."""

    async def answer(member, order):
        if isinstance(order, Block):
            found = []
            return await member.search(order, found.append), found
        return await getattr(member, type(order).__name__.lower())(order)

    async def lead(_, member, __):
        return [await answer(member, order) for order in orders]

    run, answers = led(problem, lead, **settings)
    return run, *answers


def search(width=3, limit=FORBIDDEN, ticks=AMPLE):
    return Block(np.empty((0, 1), np.uint8), np.zeros(1, np.uint64), limit, width, ticks)


def dense(seed=0):
    return generate("random", variables=8, values=3, density=0.6, max_cost=100, seed=seed)


def test_the_survey_sums_up_the_whole_component():
    problem, heard = colouring(nx.path_graph("abc")), {}  # two tables of 4 costs, from 0 to 1
    problem.add_constraint("c", [3, 8])
    problem.add_constraint("b", [7, math.inf])
    problem.add_variable("large", range(5000))
    problem.add_constraint(["c", "large"], np.ones((2, 5000), int))

    class Surveying(Role):
        messages = (Survey,)

        async def run(self):
            self.decide(0)
            heard[self.variable] = await survey(self)

    solve(problem, algorithm=Surveying, root="a")
    assert heard["a"] == Survey(
        agents=4,
        links=2 * 3,
        constraints=5,
        small_entries=4 + 4 + 2 + 2,
        all_small=False,
        copy_entries=2 * (4 + 4 + 10_000) + 2 + 2,
        separators=3,
        width=1,
        ceiling=1 + 1 + 8 + 7,
        graded=3,
        spread=1 + 1 + (8 - 3),
    )


@pytest.mark.parametrize("seed", range(3))
def test_shifting_raises_the_floor_to_the_optimum_where_there_is_no_cycle(seed):
    problem, dice = Problem(), np.random.default_rng(seed)
    sizes = dict(zip("abcdef", [2, 3, 4, 3, 2, 3], strict=True))
    for name, size in sizes.items():
        problem.add_variable(name, range(size))
    for scope in ("abc", "cd", "dc", "de", "bf", "e"):
        problem.add_constraint(list(scope), dice.integers(0, 20, [sizes[n] for n in scope]))
    _, *floors = carried_out(problem, *(Balance(rounds, UNIT, CAP) for rounds in (1, 2, 40)))
    assert floors == sorted(floors)
    assert math.ceil(floors[-1] / UNIT) == solve(problem).cost


def test_a_handshake_leaves_nothing_in_a_constraint_that_a_purse_could_take():
    """So each value of each variable keeps a tuple that costs nothing."""
    problem = colouring(nx.empty_graph("abc"), 4)
    problem.add_constraint(list("abc"), np.random.default_rng(0).integers(0, 99, (4, 4, 4)))
    left = []

    class Shaking(Role):
        messages = Auto.messages

        async def run(self):
            self.decide(0)
            shifting = Shifting(self, Balance(1, UNIT, CAP))
            await shifting.run(rounds=1)
            left.extend(table for table in shifting.tables(FORBIDDEN) if len(table.scope) == 3)

    solve(problem, algorithm=Shaking)
    (table,) = left
    assert not any(table.project([name]).to_array().any() for name in "abc")


def test_shifted_tuples_that_reach_the_slack_are_dropped():
    """Three agents cannot all differ in two colours, though shifting finds no cost in that."""
    orders = Balance(2, 1, CAP), Partition(AMPLE)
    for slack, constant in (2, 1), (1, FORBIDDEN):
        join = Join(slack, None, NO_DEPTHS, NO_DEPTHS)
        _, floor, _, answer = carried_out(colouring(nx.cycle_graph(3)), *orders, join)
        assert (floor, answer) == (0, constant)


@pytest.mark.parametrize("entries", [9, 27, 81])
def test_the_dry_run_foretells_the_functions_and_their_memory(entries):
    run, quote, _ = carried_out(dense(), Partition(entries), JOIN, tree="dfs")
    foretold = {
        (each.sender, each.recipient): [set(sizes) for sizes, _ in each.message.functions]
        for each in run.of_type("SCOPES")
    }
    sent = {(each.sender, each.recipient): each.message.tables for each in run.of_type("FUNCTIONS")}
    assert foretold == {edge: [set(t.scope) for t in tables] for edge, tables in sent.items()}
    functions = [table for tables in sent.values() for table in tables]
    assert max(table.size for table in functions) == entries // 3
    held = functions + [t for position in run.positions.values() for t in position.constraints]
    assert quote.is_split
    assert quote.held_bytes >= 2 * sum(table.to_array().nbytes for table in held)


def test_the_quote_covers_large_tables_and_the_work_of_joining_them():
    problem = colouring(nx.complete_graph(5), 10)
    run, quote, _ = carried_out(problem, Partition(AMPLE), JOIN)
    stored = 10 * 10**2 + sum(t.size for e in run.of_type("FUNCTIONS") for t in e.message.tables)
    assert 2 * 8 * stored <= quote.held_bytes <= 3 * 8 * stored  # two copies, of 64 bits an entry
    assert 8 * 10**4 <= quote.passing_bytes <= 4 * 8 * 10**4  # a few of the largest function
    assert 111_110 < quote.join_ticks < 2 * 111_110  # the entries of the five joins


def test_a_bucket_is_split_with_the_tightest_functions_together():
    problem = colouring(nx.corona_product(nx.complete_graph("abcd"), nx.empty_graph(1)), 4)
    problem.add_variable("x", range(4))  # with the fewest neighbours, it is below the four
    for name in "abcd":
        problem.add_constraint(["x", name], np.where(np.eye(4), 0, math.inf if name in "ac" else 1))
    run, _ = carried_out(problem, Partition(4**3), tree="dfs")
    scopes = [e.message.functions for e in run.of_type("SCOPES") if e.sender == "x"]
    assert sorted(sorted(sizes) for each in scopes for sizes, _ in each) == [["a", "c"], ["b", "d"]]


def test_parts_that_are_not_split_give_the_optimum_and_need_no_search():
    problem = dense()
    run, quote, bound, (_, (found,)) = carried_out(problem, Partition(AMPLE), JOIN, search())
    assert not quote.is_split
    assert bound == problem.cost(found.assignment) == solve(problem).cost
    assert not run.of_type("BLOCK")


def test_the_parts_of_a_split_bucket_are_made_to_agree():
    """Apart, each takes the value of x that is free for it. In truth x costs 6 either way."""
    problem = colouring(nx.path_graph(["a", "b", "c"]), 2)
    problem.add_variable("x", [0, 1])
    problem.add_constraint(["x", "a"], [[0, 0], [6, 6]])
    problem.add_constraint(["x", "b"], [[6, 6], [0, 0]])
    run, quote, bound = carried_out(problem, Partition(4), JOIN, root="a", tree="dfs")
    assert run.positions["x"].separator.keys() == {"a", "b"}
    assert (quote.is_split, bound) == (True, 6)


@pytest.mark.parametrize("entries", [0, 1, 12, 40])
@pytest.mark.parametrize("unit", [None, UNIT], ids=["as written", "shifted"])
def test_the_search_finds_ever_better_whole_solutions_up_to_the_optimum(entries, unit):
    for truth in SMALL:
        orders = [Balance(2, unit, CAP)] if unit else []
        _, *floors, _, constant, (searched, found) = carried_out(
            truth.problem, *orders, Partition(entries), JOIN, search()
        )
        # With no entries at all, what was shifted is put aside.
        base, scale = (constant + sum(floors), unit or 1) if entries else (constant, 1)
        costs = [truth.problem.cost(each.assignment) for each in found]
        assert [base + each.excess for each in found] == [scale * cost for cost in costs]
        assert all(earlier > later for earlier, later in itertools.pairwise(costs))
        assert costs[-1] == truth.optimum
        assert searched.limit == max(scale * (truth.optimum - 1) + 1 - base, 0)
        assert searched.least_open == FORBIDDEN


@pytest.mark.parametrize("tree", ["min-fill", "dfs"])
def test_a_block_holds_the_best_first_with_none_repeated_or_beyond_the_limit(tree):
    problem = generate("random", variables=14, values=3, links=2, max_cost=100)
    run, *_ = carried_out(problem, Partition(9), JOIN, search(width=60), tree=tree)
    blocks = [each.message for each in run.of_type("BLOCK")]
    assert max(len(block.excess) for block in blocks) == 60
    for block in blocks:
        assert block.excess.tolist() == sorted(block.excess.tolist())
        assert block.excess[-1] < block.limit
        assert len({tuple(column) for column in block.values.T}) == len(block.excess)


def test_a_search_below_the_optimum_finds_nothing():
    problem = dense()
    _, _, bound = carried_out(problem, Partition(9), JOIN)
    excess = solve(problem).cost - bound
    searches = search(limit=excess), search(limit=excess + 1)
    *_, (_, below), (_, at) = carried_out(problem, Partition(9), JOIN, *searches)
    assert (below, [each.excess for each in at]) == ([], [excess])


@pytest.mark.parametrize("seed", range(3))
def test_with_no_effort_left_a_search_makes_one_descent_and_bounds_the_rest(seed):
    problem = dense(seed)
    orders = Partition(9), JOIN, search(width=1, ticks=0)
    run, _, bound, (searched, (found,)) = carried_out(problem, *orders)
    recipients = [each.recipient for each in run.of_type("BLOCK")]
    assert len(set(recipients)) == len(recipients)
    assert searched.least_open < searched.limit
    assert bound + searched.least_open <= solve(problem).cost <= bound + found.excess


def test_a_search_spends_effort_at_every_step_and_breaks_off_when_it_is_gone():
    def visits(ticks):
        run, *_, (searched, _) = carried_out(dense(), Partition(9), JOIN, search(1, ticks=ticks))
        left = [ticks, *(each.message.ticks for each in run.of_type("BLOCK"))]
        assert all(earlier > later for earlier, later in itertools.pairwise(left))
        return len(left), ticks - searched.ticks

    whole, spent = visits(AMPLE)
    assert 0.4 * whole < visits(spent // 2)[0] < 0.6 * whole


def test_a_search_checks_each_value_in_each_table():
    problem = colouring(nx.empty_graph(1), 5)
    for costs in [1, 2, 3, 4, 5], [5, 1, 5, 1, 5]:
        problem.add_constraint(["0"], costs)
    before, after = (
        carried_out(problem, Partition(AMPLE), JOIN, *[search()] * times)[0].result.metrics.nccc
        for times in (1, 2)
    )
    assert after - before == 5 * 2


def test_shifting_checks_each_entry_of_a_constraint_in_each_minimisation():
    """A handshake of two minimises towards one, towards the other, and back."""
    problem = colouring(nx.path_graph(2), 5)
    few, many = (
        carried_out(problem, Balance(rounds, UNIT, CAP))[0].result.metrics.nccc for rounds in (1, 5)
    )
    assert many - few == (5 - 1) * 3 * 25
