"""Model rotation: one assignment can show that many rules of a conflict are needed.

If an assignment breaks just one rule of a conflict, the others can all hold, so that one is
needed. Changing one variable often mends it and breaks just one other, which is then needed too.
"""

from collections.abc import Callable, Iterator, Mapping

from dcop_actors.lab.explain.rules import Indices, Rule, RuleGraph

_PATIENCE = 100_000  # values looked up since a new rule was found; a run would take about as long


def needed_rules(
    graph: RuleGraph,
    sizes: Mapping[str, int],
    start: Indices,
    broken: Rule,
    is_new: Callable[[Rule], bool],
) -> Iterator[Rule]:
    """`start` breaks that rule of the conflict alone. A known rule may lead on to new ones."""
    indices, effort = dict(start), 0
    made: set[tuple[str, int, Rule]] = set()

    def moves(rule: Rule) -> Iterator[Rule | None]:
        """While it yields a rule, `indices` breaks that alone."""
        nonlocal effort
        for name in rule.scope:
            before = indices[name]
            for value in range(sizes[name]):
                indices[name], effort = value, effort + len(rule.scope)
                now = None
                if value != before and not rule.is_broken(indices):
                    effort += sum(len(other.scope) for other in graph.on[name])
                    others = [other for other in graph.on[name] if other.is_broken(indices)]
                    if len(others) == 1 and (name, value, others[0]) not in made:
                        made.add((name, value, now := others[0]))
                yield now
            indices[name] = before

    yield broken
    path = [moves(broken)]
    while path and effort < _PATIENCE:
        try:
            rule = next(path[-1])
        except StopIteration:
            path.pop()
            continue
        if rule is not None:
            path.append(moves(rule))
            if is_new(rule):
                effort = 0
                yield rule
