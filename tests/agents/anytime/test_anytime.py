"""With `anytime`, the agents themselves end on the best round, and the search is as without."""

import itertools
import json
import random
from dataclasses import dataclass

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import (
    DeadlockError,
    InputError,
    Role,
    check,
    generate,
    load,
    solve,
)
from dcop_actors.runtime.plugins.anytime import takes_anytime
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_agents.anytime.companion import Anytime
from dcop_agents.local.dsa import Dsa
from dcop_protocols.election import Wave
from dcop_protocols.local import Value
from tests.problems import ROOT, SCENARIOS, SCHEDULES, cases, colouring, examples, loose, seeds
from tests.support.global_problems import global_cases
from tests.support.watching import logged, of_event

BREAKOUT = ROOT / "tests" / "release" / "9126e02" / "roles" / "breakout.py"
IN_ROUNDS = [
    name
    for name, role in installed_roles()[0].items()
    if issubclass(role, Role) and takes_anytime(role)
]
RANDOM = generate("random", variables=8, values=4, density=0.6, seed=2)
RESTLESS = {"rounds": 40, "probability": 1, "variant": "C"}


def last_decisions(entries):
    return {each["agent"]: each["details"]["value"] for each in of_event(entries, "decision")}


def anytime(problem, algorithm, parameters=(), **options):
    """The result, and what the agents themselves decided last."""
    parameters = dict(parameters, anytime=True)
    result, entries = logged(problem, algorithm=algorithm, parameters=parameters, **options)
    return result, last_decisions(entries)


def following(scripts, form):
    class Scripted(Role):
        """It ends a round on each value of its script but the last, and returns with that."""

        needs_tree, global_form, messages = False, form, (Value,)

        async def run(self):
            *rounds, last = scripts[self.variable]
            for value in rounds:
                self.decide(self.domain.index(value))
                self.end_round()
                self.send(self.variable, Value(0))
                await self.drain()
            self.decide(self.domain.index(last))

    return Scripted


def best_of_each_component(case, scripts):
    """By plain definition. A component in which no round is allowed is left out."""
    parts = [
        (scope, lambda values, scope=scope, rows=rows: rows[tuple(values[n] for n in scope)])
        for scope, rows in case.constraints
    ]
    for each in getattr(case, "global_constraints", ()):
        parts.append((list(each.terms) if hasattr(each, "terms") else each.scope, each.score))
    graph = nx.empty_graph(scripts)
    for scope, _ in parts:
        nx.add_path(graph, scope)
    expected, sign = {}, 1 if case.objective == "min" else -1
    for component in nx.connected_components(graph):
        allowed = []
        for number in range(max(len(scripts[name]) for name in component)):
            values = {name: scripts[name][: number + 1][-1] for name in component}
            costs = [score(values) for scope, score in parts if component & set(scope)]
            if None not in costs:
                allowed.append((sign * sum(costs), number, values))
        if allowed:
            expected |= min(allowed)[2]
    return expected


@examples(50)
@given(cases() | global_cases(), st.sampled_from(["tables", "whole"]), seeds)
def test_each_component_ends_on_its_earliest_best_round(case, form, seed):
    dice = random.Random(seed)
    scripts = {
        name: dice.choices(domain, k=dice.choice([1, 2, 9, 32, 33, 34, 70]))
        for name, domain in case.domains.items()
    }
    role, schedule = following(scripts, form), dice.choice(SCHEDULES)
    result, ended = anytime(case.problem(), role, schedule=schedule, seed=seed)
    assert ended.items() >= best_of_each_component(case, scripts).items()
    assert result.assignment == (None if case.score(ended) is None else ended)
    assert result.cost_by_round == solve(case.problem(), algorithm=role).cost_by_round


@pytest.mark.parametrize(
    ("algorithm", "schedule"),
    list(zip([*IN_ROUNDS, f"{BREAKOUT}:Breakout"], itertools.cycle(SCHEDULES))),
)
def test_every_algorithm_in_rounds_searches_alike_and_ends_on_its_best(algorithm, schedule):
    for problem in (RANDOM, load(SCENARIOS / "bakery.yaml").problem):
        run = {"parameters": {"rounds": 20}, "schedule": schedule, "seed": 4}
        plain = solve(problem, algorithm=algorithm, **run)
        result, ended = anytime(problem, algorithm, **run)
        assert result.cost_by_round == plain.cost_by_round
        assert result.parameters == plain.parameters | {"anytime": True}
        assert ended == (result.assignment or result.closest["assignment"])
        assert result.cost == plain.cost


def test_without_it_the_agents_are_left_with_the_last_round():
    plain, entries = logged(RANDOM, algorithm="dsa", parameters=RESTLESS | {"anytime": False})
    assert RANDOM.cost(last_decisions(entries)) == plain.cost_by_round[-1] > plain.cost
    assert list(plain.metrics.messages_by_type) == ["VALUE"]
    assert RANDOM.cost(anytime(RANDOM, "dsa", RESTLESS)[1]) == min(plain.cost_by_round)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_role_that_goes_by_the_order_of_its_mail_sees_the_same_order(schedule):
    class Hasty(Role):
        needs_tree, messages = False, (Value,)

        async def run(self):
            value = self.decide(self.random.randrange(4))
            for _ in range(40):
                self.end_round()
                self.broadcast(self.neighbours, Value(value))
                first, *_ = [await self.receive(Value) for _ in self.neighbours]
                value = self.decide((first.value + int(first.sender[1:])) % 4)

    plain = solve(RANDOM, algorithm=Hasty, schedule=schedule)
    assert anytime(RANDOM, Hasty, schedule=schedule)[0].cost_by_round == plain.cost_by_round


def test_agents_with_a_role_of_their_own_take_part():
    roles = {"x0": f"{BREAKOUT}:Stubborn", "x1": {"name": "dsa", "variant": "A"}}
    problem = colouring(nx.complete_graph([f"x{at}" for at in range(8)]), colours=3)
    result, ended = anytime(problem, "dsa", RESTLESS, roles=roles, seed=1)
    assert problem.cost(ended) == min(result.cost_by_round) < result.cost_by_round[-1]


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_what_an_agent_holds_does_not_grow_with_the_rounds(schedule, monkeypatch):
    held, adopt = [], Anytime.adopt
    monkeypatch.setattr(
        Anytime, "adopt", lambda self, best: (held.append(len(self.history)), adopt(self, best))
    )
    parameters = {"rounds": 200, "anytime": True}
    solve(colouring(nx.cycle_graph(8)), algorithm="dsa", parameters=parameters, schedule=schedule)
    assert max(held) <= 64


def test_a_run_that_is_cut_short_has_told_every_agent_a_recent_best_round():
    parameters = RESTLESS | {"rounds": 1000, "anytime": True}
    result, entries = logged(RANDOM, algorithm="dsa", parameters=parameters, max_cycles=75)
    sent = [each for each in of_event(entries, "message") if each["type"] == "BEST_ROUND"]
    told = {each["recipient"]: each["payload"] for each in sent}
    costs = result.cost_by_round[:64]
    expected = {"number": costs.index(min(costs)), "scored": 64, "is_last": False}
    assert list(told.values()) == [expected] * 7


def test_a_role_keeps_a_parameter_of_that_name():
    class Own(Role):
        needs_tree = False

        @dataclass(frozen=True)
        class Parameters:
            anytime: int = 0

        async def run(self):
            self.decide(self.parameters.anytime)

    result = solve(colouring(nx.path_graph(2)), algorithm=Own, parameters={"anytime": 1})
    assert (result.assignment, result.metrics.messages) == ({"0": 1, "1": 1}, 0)


def test_a_role_on_a_tree_takes_it_if_it_has_rounds():
    class OnTree(Dsa):
        needs_tree, global_form = True, "tables"

    result, ended = anytime(RANDOM, OnTree, RESTLESS)
    assert result.tree is not None
    assert RANDOM.cost(ended) == min(result.cost_by_round)


class Waving(Role):
    needs_tree, messages = False, (Wave,)

    async def run(self):
        self.decide(0)


@pytest.mark.parametrize(
    ("algorithm", "options", "words"),
    [
        ("dpop", {"parameters": {"anytime": True}}, 'dpop has no parameter "anytime"'),
        ("dsa", {"parameters": {"anytime": "soon"}}, '"anytime" must be true or false'),
        ("dsa", {"parameters": {"anytme": True}}, 'did you mean "anytime"'),
        ("dsa", {"roles": {"x0": {"name": "dsa", "anytime": True}}}, "set it for the algorithm"),
        (Waving, {"parameters": {"anytime": True}}, "which also sends WAVE"),
    ],
)
def test_a_wrong_use_is_explained(algorithm, options, words):
    with pytest.raises(InputError, match=words):
        solve(RANDOM, algorithm=algorithm, **options)


def test_a_role_that_never_returns_is_a_deadlock():
    class Silent(Role):
        needs_tree, messages = False, (Value,)

        async def run(self):
            self.decide(0)
            await self.drain()

    with pytest.raises(DeadlockError, match='"anytime" needs every role to return'):
        anytime(loose("x"), Silent)


def test_a_check_judges_the_last_decisions(dcop, write, tmp_path, monkeypatch):
    assert check("dsa", parameters={"anytime": True}, problems=1, folder=tmp_path).problems == 1
    monkeypatch.setattr(Anytime, "decide", lambda self, _: super(Anytime, self).decide(self.latest))
    file = write("""
problem: {generate: random, variables: 4, values: 3, density: 1, seed: 3}
algorithm: {name: dsa, rounds: 40, probability: 1, variant: C, anytime: true}
""")
    run = dcop("run", file, "--check")
    assert run.exit_code == 1
    assert "not the best round: the agents ended on the cost" in run.stderr


def test_it_is_listed_with_the_algorithms_that_take_it(dcop):
    listing = json.loads(dcop("algorithms", "--json").stdout)["algorithms"]
    takers = {each["name"] for each in listing if "anytime" in each["parameters"]}
    assert takers >= {"dsa", "mgm", "mgm2", "max-sum"}
    assert takers.isdisjoint({"dpop", "syncbb", "adopt"})
