"""What makes the positions that agents settled on a pseudo-tree of their problem."""

import itertools
from collections import Counter
from collections.abc import Mapping

from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.slices import neighbours_in
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.runtime.tree import TreePosition
from dcop_actors.wording import listed, quoted


def broken_tree_rule(
    posed: Posed, positions: Mapping[str, TreePosition], root: str | None
) -> str | None:
    """The first rule that is broken. All else about a position follows from the parents."""
    first = next(iter(posed.variables))  # it carries the constants
    scopes = [scope or (first,) for scope in posed.scopes()]
    graph = neighbours_in(posed.variables, scopes)
    component = Components(posed.variables, scopes, {}).name_for
    ancestors: dict[str, list[str]] = {}  # nearest first
    for name, position in positions.items():
        above, parent = ancestors.setdefault(name, []), position.parent
        while parent is not None:
            if parent not in positions or parent in above:
                return f"the parents of {quoted(name)} lead to no root"
            above.append(parent)
            parent = positions[parent].parent
        if above and component[name] != component[above[0]]:
            return f"{quoted(name)} has a parent in another component"
    if root is not None and ancestors[root]:
        return f"{quoted(root)} is pinned as a root, but has a parent"
    for one, other in (pair for scope in scopes for pair in itertools.combinations(scope, 2)):
        if one not in ancestors[other] and other not in ancestors[one]:
            return f"{quoted(one)} and {quoted(other)} share a constraint but no branch"

    def separator(name: str) -> list[str]:
        subtree = [other for other in positions if other == name or name in ancestors[other]]
        return [other for other in ancestors[name] if not graph[other].isdisjoint(subtree)]

    for name, position in positions.items():
        above = ancestors[name]
        children = [other for other in positions if positions[other].parent == name]
        below = [other for other in sorted(graph[name]) if name in ancestors[other][1:]]
        held = [s for s in scopes if name in s and set(s) <= {name, *above}]
        sizes = [(other, len(posed.variables[other].domain)) for other in separator(name)]
        found_and_due: dict[str, tuple[object, object]] = {
            "root": (position.root, [name, *above][-1]),
            "depth": (position.depth, len(above)),
            "children": (Counter(position.children), Counter(children)),
            "pseudo_parents": (
                Counter(position.pseudo_parents),
                Counter(other for other in above[1:] if other in graph[name]),
            ),
            "pseudo_children": (Counter(position.pseudo_children), Counter(below)),
            "separator": (list(position.separator.items()), sizes),
            "child_separators": (
                {child: list(names) for child, names in position.child_separators.items()},
                {child: separator(child) for child in children},
            ),
            "constraints": (Counter(table.scope for table in position.constraints), Counter(held)),
        }
        for field, (found, due) in found_and_due.items():
            if found != due:
                return (
                    f"{quoted(name)} has `{field}` {_shown(found)}, and should have {_shown(due)}"
                )
    return None


def _shown(value: object) -> str:
    return f"({listed(value.elements())})" if isinstance(value, Counter) else listed([value])
