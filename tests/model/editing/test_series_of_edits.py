"""After any series of edits, a problem is the one that would be stated afresh."""

import copy
import itertools
import math
import pickle
import random
from dataclasses import dataclass, field, replace

import pytest

from dcop_actors import Problem, load, save, solve
from dcop_actors.model.problem_access import constraints_of, cutoff_of
from tests.problems import repeats

pytestmark = pytest.mark.hypothesis  # so that the long profile runs them

NAMES = ["a", "b", 3, ("van", 1), "e"]
KINDS = ["table", "listed", "hard", "limit", "priced", "measured", "different", "function"]
SUMS = ("limit", "priced", "measured")


@dataclass(frozen=True)
class Said:
    """A constraint in plain Python, which knows nothing of tables."""

    kind: str
    scope: tuple
    seed: int
    sign: int
    least: int

    def number(self, *key, most=9):
        return random.Random(repr((self.seed, key))).randint(self.least, most)

    def amount(self, name, value):
        whole = self.number(name, value, most=3)
        return whole + 10.0**-25 * 2**value * (not whole) if self.kind == "measured" else whole

    def price(self, total):
        return self.sign * (math.inf if total == 4 else round(total) ** 2 % 5 + 0.5)

    def limits(self):
        low = {"at_least": self.seed % 4 - 0.5} if self.seed % 3 == 0 else {}
        return low | {"at_most": 3.5 + self.seed % 5}

    def weight(self):
        return self.sign * self.number() if self.seed % 3 else None

    def cost(self, *values):
        if self.kind in SUMS:
            total = sum(self.amount(*pair) for pair in zip(self.scope, values, strict=True))
            if not self.limits().get("at_least", -99) <= total <= self.limits()["at_most"]:
                return self.sign * math.inf
            return self.price(total) if self.kind == "priced" else 0
        if self.kind == "different":
            pairs = sum(one == other for one, other in itertools.combinations(values, 2))
            return pairs and pairs * (
                self.sign * math.inf if self.weight() is None else self.weight()
            )
        number = self.number(values)
        if self.kind == "hard":
            return self.sign * math.inf if number == 9 else 0
        if self.kind == "listed" and number < 7:
            return self.sign * 2
        return self.sign * (math.inf if number == 9 else number / (1 + self.seed % 2))

    def state(self, problem, name, *, replace):
        scope, named = list(self.scope), {"name": name, "replace": replace}
        domains = [problem.variables[each].domain for each in scope]
        if self.kind in SUMS:
            terms = {n: [self.amount(n, v) for v in d] for n, d in zip(scope, domains, strict=True)}
            cost = self.price if self.kind == "priced" else None
            problem.add_sum(terms, **self.limits(), cost=cost, **named)
        elif self.kind == "different":
            problem.add_all_different(scope, weight=self.weight(), **named)
        elif self.kind == "function":
            bounds = sorted([self.sign * self.least, self.sign * 9])
            problem.add_function(scope, self.cost, bounds=bounds, **named)
        elif self.kind == "hard":
            problem.require(scope, lambda *at: not self.cost(*at), **named)
        else:
            costs, default = self.cost, None
            if self.kind == "listed":
                default, tuples = self.sign * 2, itertools.product(*domains)
                costs = {at: self.cost(*at) for at in tuples if self.cost(*at) != default}
            if replace:
                problem.set_constraint(name, scope, costs, default=default)
            else:
                problem.add_constraint(scope, costs, default=default, name=name)


@dataclass
class Series:
    """A problem that is edited, beside a plain account of what it should be."""

    draw: random.Random
    kinds: list
    domains: dict = field(default_factory=dict)
    said: dict = field(default_factory=dict)
    below: float = math.inf

    def __post_init__(self):
        self.problem = Problem("edited", self.draw.choice(["min", "min", "max"]))
        self.sign = 1 if self.problem.objective == "min" else -1
        for edit in [self.add_variable] * 4 + [self.set_constraint] * 3 + [self.set_bound]:
            edit()

    def edit(self):
        usual = [self.set_constraint, self.narrow_domain, self.remove_variable, self.add_variable]
        self.draw.choice([*usual, *usual, self.remove_constraint, self.set_bound, self.copy])()

    def add_variable(self):
        if free := [name for name in NAMES if name not in self.domains]:
            self.domains[name := self.draw.choice(free)] = self.draw.sample(range(4), 3)
            self.problem.add_variable(name, self.domains[name])

    def set_constraint(self):
        draw = self.draw
        scope = draw.sample(list(self.domains), min(draw.randint(1, 4), len(self.domains)))
        least = draw.choice([0, 0, 0, -3])
        said = Said(draw.choice(self.kinds), tuple(scope), draw.getrandbits(20), self.sign, least)
        self.said[name := draw.choice("pqrst")] = said
        said.state(self.problem, name, replace=True)

    def remove_constraint(self):
        if self.said:
            del self.said[name := self.draw.choice(list(self.said))]
            self.problem.remove_constraint(name)

    def remove_variable(self):
        if len(self.domains) > 1:
            del self.domains[gone := self.draw.choice(list(self.domains))]
            on = {name: said for name, said in self.said.items() if gone in said.scope}
            went = [name for name, said in on.items() if said.kind not in (*SUMS, "different")]
            for name, said in on.items():
                self.said[name] = replace(said, scope=tuple(n for n in said.scope if n != gone))
            self.said = {name: said for name, said in self.said.items() if name not in went}
            assert self.problem.remove_variable(gone) == went

    def narrow_domain(self):
        old = self.domains[name := self.draw.choice(list(self.domains))]
        kept = self.draw.sample(old, max(len(old) - 1, 1))
        self.domains[name] = [value for value in old if value in kept]
        self.problem.narrow_domain(name, kept)

    def set_bound(self):
        if self.sign > 0:
            self.below = self.draw.choice([math.inf, -1, 0, 3, 5.5, 8, 12, 25])
            self.problem.set_cost_below(self.below)

    def copy(self):
        self.problem = self.draw.choice([Problem.copy, copy.copy, copy.deepcopy])(self.problem)

    def afresh(self):
        problem = Problem("edited", self.problem.objective)
        for name, domain in self.domains.items():
            problem.add_variable(name, domain)
        for name, said in self.said.items():
            said.state(problem, name, replace=False)
        problem.set_cost_below(self.below)
        return problem

    def expected(self):
        totals = [
            sum(said.cost(*map(each.get, said.scope)) for said in self.said.values())
            for each in assignments(self.problem)
        ]
        return [math.inf if total >= self.below else total for total in totals]


def assignments(problem):
    domains = [variable.domain for variable in problem.variables.values()]
    return [dict(zip(problem.variables, at, strict=True)) for at in itertools.product(*domains)]


def costs(problem):
    return list(map(problem.cost, assignments(problem)))


def as_agents_get_it(problem):
    return cutoff_of(problem), [
        (
            c.name,
            c.scope,
            [c.table.cost(at) for at in itertools.product(*map(range, c.table.shape))],
        )
        for c in constraints_of(problem)
    ]


def edited(seed, kinds=KINDS):
    series = Series(random.Random(seed), kinds)
    for _ in range(6):
        series.edit()
    return series


@pytest.fixture(autouse=True)
def _small_tables_are_listed(monkeypatch):
    monkeypatch.setattr(
        "dcop_actors.model.constraint.is_worth_listing", lambda shape, count: math.prod(shape) > 8
    )
    monkeypatch.setattr("dcop_actors.model.stating.tuples._FEW_ENTRIES", 0)


@pytest.mark.parametrize("seed", range(repeats(40)))
def test_each_edit_gives_the_problem_stated_afresh_and_leaves_copies_alone(seed):
    series = Series(random.Random(seed), KINDS)
    before, its_costs = series.problem.copy(), series.expected()
    for _ in range(10):
        series.edit()
        problem = series.problem
        assert {name: list(v.domain) for name, v in problem.variables.items()} == series.domains
        scopes = [(name, each.scope) for name, each in problem.constraints.items()]
        assert scopes == [(name, said.scope) for name, said in series.said.items()]
        assert costs(problem) == series.expected()
        assert as_agents_get_it(problem) == as_agents_get_it(series.afresh())
    assert costs(before) == its_costs


@pytest.mark.parametrize("seed", range(1000, 1000 + repeats(30)))
def test_an_edited_problem_is_solved_to_its_optimum(seed):
    series = edited(seed)
    best = (min if series.sign > 0 else max)(series.expected())
    result = solve(series.problem, algorithm=["dpop", "auto", "syncbb"][seed % 3])
    expected = ("optimal", best) if math.isfinite(best) else ("infeasible", result.cost)
    assert (result.status, result.cost) == expected


@pytest.mark.parametrize("seed", range(2000, 2000 + repeats(20)))
def test_the_costs_that_are_read_are_those_that_were_stated(seed):
    series = edited(seed)
    for name, said in series.said.items():
        view = series.problem.constraints[name]
        tuples = list(itertools.product(*map(series.domains.get, said.scope)))
        expected = [said.cost(*at) for at in tuples]
        assert view.costs().shape == tuple(len(series.domains[each]) for each in said.scope)
        assert view.costs().reshape(-1).tolist() == expected
        assert [view.cost(dict(zip(said.scope, at, strict=True))) for at in tuples] == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", [".yaml", ".xml.gz", ".pickle"])
@pytest.mark.parametrize("seed", range(3000, 3000 + repeats(20)))
def test_an_edited_problem_is_read_back_as_it_was_saved(seed, suffix, tmp_path):
    series = edited(seed, KINDS[:-1])
    if suffix == ".pickle":
        again = pickle.loads(pickle.dumps(series.problem))  # noqa: S301
    else:
        save(series.problem, path := tmp_path / f"saved{suffix}")
        again = load(path).problem
    assert costs(again) == series.expected()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4000, 4000 + repeats(20)))
def test_a_saved_wcsp_file_ranks_and_forbids_the_same_assignments(seed, tmp_path):
    series = edited(seed, KINDS[:-1])
    save(series.problem, path := tmp_path / "saved.wcsp")

    def ranks(totals):
        order = sorted({*totals, math.inf})
        return [order.index(total) - len(order) for total in totals]

    assert ranks(costs(load(path).problem)) == ranks([series.sign * c for c in series.expected()])
