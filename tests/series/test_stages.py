"""A scenario's events, run as stages: what each comes to, the clock and the limits."""

import asyncio
import operator
import time
from types import SimpleNamespace

import pytest

from dcop_actors import InputError, Problem, Role, Scenario, Solver, solve, solve_async
from dcop_actors.runs import run_blocking, run_source
from dcop_actors.runtime.events import StageEnded
from dcop_actors.runtime.limits import watchdog
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.scenario import ScenarioEvent, Settings
from tests.problems import SCHEDULES, fingerprint
from tests.support.changing import ASSIGNMENTS, COSTS, EVENTS, MOVES, changing, morning

KEYS = ["event", "status", "cost", "assignment", "changed", "messages", "bytes"]


def column(result, key):
    return [stage[key] for stage in result.stages]


def waiting(*delays):
    """An event that changes nothing follows each delay but the last."""
    edits = [[lambda problem: None]] * (len(delays) - 1) + [[]]
    return Scenario(morning(), _events=list(map(ScenarioEvent, "abcdef", delays, edits)))


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("algorithm", ["auto", "dpop", "bnb-adopt+"])
def test_each_stage_is_as_worked_out_by_hand(algorithm, schedule):
    result = solve(changing(), algorithm=algorithm, schedule=schedule)
    assert [list(stage) for stage in result.stages] == [KEYS] * 6
    assert (column(result, "event"), column(result, "cost")) == (EVENTS, COSTS)
    assert column(result, "assignment") == ASSIGNMENTS
    assert column(result, "changed") == list(map(list, MOVES))
    assert (result.cost, result.assignment) == (COSTS[-1], ASSIGNMENTS[-1])
    assert result.metrics.messages == result.stages[-1]["messages"]


def test_switching_is_paid_against_the_last_stage_that_had_a_plan():
    # After the infeasible stage, moving cat and dan would save 2 and cost 3.
    result = solve(changing(), switching_cost=1.5)
    assert column(result, "cost") == [0, 1 + 2 * 1.5, 1, None, 3, 4]
    assert column(result, "changed") == [[], ["ann", "bob"], [], [], [], []]


def test_a_value_that_has_left_its_domain_is_paid_for_also_when_maximising():
    problem = Problem(objective="max")
    problem.add_variable((1, "a"), [1, 2, 3])
    problem.add_constraint([(1, "a")], [10, 20, 30])
    event = ScenarioEvent("less", 0, [lambda each: each.narrow_domain((1, "a"), [1, 2])])
    result = solve(Scenario(problem, _events=[event]), switching_cost=4)
    assert (column(result, "cost"), column(result, "changed")) == ([30, 16], [[], [(1, "a")]])
    assert result.to_dict()["stages"][1]["changed"] == ["(1, 'a')"]


def test_the_first_stage_pays_for_leaving_the_start():
    result = solve(changing(), start={"ann": 11, "bob": 11, "cat": 9}, switching_cost=0.5)
    assert (result.stages[0]["cost"], result.stages[0]["changed"]) == (1.5, ["ann", "bob", "cat"])


def test_the_scenario_is_left_as_it_was_and_can_be_run_again():
    before = fingerprint((scenario := changing()).problem)
    first, second = solve(scenario), asyncio.run(solve_async(scenario))
    assert (fingerprint(scenario.problem), first.stages) == (before, second.stages)


def test_a_solver_says_that_it_leaves_the_events_out():
    with pytest.warns(UserWarning, match="events"), Solver(changing()) as solver:
        assert solver.solve().cost == COSTS[0]


def test_a_delay_passes_on_the_virtual_clock_after_the_stage_before():
    def run(*delays):
        entries = []
        result = solve(waiting(*delays), network={"delay": 1}, on_event=entries.append)
        starts = [each["time"] for each in entries if each["event"] == "stage"]
        return [*starts, result.metrics.simulated_seconds]

    _, solved, *_ = run(0, 0, 0)
    assert solved > 2
    assert run(3600, 60, 1) == [0, solved + 3600, solved + 3660, solved + 3661]


@pytest.mark.parametrize("schedule", ["async", "cycles", "random"])
def test_other_schedules_pass_over_it(schedule):
    result = solve(waiting(10**6, 10**6), schedule=schedule)
    assert (len(result.stages), result.metrics.simulated_seconds) == (2, None)


def test_roles_that_run_until_stopped_meet_the_event_when_the_delay_ends():
    entries = []
    result = solve(waiting(2, 9, 0), algorithm="a-dsa", max_simulated=5, on_event=entries.append)
    assert [each["time"] for each in entries if each["event"] == "stage"] == [0, 2, 11]
    assert (result.stopped_by, result.metrics.simulated_seconds) == ("simulated", 16)
    assert 0 < result.stages[0]["messages"] < result.stages[1]["messages"]


def test_they_need_a_limit_for_the_last_stage_before_the_first_runs():
    entries = []
    with pytest.raises(InputError, match="needs a limit"):
        solve(waiting(2, 0), algorithm="a-dsa", schedule="timed", on_event=entries.append)
    assert entries == []


class Dawdler(Role):
    """It has an answer at once, and then thinks on for ever."""

    needs_tree = False

    async def run(self):
        self.decide(0)
        self.report_assignment(dict.fromkeys([self.variable, *self.neighbours], 0))
        await self.sleep(3600)


@pytest.mark.parametrize("algorithm", [Dawdler, "a-dsa"])
def test_the_stages_share_the_time_limit(algorithm, monkeypatch):
    """The clock jumps past half the limit at the first answer, and past it all in stage two."""

    def on_event(entry):
        seen.append(entry["event"])

    def monotonic():
        return time.monotonic() + 55 * ("bounds" in seen) + 55 * (seen.count("phase") == 2)

    seen = []
    monkeypatch.setattr(watchdog, "time", SimpleNamespace(monotonic=monotonic))
    result = solve(waiting(0, 0), algorithm=algorithm, timeout=100, on_event=on_event)
    assert (result.stopped_by, len(result.stages)) == ("timeout", 2)
    assert result.stages[0]["status"] == "feasible"


@pytest.mark.parametrize("follows", [False, True])
def test_a_stage_may_overrun_its_share_while_a_stop_would_lose_its_work(follows):
    class Slow(Role):
        needs_tree, exact = False, True

        @classmethod
        def follows_changes(cls, parameters):
            return follows

        async def follow_change(self, change):
            self.report_assignment({"ann": 0, "bob": 0, "cat": 0})
            await self.run()

        async def run(self):
            if self.initial_value is None:
                await self.sleep(0.3)
            self.decide(2 if self.variable == "cat" else 0)

    events = [ScenarioEvent("again", 0, [lambda problem: None])] * 299
    seen = []

    def end_after_one(event):
        if isinstance(event, StageEnded):
            seen.append(event.stage["status"])
            raise LookupError

    settings = Settings(algorithm=Slow, timeout=30)
    with pytest.raises(LookupError):
        run_blocking(Scenario(morning(), _events=events), settings, [end_after_one])
    assert seen == ["optimal"]


def test_a_run_that_is_stopped_between_stages_keeps_those_that_were_done():
    def stop(event):
        if isinstance(event, StageEnded) and event.number == 1:
            watchdog.stop("interrupt", "interrupted")

    with Watchdog() as watchdog:
        result = asyncio.run(run_source(changing(), Settings(), watchdog, [stop], None, None, None))
    assert (result.stopped_by, column(result, "cost")) == ("interrupt", COSTS[:2])
    assert result.assignment == ASSIGNMENTS[1]


def test_a_stage_that_is_stopped_with_nothing_says_why():
    notes = []
    result = run_blocking(waiting(0, 0), Settings(algorithm="dpop", max_cycles=0), (), notes.append)
    assert column(result, "status") == ["unknown", "unknown"]
    assert notes == ["stage 0 was stopped with no assignment: reached the limit of 0 cycles"]


def test_a_refusal_names_the_event_that_brought_it():
    ring = changing(["ring"], [lambda problem: problem.require(["ann", "cat"], operator.ne)])
    with pytest.raises(InputError, match=r'^after event "ring", dtree cannot solve this problem'):
        solve(ring, algorithm="dtree")


def test_a_notebook_shows_the_stages_as_text():
    page = solve(changing(["<b>late"]))._repr_html_()
    assert "&lt;b&gt;late" in page
    assert "ann, bob" in page
