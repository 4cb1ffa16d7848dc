import io

import pytest

from dcop_actors import generate
from dcop_actors.model.join import kernel, sparse_kernel
from dcop_actors.observe.columns import width_of
from dcop_actors.observe.progress import RunProgress
from dcop_actors.observe.status_line import StatusLine
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.phases.progress import Reading
from dcop_actors.runtime.scenario import Settings
from tests.problems import SCENARIOS
from tests.support.changing import changing
from tests.support.terminal import on_a_terminal
from tests.support.timed_runs import Chatter, pair

COLOURING = SCENARIOS / "colouring.yaml"
RUN = "run", COLOURING, "--timeout", "100"


def readings(problem, monkeypatch, module, **settings):
    """Of the solver phase: at each event, and at each checkpoint in `module`."""
    gauges, taken = [], []

    def read(*_):
        if gauges and (reading := gauges[-1].read()).phase == "solve":
            taken.append(reading)

    if module is not None:
        monkeypatch.setattr(module, "checkpoint", read)
    run_blocking(problem, Settings(schedule="cycles", **settings), [read], None, gauges.append)
    return taken


@pytest.mark.parametrize(
    ("problem", "module"),
    [
        (generate("random", variables=10, values=5, density=1), kernel),
        (generate("coloring", variables=8, colors=9, density=1, hard=True), sparse_kernel),
    ],
    ids=["dense", "sparse"],
)
def test_the_share_done_rises_in_small_steps_through_one_large_join(problem, module, monkeypatch):
    monkeypatch.setattr(kernel, "usable_cores", lambda: 1)
    monkeypatch.setattr(sparse_kernel, "BLOCK_ENTRIES", 1 << 12)
    monkeypatch.setattr(
        "dcop_actors.model.bucket.is_sparse_join", lambda *_: module is sparse_kernel
    )
    taken = readings(problem, monkeypatch, module)
    shares = [each.share_done for each in taken if each.share_done is not None]
    steps = [later - share for share, later in zip([0, *shares], shares, strict=False)]
    assert -1e-9 <= min(steps) <= max(steps) < 0.15
    assert (shares[-1], taken[-1].agents_done) == (pytest.approx(1), taken[-1].agents)


@pytest.mark.parametrize("algorithm", ["dsa", "mgm2", "max-sum"])
def test_rounds_fill_the_bar_evenly(algorithm, monkeypatch):
    taken = readings(COLOURING, monkeypatch, None, algorithm=algorithm, parameters={"rounds": 40})
    for each in taken[len(taken) // 10 :]:
        assert each.share_done == pytest.approx(each.messages / taken[-1].messages, abs=0.06)


def test_a_search_has_bounds_and_no_bar(monkeypatch):
    taken = readings(COLOURING, monkeypatch, None, algorithm="bnb-adopt+")
    assert {each.share_done for each in taken} == {None}
    assert (taken[0].agents_done, taken[-1].agents_done) == (0, 6)
    assert (taken[-1].lower_bound, taken[-1].upper_bound) == (8, 8)


@pytest.mark.parametrize(
    ("limit", "shares"),
    [({"max_simulated": 4}, {0, 0.25, 0.5, 0.75, 1}), ({"max_cycles": 2}, {0, 0.5, 1})],
)
def test_a_role_that_runs_until_stopped_fills_the_bar_up_to_its_limit(limit, shares):
    phases, taken = [], []

    def read(_):
        taken.extend(each.read() for each in phases)

    run_blocking(pair(), Settings(algorithm=Chatter, **limit), [read], None, phases.append)
    assert {each.share_done for each in taken} == shares
    assert taken[-1].simulated_limit == limit.get("max_simulated")


class Replayed:
    def __init__(self, *facts):
        self.facts = iter(facts)

    def read(self):
        return Reading(phase="solve", agents=1200, **{"agents_done": 30} | next(self.facts))


@pytest.mark.parametrize(
    ("facts", "line"),
    [
        ({"share_done": 0.25}, "solve ##........ 25% 0:30 left   30/1,200 done  150k msg/s"),
        ({"lower_bound": -8, "upper_bound": 2}, "150k msg/s  bounds -8 to 2, gap 125.0%"),
        ({"lower_bound": 0, "upper_bound": 0}, "bounds 0 to 0, gap 0.0%"),
        ({"lower_bound": 0.5, "cycle": 1234}, "optimum >= 0.5  cycle 1,234"),
        ({"agents_done": 0, "simulated_seconds": 0.25}, "solve  0.25 s simulated  150k msg/s"),
        (
            {"agents_done": 0, "simulated_seconds": 2500.4, "simulated_limit": 10_000},
            "solve  2,500 of 10,000 s simulated  150k msg/s",
        ),
        ({"agents_done": 0, "activity": "a\nb"}, "solve  a\\nb  150k msg/s"),
        (
            {"iteration": {"step": 4}, "activity": "guided search", "lower_bound": 7},
            "solve  30/1,200 done  step 4: guided search  optimum >= 7",
        ),
    ],
)
def test_the_line_has_rate_bounds_and_time_left(monkeypatch, facts, line):
    monkeypatch.setattr("dcop_actors.observe.progress.time", clock := type("Clock", (), {})())
    clock.monotonic = iter([0, 1, 65, 75]).__next__
    meter = RunProgress(unicode=False)
    assert meter.text(79) == "0:01  reading the problem"
    meter.follow(Replayed({"messages": 0}, {"messages": 1_500_000, **facts}))
    text = meter.text(68)
    assert text.startswith("1:15  solve")
    assert text.endswith(line)


def test_the_line_names_the_stage_beside_the_time_limit_of_the_whole_run():
    meter, lines = RunProgress(unicode=False), []

    def follow(progress):
        meter.follow(progress)
        StatusLine(terminal := io.StringIO()).show(meter.text(79))
        lines.append(terminal.getvalue())

    scenario = changing(["rain\x1b", "雨" * 30])
    run_blocking(scenario, Settings(algorithm="bnb-adopt+", timeout=600), on_phase=follow)
    assert " of 10:00  stage 0  tree" in lines[0]
    assert any(" of 10:00  stage 1 (rain\\x1b)  solve" in line for line in lines)
    assert max(map(width_of, lines)) in (78, 79)  # of the 80 columns that are assumed


def test_the_line_has_the_time_limit_unless_it_has_the_time_left():
    meter, facts = RunProgress(unicode=False), {"messages": 0, "timeout": 90}
    meter.follow(Replayed(facts, facts, facts | {"share_done": 0.5}))
    assert " of 1:30  solve" in meter.text(79)
    assert " of " not in meter.text(79)


@pytest.mark.parametrize(
    ("route", "activities"),
    [
        ("bounds-then-search", {"first fit", "max-sum", "shifting", "mini-buckets"}),
        ("prices", {"pricing", "repair", "shifting", "search"}),
    ],
)
def test_auto_says_which_step_it_is_in_and_what_it_does(route, activities, monkeypatch):
    problem = generate("random", variables=9, values=3, density=1)
    taken = readings(problem, monkeypatch, None, parameters={"route": route}, timeout=100)
    assert activities <= {each.activity for each in taken}
    assert {"step": 1} in [each.iteration for each in taken]
    assert (taken[-1].activity, taken[-1].iteration, taken[-1].timeout) == ("", {}, 100)


WAITS = """
import pathlib, time
from dcop_agents.inference.dpop import Dpop

def wait_for(name):
    while not pathlib.Path(name).exists():
        time.sleep(0.01)

class Waits(Dpop):
    async def send_util(self, *work):
        await super().send_util(*work)
        if self.tree.parent is None:
            wait_for("print")
            print("a role's", end="", flush=True)
            print(" own line")
            wait_for("end")
"""


def test_progress_stays_below_the_log_and_leaves_nothing_behind(write, tmp_path):
    flags = "--algorithm", write(WAITS, "waits.py"), "--log-type", "bounds"
    with on_a_terminal(tmp_path, *RUN, *flags) as terminal:
        terminal.wait_for("6/6 done  0 msg/s  optimum >= 8")
        assert "solve █████" in terminal.lines[-1]
        (tmp_path / "print").touch()
        terminal.wait_for("optimum >= 8", below="own line")
        (tmp_path / "end").touch()
        terminal.wait_for("solving")
    first, printed, last, *result = terminal.lines
    assert first.endswith("lower_bound=8 upper_bound=-")
    assert (printed, last[-13:]) == ("a role's own line", "upper_bound=8")
    assert result[0].startswith("belgium")
    assert "msg/s" not in "".join(terminal.lines)


@pytest.mark.parametrize(
    ("environment", "is_coloured"),
    [({}, True), ({"NO_COLOR": "1"}, False), ({"TERM": "dumb"}, False)],
)
def test_the_log_is_coloured_on_a_terminal_unless_told_not_to_be(
    tmp_path, environment, is_coloured
):
    with on_a_terminal(
        tmp_path, *RUN, "--log-type", "UTIL", "--no-progress", **environment
    ) as terminal:
        terminal.wait_for("solving")
    assert (b"\x1b[36m" in terminal.raw, b"\x1b" in terminal.raw) == (is_coloured, is_coloured)
