"""How the roles of one phase used the clock, and which of their mail was slow or lost."""

from collections.abc import Awaitable, Callable
from typing import Any

import msgspec

from dcop_actors.runtime.events import MessageSent
from dcop_actors.runtime.phases.network import Network
from dcop_actors.runtime.port import Port

Channel = tuple[str, str, str]
"""A type of message, its sender and its recipient."""


class Timing:
    """`on_clock` is called whenever a role reads the clock or waits for it."""

    def __init__(self, network: Network, on_clock: Callable[[], None]) -> None:
        self.uses_clock = self.has_timed_out = False
        self.longest_flight = 0.0
        self.lost: dict[Channel, None] = {}
        """Those that lost a message for good, the earliest first."""
        self.cut_off: set[Channel] = set()
        """Those of them on which nothing has followed the loss."""
        self._with_alarm: set[str] = set()
        self._alarms = 0
        self._network, self._on_clock = network, on_clock
        network.adapt_port = self._watched

    @property
    def steps(self) -> int:
        """Messages, sleeps and waits with a time-out. No run goes on for ever without them."""
        return self._network.metrics.messages + self._alarms

    def note(self, sent: MessageSent) -> None:
        if sent.flight is None:
            return
        channel = sent.message.type_name, sent.sender, sent.recipient
        if sent.flight.seconds is None:
            self.lost[channel] = None
            self.cut_off.add(channel)
        else:
            self.cut_off.discard(channel)
            self.longest_flight = max(self.longest_flight, sent.flight.seconds)

    def awaited_in_vain(self) -> set[Channel]:
        """Whose last message was lost, and on which an agent now waits with no time-out."""
        if not self.cut_off:
            return set()
        return self.cut_off.intersection(
            (kind, sender, wait.agent)
            for wait in self._network.waits()
            if wait.agent not in self._with_alarm
            for kind in wait.kinds
            for sender in wait.senders or ()
        )

    def _watched(self, port: Port) -> Port:
        def seconds_now() -> float:
            self.uses_clock = True
            self._on_clock()
            return port.seconds_now()

        def watching(wait: Callable[..., Awaitable[Any]]) -> Any:
            async def watched(*arguments: Any) -> Any:
                agent, started = port.own_slice().variable.name, seconds_now()
                self._alarms += 1
                self._with_alarm.add(agent)
                mail = await wait(*arguments)
                self._with_alarm.discard(agent)
                # The margin is for the last digits of a float.
                if wait is not port.sleep and 0 < arguments[-1] < seconds_now() - started + 1e-9:
                    self.has_timed_out = True
                return mail

            return watched

        return msgspec.structs.replace(
            port,
            seconds_now=seconds_now,
            sleep=watching(port.sleep),
            receive_within=watching(port.receive_within),
            gather_within=watching(port.gather_within),
            drain_within=watching(port.drain_within),
        )
