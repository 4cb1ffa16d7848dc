"""A pseudo-tree as text for a terminal, and as DOT for Graphviz."""

from collections.abc import Iterator, Sequence

from dcop_actors.observe.columns import aligned
from dcop_actors.observe.trace.forest import Forest
from dcop_actors.observe.trace.records import NOBODY, Tree
from dcop_actors.wording import listed, printable

_DEEPEST_INDENT = 12
_WIDEST_COLUMN = 48


def tree_text(names: Sequence[str], tree: Tree, unicode: bool) -> str:
    forest = Forest(tree)
    rows = [("agent", "depth", "back edges to", "separator")]
    for agent, prefix, _ in branches(tree, unicode):
        above = (tree.pseudo_parents[agent], tree.separator[agent])
        back, separator = (listed([names[at] for at in places], len(places)) for places in above)
        rows.append((prefix + printable(names[agent]), str(forest.depth[agent]), back, separator))
    lines = aligned(rows, widest=_WIDEST_COLUMN)
    if _is_too_deep(forest):
        lines += ["", "An only child stands right below its parent."]
    return "\n".join(lines)


def _is_too_deep(forest: Forest) -> bool:
    """Pseudo-trees are mostly chains, which would run off the screen if each step were indented."""
    return max(forest.depth) > _DEEPEST_INDENT


def branches(tree: Tree, unicode: bool) -> Iterator[tuple[int, str, str]]:
    """Each agent in turn, with the lines that lead to it, and those that pass below its name."""
    flush = _is_too_deep(forest := Forest(tree))
    fork, corner, bar = ("├─ ", "└─ ", "│  ") if unicode else ("|- ", "`- ", "|  ")
    below = {NOBODY: ""}
    for agent in forest.order:
        parent = tree.parent[agent]
        siblings, indent = forest.children[parent], below[parent]
        if parent == NOBODY or (flush and len(siblings) == 1):
            own, further = "", ""
        else:
            own, further = (corner, "   ") if agent == siblings[-1] else (fork, bar)
        below[agent] = indent + further
        yield agent, indent + own, below[agent] + bar * bool(forest.children[agent])


def tree_dot(title: str, names: Sequence[str], tree: Tree) -> str:
    """Nodes are named by number, so that two names that print alike stay two nodes."""
    order = Forest(tree).order
    lines = [
        f"digraph {_label(title)} {{",
        "  node [shape=box, style=rounded];",
        "  edge [dir=none];",
    ]
    lines += [f"  n{agent} [label={_label(names[agent])}];" for agent in order]
    for agent in order:
        if (parent := tree.parent[agent]) != NOBODY:
            lines.append(f"  n{parent} -> n{agent} [penwidth=2];")
        for above in tree.pseudo_parents[agent]:
            lines.append(f"  n{above} -> n{agent} [style=dashed, color=gray50, weight=0];")
    return "\n".join([*lines, "}"])


def _label(text: str) -> str:
    """Graphviz acts on backslashes and on HTML entities in a label."""
    escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'
