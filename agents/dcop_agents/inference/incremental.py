"""DPOP on a problem that changes, after Petcu and Faltings.

*Superstabilizing, Fault-containing Distributed Combinatorial Optimization* (S-DPOP), from memory.

Each agent keeps its children's UTILs, its last VALUE, and the values that it has sent down. An
agent whose tables or place have changed joins again and sends a UTIL, and so does each that gets
one, up to the root. It then chooses its value, and tells only the children whose separator's values
are new. Once all is quiet, each agent holds what a fresh run on this tree would have given it.

In the paper, an agent above several changes joins once for each. Here a STALE goes up first, and no
agent joins until all have arrived. So each knows which children to wait for, and joins once.
"""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import cast

from dcop_actors import Assignment, Bucket, Change, Table, TreePosition
from dcop_agents.inference.bucket_tree import BucketTreeRole
from dcop_protocols.dpop import Stale, Util, Value

SendUtil = Callable[[Callable[[], Table], int], Awaitable[None]]


@dataclass(slots=True)
class Memory:
    """What one agent keeps between solves."""

    position: TreePosition | None = None
    values: int = 0
    """In its domain."""
    utils: dict[str, Table] = field(default_factory=dict)
    bucket: Bucket | None = None
    context: Assignment | None = None
    sent_down: dict[str, dict[str, tuple[int, int]]] = field(default_factory=dict)
    """To each child: the value of each variable in its separator, and the size of its domain."""


class IncrementalDpop:
    """One agent's part in one solve."""

    def __init__(self, agent: BucketTreeRole, memory: Memory, send_util: SendUtil) -> None:
        self._agent, self._tree, self._memory = agent, agent.tree, memory
        self._send_util = send_util

    async def follow(self, change: Change) -> None:
        agent, memory = self._agent, self._memory
        if self._take_place():
            if not (change.is_first or change.is_single):
                await self._hear_of_all_changes(change)
            await self._join()
            self._choose()
        while not change.is_first or memory.context is None:
            match message := await agent.receive((Stale, Util, Value)):
                case Stale():
                    await self._hear_of_all_changes(change, [message])
                    await self._join()
                case Util():
                    memory.utils[message.sender] = message.table
                    await self._join()
                case Value():
                    memory.context = message.assignment
            self._choose()

    def _take_place(self) -> bool:
        """Forget what was for another place. Return whether the UTIL may be another now."""
        memory, tree, values = self._memory, self._tree, len(self._agent.domain)
        if (earlier := memory.position) is tree and memory.values == values:
            return False
        above = tree.parent, tree.separator
        has_moved = not earlier or (earlier.parent, earlier.separator) != above
        if has_moved:
            memory.context = {} if tree.parent is None else None
        for child in {*memory.utils} - {*tree.children}:
            del memory.utils[child], memory.sent_down[child]
        is_same = earlier and memory.values == values and _inputs(earlier) == _inputs(tree)
        memory.position, memory.values = tree, values
        return has_moved or not is_same

    async def _hear_of_all_changes(self, change: Change, heard: Iterable[Stale] = ()) -> None:
        agent = self._agent
        if self._tree.parent is not None:
            agent.send(self._tree.parent, Stale())
        await change.until_quiet()
        for notice in (*heard, *await agent.drain(Stale, timeout=0)):
            self._memory.utils.pop(notice.sender, None)

    async def _join(self) -> None:
        agent, memory, tree = self._agent, self._memory, self._tree
        memory.bucket = None  # it holds the old UTILs
        missing = [child for child in tree.children if child not in memory.utils]
        memory.utils |= {util.sender: util.table for util in await agent.gather(Util, missing)}
        bucket = memory.bucket = agent.bucket(map(memory.utils.__getitem__, tree.children))
        agent.expect_work(entries=bucket.size)
        await self._send_util(bucket.eliminate, bucket.size)

    def _choose(self) -> None:
        agent, memory = self._agent, self._memory
        if (context := memory.context) is None:
            return  # a VALUE is sure to come
        value = agent.decide(cast("Bucket", memory.bucket).best_value(context))
        values, sizes = context | {agent.variable: value}, agent.cluster
        for child, separator in self._tree.child_separators.items():
            news = {name: (values[name], sizes[name]) for name in separator}
            if news != memory.sent_down.get(child):
                memory.sent_down[child] = news
                agent.send(child, Value({name: values[name] for name in separator}))


def _inputs(position: TreePosition) -> tuple[set[str], set[int]]:
    return {*position.children}, {*map(id, position.constraints)}
