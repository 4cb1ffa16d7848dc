"""DPOP and DTREE, after Petcu and Faltings.

*A Scalable Method for Multiagent Constraint Optimization*, sections 3 and 4.

Each agent adds its children's UTIL tables to its own constraints, minimises its variable out
and passes the result up. The root then knows the optimum, and VALUE messages carry the choices
down. A UTIL holds the exact least cost of its sender's subtree for every tuple of the sender's
separator, so its size is exponential in the width of the tree, and there is one a tree edge.

The paper stores the best value for each tuple; here it is found again for the one tuple needed.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from dcop_actors import Estimate, Message, Outlook, Problem, Table
from dcop_agents.inference.bucket_tree import BucketTreeRole
from dcop_agents.inference.dpop_cost import dpop_cost
from dcop_protocols.dpop import Util, Value


class Dpop(BucketTreeRole):
    """Exact dynamic programming: one UTIL up and one VALUE down each tree edge."""

    messages: ClassVar[tuple[type[Message], ...]] = (Util, Value)
    exact = True

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        # The parent keeps this agent's UTIL until its own value is chosen.
        return math.prod(separator.values())

    @classmethod
    def plan_estimate(cls, parameters: Any, outlook: Outlook) -> Estimate | None:
        # A subclass sends other tables, and has to speak for itself.
        return dpop_cost(outlook) if cls is Dpop else None

    async def prepare(self) -> bool:
        """What a subclass does first. It returns whether DPOP is still needed."""
        return True

    async def run(self) -> None:
        # In one piece: each call that an agent waits in costs a frame, and there may be a million.
        if not await self.prepare():
            return
        self.expect_work(entries=len(self.domain) * math.prod(self.tree.separator.values()))
        bucket = self.bucket([util.table for util in await self.gather(Util, self.tree.children)])
        await self.send_util(bucket.eliminate, bucket.size)
        parent = self.tree.parent
        context = {} if parent is None else (await self.receive(Value, parent)).assignment
        context[self.variable] = self.decide(bucket.best_value(context))
        self.send_down(Value, context)

    async def send_util(self, work: Callable[[], Table], size: int) -> None:
        subtree_costs = await self.compute(work, size)
        if self.tree.parent is None:
            self.report_lower_bound(subtree_costs.cost({}))
        else:
            self.send(self.tree.parent, Util(subtree_costs))


class Dtree(Dpop):
    """DPOP for problems without cycles, where every UTIL is a vector."""

    @classmethod
    def refusal(cls, problem: Problem) -> str | None:
        import networkx

        graph = problem.constraint_graph()
        if networkx.is_forest(graph):
            return None
        cycle = networkx.cycle_basis(graph)[0]
        shown = ", ".join(cycle[:8]) + (", ..." if len(cycle) > 8 else "")
        return f"its constraints form a cycle ({shown}); use dpop"
