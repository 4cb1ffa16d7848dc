from dataclasses import replace

import networkx as nx
import pytest

from dcop_actors.lab.check.judging.tree_rules import broken_tree_rule
from dcop_actors.model.forms.posed import pose
from tests.agents.trees.test_trees import positions_in
from tests.problems import colouring

# The triangle 0 1 2, with 3 hanging from 0, and 4 alone.
PROBLEM = colouring(nx.Graph({0: [1, 2, 3], 1: [2], 4: []}))


@pytest.mark.parametrize(
    ("depth", "change", "rule"),
    [
        (2, {"parent": "nobody"}, "lead to no root"),
        (0, {"parent": "1"}, "lead to no root"),
        (0, {"parent": "4"}, "another component"),
        (2, {"parent": "0"}, "share a constraint but no branch"),
        (2, {"root": "1"}, "`root`"),
        (2, {"depth": 1}, "`depth`"),
        (0, {"children": ("3",)}, "`children`"),
        (2, {"pseudo_parents": ()}, "`pseudo_parents`"),
        (0, {"pseudo_children": ()}, "`pseudo_children`"),
        (2, {"separator": {"0": 2}}, "`separator`"),
        (0, {"child_separators": {}}, "`child_separators`"),
        (2, {"constraints": ()}, "`constraints`"),
    ],
)
def test_each_field_is_held_to_the_parents(depth, change, rule):
    positions = positions_in(PROBLEM, tree="dfs")
    assert broken_tree_rule(pose(PROBLEM, "tables"), positions, "0") is None
    name = next(name for name in "012" if positions[name].depth == depth)
    positions[name] = replace(positions[name], **change)
    assert rule in broken_tree_rule(pose(PROBLEM, "tables"), positions, None)


def test_a_pinned_root_must_be_one():
    assert "pinned" in broken_tree_rule(
        pose(PROBLEM, "tables"), positions_in(PROBLEM, tree="dfs"), "3"
    )
