import contextlib
import time

import pytest

from dcop_actors import InputError
from dcop_actors.remote.coordinator.processes import find_server
from dcop_actors.runtime.limits.watchdog import Watchdog
from tests.remote.rig import TOKEN, Rig
from tests.support.watching import COMMAND


@pytest.fixture(scope="session")
def server():
    try:
        return find_server()
    except InputError:
        pytest.skip("no nats-server")


@pytest.fixture(autouse=True)
def token_in_the_environment(monkeypatch):
    monkeypatch.setenv("DCOP_TOKEN", TOKEN)


@pytest.fixture
def new_rig(server, tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda *settings, **more: stack.enter_context(Rig(tmp_path, *settings, **more))


@pytest.fixture
def rig(new_rig):
    return new_rig()


@pytest.fixture(scope="session")
def trio(server, tmp_path_factory):
    """Three hosts that serve one test after another, so that none may spoil them.

    One is no fork, and so has hashes of its own, as on another machine.
    """
    with Rig(tmp_path_factory.mktemp("trio")) as shared:
        shared.start_host("a", command=COMMAND)
        yield shared.with_hosts("b", "c")


@pytest.fixture(scope="session")
def plain_broker(server, tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("plain"), jetstream=False) as rig:
        yield rig


@pytest.fixture
def reach_limit(monkeypatch):
    """Call it with so many seconds, and each time limit of that length is reached at once."""
    reached, check_time = set(), Watchdog.check_time

    def check(watchdog):
        if watchdog.timeout in reached:
            watchdog._started = time.monotonic() - watchdog.timeout
        check_time(watchdog)

    monkeypatch.setattr(Watchdog, "check_time", check)
    return reached.add
