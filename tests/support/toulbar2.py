"""toulbar2's own reading of wcsp files, in a process of its own as it keeps global state."""

import importlib.util
import json
import re
import subprocess
import sys
from fractions import Fraction

import pytest

_SCRIPT = """
import json, os, signal, sys
import pytoulbar2
for path in sys.argv[2:]:
    if (child := os.fork()) == 0:
        signal.alarm(240)  # it would outlive its parent
        network = pytoulbar2.CFN()
        if sys.argv[1] == "True":
            network.Option.btdMode = 1
            network.Option.setVarOrder("-3")  # min-fill
        try:
            network.Read(path)
            found = network.Solve()
        except pytoulbar2.pytb2.Contradiction:
            found = None
        print("optimum", json.dumps(found and int(found[1])), flush=True)
        os._exit(0)
    if os.waitpid(child, 0)[1] != 0:
        print("\\noptimum", json.dumps("crashed"), flush=True)
"""


def toulbar2_optima(paths, on_a_tree=False):
    """None where no assignment is allowed, and "crashed" where toulbar2 did.

    A tree decomposition is far faster on narrow files.
    """
    if importlib.util.find_spec("pytoulbar2") is None:
        pytest.skip("pytoulbar2 has no wheel for this system")
    command = [sys.executable, "-c", _SCRIPT, *map(str, (on_a_tree, *paths))]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    lines = [line.split() for line in run.stdout.splitlines() if line.startswith("optimum ")]
    return [json.loads(line[1]) for line in lines]


def way_back(notes):
    """From a wcsp total to the original one, by the formula that the user is given."""
    formula = re.search(r"stands for (.*)", notes)
    code = formula[1] if formula else "C"
    return lambda total: eval(code, {"C": Fraction(total)})  # noqa: S307
