"""Logs, traces and the commands that look at a run, with helper variables and with keepers."""

import json

import pytest

from dcop_actors import Problem, Role, solve
from tests.support.watching import of_event, replayed

TASKS = [f"task{at}" for at in range(30)]


@pytest.fixture
def tasks(write):
    return write("problem: {generate: tasks, tasks: 30, robots: 2, max_load: 3}")


@pytest.mark.parametrize(
    "flags", [["dpop"], ["auto"], ["dsa", "--set", "rounds=9"], ["max-sum", "--set", "rounds=9"]]
)
def test_every_message_is_in_the_text_log_the_log_file_and_the_replay(dcop, tasks, tmp_path, flags):
    log, trace = tmp_path / "log.jsonl", tmp_path / "trace"
    command = ["run", tasks, "--json", "--log-phase", "solve", "--algorithm", *flags]
    result = json.loads(dcop(*command, "--log-file", log, "--trace", trace).stdout)
    run = dcop(*command)
    entries = [json.loads(line) for line in log.read_text().splitlines()]
    messages = [each for each in of_event(entries, "message") if each["phase"] == "solve"]
    assert run.stderr.count(" -> ") == len(messages) == result["metrics"]["messages"] > 0
    assert list(result["assignment"] or result["closest"]["assignment"]) == TASKS
    agents = {each["name"] for each in replayed(trace)[0]["agents"]}
    assert agents == {each["sender"] for each in messages} >= set(TASKS)
    assert dcop("view", trace, "-o", tmp_path / "page.html").exit_code == 0


@pytest.mark.parametrize("flags", [[], ["--dot"]])
def test_the_tree_shows_the_helpers(dcop, tasks, flags):
    text = dcop("tree", tasks, *flags).stdout
    assert [name for name in (*TASKS, "robot0_load#1", "robot1_load#28") if name not in text] == []


def test_the_plan_counts_the_users_variables_and_foretells_the_tree_with_helpers(dcop, tasks):
    plan = json.loads(dcop("plan", tasks, "--algorithm", "dpop", "--json").stdout)
    result = json.loads(dcop("run", tasks, "--algorithm", "dpop", "--json").stdout)
    assert (plan["problem"]["variables"], plan["problem"]["max_arity"]) == (30, 30)
    tree = plan["trees"]["min-fill"]
    assert (tree["width"], tree["depth"]) == (result["tree"]["width"], result["tree"]["depth"])
    assert result["tree"]["depth"] > 30


class Listing(Role):
    """It takes global constraints as tables."""

    async def run(self):
        self.decide(0)


@pytest.mark.parametrize("algorithm", [Listing, "dpop", "dsa"], ids=["tables", "sums", "whole"])
def test_a_wide_constraint_is_one_hub_in_every_form(tmp_path, algorithm):
    problem = Problem()
    for name in TASKS:
        problem.add_variable(name, range(4))
    problem.add_sum(TASKS, at_most=9, name="load")
    problem.add_all_different(TASKS[:4], name="apart")
    problem.add_constraint(TASKS[:2], max, name="pair")
    solve(problem, algorithm=algorithm, trace=tmp_path / "trace")
    data, _ = replayed(tmp_path / "trace")
    assert [data["constraints"][at]["name"] for at in data["hubs"]] == ["load", "apart"]
    assert [edge for edge in data["edges"] if max(edge) < len(TASKS)] == [(0, 1)]
    assert data["helpers"] == len(data["agents"]) - len(TASKS)
    assert (data["helpers"] > 0) == (len(data["edges"]) > 1) == (algorithm == "dpop")
