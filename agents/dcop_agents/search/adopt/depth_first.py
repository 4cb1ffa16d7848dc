"""BnB-ADOPT, after Yeoh, Felner and Koenig, and BnB-ADOPT+, after Gutierrez and Meseguer.

*BnB-ADOPT: An Asynchronous Branch-and-Bound DCOP Algorithm.*
*Saving Redundant Messages in BnB-ADOPT.*

The search is depth first: an agent keeps its value until that can no longer beat the best
solution of its subtree, or its threshold. A child's threshold is what its subtree must cost less
than, for the parent's value to be of any use.
"""

from dcop_actors import FORBIDDEN
from dcop_agents.search.adopt.asynchronous import AsynchronousSearch


class BnbAdopt(AsynchronousSearch):
    """Exact asynchronous depth-first branch and bound, in polynomial memory."""

    first_threshold = FORBIDDEN

    def choose(self, lower_bound: int, upper_bound: int, in_new_context: bool) -> None:
        lower = self.subtree.lower
        if self.incumbent is not None:
            upper_bound = min(upper_bound, self.cost_limit)
        limit = upper_bound if upper_bound < self.threshold else self.threshold
        if in_new_context or lower[self.value] >= limit:
            self.move_to_least(lower_bound)
        room = limit - lower[self.value]
        # No limit stays no limit, or else each new bound would make it news.
        is_free = limit == FORBIDDEN and room > 0
        for branch in self.subtree.branches:
            threshold = FORBIDDEN if is_free else branch.lower[self.value] + room
            branch.threshold = threshold if threshold > 0 else 0


class BnbAdoptPlus(BnbAdopt):
    """BnB-ADOPT that sends a message only if it says something new."""

    repeats = False
