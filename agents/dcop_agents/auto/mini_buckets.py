"""One agent's mini-buckets: the functions that it sends up, and the bounds that search reads.

After Kask and Dechter, *A General Scheme for Automatic Generation of Search Heuristics from
Specification Dependencies*, with the matching of Ihler, Flerova, Dechter and Otten, *Join-Graph
Based Cost-Shifting Schemes*.

Each part of the bucket is minimised on its own, and the bound of a partial solution counts those
minima. Giving the variable a value replaces them with the parts' true costs, so the bound grows
by each part's excess over its minimum, and ends as the true cost of the whole solution.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, Bucket, Role, Table
from dcop_agents.auto.partition import Part, shared_sizes, ticks_for_a_row

Array = NDArray[Any]

_FORBIDDEN = np.uint64(FORBIDDEN)  # two of them add up without wrapping
_LARGEST_MATCHED = 1 << 44  # so that the amounts added by matching can never reach FORBIDDEN


class MiniBuckets:
    def __init__(
        self, agent: Role, parts: Sequence[Part], tables: Sequence[Table], unjoined: Sequence[Table]
    ) -> None:
        self._agent, self._parts, self._unjoined = agent, parts, unjoined
        self._members = [[tables[at] for at in part.members] for part in parts]
        self._readers: list[list[_Reader]] | None = None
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

    def extended(self, values: Mapping[str, Array], excess: Array) -> Array:
        """The excess of each partial solution, with a line for each own value."""
        agent, size = self._agent, len(self._agent.domain)
        if self._readers is None:
            self._readers = [[_Reader(agent.variable, t) for t in each] for each in self._members]
        totals = np.repeat(excess[np.newaxis], size, axis=0)
        for readers in self._readers:
            lines = np.zeros_like(totals)
            for reader in readers:
                _add(lines, reader.lines(values))
            np.subtract(lines, lines.min(axis=0), out=lines, where=lines < _FORBIDDEN)
            _add(totals, lines)
        agent.count_checks(totals.size * sum(map(len, self._readers)))
        if self._unjoined:
            for row in range(len(excess)):
                context = {name: int(line[row]) for name, line in values.items()}
                costs = [
                    min(cost, FORBIDDEN) for cost in agent.local_costs(context, self._unjoined)
                ]
                _add(totals[:, row], np.array(costs, np.uint64))
        return totals


class _Reader:
    def __init__(self, variable: str, table: Table) -> None:
        sizes = dict(zip(table.scope, table.shape, strict=True))
        self._others = {name: size for name, size in sizes.items() if name != variable and size > 1}
        # Projecting drops the axes of one value, of which numpy may not allow so many.
        costs = table.project([variable, *self._others]).to_array()
        self._costs = costs.view(np.uint64).reshape(sizes[variable], -1)

    def lines(self, values: Mapping[str, Array]) -> Array:
        places: Array | None = None
        for name, size in self._others.items():
            if places is None:
                places = values[name].astype(np.intp)
            else:
                places *= size
                places += values[name]
        return self._costs if places is None else self._costs.take(places, axis=1)


def _add(totals: Array, more: Array) -> None:
    totals += more
    np.minimum(totals, _FORBIDDEN, out=totals)
