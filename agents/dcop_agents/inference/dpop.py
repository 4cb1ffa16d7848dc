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

from dcop_actors import FORBIDDEN, Change, Estimate, Message, Outlook, Problem, Table
from dcop_agents.exactness import ExactUntilChanged
from dcop_agents.inference.bucket_tree import BucketTreeRole
from dcop_agents.inference.dpop_cost import dpop_cost
from dcop_agents.inference.incremental import IncrementalDpop, Memory
from dcop_protocols.dpop import Stale, Util, Value


class Dpop(BucketTreeRole, ExactUntilChanged):
    """Exact dynamic programming on a tree. Its tables grow exponentially with the width."""

    messages: ClassVar[tuple[type[Message], ...]] = (Util, Value)
    change_messages = (Stale,)
    exact = True
    _decisive_methods = ("run", "relax_util", "pick_value")

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        if cls.relax_util is not Dpop.relax_util:
            return 0  # its tables may have any size
        # The parent keeps this agent's UTIL until its own value is chosen.
        return math.prod(separator.values())

    @classmethod
    def plan_estimate(cls, parameters: Any, outlook: Outlook) -> Estimate | None:
        # A subclass sends other tables, and has to speak for itself.
        return dpop_cost(outlook) if cls is Dpop else None

    @classmethod
    def follows_changes(cls, parameters: Any) -> bool:
        return cls in (Dpop, Dtree)  # `follow_change` would pass over what a subclass overrides

    async def follow_change(self, change: Change) -> None:
        if change.is_new:
            await self.prepare()
            self.__memory = Memory()
        await IncrementalDpop(self, self.__memory, self.send_util).follow(change)

    async def prepare(self) -> bool:
        """What a subclass does first. It returns whether DPOP is still needed."""
        return True

    async def run(self) -> None:
        # In one piece: each call that an agent waits in costs a frame, and there may be a million.
        if not await self.prepare():
            return
        self.expect_work(entries=len(self.domain) * math.prod(self.tree.separator.values()))
        utils = [*map(self._table_in, await self.gather(Util, self.tree.children))]
        bucket = self.bucket(utils)
        has_own_pick = type(self).pick_value is not Dpop.pick_value
        if not has_own_pick:
            del utils  # the bucket picks sooner, and may keep less
        await self.send_util(bucket.eliminate, bucket.size)
        parent = self.tree.parent
        context = {} if parent is None else (await self.receive(Value, parent)).assignment
        if has_own_pick:
            value = self.pick_value(self.local_costs(context, [*self.tree.constraints, *utils]))
        else:
            value = bucket.best_value(context)
        context[self.variable] = self.decide(value)
        self.send_down(Value, context)

    def relax_util(self, table: Table) -> Table:
        """Hook: the UTIL to send in place of `table`. It may drop variables and lower costs."""
        return table

    def pick_value(self, costs: list[int]) -> int:
        """Hook: the value to take. `costs` are the subtree's, given the ancestors' values."""
        return costs.index(least) if (least := min(costs)) < FORBIDDEN else 0

    def _table_in(self, util: Util) -> Table:
        """A user's role may have sent it, and a stray variable would fail only at the root."""
        separator = self.tree.child_separators[util.sender]
        if (scope := util.table.scope) != separator and not {*scope} <= {*separator}:
            raise ValueError(
                f"the UTIL from {util.sender} is on ({', '.join(scope)}), "
                f"and must keep to its separator ({', '.join(separator)})"
            )
        return util.table

    async def send_util(self, work: Callable[[], Table], size: int) -> None:
        subtree_costs = await self.compute(work, size)
        if self.tree.parent is None:
            self.report_lower_bound(subtree_costs.cost({}))
            return
        if (relaxed := self.relax_util(subtree_costs)) is not subtree_costs:
            _check_relaxation(subtree_costs, relaxed)
        self.send(self.tree.parent, Util(relaxed))


def _check_relaxation(table: Table, relaxed: object) -> None:
    """The root reports its total as a proved bound, and cannot know who changed a UTIL."""
    if not isinstance(relaxed, Table):
        raise TypeError(f"relax_util must return a Table, not {type(relaxed).__name__}")
    sizes = dict(zip(table.scope, table.shape, strict=True))
    if tuple(map(sizes.get, relaxed.scope)) != relaxed.shape:
        raise ValueError(f"relax_util must keep to the variables and sizes of its table: {sizes}")
    least = table.project(relaxed.scope)
    axes = [least.scope.index(name) for name in relaxed.scope]
    if (relaxed.to_array() > least.to_array().transpose(axes)).any():
        raise ValueError("relax_util raised a cost, which would make the root's bound false")


class Dtree(Dpop):
    """DPOP for problems without cycles, in which each table has one variable."""

    @classmethod
    def refusal(cls, problem: Problem) -> str | None:
        import networkx

        graph = problem.constraint_graph()
        if networkx.is_forest(graph):
            return None
        cycle = networkx.cycle_basis(graph)[0]
        shown = ", ".join(cycle[:8]) + (", ..." if len(cycle) > 8 else "")
        return f"its constraints form a cycle ({shown}); use dpop"
