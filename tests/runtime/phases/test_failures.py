import networkx as nx
import pytest

from dcop_actors import DeadlockError, Message, Role, RoleError, TreeRole, solve
from tests.problems import SCHEDULES, colouring, loose


class Ask(Message):
    pass


class Answer(Message):
    pass


class Base(Role):
    messages = (Ask, Answer)
    needs_tree = False


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_role_that_raises_stops_the_run_and_names_agent_message_and_cause(schedule):
    class Faulty(Base):
        async def run(self):
            self.send("a", Ask())
            while self.variable != "a":  # would never end by itself
                self.send({"b": "c", "c": "b"}[self.variable], Answer())
                await self.receive(Answer)
            await self.receive(Ask, "b")
            await self.compute(lambda: 1 / 0)

    with pytest.raises(RoleError) as caught:
        solve(loose("a", "b", "c"), algorithm=Faulty, schedule=schedule)
    first, second = str(caught.value).splitlines()
    assert first == (
        'agent "a" failed after reading ASK from "b": ZeroDivisionError: division by zero'
    )
    assert __file__ in second
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_deadlock_says_who_waits_for_what(schedule):
    class Stuck(Base):
        async def run(self):
            if self.variable == "a":
                await self.gather(Answer, "bc")
            elif self.variable == "b":
                self.send("a", Ask())
                await self.drain(Ask, Answer)
            else:
                self.send("a", Answer())
                self.decide(0)

    with pytest.raises(DeadlockError) as caught:
        solve(loose("a", "b", "c"), algorithm=Stuck, schedule=schedule)
    assert str(caught.value).splitlines() == [
        "deadlock: nothing is in flight, and a, b never decided",
        "  a waits for ANSWER from b (unread: ANSWER from c, ASK from b)",
        "  b waits for ASK or ANSWER from anyone",
    ]


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_agents_that_have_decided_may_wait_forever(schedule):
    class Listening(Base):
        async def run(self):
            self.decide(1)
            await self.drain()

    result = solve(loose("a", "b"), algorithm=Listening, schedule=schedule)
    assert (result.status, result.stopped_by) == ("feasible", None)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda role: None, "0, 1 never decided"),
        (lambda role: role.decide(2), "index 2 in a domain of 2"),
        (lambda role: role.send("nobody", Ask()), 'unknown agent "nobody"'),
        (lambda role: role.send("0", "hello"), "str is not among the role's `messages`"),
        (lambda role: role.tree, "`needs_tree` is False"),
        (lambda role: __import__("sys").exit(0), "SystemExit"),
    ],
)
def test_breaking_the_rules_is_the_roles_failure(act, cause):
    class Careless(Base):
        async def run(self):
            act(self)

    with pytest.raises(RoleError, match=cause):
        solve(colouring(nx.path_graph(2)), algorithm=Careless)


def test_a_tree_role_must_place_every_agent():
    class Idle(TreeRole):
        async def run(self):
            pass

    with pytest.raises(RoleError, match="a never found a place in the tree"):
        solve(loose("a"), tree=Idle)


def test_a_role_must_be_a_coroutine():
    class Blocking(Role):
        def run(self):
            self.decide(0)

    with pytest.raises(RoleError, match="async def run"):
        solve(loose("a"), algorithm=Blocking)
