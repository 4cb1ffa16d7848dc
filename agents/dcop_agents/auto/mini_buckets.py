"""One agent's mini-buckets: the functions that it sends up, and the bounds that search reads.

After Kask and Dechter, *A General Scheme for Automatic Generation of Search Heuristics from
Specification Dependencies*, with the matching of Ihler, Flerova, Dechter and Otten, *Join-Graph
Based Cost-Shifting Schemes*.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from dcop_actors import FORBIDDEN, Bucket, Role, Table
from dcop_agents.auto.bucket_reader import BucketReader
from dcop_agents.auto.partition import Part, shared_sizes, ticks_for_a_row

_LARGEST_MATCHED = 1 << 44  # so that the amounts added by matching can never reach FORBIDDEN


class SplitBucket:
    """A bucket in the parts that `partition` has laid out, each of which is a mini-bucket."""

    def __init__(
        self, agent: Role, parts: Sequence[Part], tables: Sequence[Table], unjoined: Sequence[Table]
    ) -> None:
        self._agent, self._parts, self._unjoined = agent, parts, unjoined
        self._members = [[tables[at] for at in part.members] for part in parts]
        self.count = len(tables) + len(unjoined)
        scopes = [table.scope for table in tables]
        self.variables = {name for table in (*tables, *unjoined) for name in table.scope}
        self.row_ticks = ticks_for_a_row(scopes, len(agent.domain), len(unjoined))

    def eliminate(self) -> tuple[int, dict[str, list[Table]]]:
        """The constant that this bucket adds to the bound, and its functions by recipient."""
        constant = self._match() if len(self._parts) > 1 else 0
        outgoing: dict[str, list[Table]] = {}
        for part, members in zip(self._parts, self._members, strict=True):
            least = Bucket(self._agent.variable, members, self._agent.tree.separator).eliminate()
            if part.recipient is not None:
                outgoing.setdefault(part.recipient, []).append(least)
            elif FORBIDDEN in (constant, least.minimum()):
                constant = FORBIDDEN
            else:
                constant += least.minimum()
        return constant, outgoing

    def _match(self) -> int:
        """Make the parts agree on their least costs for the variables that all have."""
        order = [self._agent.variable, *self._agent.tree.separator]
        common = shared_sizes(self._parts)
        shared = [name for name in order if name in common]
        marginals = []
        for part, members in zip(self._parts, self._members, strict=True):
            other = next((name for name in order if name in part.sizes.keys() - common), None)
            marginals.append(Bucket(other, members, order).eliminate().project(shared).to_array())
        stacked = np.stack(marginals)
        forbidden = (stacked == FORBIDDEN).any(axis=0)
        stacked[:, forbidden] = 0
        if stacked.max() > _LARGEST_MATCHED:
            return 0
        shifts = stacked.sum(axis=0) // len(stacked) - stacked
        shifts[0] -= shifts.sum(axis=0)
        constant = 0
        for members, shift in zip(self._members, shifts, strict=True):
            constant += (least := int(shift.min()))
            members.append(Table(shared, np.where(forbidden, FORBIDDEN, shift - least)))
        return constant

    def best_value(self, context: Mapping[str, int]) -> int:
        costs = self._agent.local_costs(context, [t for each in self._members for t in each])
        return costs.index(min(costs))

    @cached_property
    def reader(self) -> BucketReader:
        return BucketReader(self._agent, self._members, self._unjoined)
