"""`make test-kills`: three hosts, of which one is killed at a random moment of each run.

The moment is drawn within a random phase, or the short phases would hardly ever be hit.
"""

import collections
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from dcop_actors import generate, solve
from dcop_actors.remote.coordinator.pool import HostPool
from tests.remote.rig import local_host
from tests.support.waiting import wait_until

ALGORITHMS = ("dpop", "auto", "dsa")
KINDS = ("transport", "processes")
NAMES = ("host-1", "host-2", "host-3")


@pytest.fixture
def runs(request):
    if not (kills := request.config.getoption("--host-kills")):
        pytest.skip("needs --host-kills")
    return -(-kills // (len(ALGORITHMS) * len(KINDS)))


@pytest.fixture
def pools(monkeypatch):
    """Of the runs that have chosen their hosts, or started them. Until then none can be lost."""
    found, claim, new_hosts = [], HostPool.claim, HostPool.new_hosts

    def noting_claim(pool, *arguments):
        found.extend([pool] if pool.hosting.processes else [])
        return claim(pool, *arguments)

    def noting_new_hosts(pool, *arguments):
        found.append(pool)
        return new_hosts(pool, *arguments)

    monkeypatch.setattr(HostPool, "claim", noting_claim)
    monkeypatch.setattr(HostPool, "new_hosts", noting_new_hosts)
    return found


class Killer:
    """It kills one host, once a random phase has lasted a random part of its usual length."""

    def __init__(self, rig, lengths):
        self._rig, self.killed = rig, []
        self._name, self._phase = random.choice(NAMES), random.choice(list(lengths))
        self._delay = random.uniform(0, lengths[self._phase])

    def on_tick(self, phase, seconds):
        if self.killed or phase != self._phase:
            return
        if seconds >= self._delay and (victim := self._victim()):
            victim.kill()
            self.killed.append(self._name)

    def _victim(self):
        return self._rig.hosts[self._name].process if self._rig.hosts else local_host(self._name)


def followed(run, pools, on_tick):
    """Its result. `on_tick` is told its phase, and how long that has lasted."""
    pools.clear()
    with ThreadPoolExecutor(1) as thread:
        result, began = thread.submit(run), {}
        while not result.done():
            if pools:
                phase, now = pools[0].phase, time.monotonic()
                on_tick(phase, now - began.setdefault(phase, now))
            time.sleep(0.001)
    return result.result()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_run_finishes_whenever_a_host_is_killed(runs, kind, algorithm, rig, pools):
    problem = generate("random", variables=150, links=1.15, values=3, seed=1)
    optimum = solve(problem, algorithm="dpop").cost
    options = {"algorithm": algorithm, "on_lost_host": "continue", "timeout": 120}
    if kind == "transport":
        options |= {"transport": rig.with_hosts(*NAMES).url, "hosts": 3, "patience": 2}
    else:
        options |= {"processes": 3}
    lengths, tally = {}, collections.Counter()
    for _ in range(2):  # the first run is slowed by imports
        followed(lambda: solve(problem, **options), pools, lengths.__setitem__)
    children, threads = len(psutil.Process().children()), threading.active_count()
    while tally.total() < runs:
        killer = Killer(rig, lengths)
        result = followed(lambda: solve(problem, **options), pools, killer.on_tick)
        assert (result.stopped_by, result.cost) == (None, problem.cost(result.assignment))
        assert algorithm == "dsa" or (result.status, result.cost) == ("optimal", optimum)
        assert [each["host"] for each in result.recoveries] in ([], killer.killed)
        assert (len(psutil.Process().children()), threading.active_count()) == (children, threads)
        wait_until(lambda: rig.streams() == [])
        tally.update(each["phase"] for each in result.recoveries)
        for name in killer.killed if rig.hosts else ():
            rig.hosts[name].close()
            rig.start_host(name).await_words("serves runs")
    print(f"\n{algorithm} with --{kind}: losses by phase {dict(tally)}")
