import asyncio
import math
from unittest import mock

import pytest

from dcop_actors import DeadlockError, Message, Role, RoleError, solve, solve_async
from dcop_actors.runtime.mail import waking
from tests.problems import loose


class Ball(Message):
    pass


class Rally(Role):
    messages = (Ball,)
    needs_tree = False

    async def run(self):
        self.decide(0)
        for _ in range(200):
            self.send("ab"[self.variable == "a"], Ball())
            await self.receive(Ball)
            self.after_waking()

    def after_waking(self):
        pass


def test_a_woken_agent_goes_on_in_its_own_task():
    seen = set()

    class Noting(Rally):
        def after_waking(self):
            seen.add((self.variable, asyncio.current_task().get_name()))

    solve(loose("a", "b"), algorithm=Noting)
    assert seen == {("a", "a"), ("b", "b")}


@pytest.mark.parametrize(("seconds", "fewest", "most"), [(math.inf, 0, 20), (-1, 100, 500)])
async def test_the_loop_has_a_turn_after_each_spell_and_not_after_each_wake(seconds, fewest, most):
    """Too many turns would keep the GIL from the watchdog, and none would stall the caller."""
    turns = 0
    with mock.patch.object(waking, "_SECONDS_A_CALLBACK", seconds):
        run = asyncio.create_task(solve_async(loose("a", "b"), algorithm=Rally))
        while not run.done():
            await asyncio.sleep(0)
            turns += 1
    assert run.result().metrics.messages == 400
    assert fewest < turns < most


def test_waiting_agents_are_unwound_and_what_they_then_send_hides_no_deadlock():
    unwound = []

    class Polite(Rally):
        async def run(self):
            try:
                await self.receive(Ball)
            finally:
                self.broadcast("ab", Ball())
                unwound.append(self.variable)

    with pytest.raises(DeadlockError, match=r"a waits for BALL.*\n.*b waits for BALL"):
        solve(loose("a", "b"), algorithm=Polite)
    assert unwound == ["a", "b"]


def test_an_exception_of_any_class_is_the_roles_failure():
    class Odd(BaseException):
        pass

    class Raising(Rally):
        def after_waking(self):
            raise Odd("out")

    with pytest.raises(RoleError, match='after reading BALL from "a": Odd: out'):
        solve(loose("a", "b"), algorithm=Raising)
