"""The timed schedule, against calculations by hand and the laws of its distributions."""

import math
import statistics
from dataclasses import dataclass

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Message, Problem, Role, generate, solve
from dcop_actors.runtime.plugins.registry import installed_roles
from tests.problems import (
    ROUGH_NETWORK,
    SCENARIOS,
    assert_is_proved,
    cases,
    colouring,
    examples,
    loose,
    seeds,
)

EXACT = [name for name, role in installed_roles()[0].items() if getattr(role, "exact", False)]


class Parcel(Message):
    number: int
    sent_at: float
    padding: bytes


class Posting(Role):
    """Agent "a" sends parcels to all in `to`, who note when each came."""

    needs_tree = False
    messages = (Parcel,)

    @dataclass(frozen=True)
    class Parameters:
        log: object
        parcels: int = 1
        pause: float = 0
        padding: int = 0
        to: str = "b"

    async def run(self):
        self.decide(0)
        given = self.parameters
        if self.variable == "a":
            for number in range(given.parcels):
                self.broadcast(given.to, Parcel(number, self.now(), bytes(given.padding)))
                if given.pause:
                    await self.sleep(given.pause)
        while True:
            parcel = await self.receive(Parcel)
            given.log.append((self.variable, parcel.number, parcel.sent_at, self.now()))


class Careless(Posting):
    tolerates_loss = True


def posted(network, problem=None, role=Posting, seed=0, **parameters):
    log = []

    class Logged(role):
        @dataclass(frozen=True)
        class Parameters:
            pass

        async def run(self):
            self.parameters = Posting.Parameters(log, **parameters)
            await super().run()

    return solve(problem or loose(*"ab"), algorithm=Logged, network=network, seed=seed).metrics, log


def owned(**owners):
    problem = Problem()
    for name, owner in owners.items():
        problem.add_variable(name, [0], owner=owner)
    return problem


def arrivals(log):
    return {name: time for name, _, _, time in log}


def untimed(result):
    facts = result.to_dict()
    del facts["metrics"]["seconds"]
    return facts


@pytest.mark.parametrize("tree", ["dfs", "min-fill"])
@pytest.mark.parametrize("graph", [nx.path_graph(9), nx.balanced_tree(2, 3), nx.wheel_graph(7)])
def test_dpop_takes_twice_the_depth_times_the_delay(graph, tree):
    result = solve(colouring(graph), algorithm="dpop", tree=tree, network={"delay": 0.02})
    assert result.metrics.simulated_seconds == 2 * result.tree.depth * 2 / 100
    assert (result.metrics.cycles, result.metrics.lost_messages) == (None, 0)


def test_dpop_on_two_variables_with_a_bandwidth_and_a_time_for_checks():
    """The leaf joins 3 x 3 entries, the root joins 3 and reads the optimum, and each picks of 3."""
    network = {"delay": 0.5, "bandwidth": 100, "check_time": 0.001}
    metrics = solve(colouring(nx.path_graph(2), 3), algorithm="dpop", network=network).metrics
    assert metrics.nccc == 9 + 3 + 1 + 2 * 3
    assert metrics.simulated_seconds == pytest.approx(2 * 0.5 + metrics.bytes / 100 + 0.019)


def test_agents_check_side_by_side():
    """In each round an agent of the ring reads 2 tables at 3 values, and waits for one message."""
    network, rounds = {"delay": 0.1, "check_time": 0.01}, {"rounds": 7}
    result = solve(
        colouring(nx.cycle_graph(5), 3), algorithm="dsa", parameters=rounds, network=network
    )
    assert result.metrics.simulated_seconds == 1.12  # 7 * (0.1 + 6 * 0.01)


@pytest.mark.parametrize("algorithm", ["dpop", "syncbb", "mgm2", "bt-idpopf"])
def test_with_only_a_time_for_checks_a_run_takes_its_non_concurrent_checks(algorithm):
    problem = generate("random", variables=7, seed=2)
    metrics = solve(problem, algorithm=algorithm, network={"check_time": 1}).metrics
    assert metrics.simulated_seconds == metrics.nccc > 0


def test_a_year_of_delay_is_not_waited_for():
    result = solve(colouring(nx.path_graph(2)), algorithm="dpop", network={"delay": 31_536_000})
    assert result.metrics.simulated_seconds == 63_072_000


@pytest.mark.parametrize("padding", [1000, 200_000])
def test_letters_queue_for_their_own_channel(padding):
    network = {"delay": 1, "bandwidth": "2kB"}
    metrics, log = posted(network, loose(*"abc"), parcels=3, padding=padding, to="bc")
    each = metrics.max_message_bytes / 2000
    for name in "bc":
        times = [time for recipient, _, _, time in log if recipient == name]
        assert times == pytest.approx([1 + each, 1 + 2 * each, 1 + 3 * each])


def test_a_channel_that_has_emptied_holds_nothing_up():
    metrics, log = posted({"bandwidth": 100}, parcels=2, pause=10)
    each = metrics.max_message_bytes / 100
    assert [time for *_, time in log] == pytest.approx([each, 10 + each])


def test_mail_within_one_owner_is_free():
    network = {"delay": 1, "bandwidth": 1, "loss": 0.99}
    metrics, log = posted(network, owned(a="ann", b="ann"), Careless, parcels=5, to="ab")
    assert (len(log), metrics.simulated_seconds, metrics.lost_messages) == (10, 0, 0)


def test_the_narrowest_link_prevails_in_both_directions():
    problem = owned(a="ann", b="ben", c="ben", d="ben", e="eve", f="ann", g="ann")
    links = [
        {"between": ["d", "a"], "delay": 4},
        {"between": ["ann", "c"], "delay": 3},
        {"between": ["ann", "d"], "delay": 3},
        {"between": ["ben", "ann"], "delay": 2},
        {"between": ["a", "f"], "delay": 5},
    ]
    _, log = posted({"delay": 1, "links": links}, problem, to="bcdefg")
    assert arrivals(log) == {"b": 2, "c": 3, "d": 4, "e": 1, "f": 5, "g": 0}


def test_a_link_keeps_the_settings_that_it_does_not_name():
    links = [{"between": ["a", "b"], "delay": 3}, {"between": ["a", "c"], "bandwidth": math.inf}]
    metrics, log = posted({"delay": 1, "bandwidth": 10, "links": links}, loose(*"abc"), to="bc")
    assert arrivals(log) == pytest.approx({"b": 3 + metrics.max_message_bytes / 10, "c": 1})


@pytest.mark.parametrize(
    ("delay", "law"),
    [
        ({"uniform": [0.01, 0.05]}, lambda time: min(max((time - 0.01) / 0.04, 0), 1)),
        ({"exponential": 0.02}, lambda time: 1 - math.exp(-time / 0.02)),
        ({"normal": [0.02, 0.005]}, statistics.NormalDist(0.02, 0.005).cdf),
    ],
)
def test_delays_follow_their_distribution(delay, law):
    """Kolmogorov and Smirnov's test, at the level of 0.1 %."""
    _, log = posted({"delay": delay}, parcels=4000, pause=1)
    delays = sorted(came - sent for _, _, sent, came in log)
    distance = max(abs(law(time) - (at + 0.5) / 4000) for at, time in enumerate(delays))
    assert distance < 1.95 / math.sqrt(4000)


def test_a_normal_delay_is_never_negative():
    _, log = posted({"delay": {"normal": [0, 0.1]}}, parcels=200, pause=10)
    assert min(came - sent for _, _, sent, came in log) == 0


@pytest.mark.parametrize("role", [Posting, Careless])
def test_a_channel_stays_in_order(role):
    _, log = posted(ROUGH_NETWORK, role=role, parcels=500, pause=0.001)
    numbers = [number for _, number, _, _ in log]
    assert numbers == sorted(set(numbers))
    assert len(numbers) > 300


def test_a_role_that_tolerates_loss_loses_that_share_for_good():
    metrics, log = posted({"loss": 0.3}, role=Careless, parcels=10_000)
    assert metrics.lost_messages == 10_000 - len(log)
    assert metrics.lost_messages == pytest.approx(3000, abs=4 * math.sqrt(10_000 * 0.3 * 0.7))
    assert metrics.bytes == posted({}, parcels=10_000)[0].bytes


def test_for_any_other_each_lost_copy_costs_its_bytes_and_a_round_trip():
    metrics, log = posted({"loss": 0.3, "delay": 1, "bandwidth": 1000}, parcels=120, pause=100)
    size, lost = metrics.max_message_bytes, metrics.lost_messages
    assert (metrics.messages, len(log), metrics.bytes) == (120, 120, (120 + lost) * size)
    flights = sum(came - sent for _, _, sent, came in log)
    assert lost
    assert flights == pytest.approx(120 + 2 * lost + (120 + lost) * size / 1000)


@pytest.mark.parametrize("loss", [0.3, 0.999999])
def test_copies_that_are_sent_again_are_lost_as_often(loss):
    metrics, _ = posted({"loss": loss}, parcels=10_000)
    spread = math.sqrt(10_000 * loss) / (1 - loss)  # of a sum of geometric draws
    assert metrics.lost_messages == pytest.approx(10_000 * loss / (1 - loss), abs=4 * spread)


def test_an_iteration_has_the_bytes_that_were_sent_again_in_it():
    problem = generate("random", variables=8, seed=1)
    plain, lossy = (
        solve(problem, algorithm="bt-idpopf", network={"loss": loss}) for loss in (0, 0.5)
    )
    more = sum(
        b["bytes"] - a["bytes"] for a, b in zip(plain.iterations, lossy.iterations, strict=True)
    )
    assert 0 < more <= lossy.metrics.bytes - plain.metrics.bytes


@pytest.mark.parametrize("algorithm", [name for name in EXACT if name != "dtree"])
@examples(10)
@given(case=cases(), seed=seeds)
def test_exact_algorithms_stay_exact_at_30_per_cent_loss(algorithm, case, seed):
    role = installed_roles()[0][algorithm]
    if all(len(scope) <= (role.max_arity or 99) for scope, _ in case.constraints):
        result = solve(case.problem(), algorithm=algorithm, network=ROUGH_NETWORK, seed=seed)
        assert_is_proved(result, case)


@pytest.mark.parametrize("algorithm", ["auto", "bnb-adopt", "mgm2", "multi-context"])
def test_a_seed_replays_a_run_whether_or_not_it_is_watched(algorithm):
    def run(seed, **options):
        options |= {"algorithm": algorithm, "network": ROUGH_NETWORK, "seed": seed}
        return untimed(solve(SCENARIOS / "meetings.yaml", **options))

    assert run(1) == run(1) == run(1, on_event=lambda entry: None)
    assert run(1)["metrics"]["simulated_seconds"] != run(2)["metrics"]["simulated_seconds"]


@given(seed=st.integers(0, 99))
@examples(6)
def test_the_anytime_framework_leaves_the_rounds_as_they_are(seed):
    def run(anytime):
        parameters = {"rounds": 12, "anytime": anytime}
        options = {"parameters": parameters, "network": ROUGH_NETWORK, "seed": seed}
        return solve(generate("random", variables=8), algorithm="dsa", **options)

    with_it, without = run(True), run(False)
    assert (with_it.cost_by_round, with_it.cost) == (without.cost_by_round, without.cost)


def test_the_limit_lets_its_own_moment_happen_and_no_later_one():
    def run(limit):
        options = {"network": {"delay": 0.1}, "max_simulated": limit}
        return solve(colouring(nx.cycle_graph(4)), algorithm="dsa", **options)

    for limit, rounds in [(0.3, 3), (0.299, 2), (0.35, 3)]:
        result = run(limit)
        assert (result.stopped_by, result.metrics.simulated_seconds) == ("simulated", limit)
        assert len(result.cost_by_round) == 1 + rounds
    assert (run(10).stopped_by, run(11).metrics.simulated_seconds) == (None, 10)


def test_what_an_agent_finds_after_the_limit_does_not_count():
    problem = Problem()
    problem.add_variable("x", range(5))
    problem.add_constraint(["x"], [3, 1, 4, 1, 5])

    def run(limit):
        return solve(problem, algorithm="dpop", network={"check_time": 1}, max_simulated=limit)

    needed = run(100).metrics.simulated_seconds
    assert (run(needed).status, run(needed).stopped_by) == ("optimal", None)
    assert (run(1).status, run(1).stopped_by) == ("unknown", "simulated")
