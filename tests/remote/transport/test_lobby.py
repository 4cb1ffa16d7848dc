"""Lobbies that hear each other's hellos late, or never, with no broker between them."""

from collections import deque

from hypothesis import given
from hypothesis import strategies as st

from dcop_actors.remote.transport.discovery import OtherVersion, Versions
from dcop_actors.remote.transport.lobby import Lobby

NAMES = "abcd"
names = st.sampled_from(NAMES)


def say(speaker, hearers, now=0):
    for lobby in hearers:
        if lobby is not speaker:
            lobby.hear(speaker.hello, now)


def talk_it_over(lobbies):
    for _ in range(4):
        for lobby in lobbies:
            lobby.decide(may_begin=True)
            say(lobby, lobbies)


@given(st.fixed_dictionaries({name: st.sets(names) for name in NAMES}))
def test_parties_meet_exactly_if_all_who_are_tied_reach_each_other(named):
    def reached(name, edges):
        found = {name}
        for _ in NAMES:
            found |= {end for start, end in edges if start in found}
        return found

    edges = {(name, other) for name in NAMES for other in named[name]}
    lobbies = [Lobby("run", name, named[name] - {name}, 5) for name in NAMES]
    for lobby in lobbies:
        say(lobby, lobbies)
    talk_it_over(lobbies)
    for name, lobby in zip(NAMES, lobbies, strict=True):
        tied = reached(name, edges | {edge[::-1] for edge in edges})
        if all(reached(each, edges) == tied for each in tied):
            assert list(lobby.peer.places) == sorted(tied)
        else:
            assert (lobby.peer, "but no party of that run names" in lobby.error) == (None, True)


@given(st.randoms(use_true_random=True))
def test_delays_losses_and_restarts_before_the_last_comes_end_in_one_meeting(draw):
    def start(name):
        return Lobby("run", name, {NAMES[NAMES.index(name) - 1]}, 5)

    lobbies = {name: start(name) for name in NAMES[:-1]}
    lines = {(sender, hearer): deque() for sender in NAMES for hearer in NAMES if sender != hearer}
    for step in range(400):
        if step == 200:
            lobbies[NAMES[-1]] = start(NAMES[-1])
        name, chance = draw.choice(list(lobbies)), draw.random()
        if chance < 0.03 and step < 200:
            lobbies[name] = start(name)
            for sender in lobbies.keys() - {name}:
                lines[sender, name].clear()
        elif chance < 0.3:
            lobbies[name].decide(may_begin=True)
            for hearer in sorted(lobbies.keys() - {name}):
                lines[name, hearer].extend([lobbies[name].hello] * (draw.random() < 0.8))
        elif chance < 0.35:
            lobbies[name].forget_silent(step - 30)
        elif line := lines[draw.choice(sorted(lobbies.keys() - {name})), name]:
            lobbies[name].hear(line.popleft(), step)
    for lobby in lobbies.values():
        lobby.forget_silent(400)
    talk_it_over(lobbies.values())
    nonces = {name: lobby.hello.nonce for name, lobby in lobbies.items()}
    assert [lobby.hello.roster for lobby in lobbies.values()] == [nonces] * len(NAMES)
    assert len({lobby.peer.run for lobby in lobbies.values()}) == 1


def test_a_party_follows_one_that_has_begun_though_it_missed_the_proposal():
    alice, bob = Lobby("run", "alice", ["bob"], 5), Lobby("run", "bob", ["alice"], 5)
    say(alice, [bob])
    bob.decide(may_begin=True)
    assert bob.peer is None
    say(bob, [alice])
    alice.decide(may_begin=True)
    say(alice, [bob])
    assert bob.peer.run == alice.peer.run


def test_another_release_that_has_gone_is_forgotten():
    alice, bob = Lobby("run", "alice", ["bob"], 5), Lobby("run", "bob", ["alice", "carol"], 5)
    alice.hear_other_version("carol", OtherVersion(Versions(1, "0.0", "carol")), 0)
    alice.forget_silent(1)
    talk_it_over([alice, bob])
    assert (alice.error, alice.absent) == (None, ["carol"])


def test_another_release_that_still_speaks_is_remembered_until_it_is_named():
    alice, bob = Lobby("run", "alice", ["bob"], 5), Lobby("run", "bob", ["alice", "carol"], 5)
    alice.hear_other_version("carol", OtherVersion(Versions(1, "0.0", "carol")), 2)
    alice.forget_silent(1)
    talk_it_over([alice, bob])
    assert '"carol" runs dcop-actors 0.0' in alice.error


def test_the_closure_is_bounded():
    alice = Lobby("run", "alice", ["bob"], 5)
    talk_it_over([alice, Lobby("run", "bob", ["alice", *map(str, range(255))], 5)])
    assert "a run can have 256 parties, and 257 are named" in alice.error


def test_many_parties_beat_less_often():
    everyone = [str(number) for number in range(30)]
    talk_it_over(lobbies := [Lobby("run", name, set(everyone) - {name}, 1) for name in everyone])
    assert {lobby.peer.patience for lobby in lobbies} == {3}


def test_nobody_chooses_between_two_processes_of_one_name():
    alice = Lobby("run", "alice", ["bob"], 5)
    for heard_at in (0, 1):
        say(Lobby("run", "bob", ["alice"], 5), [alice], heard_at)
    alice.decide(may_begin=True)
    assert alice.hello.meeting is None
    alice.forget_silent(1)
    alice.decide(may_begin=True)
    assert alice.hello.meeting is not None
