import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Table
from dcop_actors.runtime.message import set_sender
from dcop_agents.inference import stacked_factors
from dcop_agents.inference.factors import VariableNode, factors_of
from tests.problems import examples


def side_of(name, tables, sizes, draw):
    """One agent's factors, with random messages to them."""
    own = [table for table in tables if name in table.scope]
    _, factors = factors_of(name, own)
    node = VariableNode(np.zeros(sizes[name]), len(factors), 0)
    node.to_factors = draw.integers(0, 9, node.to_factors.shape).astype(float)
    neighbours = {other: range(sizes[other]) for table in own for other in table.scope}
    return factors, node, stacked_factors.StackedFactors(factors, node, neighbours)


@examples(50)
@given(st.integers(0, 2**32), st.sampled_from([1, 20, 1 << 15]))
def test_each_factors_message_is_the_least_over_all_its_tuples(seed, most_stacked):
    draw = np.random.default_rng(seed)
    sizes = {name: int(draw.integers(1, 4)) for name in "abxyz"}
    scopes = [draw.choice([*sizes], draw.choice([2, 2, 3, 4]), replace=False) for _ in range(9)]
    scopes = {frozenset(scope): scope.tolist() for scope in scopes}
    tables = [
        Table(scope, draw.integers(0, 9, [sizes[n] for n in scope])) for scope in scopes.values()
    ]
    with mock.patch.object(stacked_factors, "_MOST_STACKED", most_stacked):
        sides = {name: side_of(name, tables, sizes, draw) for name in sizes}
    mail, to_factor = {}, {}
    for name, (factors, node, stacked) in sides.items():
        for factor, row in zip(factors, node.to_factors, strict=True):
            to_factor[name, frozenset([name, *factor.others])] = row
        for recipient, message in zip(stacked.shared, stacked.preferences({}), strict=True):
            set_sender(message, name)
            mail[name, recipient] = message

    for name, (factors, node, stacked) in sides.items():
        stacked.update_from_factors([mail[other, name] for other in stacked.shared])
        for factor, row in zip(factors, node.from_factors, strict=True):
            (table,) = [each for each in tables if {*each.scope} == {name, *factor.others}]
            least = [np.inf] * sizes[name]
            for values in itertools.product(*map(range, table.shape)):
                taken = dict(zip(table.scope, values, strict=True))
                cost = table.cost(taken) - table.minimum()
                cost += sum(to_factor[n, frozenset(taken)][taken[n]] for n in factor.others)
                least[taken[name]] = min(least[taken[name]], cost)
            assert row.tolist() == least


@pytest.mark.parametrize("large", [100, FORBIDDEN])
def test_a_factor_is_told_the_small_costs_beside_its_own_large_ones(large):
    node = VariableNode(np.array([0, 0.5, 1]), 2, damping=0)
    node.from_factors[:] = [[large, large, 0], [3, 1, 2]]
    node.add_up()
    node.update_to_factors()
    assert node.to_factors[0].tolist() == [1.5, 0, 1.5]
