"""Depth-first branch and bound, a block of partial solutions at a time.

The agents with a split bucket in their subtree stand in line, in the tree's depth-first order;
the others' functions are exact, so they only complete solutions. An agent extends a block by its
values, drops what reaches the limit, and passes the rest on in blocks, the best first. So the
first descent is a beam search, and each agent holds one block at a time.

A block has only the variables that later agents depend on. Partial solutions that agree on those
have the same future, and only the best of them goes on.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, Assignment, Role
from dcop_agents.auto.mini_buckets import SplitBucket
from dcop_agents.auto.search_order import SearchPosition
from dcop_protocols.auto import Block, Chosen, Complete, Found, Searched

Array = NDArray[Any]

_VISIT_TICKS, _TABLE_TICKS = 200_000, 15_000


class BlockSearch:
    """One agent's place in the search. Costs are in steps of `unit`."""

    def __init__(
        self,
        agent: Role,
        bucket: SplitBucket,
        unit: int,
        place: SearchPosition,
        decide: Callable[[int], int],
    ) -> None:
        self._agent, self._bucket, self._unit, self._position = agent, bucket, unit, place
        self._decide = decide
        lines = dict(zip(agent.tree.separator, place.separator_lines.tolist(), strict=True))
        self._lines_read = {name: lines[name] for name in bucket.variables if name in lines}

    async def extend(self, block: Block, on_found: Callable[[Found], None]) -> Searched:
        values = {name: block.values[line] for name, line in self._lines_read.items()}
        rows, own, totals = self._bucket.reader.extended(values, block.excess, block.limit)
        ticks = block.ticks - _VISIT_TICKS - _TABLE_TICKS * self._bucket.count
        ticks -= len(block.excess) * self._bucket.row_ticks
        limit, least_open = block.limit, FORBIDDEN

        async def take(place: int, excess: int, later: Assignment) -> None:
            row, value = int(rows[place]), int(own[place])
            column = block.values[self._position.separator_lines, row].tolist()
            separator = dict(zip(self._agent.tree.separator, column, strict=True))
            on_found(Found(row, excess, later | await self._with_outsiders(separator, value)))

        if not len(totals):
            return Searched(limit, least_open, ticks, 1.0)
        if (successor := self._position.successor) is None:
            await take(place := int(totals.argmin()), excess := int(totals[place]), {})
            return Searched(max(excess - self._unit + 1, 0), least_open, ticks, 1.0)

        places, done = totals.argsort(kind="stable"), 0.0
        ticks -= 80 * len(places)
        for start in range(0, len(places), block.width):
            count = len(share := places[start : start + block.width])
            if not len(share := share[totals[share] < limit]):
                done += len(places) - start
                break
            if start and ticks <= 0:
                least_open = min(least_open, int(totals[share[0]]))
                break
            firsts, onward = self._onward(block, rows[share], own[share])
            share, ticks = share[firsts], ticks - onward.size
            self._agent.send(successor, Block(onward, totals[share], limit, block.width, ticks))
            del onward, firsts
            while isinstance(reply := await self._reply(), Found):
                await take(int(share[reply.row]), reply.excess, reply.assignment)
            limit, ticks, done = reply.limit, reply.ticks, done + count * reply.share
            least_open = min(least_open, reply.least_open)
        return Searched(limit, least_open, ticks, done / len(places))

    async def _reply(self) -> Found | Searched:
        return await self._agent.receive((Found, Searched), self._position.successor)

    def _onward(self, block: Block, rows: Array, own: Array) -> tuple[Array | slice, Array]:
        """Which of these extensions go on, and their values for the next agent."""
        kept, passes_own = self._position.kept_lines, self._position.passes_own
        dtype = np.promote_types(block.values.dtype, np.min_scalar_type(len(self._agent.domain)))
        onward = np.empty((len(kept) + passes_own, len(rows)), dtype)
        onward[: len(kept)] = block.values[kept].take(rows, axis=1)
        if passes_own:
            onward[-1] = own
        if len(onward) > len(block.values) or len(rows) == 1:
            return slice(None), onward
        firsts = _first_of_each(onward)
        return firsts, onward.take(firsts, axis=1)

    async def complete(self, separator: Mapping[str, int]) -> Assignment:
        """For an agent outside the line: the best values of its subtree."""
        return await self._with_outsiders(separator, self._bucket.best_value(separator))

    async def _with_outsiders(self, separator: Mapping[str, int], value: int) -> Assignment:
        agent = self._agent
        solution = {agent.variable: self._decide(value)}
        cluster = {**separator, **solution}
        for child in self._position.outside:
            names = agent.tree.child_separators[child]
            agent.send(child, Complete({name: cluster[name] for name in names}))
        for chosen in await agent.gather(Chosen, self._position.outside):
            solution |= chosen.assignment
        return solution


def _first_of_each(values: Array) -> Array:
    """The columns that repeat no earlier one. Hashes only bring likely twins together."""
    hashes = np.einsum("v,vr->r", _factors(1 << len(values).bit_length())[: len(values)], values)
    order = hashes.argsort(kind="stable")
    likely = np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]])
    earlier, later = order[likely], order[likely + 1]
    is_first = np.ones(len(order), bool)
    is_first[later[(values[:, earlier] == values[:, later]).all(axis=0)]] = False
    return np.flatnonzero(is_first)


@functools.cache
def _factors(count: int) -> Array:
    return np.random.default_rng(0).integers(1 << 32, size=count, dtype=np.uint32)
