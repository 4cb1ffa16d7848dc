import gc
import itertools

import pytest

from dcop_actors.runtime.limits.collector import rare_collections


@pytest.fixture(autouse=True)
def thresholds_restored():
    before = gc.get_threshold()
    yield
    gc.set_threshold(*before)


@pytest.mark.parametrize("endings", list(itertools.permutations(range(3))))
def test_overlapping_runs_leave_the_callers_thresholds(endings):
    gc.set_threshold(123, 4, 5)
    runs = [rare_collections(agents) for agents in (0, 10**6, 0)]
    for run in runs:
        run.__enter__()
    for at in endings:
        assert gc.get_threshold()[0] > 123
        runs[at].__exit__(None, None, None)
    assert gc.get_threshold() == (123, 4, 5)


def test_a_caller_who_has_turned_collection_off_is_obeyed():
    gc.set_threshold(0)
    with rare_collections():
        assert gc.get_threshold()[0] == 0
