import inspect
import sys

import pytest


@pytest.fixture
def stack_of_200():
    """Recursion over the variables then shows with a few hundred of them, not thousands."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 200)
    yield
    sys.setrecursionlimit(usual)
