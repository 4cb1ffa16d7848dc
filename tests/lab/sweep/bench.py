"""A folder with a sweep file in it, and what sweeps have written there."""

import contextlib
import csv
import json
import shutil
import subprocess
from pathlib import Path

import psutil
from matplotlib.text import Text

from tests.problems import SCENARIOS
from tests.support.waiting import wait_until
from tests.support.watching import COMMAND

GATED = """
problems: [{generate: random, variables: 6}]
algorithms: [{name: "troubled.py:Gated", number: 1..4}, bnb-adopt+, {name: dsa, rounds: 5}]
schedule: random
seeds: 1..2
tables: {effort: {values: [cost, messages, bytes]}}
plots: {}
"""
_TIMINGS = ("seconds", "total_seconds")


class Bench:
    def __init__(self, folder, dcop):
        self.folder, self.file, self.out = folder, folder / "sweep.yaml", folder / "out"
        self._dcop = dcop
        folder.mkdir(exist_ok=True)
        shutil.copy(Path(__file__).with_name("troubled.py"), folder)
        shutil.copy(SCENARIOS / "colouring.yaml", folder)

    def sweep(self, text=None, *flags, status=0):
        if text is not None:
            self.file.write_text(text)
        run = self._dcop("sweep", self.file, "-o", self.out, "--allow-code", *flags)
        assert run.exit_code == status, run.output
        return run

    @contextlib.contextmanager
    def held_at_the_gate(self, *flags):
        """The sweep's process and that of its blocked run, once some rows are saved."""
        self.file.write_text(GATED)
        (self.folder / "gate").touch()
        (self.folder / "ledger").unlink(missing_ok=True)
        command = [*COMMAND, "sweep", self.file, "-o", self.out, "--allow-code", *flags]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sweep:
            try:
                wait_until(lambda: 3 in dict(self.started()) and self.saved_lines() >= 2)
                yield sweep, psutil.Process(dict(self.started())[3])
            finally:
                sweep.kill()
                self.open_the_gate()

    def open_the_gate(self):
        (self.folder / "gate").unlink(missing_ok=True)

    def started(self):
        ledger = self.folder / "ledger"
        lines = ledger.read_text().splitlines() if ledger.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def saved_lines(self):
        return (self.out / "results.jsonl").read_bytes().count(b"\n")

    def rows(self, name="results.jsonl"):
        return [json.loads(line) for line in (self.out / name).read_bytes().splitlines()]

    def csv(self, name="results.csv"):
        with open(self.out / name, newline="", encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    def text(self, name):
        return (self.out / name).read_text(encoding="utf-8")

    def without_timings(self):
        summary = [row for row in self.csv("summary.csv") if row["measure"] not in _TIMINGS]
        return _untimed([self.rows(), self.csv(), summary, self.text("tables/effort.md")])


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def _untimed(data):
    if isinstance(data, dict):
        return {key: _untimed(value) for key, value in data.items() if key not in _TIMINGS}
    return list(map(_untimed, data)) if isinstance(data, list) else data
