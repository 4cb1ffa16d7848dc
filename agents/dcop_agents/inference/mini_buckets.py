"""What a cluster sends along an edge: its functions projected on the separator, within arity r.

Brito and Meseguer, *Improving DPOP with Function Filtering*, sections 4.1 and 4.2.

The variables outside the separator are minimised out one at a time. The functions on each are
partitioned into classes of at most r other variables, and a class is summed and minimised on its
own, which gives a lower bound. So r bounds the work as well as the message. The paper leaves the
order of the variables and the partition open.

Under filtering, a tuple is dropped if its cost reaches the limit once lower bounds of all the
rest are added: the other functions, and what the recipient sent. A solution that is cheaper than
the limit keeps all its tuples, so the functions remain lower bounds for every such solution.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from dcop_actors import FORBIDDEN, Bucket, Table

_EMPTY = Table((), FORBIDDEN)
Scope = frozenset[str]


@dataclass(frozen=True)
class MiniBuckets:
    cluster: Mapping[str, int]
    arity: int
    below: int | None
    """The limit, or None for no filtering."""

    def project(
        self, tables: Iterable[Table], separator: Collection[str], filters: Sequence[Table] = ()
    ) -> list[Table]:
        """Functions on `separator` whose sum is at most the least that `tables` add up to."""
        functions = self.by_scope(tables)
        passed_on = set(functions)
        below = self.below
        if below == FORBIDDEN and all(f.allowed == f.size for f in (*functions.values(), *filters)):
            below = None  # nothing could be dropped, and looking takes quadratic time

        def replace(scopes: Collection[Scope], variable: str | None) -> bool:
            """Sum these and all that they cover, and say whether any tuple is left."""
            variables = frozenset().union(*scopes) - {variable}
            covered = [scope for scope in functions if scope <= variables]
            if variable is None or len(variables) <= self.arity:
                scopes = list(dict.fromkeys([*scopes, *covered]))
            passed_on.difference_update(scopes)
            bucket = Bucket(variable, [functions.pop(scope) for scope in scopes], self.cluster)
            if below is None:
                table = bucket.eliminate()
            else:
                table = bucket.eliminate([*filters, *functions.values()], below)
            self._add(table.project(table.scope[: self.arity]), functions)
            return table.minimum() < FORBIDDEN

        while (variable := next_variable(functions, separator, self.cluster)) is not None:
            for scopes in partition(functions, variable, self.arity, self.cluster):
                if not replace(scopes, variable):
                    return [_EMPTY]
        for scope in sorted(functions, key=len, reverse=True):
            is_due = scope in passed_on and (below is not None or len(scope) > self.arity)
            if is_due and not replace([scope], None):
                return [_EMPTY]
        return list(functions.values())

    def by_scope(self, tables: Iterable[Table]) -> dict[Scope, Table]:
        """One sum for each set of variables."""
        functions: dict[Scope, Table] = {}
        for table in tables:
            self._add(table, functions)
        return functions

    def _add(self, table: Table, functions: dict[Scope, Table]) -> None:
        if (scope := frozenset(table.scope)) in functions:
            table = Bucket(None, [functions[scope], table], self.cluster).eliminate()
        functions[scope] = table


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
