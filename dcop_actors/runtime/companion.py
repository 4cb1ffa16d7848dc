"""What an agent can do beside a role in rounds, without that role's knowledge."""

import operator
from abc import abstractmethod
from typing import ClassVar

from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.runtime import reports
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.role import Actor


class Companion(Actor):
    """What an agent does beside a role in rounds, without that role's knowledge.

    The parameter `anytime` works through one. It sends and waits as a `Role` does, but exchanges
    messages only with other agents' companions. Its `run` starts before the role's.
    """

    rounds_a_batch: ClassVar[int] = 1
    """How many rounds the role ends between two calls of `take_rounds`."""
    global_constraints: tuple[GlobalConstraint, ...]
    """The constraints that the agent's role takes whole, as in `Role.global_constraints`."""

    def __init__(self, port: Port, seed: int) -> None:
        super().__init__(port, seed)
        self.__report = port.report
        self.global_constraints = port.own_slice().whole

    @abstractmethod
    def take_rounds(self, values: tuple[int, ...], is_last: bool) -> None:
        """Take the value indices on which this agent's role has ended one more batch of rounds.

        Every companion must define it. The batch with `is_last` may be shorter, and ends with the
        value with which the role has returned.
        """

    def decide(self, value: int) -> None:
        """Take the value at this index as the agent's final one, once its role has returned."""
        if not 0 <= (index := operator.index(value)) < len(self.domain):
            raise ValueError(f"decided on index {index} in a domain of {len(self.domain)} values")
        self.__report(reports.FinalDecision(self.variable, index))
