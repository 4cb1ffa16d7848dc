"""An agent as a node of the bucket tree, on which all exact inference here runs.

Brito and Meseguer, *Improving DPOP with Function Filtering*, section 3.4.

The bucket tree has the pseudo-tree's edges. A node's cluster (χ) is its variable, its parent
and its pseudo-parents in the induced graph. The agents derive those by messages as they build
the tree: each sends its parent its own and its children's, less itself, and that is
`tree.separator`. The node's functions (ψ) are the constraints whose lowest variable it is.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping

from dcop_actors import Bucket, Message, Role, Table
from dcop_protocols.clusters import SolutionSeparator
from dcop_protocols.dpop import Value


def most_entries(sizes: Mapping[str, int], arity: int) -> int:
    """Of a table on at most `arity` of these variables."""
    return math.prod(sorted(sizes.values(), reverse=True)[:arity])


class BucketTreeRole(Role):
    global_form = "partial-sums"
    memory_advice = "--algorithm auto, bt-idpopf or mb-dpop, which keep their tables small"

    @property
    def cluster(self) -> dict[str, int]:
        """The domain size of each of its variables, from this one upwards."""
        return {self.variable: len(self.domain), **self.tree.separator}

    @property
    def adjacent(self) -> tuple[str, ...]:
        parent = self.tree.parent
        return self.tree.children if parent is None else (*self.tree.children, parent)

    def separator_with(self, node: str) -> Collection[str]:
        """The variables that this cluster shares with an adjacent one."""
        return self.tree.separator if node == self.tree.parent else self.tree.child_separators[node]

    def bucket(self, received: Iterable[Table]) -> Bucket:
        """This node's functions and the `received` ones."""
        tree = self.tree
        return Bucket(self.variable, [*tree.constraints, *received], tree.separator)

    async def values_from_above(self, kind: type[Value | SolutionSeparator]) -> dict[str, int]:
        """The values of its separator, which is empty at the root."""
        parent = self.tree.parent
        return {} if parent is None else (await self.receive(kind, parent)).assignment

    def send_down(
        self, kind: Callable[[dict[str, int]], Message], values: Mapping[str, int]
    ) -> None:
        """Give each child the values of its separator."""
        for child, separator in self.tree.child_separators.items():
            self.send(child, kind({name: values[name] for name in separator}))
