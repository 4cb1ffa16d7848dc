import gc
import os
import threading

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from benchmarks.support.measuring import compile_packages
from dcop_actors.cli import dcop as dcop_command

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
# A profile also sets how often other tests repeat themselves; see `repeats` in problems.py.
settings.register_profile("long", max_examples=1000, **_COMMON)
settings.register_profile("full", max_examples=100, derandomize=True, **_COMMON)
settings.register_profile("usual", max_examples=30, derandomize=True, **_COMMON)
settings.register_profile("brief", max_examples=10, derandomize=True, **_COMMON)
settings.load_profile("usual")


def pytest_addoption(parser):
    parser.addoption("--instances", help="a folder of problem files, listed in its optima.tsv")
    parser.addoption("--slow-instances", action="store_true", help="also those that take long")
    parser.addoption("--full-check", action="store_true", help="check roles at the usual length")
    parser.addoption("--search-runs", type=int, help="seeded runs of each search")
    parser.addoption("--host-kills", type=int, help="runs in which a host is killed at random")
    parser.addoption("--node-kills", type=int, help="runs in which a cluster's server is killed")


def pytest_configure(config):
    """The tests start hundreds of processes, and these two steps halve the cost of each."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin at first
    os.environ.pop("COLUMNS", None)  # or logs would be fitted to the terminal of the tests
    if not hasattr(config, "workerinput"):
        compile_packages()


def pytest_collection_modifyitems(config, items):
    if config.getoption("--hypothesis-profile") not in ("full", "long"):
        config.hook.pytest_deselected(items=[at for at in items if at.get_closest_marker("slow")])
        items[:] = [at for at in items if not at.get_closest_marker("slow")]


def pytest_collection_finish():
    gc.freeze()  # or every full collection goes through all tests and all libraries again


@pytest.fixture(autouse=True)
def no_thread_outlives_a_test():
    yield
    assert [thread for thread in threading.enumerate() if thread.name.startswith("dcop")] == []


@pytest.fixture
def write(tmp_path):
    def write_file(text, name="problem.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return write_file


@pytest.fixture
def dcop():
    def invoke(*arguments):
        return CliRunner().invoke(dcop_command, list(map(str, arguments)), catch_exceptions=False)

    return invoke
