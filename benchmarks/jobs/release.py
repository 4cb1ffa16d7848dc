"""A release, installed from the git history into an environment of its own."""

import importlib.metadata
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

COMMIT = "9126e02"
_CHECKOUT = Path(__file__).parents[2]
_SAME_AS_OURS = ("numpy", "msgpack", "msgspec", "pyyaml")  # so that only our code differs


def release_python() -> Path:
    """It is kept beside the checkout's own environment, for the next time."""
    folder = _CHECKOUT / f".venv-{COMMIT}"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not (done := folder / ".installed").exists():
        venv.create(folder, clear=True, with_pip=True)
        pins = [f"{name}=={importlib.metadata.version(name)}" for name in _SAME_AS_OURS]
        with tempfile.TemporaryDirectory() as scratch:
            archive = Path(scratch, "release.tar")
            if subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=_CHECKOUT).returncode:
                sys.exit(f"This benchmark needs a git clone that has commit {COMMIT}.")
            subprocess.run([python, "-m", "pip", "install", "--quiet", archive, *pins], check=True)
        done.touch()
    return python
