import json
import logging

import networkx as nx
import numpy as np
import pytest
import structlog
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import (
    Message,
    Problem,
    RecipientValue,
    Role,
    SenderValue,
    generate,
    solve,
    solve_async,
)
from tests.problems import (
    SCENARIOS,
    SCHEDULES,
    brackets,
    cases,
    colouring,
    examples,
    loose,
    number,
    runs,
)
from tests.support.watching import logged, of_event

COLOURING = SCENARIOS / "colouring.yaml"


def test_the_callback_gets_what_the_log_file_has(dcop, tmp_path):
    dcop("run", COLOURING, "--log-file", tmp_path / "log", "--schedule", "cycles")
    lines = list(map(json.loads, (tmp_path / "log").read_text().splitlines()))
    entries = []
    solve(COLOURING, schedule="cycles", on_event=entries.append)
    assert [each | {"time": 0} for each in entries] == [each | {"time": 0} for each in lines]


async def test_watching_leaves_the_hosts_logging_alone(capfd):
    handlers, entries = logging.root.handlers.copy(), []
    await solve_async(COLOURING, on_event=entries.append)
    assert [each["phase"] for each in of_event(entries, "phase")] == ["tree", "solve"]
    assert entries[-1]["details"] == {"status": "optimal", "cost": 8, "stopped_by": None}
    assert (logging.root.handlers, structlog.is_configured()) == (handlers, False)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("algorithm", "event"),
    [
        *(("dpop", event) for event in ("run", "phase", "message", "decision", "bounds", "end")),
        ("bt-idpopf", "iteration"),
        ("dsa", "round"),
    ],
)
def test_a_callbacks_failure_reaches_the_caller_as_it_is(algorithm, event):
    def fail(entry):
        if entry["event"] == event:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(COLOURING, algorithm=algorithm, on_event=fail)


class EndsRoundsByReturning(Role):
    needs_tree = False

    async def run(self):
        self.decide(0)
        if self.variable == "a":
            self.end_round()


def test_so_does_one_in_an_event_that_an_agents_return_sets_off():
    def fail(entry):
        if entry["event"] == "round":
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(loose("a", "b"), algorithm=EndsRoundsByReturning, on_event=fail)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_clock_counts_the_longest_chain_of_messages(schedule):
    options = {"algorithm": "dpop", "tree": "dfs", "root": "0", "schedule": schedule}
    _, entries = logged(colouring(nx.path_graph(5)), **options)
    solving = [each for each in of_event(entries, "message") if each["phase"] == "solve"]
    assert [each["clock"] for each in solving] == list(range(1, 9))
    assert [each["clock"] for each in of_event(entries, "decision")] == [4, 5, 6, 7, 8]


def test_decisions_are_the_changes_of_value_and_rounds_have_their_costs():
    result, entries = logged(COLOURING, algorithm="dsa", parameters={"rounds": 20})
    values = {}
    for entry in entries:
        if entry["event"] == "decision":
            assert values.get(entry["agent"]) != entry["details"]["value"]
            values[entry["agent"]] = entry["details"]["value"]
        elif entry["event"] == "message":
            assert entry["payload"] == {"value": values[entry["sender"]]}
    assert set(values.values()) == {"red", "green", "blue"}
    rounds = [tuple(each["details"].values()) for each in of_event(entries, "round")]
    assert rounds == list(enumerate(result.cost_by_round))


def test_each_deletion_is_an_event_and_names_the_value_that_del_carries():
    result, entries = logged(SCENARIOS / "sensors.yaml", algorithm="bnb-adopt+ac")
    deleted = [(each["agent"], each["details"]["value"]) for each in of_event(entries, "role")]
    sent = [each for each in of_event(entries, "message") if each["type"] == "DEL"]
    told = {(each["sender"], value) for each in sent for value in each["payload"]["values"]}
    assert len(deleted) == result.metrics.counts["deletions"]
    assert set() < told <= set(deleted)


@examples(150)
@given(cases(), runs, st.sampled_from(["dpop", "bnb-adopt+", "syncbb", "bt-idpopf", "max-sum"]))
def test_bounds_close_in_on_the_optimum_of_enumeration(case, run, algorithm):
    parameters = {"rounds": 5} if algorithm == "max-sum" else {}
    result, entries = logged(case.problem(), algorithm=algorithm, parameters=parameters, **run)
    if (optimum := case.optimum()) is None:
        return
    bounds = [each["details"] for each in of_event(entries, "bounds")]
    assert all(brackets(each, number(optimum)) for each in bounds)
    lower, upper = ([b[key] for b in bounds if b[key] is not None] for key in _BOUNDS)
    assert (lower, upper) == (sorted(lower), sorted(upper, reverse=True))
    last = bounds[-1] if bounds else dict.fromkeys(_BOUNDS)
    assert last == {key: getattr(result, key) for key in _BOUNDS}


_BOUNDS = ("lower_bound", "upper_bound")


@pytest.mark.parametrize("algorithm", ["syncbb", "bnb-adopt+", "bt-idpopf", "dsa"])
def test_an_upper_bound_is_told_before_the_run_is_over(algorithm):
    _, entries = logged(generate("random", variables=9, density=0.6), algorithm=algorithm)
    first = next(at for at, each in enumerate(entries) if _is_upper_bound(each))
    assert of_event(entries[first:], "message")


def _is_upper_bound(entry):
    return entry["event"] == "bounds" and entry["details"]["upper_bound"] is not None


class Odd(Message):
    mine: tuple[SenderValue, ...]
    yours: RecipientValue | None
    text: str
    share: float


class SendsOdd(Role):
    messages = (Odd,)
    needs_tree = False

    async def run(self):
        self.decide(0)
        if self.variable == "a":
            self.send("b", Odd((1, -1, 2), np.int64(1), "x" * 999, float("nan")))
            loop = [2**70, "\ud800"]
            loop.append(loop)
            self.report_event("odd", loop=loop)


def test_odd_content_is_short_strict_data_and_wrong_indices_stay_as_they_are(tmp_path):
    problem = Problem()
    problem.add_variable("a", ["on", "off"])
    problem.add_variable("b", ["up", "down"])
    _, entries = logged(problem, algorithm=SendsOdd, trace=tmp_path / "trace")
    ((message,), (event,)) = of_event(entries, "message"), of_event(entries, "role")
    assert message["payload"] == {
        "mine": ["off", -1, 2],
        "yours": "down",
        "text": "x" * 197 + "...",
        "share": "nan",
    }
    assert event["details"]["loop"][:2] == [str(2**70), "\\ud800"]
    assert len(json.dumps(event, allow_nan=False)) < 600
