import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Floats, Message, Problem, Role, RoleError, solve
from dcop_actors.runtime.mail.codec import Codec
from tests.problems import examples, loose

SCHEDULES = ["async", "cycles", "random"]


class Row(Message):
    costs: Floats
    number: int = 0


class Word(Message):
    text: str


class Grid(Message):
    cells: np.ndarray


class Talker(Role):
    messages = (Row, Word, Grid)
    needs_tree = False


rows = st.builds(Row, st.integers(0, 40).map(lambda n: bytes(8 * n)), st.integers(0, 999))
words = st.builds(Word, st.text("xy", max_size=3))
grids = st.builds(Grid, st.integers(0, 3).map(np.ones))
mailings = st.sampled_from([rows, rows, words, grids, rows | words]).flatmap(
    lambda message: st.lists(st.tuples(st.sampled_from("abcdef"), message), max_size=4)
)


def outcome(mailings, in_one_call, **settings):
    heard = {name: [] for name in "abcdef"}

    class Mailer(Talker):
        async def run(self):
            with self.iteration():
                for mailing in mailings * 2 if self.variable == "a" else ():
                    self.count_checks(1)
                    if in_one_call:
                        self.scatter((to for to, _ in mailing), (each for _, each in mailing))
                    else:
                        for recipient, message in mailing:
                            self.send(recipient, message)
                self.decide(0)
            while True:
                heard[self.variable] += [(each.sender, repr(each)) for each in await self.drain()]
                self.count_checks(100 * (self.variable == "b" and len(heard["b"]) == 1))

    problem = Problem()
    for name, owner in zip(heard, "ppqqrr", strict=True):
        problem.add_variable(name, [0], owner=owner)
    result = solve(problem, algorithm=Mailer, **settings)
    return heard, dataclasses.replace(result.metrics, seconds=0), result.iterations


@examples(60)
@given(st.lists(mailings, max_size=3), st.sampled_from(SCHEDULES), st.booleans())
def test_a_scatter_is_a_send_to_each(mailings, schedule, is_observed):
    settings = {"schedule": schedule, "on_event": (lambda _: None) if is_observed else None}
    assert outcome(mailings, True, **settings) == outcome(mailings, False, **settings)


def test_a_scatter_of_a_class_that_was_sent_before_is_encoded_in_one_go(monkeypatch):
    singly, encode = [], Codec.encode
    monkeypatch.setattr(Codec, "encode", lambda *given: singly.append(given[1]) or encode(*given))
    heard, *_ = outcome([[("b", Word("x")), ("c", Word("y"))]], in_one_call=True)
    assert heard["c"] == [("a", repr(Word("y")))] * 2
    assert singly == [Word("x"), Word("y")]


def test_a_scatter_needs_a_message_for_each_recipient():
    class Short(Talker):
        async def run(self):
            self.scatter("ab", [Word("only")])

    with pytest.raises(RoleError, match="cannot scatter 1 messages to 2 recipients"):
        solve(loose("a", "b"), algorithm=Short)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_list_of_recipients_or_senders_may_change_between_calls(schedule):
    heard = []

    class Fickle(Talker):
        async def run(self):
            self.decide(0)
            if self.variable != "a":
                while True:
                    self.send("a", Word((await self.receive(Word)).text + self.variable))
            others = ["b", "c", "d"]
            for turn, last in enumerate("ddeed"):
                others[-1] = last
                self.broadcast(others, Word(str(turn)))
                heard.append("".join(each.text for each in await self.gather(Word, others)))

    solve(loose(*"abcde"), algorithm=Fickle, schedule=schedule)
    assert heard == ["0b0c0d", "1b1c1d", "2b2c2e", "3b3c3e", "4b4c4d"]


def test_a_log_shows_packed_floats_by_their_number():
    class Sender(Talker):
        async def run(self):
            self.send("a", Row(np.ones(3).tobytes()))
            self.decide(0)

    events = []
    solve(loose("a"), algorithm=Sender, on_event=events.append)
    assert [each["payload"]["costs"] for each in events if "payload" in each] == [{"shape": [3]}]


def test_a_message_that_was_not_received_has_no_sender():
    class Curious(Talker):
        async def run(self):
            return Word("mine").sender

    with pytest.raises(RoleError, match="only a received message has a sender"):
        solve(loose("a"), algorithm=Curious)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_repeated_broadcast_is_decoded_again_only_if_it_differs_or_can_be_changed(schedule):
    heard = []

    class Repeater(Talker):
        async def run(self):
            self.decide(0)
            for message in [*map(Word, "xxyyx"), Grid(np.zeros(1)), Grid(np.zeros(1))]:
                if self.variable == "a":
                    self.broadcast("bcd", message)
                    await self.receive(Word)
                elif self.variable == "b":
                    heard.append(await self.receive((Word, Grid)))
                    self.send("a", Word("next"))

    solve(loose(*"abcd"), algorithm=Repeater, schedule=schedule)
    assert [each.text for each in heard[:5]] == [*"xxyyx"]
    assert [one is other for one, other in itertools.pairwise(heard)] == [1, 0, 1, 0, 0, 0]


def test_a_message_that_cannot_be_encoded_fails_even_if_it_is_for_nobody():
    class Lonely(Talker):
        async def run(self):
            self.broadcast([], Row(b"", 1 << 80))

    with pytest.raises(RoleError, match="cannot encode ROW"):
        solve(loose("a"), algorithm=Lonely)
