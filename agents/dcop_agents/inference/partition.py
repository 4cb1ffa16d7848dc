"""Which variable a cluster minimises out next, and which of its functions it adds up for that.

Brito and Meseguer leave both open.
"""

from collections.abc import Collection, Iterable, Mapping

from dcop_actors import Table

Scope = frozenset[str]


def next_variable(
    scopes: Iterable[Scope], kept: Collection[str], order: Iterable[str]
) -> str | None:
    """Of those not `kept`, the first that shares functions with the fewest others."""
    joined: dict[str, set[str]] = {}
    for scope in scopes:
        for name in scope:
            if name not in kept:
                joined.setdefault(name, set()).update(scope)
    candidates = (name for name in order if name in joined)
    return min(candidates, key=lambda name: len(joined[name]), default=None)


def partition(
    functions: Mapping[Scope, Table], variable: str, arity: int, order: Iterable[str]
) -> list[list[Scope]]:
    """The functions on `variable`, in classes of at most `arity` other variables.

    A function that is wider than that begins a class that takes no further variable. Those that
    forbid most are placed first: kept apart, x = a and x = b would no longer show that a = b,
    and the values then chosen are seldom allowed.
    """
    places = {name: place for place, name in enumerate(order)}

    def priority(scope: Scope) -> tuple[int, int, list[int]]:
        halvings = (functions[scope].size // max(functions[scope].allowed, 1)).bit_length()
        return -halvings, -len(scope), sorted(places[name] for name in scope)

    classes: list[tuple[set[str], list[Scope]]] = []
    for scope in sorted((scope for scope in functions if variable in scope), key=priority):
        fitting = [
            each for each in classes if scope <= each[0] or len(each[0] | scope) <= arity + 1
        ]
        if not fitting:
            classes.append((set(scope), [scope]))
            continue
        variables, members = min(fitting, key=lambda each: len(scope - each[0]))
        variables |= scope
        members.append(scope)
    return [members for _, members in classes]
