import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError
from dcop_actors.model.storage.totals import reachable


@pytest.mark.parametrize("unit", [1, 10**7], ids=["as bits", "as arrays"])
@given(
    st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=3), max_size=5),
    st.integers(0, 20),
    st.integers(0, 40),
)
def test_the_totals_are_those_of_enumeration(unit, amounts, low, high):
    amounts, low, high = [[unit * at for at in own] for own in amounts], unit * low, unit * high
    totals = {total for total in map(sum, itertools.product(*amounts)) if low <= total <= high}
    assert reachable(amounts, low, high).tolist() == sorted(totals)


def test_a_long_sum_is_given_up_as_soon_as_it_must_pass_the_limit(monkeypatch):
    monkeypatch.setenv("DCOP_MAX_LISTED_TOTALS", "50")
    with pytest.raises(InputError, match="has too many different totals"):  # and not "has 201"
        reachable([(0, 1)] * 200, 0, 200)
    assert reachable([(0, 1)] * 200, 160, 200).size == 41
    assert reachable([(0, 1)] * 200 + [(160,)], 0, 200).size == 41
