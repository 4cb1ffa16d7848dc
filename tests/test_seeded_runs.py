"""Each algorithm still sends what it did, byte for byte, for the same problem and seed.

This is no promise to users, and proves nothing right: it shows that a change which should leave an
algorithm alone has done so. After changing one on purpose, record it anew with
`python -m tests.test_seeded_runs NAME...`, and say why in the commit.
"""

import hashlib
import json
import sys
from collections import Counter

import networkx as nx
import pytest

from dcop_actors import generate
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import MessageSent
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_actors.runtime.scenario import Settings
from tests.problems import ROOT
from tests.support.private_problems import asymmetric

RECORD = ROOT / "tests" / "seeded-runs.jsonl"

# By seed: soft, hard, and maximised.
PROBLEMS = {
    1: {"generate": "random", "variables": 7, "values": 3, "density": 0.7, "unary": 3},
    2: {"generate": "meetings", "people": 6, "meetings": 4, "slots": 4, "model": "events"},
    3: {"generate": "sensors", "layout": "H", "squares": 8, "slots": 4},
}
# DTREE takes only forests, and `auto` proves the problems above before its search begins.
OWN_PROBLEM = {
    "dtree": {"generate": "coloring", "graph": "scale-free", "links": 1, "max_weight": 9},
    "auto": {"generate": "random", "variables": 12, "values": 4, "density": 0.8},
}
TREES = ("dfs", "min-fill")
WITHOUT_ROUNDS = ("a-dsa", "a-max-sum")
LOSSY = {"max_simulated": 0.6, "network": {"delay": {"uniform": [0.01, 0.05]}, "loss": 0.3}}
ENDLESS = {1: {"max_cycles": 12}, 2: LOSSY, 3: LOSSY}
PARAMETERS = {
    "a-max-sum": [{}, {"split": True}],
    "auto": [{}, {"route": "bounds-then-dpop"}, {"route": "bounds-then-search", "room": 3_000_000}],
    "acls": [{"rounds": 12}],
    "dgls": [{"rounds": 12}],
    "dsa": [{"rounds": 12, "variant": variant} for variant in "ABC"],
    "dsan": [{"rounds": 12}],
    "gdba": [{"rounds": 12}],
    "max-sum": [{"rounds": 12}, {"rounds": 12, "split": True}],
    "mb-dpop": [{"k": 1}, {"k": 2, "cut": "lowest"}],
    "mcs-mgm": [{"rounds": 12}, {"rounds": 12, "variant": "gca"}],
    "mgm": [{"rounds": 12}],
    "mgm2": [{"rounds": 12}],
    "multi-context": [{}, {"variant": "ppgcus", "contexts": 4}],
}
BUILT_IN = [
    name for name, role in installed_roles()[0].items() if role.__module__.startswith("dcop_agents")
]


def run_of(name, parameters, seed):
    """A tree's own phase, or an algorithm's on the tree that is least likely to change."""
    written = dict(OWN_PROBLEM.get(name, PROBLEMS[seed]))
    problem = generate(written.pop("generate"), seed=seed, **written)
    if name in ("acls", "mcs-mgm") and seed == 1:
        problem = asymmetric(nx.wheel_graph(6))
    phase, tree, algorithm = ("tree", name, "dpop") if name in TREES else ("solve", "dfs", name)
    digest, counts = hashlib.sha256(), Counter()

    def observe(event):
        if isinstance(event, MessageSent) and event.phase == phase:
            digest.update(f"{event.sender}>{event.recipient}:".encode())
            digest.update(b"".join([event.frame.body, *event.frame.blocks]))
            counts[event.message.type_name] += 1

    schedule = "cycles" if seed == 1 else "random"
    timing = ENDLESS[seed] if name in WITHOUT_ROUNDS else {"schedule": schedule}
    settings = Settings(algorithm=algorithm, parameters=parameters, tree=tree, seed=seed, **timing)
    result = run_blocking(problem, settings, [observe])
    return {
        "name": name,
        "parameters": parameters,
        "seed": seed,
        "digest": digest.hexdigest()[:16],
        "messages": dict(sorted(counts.items())),
        "cost_by_round": result.cost_by_round,
    }


def runs_of(name):
    return [run_of(name, each, seed) for each in PARAMETERS.get(name, [{}]) for seed in PROBLEMS]


def recorded(name):
    return [run for run in map(json.loads, RECORD.read_text().splitlines()) if run["name"] == name]


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_seed_gives_the_recorded_run(name):
    assert runs_of(name) == recorded(name)


if __name__ == "__main__":
    runs = [(runs_of if name in sys.argv[1:] else recorded)(name) for name in sorted(BUILT_IN)]
    RECORD.write_text("".join(json.dumps(run) + "\n" for each in runs for run in each))
