"""The clock that roles see: the time, sleeping and time-outs, under every schedule."""

import asyncio
import math

import pytest

from dcop_actors import DeadlockError, Message, Problem, Role, RoleError, solve, solve_async
from dcop_actors.runtime.mail.timeline import MOST_STEPS_A_MOMENT
from tests.problems import SCHEDULES, loose

SIMULATED = [name for name in SCHEDULES if name != "async"]


class Ping(Message):
    pass


class Pong(Message):
    pass


def played(problem=None, declared=None, options=None, **parts):
    """Each agent plays the coroutine of its name. Return the result, and what those returned."""
    returned = {}

    async def run(self):
        self.decide(0)
        returned[self.variable] = await parts[self.variable](self)

    fields = {"needs_tree": False, "messages": (Ping, Pong), "run": run, **(declared or {})}
    role = type("Playing", (Role,), fields)
    return solve(problem or loose(*parts), algorithm=role, **options or {}), returned


def timed(**network):
    return {"schedule": "timed", "network": network}


def pinging(recipient, *pauses):
    async def ping(agent):
        for pause in pauses:
            await agent.sleep(pause)
            agent.send(recipient, Ping())

    return ping


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_waiting_for_a_sleeping_agent_is_no_deadlock(schedule):
    async def wait(agent):
        await agent.receive(Ping, "a")
        return agent.now()

    result, returned = played(a=pinging("b", 0.02), b=wait, options={"schedule": schedule})
    assert result.stopped_by is None
    assert returned["b"] >= 0.02


@pytest.mark.parametrize(
    ("schedule", "times"),
    [
        ("timed", [0, 1000.5, 1000.5001]),
        ("cycles", [0, 1001, 1002]),
        ("random", [0, 1000.5, 1000.501]),
    ],
)
def test_sleep_is_rounded_up_to_the_steps_of_the_clock(schedule, times):
    async def doze(agent):
        seen = []
        for seconds in (-1, 1000.5, 0.0001):
            await agent.sleep(seconds)
            seen.append(agent.now())
        return seen

    result, returned = played(a=doze, options={"schedule": schedule})
    assert returned["a"] == times
    assert result.metrics.cycles == (1002 if schedule == "cycles" else None)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_each_wait_gives_up_and_other_mail_keeps_waiting(schedule):
    async def wait(agent):
        await agent.receive(Pong)
        return [
            await agent.receive(Pong, timeout=0.001),
            await agent.receive(Ping, "c", timeout=0.001),
            await agent.drain(Pong, timeout=0),
            [each.sender for each in await agent.gather(Ping, "ca", timeout=0.001)],
            await agent.drain(timeout=0),
        ]

    async def talk(agent):
        for message in (Ping(), Ping(), Pong()):
            agent.send("b", message)

    _, returned = played(a=talk, b=wait, c=pinging("b"), options={"schedule": schedule})
    assert returned["b"] == [None, None, [], ["a"], [Ping()]]


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_time_out_that_mail_has_beaten_takes_no_time(schedule):
    async def wait(agent):
        first = await agent.receive(Ping, timeout=1e6)
        second = await agent.gather(Ping, "a", timeout=1e6)
        return [first, *second, *await agent.drain(timeout=math.inf)]

    result, returned = played(
        a=pinging("b", 0.001, 0.001, 0.001), b=wait, options={"schedule": schedule}
    )
    assert returned["b"] == [Ping()] * 3
    assert (result.metrics.cycles or result.metrics.simulated_seconds or 0) <= 4


def test_mail_that_comes_at_the_time_out_is_in_time():
    async def wait(agent):
        heard = [await agent.receive(Ping, timeout=seconds) for seconds in (0.1, 0.2, 0.3)]
        return heard, agent.now()

    _, returned = played(a=pinging("b", 0), b=wait, options=timed(delay=0.3))
    assert returned["b"] == ([None, Ping(), None], 0.6)


def test_many_beaten_time_outs_leave_the_later_alarms_set():
    async def wait(agent):
        for _ in range(500):
            await agent.receive(Ping, timeout=1e5)
        return agent.now()

    async def doze(agent):
        await agent.sleep(700)
        return agent.now()

    _, returned = played(a=pinging("b", *[1] * 500), b=wait, c=doze, options=timed())
    assert (returned["b"], returned["c"]) == (500, 700)


def test_mail_does_not_wake_a_sleeper():
    async def doze(agent):
        await agent.sleep(5)
        return agent.now(), await agent.drain()

    _, returned = played(a=pinging("b", 1, 1), b=doze, options=timed())
    assert returned["b"] == (5, [Ping(), Ping()])


def test_an_agent_that_is_busy_with_checks_then_finds_all_the_mail_that_came():
    async def work(agent):
        agent.count_checks(25)
        return len(await agent.drain()), agent.now(), len(await agent.drain()), agent.now()

    _, returned = played(a=pinging("b", 1, 1, 1), b=work, options=timed(check_time=0.1))
    assert returned["b"] == (2, 2.5, 1, 3)


def test_a_reader_does_not_pay_again_for_the_checks_of_the_sender():
    async def work(agent):
        agent.count_checks(100)
        agent.send("b", Ping())

    async def wait(agent):
        agent.count_checks(1)
        await agent.receive(Ping, timeout=200)
        agent.count_checks(2)
        await agent.sleep(10)
        return agent.now()

    result, returned = played(a=work, b=wait, options=timed(check_time=1, delay=0.5))
    assert returned["b"] == result.metrics.simulated_seconds == 100 + 0.5 + 2 + 10


def test_what_busy_agents_do_is_told_in_the_order_of_time_and_as_it_then_was():
    def working(checks):
        async def work(agent):
            agent.count_checks(checks)
            agent.report_event("done", found=(found := [checks]))
            found.clear()

        return work

    entries = []
    played(a=working(9), b=working(4), options=timed(check_time=1) | {"on_event": entries.append})
    told = [(each["agent"], each["details"]) for each in entries if each["event"] == "role"]
    assert told == [("b", {"found": [4]}), ("a", {"found": [9]})]


def test_a_faulty_report_of_a_busy_agent_is_blamed_on_that_agent():
    async def misreport(agent):
        agent.count_checks(1)
        agent.report_assignment({"a": 7})

    with pytest.raises(RoleError, match=r'agent "a" failed .*reported index 7'):
        played(a=misreport, b=pinging("a", 0.5), options=timed(check_time=1))


def chatting(other):
    async def chat(agent):
        agent.send(other, Ping())
        count = 0
        while isinstance(await agent.receive((Ping, Pong)), Ping):
            agent.send(other, Ping())
            count += 1
        return count, agent.now()

    return chat


def test_free_talk_that_never_ends_does_not_hold_up_the_mail_of_others():
    problem = Problem()
    for name, owner in zip("abc", ["ann", "ann", "cy"], strict=True):
        problem.add_variable(name, [0], owner=owner)

    async def end_it(agent):
        for _ in range(100):
            await agent.sleep(0.01)
        agent.broadcast("ab", Pong())

    options = timed(delay=1) | {"timeout": 60}
    _, returned = played(problem, a=chatting("b"), b=chatting("a"), c=end_it, options=options)
    count, time = returned["a"]
    assert time == 2
    assert MOST_STEPS_A_MOMENT <= count < 3 * MOST_STEPS_A_MOMENT


def test_endless_talk_that_takes_no_time_still_reaches_the_limit():
    options, declared = {"max_simulated": 5, "timeout": 60}, {"runs_until_stopped": True}
    result, _ = played(None, declared, options, a=chatting("b"), b=chatting("a"))
    assert (result.stopped_by, result.metrics.simulated_seconds) == ("simulated", 5)


def test_long_talk_that_takes_no_time_and_ends_is_not_stopped():
    async def talk(agent):
        for _ in range(2 * MOST_STEPS_A_MOMENT + 5):
            agent.send("a", Ping())
            await agent.receive(Ping)

    result, _ = played(a=talk, options={"max_simulated": 5})
    assert (result.stopped_by, result.metrics.simulated_seconds) == (None, 0)


def test_a_long_sleep_ends_at_the_limit_on_cycles():
    result, _ = played(a=pinging("a", 1e6), options={"max_cycles": 7})
    assert (result.stopped_by, result.metrics.cycles) == ("cycles", 7)


def test_a_real_sleep_ends_at_the_limit_on_time():
    result, _ = played(a=pinging("a", 1e6), options={"timeout": 0.2})
    assert result.stopped_by == "timeout"


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_sleeping_for_ever_before_deciding_is_a_deadlock(schedule):
    class Dormant(Role):
        async def run(self):
            await self.sleep(math.inf)

    with pytest.raises(DeadlockError, match="a waits for nothing"):
        solve(loose("a"), algorithm=Dormant, schedule=schedule)


@pytest.mark.parametrize(
    ("seconds", "cause"),
    [(math.nan, "cannot wait for nan"), (1e300, "the most is"), ("1", "not str")],
)
def test_a_wait_that_is_no_time_is_the_fault_of_the_role(seconds, cause):
    with pytest.raises(RoleError, match=cause):
        played(a=pinging("a", seconds))


@pytest.mark.parametrize("schedule", SIMULATED)
async def test_an_agent_that_sleeps_alone_leaves_the_loop_to_other_tasks(schedule):
    awake, answered = asyncio.Event(), asyncio.Event()

    class Restless(Role):
        needs_tree = False

        async def run(self):
            while not answered.is_set():
                await self.sleep(1)
                awake.set()
            self.decide(0)

    options = {"algorithm": Restless, "schedule": schedule, "timeout": 20}
    run = asyncio.create_task(solve_async(loose("a"), **options))
    await awake.wait()
    answered.set()
    assert (await run).stopped_by is None
