"""The steps of credentials.md, with the parties of the bundled meetings."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.pages import blocks_of
from tests.problems import ROOT, SCENARIOS
from tests.remote.rig import Kept

STEPS = {
    block.title: block.text for block in blocks_of(ROOT / "docs" / "guides" / "credentials.md")
}


@pytest.fixture
def start(server, dcop, tmp_path, monkeypatch, request):
    monkeypatch.delenv("DCOP_TOKEN")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{Path(server).parent}", prepend=":")
    assert dcop("split", SCENARIOS / "meetings.yaml", "-o", tmp_path).exit_code == 0

    def start(name, text):
        script = f"cd {shlex.quote(str(tmp_path))}\nexec {text}"
        request.addfinalizer((kept := Kept(tmp_path / f"{name}.log", "sh", "-ec", script)).close)
        return kept

    return start


def solve_at(start, broker, scheme, flags=""):
    broker.await_words("Server is ready")
    address = re.search(r"client connections on (\S+)", broker.said)[1]
    step = STEPS["join"].strip().replace("nats://127.0.0.1:4222", f"{scheme}://{address}")
    parties = [
        start(name, f"{step.replace('alice', name)} {flags} >&2")
        for name in ("alice", "bob", "chen")
    ]
    for party in parties:
        assert party.await_status() == 0, party.said
        assert re.search(r"optimal \(proved\)\ncost +5.5\b", party.said)


@pytest.mark.parametrize("file", ["keys/broker.conf", "node.conf"])
def test_on_one_machine(start, tmp_path, file):
    subprocess.run(["sh", "-ec", STEPS["credentials"]], cwd=tmp_path, check=True, timeout=60)
    node = re.sub(r"routes: \[.*\]", "routes: []", STEPS["node.conf"])
    (tmp_path / "node.conf").write_text(re.sub(r":[46]222", ":-1", node))
    any_port = "" if file == "node.conf" else " --port=-1"
    step = STEPS["broker"].strip().replace("keys/broker.conf", file)
    solve_at(start, start("broker", step + any_port), "nats")


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl")
@pytest.mark.slow
def test_with_tls(start, tmp_path):
    step = STEPS["credentials with TLS"].replace("DNS:alice.example", "IP:127.0.0.1")
    subprocess.run(["sh", "-ec", step], cwd=tmp_path, check=True, timeout=60)
    assert 'listen: "0.0.0.0:4222"' in (tmp_path / "keys" / "broker.conf").read_text()
    broker = start("broker", f"{STEPS['broker'].strip()} --addr=127.0.0.1 --port=-1")
    solve_at(start, broker, "tls", "--tls-ca broker.pem")
