"""Random events, against a model of the same problem in plain Python."""

import itertools
import math
import random
from collections.abc import Callable
from dataclasses import dataclass

import pytest
import yaml

from dcop_actors import InputError, load
from tests.formats.scenario.events.stages import problems_of
from tests.problems import assignments, repeats

DOMAINS = {"two": [0, 1], "three": [1, 2, 4]}
NAMES, EXTERNALS, CONSTRAINTS = "abcde", ("u", "v"), "pqrst"


@dataclass
class Rule:
    scope: list[str]
    cost: Callable
    """Of the values of its scope, and those of the externals."""
    goes_on: bool = False


class Model:
    def __init__(self, rng):
        self.rng, self.domains, self.rules = rng, {}, {}
        self.external = dict.fromkeys(EXTERNALS, 1)
        self.agents = ["ann", "ben"]
        self.cost_below = rng.choice([math.inf, math.inf, 6, 25])
        self.file = {
            "objective": "min",
            "cost_below": self.cost_below,
            "agents": self.agents[:],
            "domains": {name: {"values": values} for name, values in DOMAINS.items()},
            "external_variables": {at: {"domain": "three", "initial_value": 1} for at in EXTERNALS},
            "variables": {name: self.variable(name) for name in NAMES[:3]},
            "constraints": {name: self.constraint(name) for name in CONSTRAINTS[:3]},
            "events": [],
        }
        self.stages = [self.all_costs()]
        for _ in range(6):
            self.file["events"].append(
                {"actions": [self.action() for _ in range(rng.randint(1, 3))]}
            )
            self.stages.append(self.all_costs())

    def variable(self, name):
        domain, external = self.rng.choice(list(DOMAINS)), self.rng.choice(EXTERNALS)
        self.domains[name] = DOMAINS[domain]
        if self.rng.random() < 0.5:
            return {"domain": domain}
        self.rules[f"cost of {name}"] = Rule([name], lambda own, ext: own[0] * ext[external])
        return {"domain": domain, "cost_function": f"{name} * {external}"}

    def constraint(self, name):
        rng = self.rng
        scope = rng.sample(list(self.domains), rng.randint(1, min(3, len(self.domains))))
        e, k, total = rng.choice(EXTERNALS), rng.randint(-1, 5), " + ".join(scope)
        first = [self.domains[each][0] for each in scope]
        kinds = [
            ("intention", {"function": f"{k} * ({total})"}, lambda own, _: k * sum(own)),
            ("intention", {"function": f"({total}) % {e}"}, lambda own, ext: sum(own) % ext[e]),
            (
                "extensional",
                {"variables": [e, *scope], "default": 1, "values": {k: [[2, *first]]}},
                lambda own, ext: k if [ext[e], *own] == [2, *first] else 1,
            ),
            (
                "sum",
                {"terms": scope, "at_most": f"{e} + 3"},
                lambda own, ext: 0 if sum(own) <= ext[e] + 3 else math.inf,
            ),
            (
                "sum",
                {"terms": [*scope, e], "cost": "total ** 2"},
                lambda own, ext: (sum(own) + ext[e]) ** 2,
            ),
            ("sum", {"terms": scope, "cost": f"total * {e}"}, lambda own, ext: sum(own) * ext[e]),
            ("all_different", {"variables": scope, "weight": 3}, lambda own, _: 3 * equal(own)),
            (
                "all_different",
                {"variables": [e, *scope], "weight": 2},
                lambda own, ext: 2 * equal([ext[e], *own]),
            ),
        ]
        kind, keys, cost = rng.choice(kinds)
        self.rules[name] = Rule(scope[:], cost, kind in ("sum", "all_different"))
        return {"type": kind, **keys}

    def action(self):
        rng = self.rng
        match rng.randrange(8):
            case 0 if self.rules:
                del self.rules[name := rng.choice(list(self.rules))]
                return {"type": "remove_constraint", "name": name}
            case 1 if len(self.domains) > 1:
                del self.domains[name := rng.choice(list(self.domains))]
                for key, rule in list(self.rules.items()):
                    if name in rule.scope:
                        rule.scope.remove(name)
                        if not rule.goes_on:
                            del self.rules[key]
                return {"type": "remove_variable", "name": name}
            case 2 if len(self.domains) < 4:
                name = rng.choice([each for each in NAMES if each not in self.domains])
                return {"type": "add_variable", "name": name, **self.variable(name)}
            case 3 | 4:
                self.external[name := rng.choice(EXTERNALS)] = rng.choice(DOMAINS["three"])
                return {"type": "set_external", "name": name, "value": self.external[name]}
            case 5:
                if (agent := rng.choice(["ann", "ben", "cat"])) not in self.agents:
                    self.agents.append(agent)
                elif len(self.agents) > 1:
                    self.agents.remove(agent)
                    return {"type": "remove_agent", "agent": agent}
                return {"type": "add_agent", "agent": agent}
        name = rng.choice(CONSTRAINTS)
        return {"type": "set_constraint", "name": name, "constraint": self.constraint(name)}

    def all_costs(self):
        costs = {}
        for values in assignments(self.domains):
            total = sum(
                rule.cost([values[name] for name in rule.scope], self.external)
                for rule in self.rules.values()
            )
            costs[tuple(values.items())] = total if total < self.cost_below else math.inf
        return costs, set(self.rules), set(self.agents)


def equal(values):
    return sum(a == b for a, b in itertools.combinations(values, 2))


def costs_of(problem):
    domains = {name: variable.domain for name, variable in problem.variables.items()}
    return {tuple(values.items()): problem.cost(values) for values in assignments(domains)}


def written(write, seed):
    model = Model(random.Random(seed))
    return model, write(yaml.safe_dump(model.file, sort_keys=False), f"{seed}.yaml")


@pytest.mark.hypothesis
def test_each_stage_has_the_costs_of_the_model(write):
    for seed in range(repeats(50)):
        model, path = written(write, seed)
        scenario = load(path)
        for _ in range(2):  # the edits can be made again
            stages = zip(problems_of(scenario), model.stages, strict=True)
            for problem, (costs, names, agents) in stages:
                assert (costs_of(problem), set(problem.constraints)) == (costs, names), seed
                assert {variable.owner for variable in problem.variables.values()} <= agents


@pytest.mark.hypothesis
def test_a_converted_scenario_has_the_same_stages(write, dcop, tmp_path):
    copy = tmp_path / "copy.yaml"
    for seed in range(repeats(30)):
        model, path = written(write, seed)
        assert dcop("convert", path, copy).exit_code == 0
        stages = zip(problems_of(load(copy)), problems_of(load(path)), model.stages, strict=True)
        for converted, original, (costs, _, _) in stages:
            assert (costs_of(converted), converted.variables) == (costs, original.variables), seed


@pytest.mark.hypothesis
def test_just_the_constraints_in_force_can_be_removed(write):
    for seed in range(repeats(10)):
        model = Model(random.Random(seed))
        for name in CONSTRAINTS:
            last = {"actions": [{"type": "remove_constraint", "name": name}]}
            file = model.file | {"events": [*model.file["events"], last]}
            path = write(yaml.safe_dump(file, sort_keys=False))
            if name in model.rules:
                assert name not in problems_of(load(path))[-1].constraints
            else:
                with pytest.raises(InputError, match=f'unknown constraint "{name}"'):
                    load(path)
