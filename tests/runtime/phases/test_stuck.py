import pytest

from dcop_actors import Role, solve
from tests.problems import loose


def spin():
    while True:
        pass


@pytest.mark.parametrize("on_a_thread", [False, True])
def test_a_time_limit_breaks_into_a_role_that_never_waits_and_says_where(on_a_thread):
    class Spinning(Role):
        needs_tree = False

        async def run(self):
            self.decide(1)
            await self.compute(spin, size=None if on_a_thread else 0)

    result = solve(loose("a"), algorithm=Spinning, timeout=0.5)
    assert (result.stopped_by, result.assignment) == ("timeout", {"a": 1})
    assert __file__ in result.explanation
    assert result.explanation.endswith("in spin")
