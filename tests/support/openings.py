"""Roles with an opening, at the top of a module so that other processes can load them."""

from dcop_actors import Role
from dcop_agents.inference.dpop import Dpop
from dcop_agents.local.mgm import Mgm

ROUNDS = 4


class Unregistered(Mgm):
    pass


class OpenedDpop(Dpop):
    @classmethod
    def opening(cls, parameters, neighbours, domain_sizes):
        return Unregistered, Unregistered.Parameters(rounds=ROUNDS)


class Staying(Role):
    """It says where it starts, and stays there."""

    @classmethod
    def opening(cls, parameters, neighbours, domain_sizes):
        return Unregistered, Unregistered.Parameters(rounds=ROUNDS)

    async def run(self):
        self.report_event("start", value=self.domain[self.decide(self.initial_value)])
