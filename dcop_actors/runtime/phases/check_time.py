"""Constraint checks that take simulated time.

An agent's code runs in no time at all, so its checks put it ahead of the clock. Its mail leaves at
its own time, and what it reports is held until the clock is there too. It need not wait for the
clock to take a letter, as that is the same one at any time; it does to take all that have come.
"""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import msgspec

from dcop_actors.runtime.mail.agent import Agent, running_agent
from dcop_actors.runtime.mail.timed import TICKS_A_SECOND
from dcop_actors.runtime.mail.timeline import Timeline
from dcop_actors.runtime.port import Port

T = TypeVar("T")


class _Account(msgspec.Struct, gc=False):
    busy_until: int = 0
    checks_paid: int = 0


class ChargedTimeline(Timeline):
    def __init__(self, check_time: float) -> None:
        super().__init__(TICKS_A_SECOND)
        self._ticks_a_check = self.ticks(check_time)
        self._accounts: dict[Agent, _Account] = {}

    def own_now(self) -> int:
        if (account := self._accounts.get(agent := running_agent())) is None:
            return self.now
        if account.busy_until < self.now:
            account.busy_until = self.now
        if checks := agent.checks - account.checks_paid:
            account.busy_until += checks * self._ticks_a_check
            account.checks_paid = agent.checks
        return account.busy_until

    def call_in_time(self, action: Callable[..., None], *arguments: object) -> None:
        """Once the clock has reached the running agent."""
        if (time := self.own_now()) > self.now:
            self.calls_at(time).append((running_agent(), action, arguments))
        else:
            action(*arguments)

    def charge(self, agent: Agent) -> None:
        """Others, the companions, check for free."""
        self._accounts[agent] = _Account()

    def charging(self, port: Port) -> Port:
        """The port for the agents that are charged."""

        def paying_first(wait: Callable[..., Awaitable[T]], catches_up: bool = False) -> Any:
            async def paid(*arguments: object) -> T:
                if (time := self.own_now()) > self.now:
                    self.calls_at(time)  # the run lasts until then, even if nothing follows
                    if catches_up:
                        await port.sleep(0)
                mail, agent = await wait(*arguments), running_agent()
                # Reading raises an agent's count to the sender's, who has paid for those.
                self._accounts[agent].checks_paid = agent.checks
                return mail

            return paid

        return msgspec.structs.replace(
            port,
            receive=paying_first(port.receive),
            gather=paying_first(port.gather),
            drain=paying_first(port.drain, catches_up=True),
            receive_within=paying_first(port.receive_within),
            gather_within=paying_first(port.gather_within),
            drain_within=paying_first(port.drain_within, catches_up=True),
        )
