import json
import re

import pytest

from tests.agents.traffic import watched
from tests.problems import SCENARIOS, TREES
from tests.support.watching import HOSTILE, HOSTILE_NAMES

COLOURING = SCENARIOS / "colouring.yaml"


def problem_of(edges, root):
    names = dict.fromkeys(name for edge in edges for name in edge)
    return json.dumps(
        {
            "objective": "min",
            "tree": "dfs",
            "root": root,
            "domains": {"d": {"values": [0, 1]}},
            "variables": {name: {"domain": "d"} for name in names},
            "constraints": {
                f"c{at}": {"type": "extensional", "variables": list(edge), "default": 0}
                for at, edge in enumerate(edges)
            },
        }
    )


def test_the_text_has_each_agents_depth_back_edges_and_separator(dcop, write):
    run = dcop("tree", write(problem_of(["ab", "bc", "ca", "bd", "ef"], "a")))
    *lines, facts = run.stdout.splitlines()
    assert lines[:5] == [
        "agent    depth  back edges to  separator",
        "a        0",
        "└─ b     1                     a",
        "   ├─ c  2      a              b, a",
        "   └─ d  2                     b",
    ]
    assert facts.startswith("dfs, width 2, depth 2, built with ")


def test_a_long_chain_stays_on_the_screen(dcop, write):
    chain = [(f"v{at}", f"v{at + 1}") for at in range(1100)]
    lines = dcop("tree", write(problem_of(chain, "v0"))).stdout.splitlines()
    assert lines[1101].split() == ["v1100", "1100", "v1099"]
    assert max(map(len, lines)) < 60


@pytest.mark.parametrize("tree", TREES)
def test_dot_has_the_tree_that_a_run_uses(dcop, tree):
    dot = dcop("tree", COLOURING, "--tree", tree, "--dot").stdout
    names = dict(re.findall(r'(n\d+) \[label="(.*)"\]', dot))
    edges = re.findall(r"(n\d+) -> (n\d+) \[(style=dashed)?", dot)
    drawn = {(names[upper], names[lower], bool(dashed)) for upper, lower, dashed in edges}
    positions = watched(COLOURING, tree=tree).positions.items()
    assert drawn == {
        *((own.parent, name, False) for name, own in positions if own.parent),
        *((above, name, True) for name, own in positions for above in own.pseudo_parents),
    }


def test_a_problem_too_wide_to_solve_has_its_tree(dcop, write):
    path = write("problem: {generate: random, variables: 20, values: 20, density: 1}")
    assert dcop("run", path, "--algorithm", "dpop").exit_code == 3
    assert "width 19, depth 19" in dcop("tree", path).stdout


def test_a_limit_in_the_file_that_stops_the_builder_is_reported(dcop, write):
    path = write("problem: {generate: random, variables: 2000}\nlimits: {timeout: 0.001}")
    run = dcop("tree", path)
    assert (run.exit_code, run.stdout) == (3, "")
    assert run.stderr.startswith("stopped: reached the time limit")


def test_hostile_names_stay_text(dcop, write):
    text = dcop("tree", write(HOSTILE)).stdout
    assert all(name in text for name in HOSTILE_NAMES)
    assert "\x1b" not in text
    dot = dcop("tree", write(problem_of([('a"];x', "\\N&lt;")], 'a"];x')), "--dot").stdout
    assert re.findall(r"\[label=(.*)\];", dot) == [r'"a\"];x"', r'"\\N&amp;lt;"']


def test_the_files_roles_play_no_part_and_its_code_is_announced(dcop, write):
    write("from dcop_agents.trees.dfs import Dfs\nclass Mine(Dfs): pass", "builder.py")
    path = write("problem: {generate: random}\ntree: builder.py\nroles: {x0: dpop}")
    run = dcop("tree", path, "--allow-code")
    assert (run.exit_code, "x9" in run.stdout) == (0, True), run.stderr
    assert run.stderr == f'note: running the code "builder.py", named by {path}\n'
