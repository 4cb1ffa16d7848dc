import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Role, RoleError, solve
from tests.problems import cases, loose, number


@given(cases(), st.data())
def test_each_round_is_scored_on_the_values_of_that_round_however_far_agents_drift(case, data):
    scripts = {
        name: data.draw(st.lists(st.integers(0, len(domain) - 1), min_size=1, max_size=5))
        for name, domain in case.domains.items()
    }

    class Scripted(Role):
        """It never waits, so each agent ends all its rounds before the next begins."""

        needs_tree = False

        async def run(self):
            for index in scripts[self.variable]:
                self.decide(index)
                self.end_round()

    result = solve(case.problem(), algorithm=Scripted)
    scores = [
        case.score({name: case.domains[name][each[: at + 1][-1]] for name, each in scripts.items()})
        for at in range(max(map(len, scripts.values())))
    ]
    assert result.cost_by_round == [number(score) for score in scores]
    best = {"min": min, "max": max}[case.objective]
    assert result.cost == number(best((s for s in scores if s is not None), default=None))


def test_a_round_needs_a_decision():
    class Hasty(Role):
        async def run(self):
            self.end_round()

    with pytest.raises(RoleError, match="before the agent has decided"):
        solve(loose("a"), algorithm=Hasty)


def test_a_role_without_rounds_has_no_costs_by_round():
    assert solve(loose("a")).cost_by_round is None
