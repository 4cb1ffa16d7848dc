import contextlib
import json
import shutil
import subprocess
import sys

import pytest

from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.running import cluster
from dcop_actors.lab.sweep.running.workers import job_for
from tests.support.waiting import has_ended, wait_until

ON_LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@contextlib.contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def two_workers(tmp_path):
    """The scheduler's address and process, and the workers by process id."""
    file = f"--scheduler-file={tmp_path / 'scheduler.json'}"
    worker = ["worker", file, "--no-nanny", "--nthreads=1", "--lifetime=200s", "--death-timeout=90"]
    with (
        dask(tmp_path, "scheduler", file, "--port=0", "--idle-timeout=120s") as scheduler,
        dask(tmp_path, *worker) as one,
        dask(tmp_path, *worker) as other,
    ):
        info = tmp_path / "scheduler.json"
        wait_until(lambda: info.exists() and info.read_text().rstrip().endswith("\n}"))
        yield json.loads(info.read_text())["address"], scheduler, {one.pid: one, other.pid: other}


@pytest.mark.slow
def test_a_sweep_on_dask_outlives_a_worker_and_equals_a_local_one(
    two_workers, bench, uninterrupted
):
    address, scheduler, workers = two_workers
    with bench.held_at_the_gate("--scheduler", address) as (sweep, run):
        workers[run.parent().ppid()].kill()
        wait_until(lambda: has_ended(run))
        bench.open_the_gate()
        assert sweep.wait(timeout=90) == 0, sweep.stderr.read()
    assert bench.without_timings() == uninterrupted

    shutil.rmtree(bench.out)
    with bench.held_at_the_gate("--scheduler", address) as (sweep, run):
        sweep.kill()
        wait_until(lambda: has_ended(run))

    shutil.rmtree(bench.out)
    with bench.held_at_the_gate("--scheduler", address) as (sweep, _):
        scheduler.kill()
        printed = sweep.communicate(timeout=90)[1]
    assert sweep.returncode == 1
    assert "Traceback" not in printed
    assert f"the cluster at {address} failed" in printed
    bench.sweep()
    assert bench.without_timings() == uninterrupted


def test_a_worker_without_the_files_is_sent_copies(bench, workers):
    (bench.folder / "deep").mkdir()
    (bench.folder / "deep" / "outer.yaml").write_text("problem: ../colouring.yaml")
    bench.file.write_text("problems: deep/outer.yaml\nalgorithms: troubled.py:Gated")
    (run,) = Definition(bench.file, False, True, print).runs
    contents = [source.content() for source in run.sources]
    shutil.rmtree(bench.folder)
    with cluster.at_hand(str(bench.folder), run.sources, contents) as (folder, sources):
        reply = workers.perform(
            job_for(run, folder, sources, 1 << 30, {"allow_code": False, "limits": {}}),
            lambda: True,
        )
    assert (reply["outcome"], reply["result"]["cost"]) == ("finished", 8)


def test_a_problem_in_parts_travels_with_its_code_and_the_users_leave(bench, workers):
    files = {
        "whole.yaml": "problem: [head.yaml, rest.yaml]\ndistribution: owners.yaml",
        "head.yaml": "objective: min\ndomains: {d: {values: [2, 3]}}\nvariables: {x: {domain: d}}",
        "rest.yaml": "constraints: {c: {type: intention, source: f.py, function: source.f(x)}}",
        "owners.yaml": "distribution: {ann: [x]}",
        "f.py": "from rate_card import RATE\ndef f(x): return RATE * x",
        "rate_card.py": "RATE = 7",
    }
    for name, text in files.items():
        (bench.folder / name).write_text(text)
    bench.file.write_text("problems: whole.yaml")
    (run,) = Definition(bench.file, False, True, print).runs
    assert {source.name for source in run.sources} == files.keys()
    contents = [source.content() for source in run.sources]
    shutil.rmtree(bench.folder)
    with cluster.at_hand(str(bench.folder), run.sources, contents) as (folder, sources):

        def reply(allow_code, **limits):
            permissions = {"allow_code": allow_code, "limits": limits}
            return workers.perform(
                job_for(run, folder, sources, 1 << 30, permissions), lambda: True
            )

        assert reply(True)["result"]["cost"] == 14
        assert "--allow-code" in reply(False)["explanation"]
        assert "the limit is 1." in reply(True, DCOP_MAX_DOMAIN_VALUES="1")["explanation"]


def test_without_dask_the_extra_is_named(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = bench.sweep("problems: colouring.yaml", "--scheduler", "tcp://127.0.0.1:1", status=2)
    assert "pip install '.[dask]'" in run.stderr
