"""FDAC* that goes on deleting after STOP, as the agents in the paper's table 1 do.

With the optimum as the top, consistency is enforced until all is at rest, and a second STOP ends
the run. Only the deletions are of interest: the messages include those that detect the rest.
"""

from dcop_agents.search.soft_arcs.preprocess import Preprocess
from dcop_agents.search.soft_arcs.roles import BnbAdoptFdac, BnbAdoptFdacMr
from dcop_protocols.adopt import Stop
from dcop_protocols.soft_arcs import Cost, Poll, Value


class _UntilRest(Preprocess):
    async def lead(self):
        """Unlike the preprocess, it goes on when a floor reaches the top."""
        while not await self._is_at_rest():
            pass


class Fdac(BnbAdoptFdac):
    """BnB-ADOPT+ with FDAC*, deleting after STOP."""

    exact = True

    async def run(self):
        self._is_searching = True
        await super().run()
        self._is_searching = False
        rest = _UntilRest(self, self.consistency)
        if self.parent is None:
            await rest.lead()
        else:
            await rest.follow(self.parent)
        self.broadcast(self.tree.children, Stop({}))

    def read(self, mail):
        # The first POLL can come in one batch with STOP.
        self._polls = [message for message in mail if isinstance(message, Poll)]
        return super().read(mail)

    async def drain(self, *kinds):
        if self._is_searching:
            return await super().drain(*kinds)
        mail, self._polls = self._polls or await super().drain(*kinds), []
        return [message for message in mail if not isinstance(message, Value | Cost)]


class FdacMr(Fdac, BnbAdoptFdacMr):
    """The same on multiple representations."""
