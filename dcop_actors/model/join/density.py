"""Whether a join leaves so few tuples that the sparse kernel should do it.

A sample of the join decides. The tables' own densities would not: hard constraints often repeat
one another, and what a filter drops depends on the sum.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from dcop_actors.model.cells import add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.join.sparse_kernel import MOST_SORTED_SHARE
from dcop_actors.model.table import Table

_ALWAYS_DENSE = 1 << 16  # entries; the dense kernel is through before a sample is drawn
_LARGEST_DENSE_JOIN = 1 << 44
_SAMPLED_ENTRIES = 2048
_FEWEST_SAMPLED_LINES = 32
_SPARSE_SHARE_OF_JOIN = 1 / 64  # a tuple takes the sparse kernel about this many times longer


def is_sparse_join(tables: Sequence[Table], sizes: Mapping[str, int], below: int) -> bool:
    """`sizes` begins with the eliminated variable, and `tables` includes the filters."""
    if (entries := math.prod(sizes.values())) <= _ALWAYS_DENSE:
        return False
    summaries = [table._summary() for table in tables]
    is_soft = not any(summary.has_forbidden for summary in summaries)
    if is_soft and sum(summary.ceiling for summary in summaries) < below:
        return False
    if entries > _LARGEST_DENSE_JOIN:
        return True

    (variable, domain_size), *others = sizes.items()
    count = max(_SAMPLED_ENTRIES // domain_size, _FEWEST_SAMPLED_LINES)
    generator = np.random.default_rng(0)  # the same choice, and count of checks, in every run
    values = {name: generator.integers(size, size=(count, 1)) for name, size in others}
    values[variable] = np.arange(domain_size)
    sums = np.empty((count, domain_size), type_for_sum(summaries))
    samples = []
    for table in tables:
        places = np.zeros(1, np.int64)
        for name, size in zip(table.scope, table.shape, strict=True):
            places = places * size + values[name]
        samples.append(widened(table._costs_at(places), sums.dtype))
    add_into(sums, samples)
    alive = sums < min(below, forbidden_in(sums.dtype))
    of_join, of_result = alive.mean(), alive.any(axis=1).mean()
    return bool(of_join < _SPARSE_SHARE_OF_JOIN or of_result < MOST_SORTED_SHARE)
