"""The tutorial, followed in an empty folder: its files are written and its commands are run."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.pages import blocks_of
from tests.problems import ROOT

SEED_OR_DIGEST = re.compile(r"seed \d+|\w+\.yaml")


def test_it_leads_from_new_role_to_an_installed_plug_in(tmp_path):
    folder, site = tmp_path / "work", tmp_path / "site"
    folder.mkdir()
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": str(site),
        # pip installs into `site`, offline. It reads 0 here as "no build isolation".
        "PIP_TARGET": str(site),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",
    }

    def shell(script):
        command = ["bash", "-e", "-o", "pipefail", "-c", script]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    for language, title, text in blocks_of(ROOT / "docs" / "tutorial.md"):
        if language == "sh":
            run = shell(text)
            assert run.returncode == (title == "exits with 1"), run.stdout + run.stderr
        elif language == "text":
            assert SEED_OR_DIGEST.sub("", run.stdout) == SEED_OR_DIGEST.sub("", text)
        elif language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            (folder / title).write_text((folder / title).read_text().replace(old, new))
        else:
            (folder / title).write_text(text)

    (folder / "ripple.py").unlink()
    assert "Least costs go up the tree" in shell("dcop algorithms").stdout
    assert "optimal (proved)" in shell("dcop run colours.yaml --algorithm ripple").stdout
