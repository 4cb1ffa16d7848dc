"""All that reaches a party is recorded, and searched for the others' costs, names and values."""

import contextlib
import struct

import msgpack
import numpy as np
import pytest

from dcop_actors import Problem, load
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.parties.sums import Sums
from dcop_actors.runtime.events import MessageSent
from dcop_protocols.auto.portfolio import Handover, Withheld
from tests.problems import SCENARIOS
from tests.remote.parties.together import outcomes, parts_of
from tests.remote.rig import Relay

PARTIES = ["ann", "ben", "cleo"]


class Diaries:
    """Each has an inner variable, and private costs on its own and its neighbour's outer ones."""

    def __init__(self):
        self.problem, self.costs = Problem(), {party: [] for party in PARTIES}
        random = np.random.default_rng(0)
        for party in PARTIES:
            self.problem.add_variable(f"{party}_outer", range(3), owner=party)
            values = [f"{party} secret {at}" for at in range(3)]
            self.problem.add_variable(f"{party}_inner", values, owner=party)
        for party, neighbour in zip(PARTIES, PARTIES[1:] + PARTIES[:1], strict=True):
            outer = [f"{party}_outer", f"{neighbour}_outer"]
            for scope, owner in (outer, party), ([outer[0], f"{party}_inner"], None):
                costs = random.integers(1 << 26, 1 << 27, (3, 3))
                self.problem.add_constraint(scope, costs, owner=owner, name=f"{party} {scope}")
                self.costs[party] += costs.ravel().tolist()
            self.problem.add_constraint(outer, np.eye(3, dtype=int))

    def found_in(self, heard, party):
        """The others' costs, in any form in which numbers travel."""
        theirs = (cost for other in PARTIES if other != party for cost in self.costs[other])
        return [cost for cost in theirs if any(form in heard for form in forms_of(cost))]


def forms_of(cost):
    yield from (struct.pack(form, cost) for form in ("<i", ">i", "<d", ">d"))
    yield from (str(cost).encode(), f"{cost:x}".encode(), msgpack.packb(cost))


@pytest.fixture
def recorded(url, plain_broker):
    def run(problem, **settings):
        """Every byte that the broker has sent to each party."""
        with contextlib.ExitStack() as stack:
            relays = {
                party: stack.enter_context(contextlib.closing(Relay(plain_broker.port)))
                for party in PARTIES
            }
            urls = {party: relay.url for party, relay in relays.items()}
            results = outcomes(url, parts_of(problem), urls=urls, **settings)
        assert all(each.assignment for each in results.values())
        return {party: bytes(relay.heard) for party, relay in relays.items()}

    return run


@pytest.fixture
def statements(monkeypatch):
    """All that each party is sent but its agents' mail."""
    heard, on_parcel = {}, PartyGroup.on_parcel

    def record(group, sender, parcel):
        if parcel[0].isalpha():
            heard.setdefault(group, bytearray()).extend(b"".join(parcel))
        on_parcel(group, sender, parcel)

    monkeypatch.setattr(PartyGroup, "on_parcel", record)
    return lambda: {group.name: bytes(data) for group, data in heard.items()}


@pytest.mark.parametrize("algorithm", ["dpop", "auto", "syncbb", "dsa", "max-sum"])
def test_no_table_name_or_value_of_another_is_sent_to_set_up_or_to_score(
    recorded, statements, algorithm
):
    diaries = Diaries()
    parameters = {"rounds": 10} if algorithm in ("dsa", "max-sum") else {}
    everything = recorded(diaries.problem, algorithm=algorithm, parameters=parameters)
    assert statements().keys() == set(PARTIES)
    for party, heard in statements().items():
        assert b"_outer" in heard
        assert diaries.found_in(heard, party) == []
        assert not any(f"{other}_inner".encode() in heard for other in {*PARTIES} - {party})
        assert b"secret" not in everything[party]


def test_auto_merges_equal_variables_without_handing_over_their_tables(url):
    handed = []

    def note(event):
        if isinstance(event, MessageSent) and isinstance(event.message, Handover | Withheld):
            handed.append(event.message.tables)

    problem, options = load(SCENARIOS / "meetings.yaml").problem, {"route": "bounds-then-search"}
    results = outcomes(url, parts_of(problem), observers=[note], parameters=options)
    assert {each.cost for each in results.values()} == {5.5}
    assert handed == [()] * 3


def test_an_algorithm_that_sends_only_values_lets_no_cost_through_at_all(recorded):
    diaries = Diaries()
    for name in [name for name, each in diaries.problem.constraints.items() if each.owner]:
        diaries.problem.remove_constraint(name)
    for party, heard in recorded(diaries.problem, algorithm="dsa").items():
        assert len(heard) > 10_000
        assert diaries.found_in(heard, party) == []


def test_the_search_does_find_the_costs_that_a_util_gives_away(recorded):
    diaries = Diaries()
    heard = recorded(diaries.problem, algorithm="dpop")
    assert any(diaries.found_in(heard[party], party) for party in PARTIES)


def test_no_party_states_its_own_share_of_a_sum(recorded, statements, monkeypatch):
    shares, masked_sum = [], Sums._masked_sum

    def note(sums, own, size):
        shares.append(own.to_bytes(size, signed=True).lstrip(b"\0"))
        return masked_sum(sums, own, size)

    monkeypatch.setattr(Sums, "_masked_sum", note)
    recorded(Diaries().problem, algorithm="dsa", parameters={"rounds": 10})
    assert len(telling := [share for share in shares if len(share) > 8]) >= 4 * len(PARTIES)
    assert not any(share in heard for share in telling for heard in statements().values())
