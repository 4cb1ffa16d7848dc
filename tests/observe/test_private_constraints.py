"""Logs, traces and plans of problems with private constraints."""

import pytest

from dcop_actors import save, solve
from tests.support.private_problems import dilemma
from tests.support.watching import logged, of_event, replayed


@pytest.fixture
def problem():
    problem = dilemma()
    problem.add_constraint("a", [0, 1], name="hope", owner="cleo")
    return problem


@pytest.mark.parametrize(
    ("algorithm", "holders"),
    [("dpop", {"a", "b@ann"}), ("dsa", {"a"})],
)
def test_a_shown_table_is_at_an_agent_of_its_owner(problem, algorithm, holders):
    _, entries = logged(problem, algorithm=algorithm, show_tables=True)
    at = {each["details"]["name"]: each["agent"] for each in of_event(entries, "constraint")}
    assert at["hers"] in holders
    assert at["hope"].endswith("@cleo")
    assert ("b@ann = b" in at) == (algorithm == "dpop")


@pytest.mark.parametrize(("algorithm", "helpers"), [("dpop", 3), ("dsa", 1), ("mcs-mgm", 1)])
def test_a_trace_can_be_replayed(problem, algorithm, helpers, tmp_path):
    solve(problem, algorithm=algorithm, trace=(path := tmp_path / "run.trace"), show_tables=True)
    data, rows = replayed(path)
    assert (data["helpers"], bool(rows)) == (helpers, True)


def test_commands_know_the_mirrors_and_their_owners(problem, dcop, tmp_path):
    save(problem, path := tmp_path / "dilemma.yaml")
    assert "a@cleo" in dcop("tree", path).output
    assert dcop("plan", path).exit_code == 0
    log = dcop("run", path, "--log", "--log-agent", "cleo", "--log-type", "UTIL").output
    assert "a@cleo" in log
    assert "b@ann" not in log
