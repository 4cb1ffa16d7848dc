from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Message
from dcop_actors.runtime.mail.mailbox import Letter, Mailbox


class Red(Message):
    pass


class Green(Message):
    pass


class Blue(Message):
    pass


kind, sender = st.sampled_from([Red, Green, Blue]), st.sampled_from("abc")
kinds = st.lists(kind, min_size=1, max_size=3).map(tuple)
arrival = st.tuples(st.just("arrive"), st.lists(st.tuples(kind, sender)), st.sampled_from([1, 20]))
step = st.one_of(
    arrival,
    st.tuples(st.just("take"), kinds, st.none() | sender),
    st.tuples(st.just("take_all"), kinds, st.none()),
    st.tuples(st.just("fill"), kind, st.lists(sender, unique=True)),
)


def earliest(letters, kinds, sender):
    for letter in letters:
        if letter.kind in kinds and sender in (None, letter.sender):
            letters.remove(letter)
            return letter
    return None


@mock.patch("dcop_actors.runtime.mail.mailbox._SHORT", 32)
@given(st.lists(step, min_size=6, max_size=25))
def test_a_mailbox_gives_what_one_list_in_arrival_order_would(steps):
    mailbox, plain = Mailbox(), []
    for action, what, whose in steps:
        if action == "arrive":
            letters = [Letter(*each, b"", (), 0, 0) for each in what * whose]
            mailbox += letters
            plain += letters
        elif action == "take":
            assert mailbox.take(what, whose) is earliest(plain, what, whose)
        elif action == "take_all":
            assert mailbox.take_all(what) == [each for each in plain if each.kind in what]
            plain = [each for each in plain if each.kind not in what]
        else:
            empty = mailbox.fill(slots := dict.fromkeys(whose), what)
            assert slots == {name: earliest(plain, [what], name) for name in whose}
            assert empty == [*slots.values()].count(None)
    assert sorted(map(id, mailbox.unread())) == sorted(map(id, plain))
