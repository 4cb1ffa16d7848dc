"""ADOPT, after Modi, Shen, Tambe and Yokoo.

*Adopt: Asynchronous Distributed Constraint Optimization with Quality Guarantees.*

The search is best first: an agent leaves its value once another has a lower bound below it. A
subtree that is taken up again has forgotten its bounds, but its parent has not, and hands the old
lower bound down as a threshold. No value is left until its bound passes that.

After a warm start the root's own threshold is the most that a better solution can cost, as in the
paper's bounded-error search. It falls with each solution found, so the search stays exact.
"""

from dcop_actors import FORBIDDEN
from dcop_agents.search.adopt.asynchronous import AsynchronousSearch


class Adopt(AsynchronousSearch):
    """Exact asynchronous best-first search, in polynomial memory."""

    first_threshold = 0

    def choose(self, lower_bound: int, upper_bound: int, in_new_context: bool) -> None:
        subtree, incumbent = self.subtree, self.incumbent
        if incumbent is not None and self.is_warm and self.cost_limit < FORBIDDEN:
            self.threshold = incumbent.to_beat - 1
        threshold = min(max(self.threshold, lower_bound), upper_bound)
        if threshold == upper_bound < FORBIDDEN:
            self.move_to(subtree.best)
        elif subtree.lower[self.value] > threshold:
            self.move_to_least(lower_bound)
        # Each child gets its lower bound, and as much of the rest as its upper bound allows.
        spare = max(threshold - subtree.lower[self.value], 0)
        for branch in subtree.branches:
            lower = branch.lower[self.value]
            share = min(spare, branch.upper[self.value] - lower)
            branch.threshold = lower + share
            spare -= share
