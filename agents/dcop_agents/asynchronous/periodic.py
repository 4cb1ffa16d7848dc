"""The period that takes the place of a round: wake, read what has come, act, tell, sleep.

An agent sends only when it wakes, so its traffic does not depend on what it hears. Each message
holds all that the recipient needs of the sender, so the next one makes up for any that was lost.
"""

import copy
import random
from collections.abc import AsyncIterator
from dataclasses import dataclass

from dcop_actors import Message, Role, parameter


class Periodic(Role):
    needs_tree = False
    global_form = "whole"
    private_form = "kept"
    runs_until_stopped = True
    tolerates_loss = True

    @dataclass(frozen=True)
    class Parameters:
        period: float = parameter(
            0.05,
            help="The seconds between two steps of an agent.",
            minimum=0.001,
            maximum=3600,
            check_with=(0.02, 0.05),
        )

    async def mail_of_each_period(self) -> AsyncIterator[list[Message]]:
        """Without end. The first period is cut short at random, so that agents are out of step."""
        period = self.parameters.period
        # From a copy, so that under `cycles` an agent draws just what it would in rounds.
        offsets = random.Random(copy.copy(self.random).getrandbits(64))
        await self.sleep(period * (1 - offsets.random()))
        while True:
            yield await self.drain(timeout=0)
            await self.sleep(period)
