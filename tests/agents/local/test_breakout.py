"""GDBA and DGLS, beside the papers' rules applied to full arrays."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from dcop_actors import FORBIDDEN, InputError, Problem, Table, generate, solve
from dcop_agents.local.breakout import Dgls
from dcop_agents.local.modifiers import Modifier
from dcop_agents.local.moves import gain_of
from tests.agents.keepers import knapsack
from tests.agents.traffic import watched

MANNERS = ["additive", "multiplicative"]
SCOPES = ["cell", "row", "column", "table"]
RULES = ["non-zero", "non-minimum", "maximum"]


def drawn_tables(seed, *, unary):
    """A ring of five, two tables more on one pair, and two of three variables. One is hard."""
    draw = np.random.default_rng(seed)
    sizes = dict(zip("abcde", (2, 3, 3, 2, 3), strict=True))
    scopes = ["ab", "cb", "cd", "de", "ea", "ba", "ab", "ace", "dbc", *["c"] * unary]
    tables = [(scope, draw.integers(1, 9, [sizes[n] for n in scope]) * 1.0) for scope in scopes]
    tables[2][1][0, 0], tables[0][1][1, 1] = math.inf, 0
    opposed = draw.choice([1.0, 5.0], (2, 3))  # one of the two is always at its maximum
    tables[5:7] = ("ba", opposed.T), ("ab", 6 - opposed)
    problem = Problem()
    for name, size in sizes.items():
        problem.add_variable(name, range(size))
    for scope, costs in tables:
        problem.add_constraint(list(scope), costs)
    return problem, tables


def rounds_of(run):
    """For each: the values, the gains, and what each SYNC said."""
    channels = defaultdict(list)
    for event in run.sent:
        channels[event.sender, event.recipient].append(event.message)
    for at in range(0, 2 * run.result.parameters["rounds"], 2):
        values = {sender: sent[at].value for (sender, _), sent in channels.items()}
        gains = {sender: sent[at + 1] for (sender, _), sent in channels.items()}
        told = {ends: getattr(sent[at], "penalised", ()) for ends, sent in channels.items()}
        yield values, gains, told


def breaks(rule, costs, cell):
    cost, allowed = costs[cell], costs[costs < math.inf]
    limits = {"non-zero": 0, "maximum": max(allowed.max() - 1, allowed.min())}
    return cost > limits.get(rule, allowed.min())


def covered(scope, names, cell, penaliser, shape):
    fixed = {
        "cell": names,
        "row": penaliser,
        "column": names.replace(penaliser, ""),
        "table": "",
    }[scope]
    mask = np.zeros(shape)
    mask[tuple(at if n in fixed else slice(None) for n, at in zip(names, cell, strict=True))] = 1
    return mask


class Paper:
    """It follows a run, and takes from it only the draws: ties, and adaptive violations."""

    def __init__(self, tables, parameters):
        self.tables, self.parameters = tables, parameters
        self.is_shared = "evaporation" in parameters
        self.modifiers = defaultdict(float)
        self.penalties = 0

    def key(self, name, number):
        """In DGLS a table has one modifier, and so the same on all its sides."""
        return number if self.is_shared else (name, number)

    def line(self, name, values):
        line = 0
        for number, (names, costs) in enumerate(self.tables):
            if name in names:
                modifier = self.modifiers[self.key(name, number)]
                is_added = self.parameters["manner"] == "additive"
                effective = costs + modifier if is_added else costs * (1 + modifier)
                effective = np.where(costs < math.inf, effective, FORBIDDEN * (1.0 + modifier))
                line += effective[tuple(slice(None) if n == name else values[n] for n in names)]
        return line

    def neighbours(self, name):
        return {other for names, _ in self.tables if name in names for other in names} - {name}

    def check_moves(self, values, gains, then):
        """Returns the agents that are stuck."""
        saved = {name: gain.saving[0] * FORBIDDEN + gain.saving[1] for name, gain in gains.items()}
        bids = {name: (saved[name], gains[name].ticket, name) for name in gains}
        for name, value in values.items():
            line = self.line(name, values)
            noise = 1e-5 + 1e-7 * line[value]
            gain = saved[name] / (Dgls.unit if self.is_shared else 1)
            assert gain == pytest.approx(line[value] - line.min(), abs=noise)
            if gain and all(bids[name] > bids[other] for other in self.neighbours(name)):
                assert line[then[name]] == pytest.approx(line.min(), abs=noise)
            else:
                assert then[name] == value
        return [n for n in values if not any(saved[each] for each in {n, *self.neighbours(n)})]

    def said(self, name, number, told):
        """What it told each of the table's other agents."""
        for other in self.tables[number][0].replace(name, ""):
            both = [at for at, (names, _) in enumerate(self.tables) if {name, other} <= {*names}]
            yield both.index(number) in told[name, other]

    def penalise(self, values, stuck, told):
        scope, rule = self.parameters["scope"], self.parameters["violation"]
        for number, (names, costs) in enumerate(self.tables):
            cell, masks = tuple(values[name] for name in names), {}
            for name in names:
                does = name in stuck and breaks(rule, costs, cell)
                if self.is_shared:
                    said = set(self.said(name, number, told))
                    does = does and (rule != "adaptive" or True in said)
                    assert said <= {does}
                if does:
                    masks[name] = covered(scope, names, cell, name, costs.shape)
            self.penalties += len(masks)
            if self.is_shared:
                total = sum(masks.values())
                rise = total / 3 if scope == "row" and len(masks) == 3 else np.minimum(total, 1)
                kept = self.modifiers[number] * self.parameters["evaporation"]
                self.modifiers[number] = kept + rise
            else:
                for name, mask in masks.items():
                    self.modifiers[name, number] = self.modifiers[name, number] + mask


def follow(algorithm, parameters, seed):
    problem, tables = drawn_tables(seed, unary=parameters.get("violation", "") in RULES)
    run = watched(problem, algorithm=algorithm, parameters=parameters, schedule="random", seed=seed)
    paper = Paper(tables, run.result.parameters)
    for (values, gains, _), (then, _, told) in itertools.pairwise(rounds_of(run)):
        paper.penalise(values, paper.check_moves(values, gains, then), told)
    return paper


@pytest.mark.parametrize("manner", MANNERS)
@pytest.mark.parametrize("scope", SCOPES)
def test_gdba_gains_and_moves_as_in_its_paper(manner, scope):
    settings = {"manner": manner, "scope": scope, "rounds": 25}
    for seed, rule in enumerate(RULES):
        assert follow("gdba", settings | {"violation": rule}, seed).penalties


@pytest.mark.parametrize("manner", MANNERS)
@pytest.mark.parametrize("scope", SCOPES)
def test_dgls_agents_gain_and_move_as_if_each_table_had_one_modifier(manner, scope):
    settings = {"manner": manner, "scope": scope, "rounds": 40}  # stored amounts shrink in round 31
    for seed, more in enumerate([{}, {"violation": "non-zero", "evaporation": 0.9}]):
        assert follow("dgls", settings | more, seed).penalties


def test_the_defaults_are_the_papers_best_variants():
    problem, _ = drawn_tables(0, unary=False)
    gdba, dgls = (solve(problem, algorithm=name).parameters for name in ("gdba", "dgls"))
    assert {"multiplicative", "non-minimum", "table"} < {*gdba.values()}
    assert {"multiplicative", "adaptive", 0.5, "column"} < {*dgls.values()}


def stuck_pair(cost):
    """Its one table costs 10 to 110, and neither agent ever gains by a move."""
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, range(3), initial_value=0)
    problem.add_constraint(["a", "b"], [[cost, 110, 110], [110, 10, 110], [110, 110, math.inf]])
    return problem


@pytest.mark.parametrize(("cost", "chance"), [(10, 0), (35, 0.25), (90, 0.8), (110, 1)])
def test_dgls_penalises_with_the_chance_of_the_normalised_cost(cost, chance):
    parameters = {"rounds": 301, "scope": "table"}
    sent = watched(stuck_pair(cost), algorithm="dgls", parameters=parameters).of_type("SYNC")
    count = sum(bool(event.message.penalised) for event in sent)
    assert count == pytest.approx(600 * chance, abs=4 * math.sqrt(600 * chance * (1 - chance)))


@pytest.mark.parametrize("evaporation", [0.5, 0.9])
def test_a_penalty_of_dgls_approaches_its_bound_and_never_passes_it(evaporation):
    """Leaving is worth it once the modifier of the first cell is above `escape`."""

    def escapes(escape):
        problem = Problem()
        for name in "ab":
            problem.add_variable(name, range(2), initial_value=0)
        dear = round(1000 * (1 + escape))
        problem.add_constraint(["a", "b"], [[1000, dear], [dear, 0]])
        parameters = {"scope": "cell", "violation": "non-zero", "evaporation": evaporation}
        return solve(problem, algorithm="dgls", parameters=parameters | {"rounds": 250}).cost == 0

    bound = 1 / (1 - evaporation)
    assert escapes(bound - 0.001)
    assert not escapes(bound + 0.001)


@pytest.mark.parametrize("algorithm", ["gdba", "dgls"])
def test_adding_to_whole_tables_is_mgm(algorithm):
    problem = generate("random", variables=14, values=4, density=0.3, max_cost=10**6)
    options = {"algorithm": algorithm, "parameters": {"rounds": 40, "scope": "table"}}
    mgm = solve(problem, algorithm="mgm", parameters={"rounds": 40})
    options["parameters"]["manner"] = "additive"
    assert solve(problem, **options).cost_by_round == mgm.cost_by_round


def test_on_costs_of_zero_and_one_the_manners_of_dgls_are_alike_for_cells():
    problem = generate("random", variables=12, density=0.5, costs="conflict")
    options = {"rounds": 30, "scope": "cell", "evaporation": 0.9}
    added, multiplied = (
        solve(problem, algorithm="dgls", parameters=options | {"manner": manner}).cost_by_round
        for manner in MANNERS
    )
    assert added == multiplied != sorted(added, reverse=True)


def test_evaporated_penalties_are_forgotten():
    modifier = Modifier(Table("ab", np.ones((2, 2), int)), "a")
    modifier.increase(("a", "b"), 0, 400, {"b": 0})
    modifier.increase(("a", "b"), 1, 4, {"b": 0})
    modifier.scale_down(1, 100)
    modifier.look_up({"b": 0})
    assert modifier.amounts == {0: 4}


def test_dgls_sends_no_more_messages_than_mgm():
    problem = generate("random", variables=10, links=1.5)
    result = solve(problem, algorithm="dgls", parameters={"rounds": 7})
    assert result.metrics.messages_by_type == {"SYNC": 210, "GAIN": 210}


@pytest.mark.parametrize("algorithm", ["gdba", "dgls"])
@pytest.mark.parametrize("manner", MANNERS)
def test_penalties_lead_out_of_a_dead_end_of_hard_constraints(algorithm, manner):
    """Mending the first table breaks two others, which can then be mended."""
    problem = Problem()
    for name in "abc":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.require(["a"], lambda a: a == 1)
    for name in "bc":
        problem.require(["a", name], lambda a, other: a == other)
    assert solve(problem, algorithm="mgm").cost is None
    parameters = {"manner": manner, "scope": "cell", "rounds": 12}
    assert solve(problem, algorithm=algorithm, parameters=parameters).cost == 0


@pytest.mark.parametrize(("algorithm", "default"), [("gdba", 4), ("dgls", math.inf)])
@pytest.mark.parametrize("scope", SCOPES)
def test_a_table_too_wide_to_list_is_penalised(algorithm, scope, default):
    """It costs 4 while all 30 variables are 0, and only the first can end that, for 5."""
    problem = Problem()
    for at in range(30):
        problem.add_variable(f"x{at}", [0, 1], initial_value=0)
        problem.add_constraint([f"x{at}"], [0, 90 if at else 5])
    rows = {(0,) * 30: 4, (1,) + (0,) * 29: 0}
    problem.add_constraint(list(problem.variables), rows, default=default)
    parameters = {"scope": scope, "violation": "maximum", "rounds": 2}
    assert solve(problem, algorithm=algorithm, parameters=parameters).cost_by_round == [4, 4, 5]


def trap(kind):
    """All start at 0 and pay 4. Only `a` can end that, for 6, and then `d` pays it that back."""
    problem = Problem()
    for name, domain in {"a": [0, 1], "b": [0], "c": [2], "d": [0, 1]}.items():
        problem.add_variable(name, domain, initial_value=domain[0])
    problem.add_constraint(["a", "d"], [[0, 6], [6, 0]])
    if kind == "sum":
        problem.add_sum({"a": 1, "b": 1, "c": 0}, cost=lambda total: 4 - 4 * total)
    elif kind == "different":
        problem.add_all_different(list("abc"), weight=4)
    else:
        problem.add_function(list("abc"), lambda a, b, c: 4 - 4 * a)
    return problem


@pytest.mark.parametrize("algorithm", ["gdba", "dgls"])
@pytest.mark.parametrize("kind", ["sum", "different", "function"])
def test_a_keeper_penalises_a_constraint_on_which_its_members_are_stuck(algorithm, kind):
    assert solve(trap(kind), algorithm="mgm").cost == 4
    result = solve(trap(kind), algorithm=algorithm, parameters={"rounds": 4})
    assert result.cost_by_round == [4, 4, 6, 0, 0]


@pytest.mark.parametrize(("algorithm", "cost"), [("gdba", 0), ("dgls", 4)])
def test_a_keepers_penalties_evaporate_in_dgls(algorithm, cost):
    """Leaving takes a modifier above 2, which DGLS only approaches."""
    problem = trap("sum")
    problem.add_constraint(["a", "d"], [[0, 7], [7, 0]])
    assert solve(problem, algorithm=algorithm, parameters={"rounds": 30}).cost == cost


def test_a_keeper_does_not_penalise_while_members_move():
    """A function admits a move a round. A penalty would make the dear fourth worth its price."""
    problem = Problem()
    for name, price in zip("abcd", (1, 2, 3, 11), strict=True):
        problem.add_variable(name, [0, 1], initial_value=0)
        problem.add_constraint([name], [0, price])
    problem.add_function(list("abcd"), lambda *values: 10 * (4 - sum(values)))
    parameters = {"rounds": 5, "manner": "additive"}
    result = solve(problem, algorithm="gdba", parameters=parameters)
    assert result.cost_by_round == [40, 31, 23, 16, 16, 17]


@pytest.mark.parametrize("algorithm", ["gdba", "dgls"])
@pytest.mark.parametrize("start", [0, 1])
def test_a_crowd_fills_a_capacity_and_penalties_never_take_it_past(algorithm, start):
    problem = knapsack([1] * 50, start=start, at_most=20)
    course = solve(problem, algorithm=algorithm, parameters={"rounds": 12}).cost_by_round
    assert course[2:] == [20] * 11


@pytest.mark.parametrize("algorithm", ["gdba", "dgls"])
def test_a_broken_limit_gains_weight_as_under_mgm_and_no_more(algorithm):
    problem = Problem()
    for name in "abc":
        problem.add_variable(name, [0, 1], initial_value=1)
        for _ in range(20):  # so that nobody mends the limit in these rounds
            problem.require([name], lambda value: value == 1)
    problem.add_sum(dict.fromkeys("abc", 1), at_most=2)
    mgm, guided = (
        watched(problem, algorithm=name, parameters={"rounds": 5}).of_type("KEPT_COSTS")[-1]
        for name in ("mgm", algorithm)
    )
    unit = Dgls.unit if algorithm == "dgls" else 1
    assert gain_of(guided.message.costs[1]) == gain_of(mgm.message.costs[1]) * unit > 0


def test_a_members_huge_soft_cost_is_not_taken_for_a_broken_table():
    """That would weigh the value that it is stuck on, until it left for a dearer one."""
    problem = knapsack([0] * 3, start=0, at_most=3)
    problem.add_constraint(["x0"], [-(10**15), -3 * 10**15])
    problem.add_constraint(["x0"], [-3 * 10**15, -(10**15) - 1])
    parameters = {"manner": "additive", "scope": "table", "rounds": 9}
    assert len({*solve(problem, algorithm="dgls", parameters=parameters).cost_by_round}) == 1


@pytest.mark.parametrize(
    ("algorithm", "parameters", "says"),
    [
        ("dgls", {"evaporation": 0}, "from 0.01 to 1"),
        ("gdba", {"evaporation": 0.5}, "has no parameter"),
        ("gdba", {"violation": "adaptive"}, "one of"),
    ],
)
def test_a_bad_parameter_is_explained(algorithm, parameters, says):
    with pytest.raises(InputError, match=says):
        solve(stuck_pair(10), algorithm=algorithm, parameters=parameters)
