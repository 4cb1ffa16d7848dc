import time
from unittest import mock

import pytest

from dcop_actors import Role, solve
from dcop_actors.runtime.phases import network
from tests.problems import SCENARIOS, loose


def spin():
    while True:
        pass


@pytest.mark.parametrize("on_a_thread", [False, True])
def test_a_time_limit_breaks_into_a_role_that_never_waits_and_says_where(on_a_thread):
    class Spinning(Role):
        needs_tree = False

        async def run(self):
            self.decide(1)
            await self.compute(spin, size=None if on_a_thread else 0)

    result = solve(loose("a"), algorithm=Spinning, timeout=0.5)
    assert (result.stopped_by, result.assignment) == ("timeout", {"a": 1})
    assert __file__ in result.explanation
    assert result.explanation.endswith("in spin")


def test_agents_that_wake_one_after_another_pause_for_the_watchdogs_thread(monkeypatch):
    pauses = []
    monkeypatch.setattr(network, "_PAUSE_EVERY", 0)
    monkeypatch.setattr("dcop_actors.runtime.mail.waking._SECONDS_A_CALLBACK", -1)
    monkeypatch.setattr(network, "time", mock.Mock(wraps=time, sleep=pauses.append))
    solve(SCENARIOS / "colouring.yaml", algorithm="syncbb")
    assert sum(map(bool, pauses)) > 20
