"""The root's part: how to share the effort between finding solutions and proving them.

In each step the portfolio has its turn, and then the proof, with three times the effort of the step
before. So some step ends with a proof. The portfolio gets a share of what the proof last took: a
small one if the proof is in sight, and most of the time if it is not. Effort is counted and never
timed, so a run depends only on its seed and its memory.
"""

import itertools

from dcop_actors import Role
from dcop_agents.auto.member import Member
from dcop_agents.auto.portfolio.leader import Portfolio
from dcop_agents.auto.proof import Proof, Prospect
from dcop_agents.search.solutions import Incumbent
from dcop_protocols import auto

_FIRST_TICKS, _GROWTH = 20_000_000, 3
_SHARES: dict[Prospect, tuple[float, float]] = {
    "near": (1 / 8, 1 / 2),
    "open": (1 / 2, 2),
    "far": (8, 16),
}
"""The portfolio's ticks for each of the proof's, once it has stopped paying and while it does."""


class Leader:
    def __init__(self, root: Role, member: Member, survey: auto.Survey, memory: int) -> None:
        self._root, self._best = root, Incumbent(root, root.cost_limit)
        self._portfolio = Portfolio(root, member.portfolio, self._best, survey, memory)
        left = max(memory - self._portfolio.memory, 0)
        self._proof = Proof(root, member, self._best, survey, left)

    async def run(self, steps: int | None) -> auto.Finish:
        """Give way to DPOP after so many `steps`."""
        root, best, proof, portfolio = self._root, self._best, self._proof, self._portfolio
        best.raise_bound(0)
        ticks = spent = max(_FIRST_TICKS, proof.least_ticks // 2)
        for number in itertools.count(1):
            root.broadcast(root.tree.children, auto.Step(number))
            with root.iteration(step=number):
                if number == 1:
                    await portfolio.begin()
                # Until it has been tried, the proof may be near. Before DPOP it always is.
                shares = _SHARES[proof.prospect if steps is None and number > 1 else "near"]
                await portfolio.improve(int(spent * shares[portfolio.is_paying]))
                spent = 0 if best.is_proved else await proof.step(ticks)
            ticks *= _GROWTH
            if best.is_proved or number == steps:
                break
        root.report_activity("" if best.is_proved else "DPOP")
        root.broadcast(root.tree.children, finish := auto.Finish(by_dpop=not best.is_proved))
        return finish
