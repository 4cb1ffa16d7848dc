import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Table
from dcop_actors.lab.check.judging.overflow import CostOverflow, raising_on_overflow

SUMS = [
    "a + a",
    "1 + a",
    "a * 2",
    "plain + a",
    "sum([a, a])",
    "a.sum()",
    "a.cumsum(axis=1)",
    "np.sum(a, axis=0, keepdims=True)",
    "plain.__iadd__(a)",
    "a.__iadd__(1)",
    "np.add(a, 1, out=plain, where=a > 1)",
    "np.add.outer(a[0], a[1])",
    "np.add.reduceat(a[0], [0])",
    "np.add.at(a, (0, [1]), 1)",
    "a @ plain",
    "np.stack([a, a]).sum(axis=0)",
    "np.where(a > 0, a, 0) + 1",
    "np.broadcast_to(a.T, (3, 2, 2)).max(axis=0) + 1",
    "a.view(np.uint64) * 3",
    "a[0, 1] + a[0, 0]",
    "a.max() + 1",
]


def evaluated(expression, highest):
    a = Table(["x", "y"], [[1, highest], [2, 3]]).to_array()
    return eval(expression, {"np": np, "a": a, "plain": np.ones((2, 2), int)})  # noqa: S307


@pytest.mark.parametrize("expression", SUMS)
def test_a_sum_raises_if_it_wraps_and_is_otherwise_as_ever(expression):
    expected = evaluated(expression, 2**60 + 1)
    with raising_on_overflow():
        assert np.array_equal(evaluated(expression, 2**60 + 1), expected)
        with pytest.raises(CostOverflow):
            evaluated(expression, FORBIDDEN)
        with np.errstate(over="ignore"):
            evaluated(expression, FORBIDDEN)


@pytest.mark.parametrize(
    "expression",
    [
        "a + 0",
        "a - a.min()",
        "a + 0.5",
        "a.mean()",
        "a.sum(dtype=object)",
        "a.astype(object) * 2",
        "a.view(np.uint64) * 2",
        "np.add(a, 1, out=plain, where=a < 9)",
        "np.divmod(a, 2)",
    ],
)
def test_what_does_not_wrap_is_left_alone(expression):
    expected = evaluated(expression, FORBIDDEN)
    with raising_on_overflow():
        assert np.array_equal(evaluated(expression, FORBIDDEN), expected)


def test_a_float_that_grows_to_infinity_only_warns():
    with raising_on_overflow(), pytest.warns(RuntimeWarning, match="overflow encountered in exp"):
        assert evaluated("np.exp(a).max()", FORBIDDEN) == np.inf


def test_outside_a_check_the_array_is_a_plain_one():
    with raising_on_overflow():
        pass
    assert type(evaluated("a", 0)) is np.ndarray
