import contextlib
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import solve
from dcop_agents.auto.prices.leader import Leader
from tests.global_problems import global_cases
from tests.problems import SCHEDULES, assert_is_proved, brackets, cases, examples, seeds

ROOMS = st.sampled_from([0, 10**9])  # with none, no counter is traced


def by_prices(problem, room=10**9, **options):
    return solve(problem, parameters={"route": "prices", "room": room}, **options)


@contextlib.contextmanager
def one_poor_repair():
    """On small problems repair finds every optimum, and would hide a search that loses some."""
    repair = Leader._repair

    async def once(self, number, sweeps):
        if number == 1:
            await repair(self, number, 1)

    with mock.patch.object(Leader, "_repair", once):
        yield


@examples(200)
@given(global_cases(most_variables=7) | cases(), ROOMS, st.sampled_from(SCHEDULES), seeds)
def test_it_proves_what_enumeration_finds(case, room, schedule, seed):
    with one_poor_repair() if seed % 3 else contextlib.nullcontext():
        result = by_prices(case.problem(), room, schedule=schedule, seed=seed)
    assert_is_proved(result, case)
    if result.cost is not None:
        assert all(brackets(each, result.cost) for each in result.iterations)
