"""The cluster of broker.md, on ports that are free."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.pages import blocks_of
from tests.problems import ROOT, SCENARIOS
from tests.remote.cluster import free_ports
from tests.remote.rig import Kept


@pytest.mark.slow
def test_a_cluster_of_three(server, tmp_path, monkeypatch, request):
    steps = {
        block.title: block.text for block in blocks_of(ROOT / "docs" / "reference" / "broker.md")
    }
    folders = [Path(sys.executable).parent, Path(server).parent, os.environ["PATH"]]
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))
    (tmp_path / "password").write_text("secret\n")
    shutil.copy(SCENARIOS / "meetings.yaml", tmp_path)
    ports = dict(zip(["4221", "4222", "4223", "6221", "6222", "6223"], free_ports(6), strict=True))

    def command(text):
        text = re.sub(r"(?<=:)[46]22\d", lambda port: str(ports[port[0]]), text)
        return ["sh", "-ec", f"cd {shlex.quote(str(tmp_path))}\n{text}"]

    def start(name, text, words):
        kept = Kept(tmp_path / f"{name}.log", *command(text))
        request.addfinalizer(kept.close)
        kept.await_words(words)

    for number in "123":
        start(number, steps["broker"].replace("$N", number), "Server is ready")
    start("host", f"exec {steps['host']}", "serves runs")
    run = subprocess.run(
        command(f"exec {steps['run']}"), capture_output=True, text=True, timeout=90
    )
    assert re.search(r"optimal \(proved\)\ncost +5.5 ", run.stdout), run.stderr
