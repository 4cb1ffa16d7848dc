"""MB-DPOP, after Petcu and Faltings.

*MB-DPOP: A New Memory-Bounded Algorithm for Distributed Optimization*.

Agents whose separators have more than k variables form clusters, and label enough of those
variables as cycle cuts to leave k. The lowest narrow agent above a cluster is its root. It sends
down a CONTEXT for each tuple of the cuts, gets back UTILs in which they are fixed, and caches
the best. Outside clusters this is DPOP, so no table that is sent or made has over k dimensions.

A child is told only the cuts in its own LABEL, and only when they change: its last UTIL holds
until then. The cuts labelled first change most slowly.
"""

import dataclasses
import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from dcop_actors import Bucket, BucketSeries, Outlook, TreePosition, parameter
from dcop_agents.inference.bucket_tree import most_entries
from dcop_agents.inference.cut_cache import CACHE_BYTES_AN_ENTRY, CutCache
from dcop_agents.inference.dpop import Dpop
from dcop_protocols.dpop import Util, Value
from dcop_protocols.mb_dpop import Context, Label

_SHARE_FOR_TABLES = 0.85  # the rest is for the agents themselves, and the blocks of a join


class MbDpop(Dpop):
    """DPOP in bounded memory. Exact, with tables of at most k variables, but more messages."""

    messages = (Util, Value, Label, Context)
    exact = True
    memory_advice = "a lower k"

    @dataclass(frozen=True)
    class Parameters:
        k: int | None = parameter(
            None,
            help="The most variables in a table. By default, as many as fit in memory.",
            minimum=1,
            check_with=(1, 1, 2, 3, None),
        )
        cut: Literal["highest", "lowest"] = parameter(
            "highest",
            help="Which variables are tried value by value (the cycle cuts) where a table would "
            "have more than k: the highest in the tree, or the lowest.",
            check_with=("highest", "lowest"),
        )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for hook in ("relax_util", "pick_value"):
            if getattr(cls, hook) is not getattr(Dpop, hook):
                raise TypeError(f"{cls.__name__}.{hook} is a hook of Dpop, but not of MbDpop")

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        return most_entries(separator, parameters.k or 1)

    @classmethod
    def fitted(cls, parameters: Any, outlook: Outlook) -> Any:
        if parameters.k is not None:
            return parameters
        positions, entry_bytes = outlook.positions.values(), outlook.entry_bytes
        width = max(len(position.separator) for position in positions)
        room = outlook.memory * _SHARE_FOR_TABLES
        fitting = (k for k in range(width, 1, -1) if _peak(positions, k, entry_bytes) <= room)
        return dataclasses.replace(parameters, k=next(fitting, 1))

    async def run(self) -> None:
        tree = self.tree
        labels = await self.gather(Label, tree.children)
        self.cuts_of = {label.sender: label.cuts for label in labels if label.cuts}
        cuts = {name: size for label in labels for name, size in label.cuts.items()}
        is_wide = len(tree.separator) > self.parameters.k
        if tree.parent is not None:
            self.send(tree.parent, Label(cuts | self.new_cuts(cuts) if is_wide else {}))

        narrow = [child for child in tree.children if child not in self.cuts_of]
        self.utils = {util.sender: util.table for util in await self.gather(Util, narrow)}
        self.contexts: dict[str, dict[str, int]] = {}
        self.buckets = BucketSeries(self.variable, tree.constraints, tree.separator)
        bucket, values = await (self.serve_cluster() if is_wide else self.explore(cuts))
        if self.variable not in values:  # as a cycle cut's is
            values[self.variable] = bucket.best_value(values)
        self.decide(values[self.variable])
        self.send_down(Value, values)

    def new_cuts(self, cuts: Mapping[str, int]) -> dict[str, int]:
        uncut = [item for item in self.tree.separator.items() if item[0] not in cuts]
        if self.parameters.cut == "lowest":
            uncut.reverse()
        return dict(uncut[self.parameters.k :])

    async def serve_cluster(self) -> tuple[Bucket, dict[str, int]]:
        """Answer each CONTEXT. The one before VALUE has the best values of the cuts."""
        kinds, context = (Context, Value), {}
        while isinstance(message := await self.receive(kinds, self.tree.parent), Context):
            context = message.assignment
            bucket = await self.propagate(context)
            await self.send_util(bucket.eliminate, bucket.size)
            del bucket  # or it would hold the old UTILs beside the next
        return await self.propagate(context), context | message.assignment

    async def explore(self, cuts: Mapping[str, int]) -> tuple[Bucket, dict[str, int]]:
        """Send the UTIL that DPOP would, as the root of a cluster or of none."""
        if not cuts:
            bucket = self.bucket(self.utils.values())
            await self.send_util(bucket.eliminate, bucket.size)
            return bucket, await self.values_from_above(Value)
        cache = CutCache(self.tree.separator, cuts)
        for context in cache.contexts():
            bucket = await self.propagate(context)
            await self.compute(functools.partial(cache.update, context, bucket), bucket.size)
            del bucket
        await self.send_util(cache.take_costs, cache.size)
        values = await self.values_from_above(Value)
        context = cache.best_context(values)
        return await self.propagate(context), context | values

    async def propagate(self, context: Mapping[str, int]) -> Bucket:
        """This agent's bucket at these values of the cuts."""
        asked = []
        for child, cuts in self.cuts_of.items():
            if (own := {name: context[name] for name in cuts}) != self.contexts.get(child):
                self.contexts[child] = own
                self.utils.pop(child, None)
                self.send(child, Context(own))
                asked.append(child)
        if asked:
            for util in await self.gather(Util, asked):
                self.utils[util.sender] = util.table
        return self.buckets.given(context, self.utils.values())


def _peak(positions: Collection[TreePosition], k: int, entry_bytes: int) -> int:
    """The most bytes that all agents together can hold, were no tuple forbidden."""
    peak = 0
    for position in positions:
        entries = most_entries(position.separator, k)
        peak += entries * entry_bytes
        widest_child = max(map(len, position.child_separators.values()), default=0)
        if len(position.separator) <= k < widest_child:
            peak += entries * CACHE_BYTES_AN_ENTRY
    return peak
