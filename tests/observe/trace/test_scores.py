"""The total and the constraints' states, against `Problem.cost` and enumeration."""

import itertools
import math
import shutil

import msgspec
import pytest

from dcop_actors import InputError, Problem, Role, generate, load, solve
from dcop_actors.model.problem_access import constraints_of, with_constraints
from dcop_actors.model.stating import different, sums
from dcop_actors.observe.trace import writer
from dcop_actors.observe.trace.records import BROKEN, COSTLY, FINE, NOT_CALLED, UNDECIDED
from tests.problems import SAMPLES, SCENARIOS
from tests.support.watching import packed, records, replayed

SAMPLE = SAMPLES / "trace-v1-scores.gz"
FEW_ROUNDS = {"algorithm": "dsa", "parameters": {"rounds": 6}}


def mixed(objective="min", penalty=7):
    """Every kind of constraint, with decimals and negative costs."""
    problem, sign = Problem(objective=objective), 1 if objective == "min" else -1
    for at, name in enumerate("abcde"):
        problem.add_variable(name, [0, 1, 2])
        problem.add_constraint(name, [0.1 * (at + 1), -0.7, 0.2])
    problem.add_constraint("a", [3 * 0.1, 0.3, 0.3], name="noise")
    problem.add_constraint([], lambda: 2.5, name="constant")
    problem.add_constraint(["a", "b"], lambda a, b: sign * penalty * (a == b), name="penalty")
    problem.require(["b", "c"], lambda b, c: b != c, name="apart")
    problem.add_constraint(["a", "c", "e"], lambda a, c, e: a * c - e, name="ternary")
    problem.add_sum(list("abcde"), at_least=3, at_most=7, cost=lambda t: (t - 4) ** 2 / 4)
    problem.add_all_different(list("cde"), name="hard")
    problem.add_all_different(list("abde"), weight=sign * 0.3, name="too few values")
    problem.add_all_different(list("abc"), weight=-sign * 2, name="rewarded")
    return problem


def steps(path, first=None):
    """At each row that changes any: the values, the total, and constraints' states and costs."""
    data, _ = replayed(path, first)
    names, values, total, marks = [each["name"] for each in data["agents"]], {}, None, {}
    for row in sorted({each[0] for key in ("changes", "totals", "marks") for each in data[key]}):
        values |= {names[at]: int(data["values"][v]) for r, at, v in data["changes"] if r == row}
        total = dict(data["totals"]).get(row, total)
        marks |= {at: (state, cost) for r, at, state, cost in data["marks"] if r == row}
        yield values, total, marks


def enumerated(problem):
    """For each constraint: its scope, the cost of each tuple, and the best of those."""
    first = {name: each.domain[0] for name, each in problem.variables.items()}
    for each in constraints_of(problem):
        alone = with_constraints(problem, [each])
        rows = itertools.product(*(problem.variables[name].domain for name in each.scope))
        costs = {row: alone.cost(first | dict(zip(each.scope, row, strict=True))) for row in rows}
        yield each.scope, costs, {"min": min, "max": max}[problem.objective](costs.values())


def check(problem, path, first=None, has_costs=False):
    """Return the states that occurred."""
    tables, seen = list(enumerated(problem)), set()
    for values, total, marks in steps(path, first):
        cost = problem.cost(values) if problem.variables.keys() <= values.keys() else math.inf
        assert total == (None if abs(cost) == math.inf else str(cost))
        for at, (scope, costs, best) in enumerate(tables):
            own = costs.get(tuple(map(values.get, scope)))
            state, shown = marks.get(at, (UNDECIDED, None))
            states = {None: UNDECIDED, best: FINE, math.inf: BROKEN, -math.inf: BROKEN}
            assert state == states.get(own, COSTLY)
            assert shown == (str(own) if has_costs and state in (FINE, COSTLY) else None)
            seen.add(state)
    return seen


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (mixed(), FEW_ROUNDS),
        (mixed("max"), FEW_ROUNDS | {"seed": 2}),
        (mixed(penalty=10**30), {"algorithm": "bnb-adopt+"}),
        (mixed("max"), {"algorithm": "tests.support.openings:OpenedDpop"}),
        (mixed(), {"algorithm": "dsa", "parameters": {"rounds": 6, "anytime": True}}),
        pytest.param(
            mixed(),
            FEW_ROUNDS | {"processes": 2},
            marks=pytest.mark.skipif(not shutil.which("nats-server"), reason="needs nats-server"),
        ),
    ],
    ids=["min", "max", "a huge penalty", "an opening", "anytime", "hosts"],
)
def test_the_total_and_the_states_are_right_at_every_step(tmp_path, problem, options):
    result = solve(problem, trace=tmp_path / "trace", **options)
    assert check(problem, tmp_path / "trace") >= {UNDECIDED, FINE, COSTLY}
    *_, (_, total, _) = steps(tmp_path / "trace")
    assert total == str(result.cost)


def test_single_costs_are_recorded_when_asked_for(tmp_path):
    solve(problem := mixed(), trace=tmp_path / "trace", show_tables=True, **FEW_ROUNDS)
    assert BROKEN in check(problem, tmp_path / "trace", has_costs=True)


@pytest.mark.parametrize("first", [None, 700])
def test_they_are_right_after_gaps_and_at_a_result_from_an_earlier_round(
    tmp_path, monkeypatch, first
):
    monkeypatch.setattr("dcop_actors.observe.replay.excerpt.MOST_EVENTS", 60)
    monkeypatch.setattr(writer, "_ROWS_A_RECORD", 13)
    problem, path = generate("coloring", variables=12, max_weight=9, links=3), tmp_path / "trace"
    result = solve(
        problem, algorithm="dsa", parameters={"rounds": 25, "probability": 1}, trace=path
    )
    assert result.cost != result.cost_by_round[-1]
    assert "summary" in replayed(path, first)[0]["notices"][0]
    assert check(problem, path, first) >= {FINE, COSTLY}


def test_observing_changes_no_result_and_no_count(tmp_path):
    plain, traced = (solve(mixed(), trace=path, **FEW_ROUNDS) for path in (None, tmp_path / "t"))
    assert (plain.cost_by_round, plain.metrics.nccc) == (traced.cost_by_round, traced.metrics.nccc)


@pytest.mark.parametrize("algorithm", ["dsa", "dpop"])
def test_a_function_is_never_called_for_a_trace_and_counts_once_listed(tmp_path, algorithm):
    problem, calls = mixed(), []
    problem.add_function(list("abd"), lambda *row: calls.append(row) or sum(row) / 2 - 1)
    solve(problem, algorithm=algorithm)
    untraced = len(calls)
    solve(problem, algorithm=algorithm, trace=tmp_path / "trace")
    assert len(calls) == 2 * untraced
    if algorithm == "dpop":
        check(problem, tmp_path / "trace")
    else:
        check(mixed(), tmp_path / "trace")
        *_, (_, _, marks) = steps(tmp_path / "trace")
        assert marks[len(constraints_of(problem)) - 1] == (NOT_CALLED, None)


def test_a_decision_does_not_go_through_a_wide_constraint(tmp_path, monkeypatch):
    problem, lookups = Problem(), []
    for at in range(40):
        problem.add_variable(f"x{at}", range(3))
    problem.add_sum(list(problem.variables), cost=lambda total: abs(total - 9))
    problem.add_all_different(list(problem.variables), weight=1)
    for kind in (sums.SumCosts, different.DifferentCosts):
        monkeypatch.setattr(kind, "cost", lambda *at, own=kind.cost: lookups.append(1) or own(*at))
    solve(problem, **FEW_ROUNDS)
    untraced = len(lookups)
    solve(problem, trace=tmp_path / "trace", **FEW_ROUNDS)
    assert len(lookups) == 2 * untraced
    *_, (values, total, _) = steps(tmp_path / "trace")
    assert total == str(problem.cost(values))


def test_a_plain_trace_has_no_single_cost(tmp_path):
    problem = Problem()
    for name, costs in ("a", [77_001, 77_002]), ("b", [88_001, 88_002]):
        problem.add_variable(name, [0, 1])
        problem.add_constraint(name, costs)
    solve(problem, trace=tmp_path / "trace", **FEW_ROUNDS)
    kept = [
        each.get(key) for each in records(tmp_path / "trace") for key in ("score", "constraints")
    ]
    text = msgspec.json.encode(kept).decode()
    assert "165002" in text
    assert "7700" not in text
    assert "8800" not in text


def test_stored_traces_open_with_their_scores_or_without_any():
    data, _ = replayed(SAMPLES / "trace-v1.gz")
    assert (data["constraints"], data["totals"], data["notices"]) == (None, [], [])
    assert check(load(SCENARIOS / "bakery.yaml").problem, SAMPLE) >= {COSTLY, BROKEN}


@pytest.mark.parametrize("record", [1, -1])
@pytest.mark.parametrize(
    "score",
    [
        [1, [[10, FINE, None]]],
        [1, [[-1, FINE, None]]],
        [1, [[0, 5, None]]],
        [1, [[0, FINE, "<b>"]]],
        [math.nan, []],
        ["1\n", []],
    ],
    ids=str,
)
def test_a_forged_score_is_damage(write, record, score):
    forged = records(SAMPLE)
    forged[record]["score"] = score if record == -1 else [score] * len(forged[1]["kind"])
    assert "it is damaged" in replayed(write(packed(forged), "forged"))[0]["notices"][0]


def test_too_few_scores_are_damage(write):
    forged = records(SAMPLE)
    forged[1]["score"] = [None]
    assert "it is damaged" in replayed(write(packed(forged), "forged"))[0]["notices"][0]


@pytest.mark.parametrize(
    "keys",
    [
        {"helpers": 5, "constraints": []},
        {"helpers": 1},
        {"constraints": [{"name": "c", "scope": [5]}]},
        {"constraints": [{"name": "c", "scope": [1, 1]}]},
    ],
    ids=str,
)
def test_forged_constraints_are_refused(write, keys):
    run, *rest = records(SAMPLE)
    with pytest.raises(InputError, match="its start is damaged"):
        replayed(write(packed([run | keys, *rest]), "forged"))


def test_a_run_without_a_solution_ends_on_the_closest_values(tmp_path):
    class Worsens(Role):
        needs_tree = False

        async def run(self):
            for index in (1, 0):
                self.decide(index)
                self.end_round()

    problem = Problem()
    problem.add_variable("a", [0, 1])
    problem.require("a", lambda a: a == 1, name="one")
    problem.add_function("a", lambda a: math.inf, name="never")
    result = solve(problem, algorithm=Worsens, trace=tmp_path / "trace")
    assert result.closest == {"assignment": {"a": 1}, "broken": ["never"]}
    *_, last = steps(tmp_path / "trace")
    assert last == ({"a": 1}, None, {0: (FINE, None), 1: (BROKEN, None)})
