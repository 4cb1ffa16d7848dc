"""The steps of parties.md, and of deployment.md today and as released, all on loopback."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dcop_actors import load
from tests.pages import blocks_of
from tests.problems import ROOT, SCENARIOS
from tests.remote.rig import Kept

PAGES = [
    ROOT / "docs" / "guides" / "deployment.md",
    *ROOT.glob("tests/release/*/examples/deployment.md"),
]


@pytest.fixture(autouse=True)
def as_a_new_user(server, monkeypatch, token_in_the_environment):
    monkeypatch.delenv("DCOP_TOKEN")
    folders = [Path(sys.executable).parent, Path(server).parent, os.environ["PATH"]]
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))


@pytest.mark.parametrize(
    "algorithm",
    [None, *(pytest.param(at, marks=pytest.mark.slow) for at in ("dpop", "bnb-adopt+", "dsa"))],
)
def test_each_party_with_its_own_file(algorithm, tmp_path, request):
    blocks = blocks_of(ROOT / "docs" / "guides" / "parties.md")
    steps = {block.title: block.text for block in blocks}
    (split,) = (block.text for block in blocks if block.text.startswith("dcop split"))

    def start(folder, text):
        script = f"cd {shlex.quote(str(folder))}\nexec {text.strip()} >&2"
        request.addfinalizer((kept := Kept(folder.with_suffix(".log"), "sh", "-ec", script)).close)
        return kept

    (whole := tmp_path / "whole").mkdir()
    (whole / "rooms.yaml").write_text(steps["rooms.yaml"])
    problem = load(whole / "rooms.yaml").problem
    subprocess.run(["sh", "-ec", split], cwd=whole, check=True, timeout=60)
    homes = {name: tmp_path / name for name in ("bob", "chen", "alice")}
    for name, home in homes.items():
        home.mkdir()
        shutil.move(whole / "parties" / f"{name}.yaml", home)
    shutil.rmtree(whole)
    whole.mkdir()
    broker = start(whole, steps["plain broker"].replace("--port 4222", "--port=-1"))
    broker.await_words("Server is ready")
    address = re.search(r"connections on (\S+)", broker.said)[1]
    command = steps["join"].strip().replace("127.0.0.1:4222", address)
    command += "" if algorithm is None else f" --algorithm {algorithm}"
    parties = {name: start(home, command.replace("bob", name)) for name, home in homes.items()}

    values = {}
    for name, party in parties.items():
        assert party.await_status() == 0, party.said
        own = dict(re.findall(r"^(\w+) += (\d+)$", party.said, re.M))
        assert list(own) == [f"{name}_slot"]
        values |= {variable: int(value) for variable, value in own.items()}
    cost = problem.cost(values)
    assert all(f"cost       {cost} (min)" in party.said for party in parties.values())
    assert steps["joined"] in parties["bob"].said or algorithm == "dsa"


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_three_machines(page, tmp_path, request):
    steps = {block.title: block.text for block in blocks_of(page)}
    here = {"DNS:alice.example": "IP:127.0.0.1", "0.0.0.0:4443": "127.0.0.1:-1"}

    def command(step, prefix=""):
        text = steps[step]
        for there, local in here.items():
            text = text.replace(there, local)
        return ["sh", "-ec", f"cd {shlex.quote(str(tmp_path))}\n{prefix}{text}"]

    def start(name, step):
        kept = Kept(tmp_path / f"{name}.log", *command(step, "exec "))
        request.addfinalizer(kept.close)
        return kept

    subprocess.run(command("secrets"), check=True, capture_output=True, timeout=60)
    (broker := start("broker", "broker")).await_words("Server is ready")
    here["alice.example:4443"] = re.search(r"connections on (\S+)", broker.said)[1]
    hosts = []
    for name in ("alice-pc", "bob-pc", "chen-pc"):
        here["bob-pc"] = name
        hosts.append(start(name, "host"))
    shutil.copy(SCENARIOS / "meetings.yaml", tmp_path)
    (tmp_path / "placement.yaml").write_text(steps["placement.yaml"])

    run = subprocess.run(command("run", "exec "), capture_output=True, text=True, timeout=60)
    assert re.search(r"optimal \(proved\)\ncost +5.5 ", run.stdout), run.stderr
    for host in hosts:
        host.await_words("began with 2 of its agents")
