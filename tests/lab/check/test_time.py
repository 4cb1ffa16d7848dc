"""Checks of roles that use the clock, run until stopped or tolerate loss."""

import pytest

from dcop_actors import CheckError, Role, check, load
from dcop_actors.generators.dice import Dice
from dcop_actors.lab.check import campaign
from dcop_actors.lab.check.drawing import networks
from dcop_actors.lab.check.drawing.samples import sample
from dcop_actors.lab.check.judging import step_limits
from dcop_actors.runtime.mail.conditions import read_conditions
from dcop_actors.runtime.scenario import settings_of
from tests.lab.check import planted_in_time as planted
from tests.lab.check.failures import replayed_failure_of
from tests.problems import repeats

SMALL = "problem: {generate: coloring, variables: 4}"


@pytest.fixture(autouse=True)
def compared_in_this_process_alone(monkeypatch):
    monkeypatch.setattr(campaign, "differing_between_processes", lambda cases: None)


@pytest.fixture
def short_patience(monkeypatch):
    """A fifth of the steps and seconds that a stuck agent gets. A fresh process would have all."""
    if repeats(100) < 100:
        monkeypatch.setattr(step_limits, "_MOST_STEPS", 2000)
        monkeypatch.setattr(step_limits, "_FAIR_SECONDS", 2)


@pytest.mark.parametrize(
    ("role", "parameters", "problems"),
    [
        (planted.Ticks, {"period": 0.01}, 12),
        (planted.Ticks, {"period": 5}, 12),
        (planted.Multiplies, {}, 12),
        (planted.DecidesLate, {}, 5),
        (planted.Naps, {}, 12),
        (planted.Polls, {}, 12),
    ],
)
def test_a_sound_role_passes(role, parameters, problems):
    assert check(role, parameters=parameters, problems=problems).problems == problems


def test_a_role_that_polls_for_very_slow_mail_is_not_taken_for_endless(monkeypatch):
    monkeypatch.setattr(networks, "delaying", lambda sample, dice: {"delay": 100_000})
    assert check(planted.Polls, problems=4).problems == 4


def test_a_run_on_the_real_clock_is_given_up_and_not_counted():
    class Sleeps(Role):
        needs_tree = False

        async def run(self):
            self.decide(0)
            while self.now() < 1000:
                await self.sleep(100)

    assert check(Sleeps, problems=4).runs == 4 * 8  # all but the one under `async`


@pytest.mark.parametrize(
    ("role", "kind", "variables"),
    [
        ("NeverDecidesInCompany", "no decision", 2),
        ("TiresOfIt", "exception", 1),
        ("PromisesTooMuch", "false bound", 1),
        ("SharesACounter", "non-determinism", 1),
        ("SpinsBetweenTicks", "non-termination", 1),
    ],
)
def test_a_role_that_runs_until_stopped_is_still_judged(
    dcop, short_patience, role, kind, variables
):
    report, _ = replayed_failure_of(dcop, role, kind, variables)
    assert "declare" not in report


def test_a_role_that_never_ends_is_told_of_the_declaration(dcop):
    report, _ = replayed_failure_of(dcop, "Undeclared", "non-termination", 1)
    assert "declare `runs_until_stopped = True`" in report


@pytest.mark.parametrize(
    ("role", "kind"),
    [
        ("GathersDespiteLoss", "deadlock"),
        ("PollsDespiteLoss", "non-termination"),
        ("WaitsWhileOthersTick", "deadlock"),
    ],
)
@pytest.mark.slow
def test_a_role_that_declares_it_tolerates_loss_must_not_wait_for_lost_mail(
    dcop, short_patience, role, kind
):
    report, file = replayed_failure_of(dcop, role, kind, 3)
    assert "The network lost " in report
    assert "Wait with `timeout=` and send again, or remove the declaration" in report
    assert list(settings_of(load(file)).network) == ["loss"]


def test_a_fault_that_needs_no_loss_is_not_blamed_on_one(monkeypatch):
    class Careless(planted.Ticks):
        def choose(self, tick, costs):
            return self.decide(len(costs) * bool(self.neighbours))

    monkeypatch.setattr(campaign, "_always_run", lambda role: ["losses"] * 8)
    with pytest.raises(CheckError, match="exception") as caught:
        check(Careless)
    assert "network" not in str(caught.value)


def test_a_slow_network_finds_a_role_that_trusts_its_time_out_and_is_shrunk(dcop):
    report, file = replayed_failure_of(dcop, "TrustsItsTimeout", "exception", 2)
    assert "A wait timed out" in report
    assert "and the network {delay: 100}, and passes under cycles" in report
    assert settings_of(load(file)).network == {"delay": 100}


def test_a_slow_link_is_kept_only_while_both_its_ends_are():
    network = {"delay": 1, "links": [{"between": ["a", "b"], "delay": 10}]}
    assert networks.among(network, "abc") == network
    assert networks.among(network, "ac") == {"delay": 1}


def test_every_network_is_valid_and_so_is_all_that_it_shrinks_to():
    drawn = [networks.delaying(sample(0, at), Dice(str(at))) for at in range(40)]
    assert set().union(*drawn) == {"delay", "links", "bandwidth", "check_time"}
    while drawn:
        read_conditions(network := drawn.pop())
        drawn += list(filter(None, networks.simpler(network)))[-1:]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--schedule", "random", "--timeout", 60], "the check ended the run after"),
        (["--max-cycles", 200], "the limit of 200 cycles"),
        (["--timeout", 1], "the time limit"),
    ],
)
def test_a_limit_is_no_fault_of_a_role_that_runs_until_stopped(dcop, write, flags, cause):
    role = f"{planted.__file__}:Ticks"
    run = dcop("run", write(SMALL), "--check", "--algorithm", role, *flags)
    assert run.exit_code == 3
    assert cause in run.stderr
    assert "found no fault" in run.stderr


def test_agents_must_have_decided_by_the_limit_that_a_user_gives(dcop, write):
    role = f"{planted.__file__}:DecidesLate"
    run = dcop("run", write(SMALL), "--check", "--algorithm", role, "--max-cycles", 5)
    assert run.exit_code == 1
    assert "never decided; reached the limit of 5 cycles" in run.stderr
