"""`--on-lost-host continue`. Most hosts here are frozen, which the others take for death."""

import contextlib
import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from dcop_actors import HostError, InputError, RoleError, Solver, generate, load, solve
from dcop_actors.model.problem_access import assignment_at
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator import backend, hosted_run
from dcop_actors.remote.coordinator.claiming import HostSearch
from dcop_actors.remote.coordinator.hosts import Hosts
from dcop_actors.remote.coordinator.pool import HostPool
from dcop_actors.remote.options import HostOptions
from dcop_actors.remote.transport import jetstream
from dcop_actors.runs import run_blocking
from dcop_actors.runtime import events
from dcop_actors.runtime.scenario import Settings
from tests.problems import SCENARIOS, all_costs, loose
from tests.remote.rig import ENDLESS, endless_run, local_host
from tests.remote.troubled import Troubled
from tests.support.openings import OpenedDpop
from tests.support.waiting import wait_until

MAP = SCENARIOS / "colouring.yaml"
OPTIMUM = min(all_costs(MAP).values())


class Run:
    """Each action is done once, in turn, at the first event or note that its test accepts."""

    def __init__(self, *actions):
        self.actions, self.events, self.notes = list(actions), [], []

    def on(self, rig, source=MAP, hosts=3, patience=1, **settings):
        return self.on_hosts(source, settings, transport=rig.url, hosts=hosts, patience=patience)

    def on_hosts(self, source, settings, **hosting):
        settings = Settings(**{"algorithm": "dpop", "timeout": 90} | settings)
        options = HostOptions(on_lost_host="continue", **hosting)
        result = run_blocking(source, settings, [self._see], self._note, hosting=options)
        assert self.actions == []
        return result

    def of(self, *kinds):
        return [event for event in self.events if isinstance(event, kinds)]

    def _see(self, event):
        self.events.append(event)
        self._act(event)

    def _note(self, text):
        self.notes.append(text)
        self._act(text)

    def _act(self, news):
        if self.actions and self.actions[0][0](news):
            self.actions.pop(0)[1]()


def phase(name):
    return lambda news: isinstance(news, events.PhaseStarted) and news.phase == name


def in_round(number):
    return lambda news: isinstance(news, events.RoundEnded) and news.number == number


def said(words):
    return lambda news: isinstance(news, str) and words in news


def lost(result):
    return [(each["host"], each["phase"], each["moved_to"]) for each in result.recoveries]


@pytest.fixture
def hosts(trio):
    """The trio's processes, which are left thawed, free, and with no stream at the broker."""
    processes = {name: host.process for name, host in trio.hosts.items()}
    yield processes
    for process in processes.values():
        process.resume()
    assert trio.solve(MAP, algorithm="dpop").status == "optimal"
    wait_until(lambda: trio.streams() == [])  # its folder may outlast a run


def before(monkeypatch, owner, name, action, when=lambda *_: True):
    """Once, for moments of which no observer hears."""
    original = getattr(owner, name)

    def patched(*arguments):
        if when(*arguments):
            monkeypatch.setattr(owner, name, original)
            action()
        return original(*arguments)

    monkeypatch.setattr(owner, name, patched)


@pytest.mark.parametrize(
    ("moment", "algorithm"),
    [pytest.param("opening", OpenedDpop, marks=pytest.mark.slow), ("tree", "auto")],
)
def test_the_survivors_find_the_optimum(trio, hosts, moment, algorithm):
    run = Run((phase(moment), hosts["b"].suspend))
    result = run.on(trio, algorithm=algorithm)
    assert (result.status, result.cost, result.failure) == ("optimal", OPTIMUM, None)
    (recovery,) = result.recoveries
    assert recovery.pop("seconds") > 1
    assert set(recovery.pop("moved_to")) in ({"a"}, {"c"}, {"a", "c"})
    cause = "has been silent for 1 s"
    assert recovery == {"host": "b", "cause": f"it {cause}", "phase": moment, "agents": 2}
    assert f'host "b" {cause}; the run goes on without it' in run.notes
    outline = run.of(events.RunStarted, events.RunEnded, events.HostLost)
    names = ["RunStarted", "RunEnded", "HostLost", "RunStarted", "RunEnded"]
    assert [type(event).__name__ for event in outline] == names
    assert outline[-1].result == result


@pytest.mark.parametrize(
    ("moment", "owner", "name"),
    [
        pytest.param("claiming", HostSearch, "_claim", marks=pytest.mark.slow),
        ("setup", backend, "shipment_of"),
    ],
)
def test_a_loss_before_any_agent_has_started(trio, hosts, monkeypatch, moment, owner, name):
    before(monkeypatch, owner, name, hosts["b"].suspend)
    result = Run().on(trio)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)
    assert [each[:2] for each in lost(result)] == [("b", moment)]


def test_a_loss_once_the_optimum_is_proved_needs_no_other_attempt(trio, hosts, monkeypatch):
    def ends_the_solve(_, order):
        return order == wire.Finish(halt=False) and run.of(events.TreeBuilt)

    before(monkeypatch, Hosts, "_tell_all", hosts["b"].suspend, ends_the_solve)
    result = (run := Run()).on(trio)
    assert (result.status, result.failure, result.explanation) == ("optimal", None, None)
    assert (lost(result), len(run.of(events.RunStarted))) == ([("b", "solve", [])], 1)


def test_local_search_goes_on_from_its_best_round_and_a_late_host_is_free_again(trio, hosts):
    def thaw_and_serve_another_run():
        hosts["b"].resume()
        assert trio.solve(MAP, algorithm="dpop", hosts=1, timeout=20).status == "optimal"

    problem = generate("random", variables=30, links=2, values=4)
    run = Run((in_round(20), hosts["b"].suspend), (phase("solve"), thaw_and_serve_another_run))
    result = run.on(trio, problem, algorithm="dsa", parameters={"rounds": 100})
    first = run.of(events.RunEnded)[0].result
    assert result.cost == problem.cost(result.assignment) <= first.cost
    assert result.cost_by_round == [each.cost for each in run.of(events.RoundEnded)]
    assert result.metrics.messages == len(run.of(events.MessageSent))
    again = run.events[run.events.index(run.of(events.HostLost)[0]) :]
    starts = {each.agent: each.index for each in again[::-1] if type(each) is events.Decided}
    assert assignment_at(problem, starts) == first.assignment


@pytest.mark.slow
def test_a_solver_waits_for_no_host_that_was_lost_in_or_between_its_solves(trio, hosts):
    def on_event(entry):
        if entry["event"] == "message" and victims:
            victims.pop().suspend()

    victims, problem = [hosts["a"]], load(MAP).problem
    options = {"transport": trio.url, "hosts": 3, "patience": 1, "on_lost_host": "continue"}
    with Solver(problem, algorithm="dpop", timeout=30, on_event=on_event, **options) as solver:
        results = [solver.solve(), solver.solve()]
        hosts["b"].suspend()
        results.append(solver.solve())
    assert [(each.status, each.cost) for each in results] == [("optimal", OPTIMUM)] * 3
    assert [[at["host"] for at in each.recoveries] for each in results] == [["a"], [], ["b"]]


def test_a_spare_takes_all_agents_of_the_lost_host_and_no_other(trio, hosts):
    def shares():
        """Of each host, in each attempt so far."""
        logs = {name: host.said[heard[name] :] for name, host in trio.hosts.items()}
        return {name: re.findall(r"began with (\d+)", log) for name, log in logs.items()}

    def freeze_one_at_work():
        names.extend(sorted(hosts, key=lambda name: not shares()[name]))
        hosts[names[0]].suspend()

    names, heard = [], {name: len(host.said) for name, host in trio.hosts.items()}
    result = Run((phase("solve"), freeze_one_at_work)).on(trio, loose(*"uvwxy"), hosts=2)
    victim, survivor, spare = names
    assert (result.status, lost(result)) == ("optimal", [(victim, "solve", [spare])])
    moved = result.recoveries[0]["agents"]
    assert shares() == {victim: [str(moved)], survivor: [str(5 - moved)] * 2, spare: [str(moved)]}


@pytest.mark.slow
def test_a_second_host_is_lost_during_the_recovery(trio, hosts, monkeypatch):
    def then_the_next():
        hosts["a"].suspend()
        before(monkeypatch, HostPool, "begin_attempt", hosts["b"].suspend)

    result = Run((phase("tree"), then_the_next)).on(trio)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)
    assert lost(result) == [("a", "tree", ["c"]), ("b", "claiming", ["c"])]


@pytest.mark.slow
def test_with_every_host_lost_the_run_fails_with_its_best(trio, hosts):
    run = Run((in_round(3), lambda: [each.suspend() for each in hosts.values()]))
    result = run.on(trio, patience=0.5, **ENDLESS)
    assert result.failure == "every host is lost, and no other has come in 3 s"
    assert (result.status, len(result.recoveries)) == ("feasible", 3)


def test_pinned_agents_wait_for_their_host_and_no_rival_gets_the_survivors(trio, hosts):
    def return_of_b():
        rivals.append(trio.solve(MAP, hosts=1, timeout=0.7))
        hosts["b"].resume()

    def from_another_thread():
        stack.enter_context(ThreadPoolExecutor(1)).submit(return_of_b)

    rivals, pinned = [], next(iter(load(MAP).problem.variables.values())).owner
    run = Run(
        (phase("solve"), hosts["b"].suspend), (said("needed by name: b"), from_another_thread)
    )
    with contextlib.ExitStack() as stack:
        result = run.on(trio, placement={"b": [pinned]})
    assert (result.status, lost(result)) == ("optimal", [("b", "solve", ["b"])])
    assert "the agents that are pinned to it wait for its return" in run.notes[-2]
    assert run.notes[-1] == f"waiting for 3 hosts at {trio.url}; free: a, c; needed by name: b"
    assert [(each.stopped_by, each.status) for each in rivals] == [("timeout", "unknown")]


@pytest.mark.slow
def test_pinned_agents_wait_only_up_to_the_time_limit(trio, hosts):
    def run_out_of_time():
        limits[0].timeout = 0.25

    limits, pinned = [], next(iter(load(MAP).problem.variables.values())).owner
    run = Run((in_round(3), hosts["b"].suspend), (said("needed by name: b"), run_out_of_time))
    with pytest.MonkeyPatch.context() as patch:
        begin = HostPool.begin_attempt
        patch.setattr(
            HostPool,
            "begin_attempt",
            lambda pool, part: (limits.insert(0, part), begin(pool, part)),
        )
        result = run.on(trio, placement={"b": [pinned]}, **ENDLESS)
    assert (result.status, result.stopped_by, result.failure) == ("feasible", "timeout", None)
    assert result.explanation.endswith('s, while pinned agents waited for the return of "b"')
    assert result.cost == load(MAP).problem.cost(result.assignment)
    assert lost(result) == [("b", "solve", [])]
    assert [end.result for end in run.of(events.RunEnded)] == [result]


def test_a_roles_failure_is_no_lost_host(trio):
    options = {"algorithm": Troubled, "parameters": {"trouble": "raises"}}
    with pytest.raises(RoleError, match="ValueError"):
        trio.solve(loose("a", "b", "c"), on_lost_host="continue", **options)


@pytest.mark.parametrize("lag", [0, 4], ids=["the coordinator notices first", "the host does"])
def test_a_lost_broker_is_no_lost_host(rig, monkeypatch, lag):
    monkeypatch.setattr(jetstream, "_LAG_SECONDS", lag)
    run = Run((in_round(3), lambda: rig.restart_broker(keep_store=False)))
    result = run.on(rig.with_hosts("a"), hosts=1, patience=5, **ENDLESS | {"timeout": 20})
    assert ("without its store" in result.failure, result.recoveries) == (True, [])


def test_the_command_says_what_was_lost_and_ends_well(rig):
    rig.with_hosts("a", "b")
    with endless_run(*rig.flags(), "--on-lost-host", "continue") as run:
        rig.hosts["b"].process.terminate()
        assert any('note: host "b" was told to stop; the run goes' in line for line in run.stderr)
        rig.hosts["a"].await_words("began with 6 of its agents")
        run.send_signal(signal.SIGINT)
        result = json.loads(run.communicate(timeout=60)[0])
    assert (run.returncode, result["status"], result["failure"]) == (130, "feasible", None)
    assert [(each["host"], each["moved_to"]) for each in result["recoveries"]] == [("b", ["a"])]


@pytest.mark.slow
def test_local_processes_are_started_again_be_they_killed_or_frozen(server):
    def spoil_two():
        spoilt.extend([local_host("host-1"), local_host("host-2")])
        spoilt[0].kill()
        spoilt[1].suspend()

    spoilt = []
    run = Run((phase("tree"), spoil_two), (phase("solve"), lambda: spoilt[1].wait(20)))
    result = run.on_hosts(MAP, {}, processes=3, patience=2)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)
    assert [each["moved_to"] for each in result.recoveries] == [["host-1"], ["host-2"]]
    assert result.recoveries[0]["cause"] == "it was killed by signal 9"


def test_a_run_that_kills_its_host_each_time_gives_up(server, monkeypatch):
    monkeypatch.setattr(hosted_run, "MOST_FRUITLESS_ATTEMPTS", 2)
    options = {"algorithm": Troubled, "parameters": {"trouble": "exits"}, "timeout": 90}
    with pytest.raises(HostError, match="status 7; 2 attempts in a row have lost") as caught:
        solve(loose("b"), processes=1, on_lost_host="continue", **options)
    assert len(caught.value.result.recoveries) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"on_lost_host": "go", "processes": 2}, 'is "fail" or "continue", not "go"'),
        ({"on_lost_host": "continue"}, "needs --transport or --processes"),
    ],
)
def test_a_wrong_choice_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(MAP, **options)
