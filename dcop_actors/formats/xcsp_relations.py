"""An XCSP relation: tuples that are allowed, forbidden or priced, for any constraint to use."""

from collections.abc import Mapping

from dcop_actors.errors import InputError, quoted, suggestion
from dcop_actors.formats.literals import parse_cost, parse_number
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective
from dcop_actors.model.domain import Domain, outside_domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.tuples import Tuples

_SEMANTICS = ("soft", "supports", "conflicts")


class Relation:
    def __init__(self, text: str, semantics: str, default: str | None, infinity: float) -> None:
        if semantics not in _SEMANTICS:
            hint = suggestion(semantics, _SEMANTICS)
            raise InputError(f"has unknown semantics {quoted(semantics)}{hint}")
        cost: Cost | None
        if semantics == "soft":
            cost, self._default = None, infinity if default is None else parse_cost(default)
        else:
            cost, self._default = (0, infinity) if semantics == "supports" else (infinity, 0)

        self._objective: Objective = "min" if infinity > 0 else "max"
        self._rows: list[tuple[Cost, list[Cost]]] = []
        for row in filter(str.strip, text.split("|")):
            checkpoint()
            price, colon, words = row.rpartition(":")
            if colon and semantics != "soft":
                raise InputError(f"has a cost in {quoted(row.strip())}, but is not soft")
            if colon:  # it also holds for the tuples that follow
                cost = parse_cost(price)
            if cost is None:
                raise InputError(f"has no cost before its first tuple, {quoted(row.strip())}")
            self._rows.append((cost, [_value(word) for word in words.split()]))
        self._tables: dict[tuple[Domain, ...], CostTable] = {}
        # By row that no constraint has used so far: a value, and the domain and variable it missed.
        self._misfits: dict[int, tuple[Cost, Domain, str]] | None = None

    def tabulate(self, scope: Mapping[str, Domain]) -> CostTable:
        domains = tuple(scope.values())
        if domains not in self._tables:
            self._tables[domains] = self._tabulate(scope)
        return self._tables[domains]

    def _tabulate(self, scope: Mapping[str, Domain]) -> CostTable:
        table = Tuples(list(scope.values()))
        indexes = [{value: at for at, value in enumerate(domain)} for domain in scope.values()]
        misfits = {}
        for row, (cost, values) in enumerate(self._rows):
            if len(values) != len(scope):
                written = quoted(" ".join(map(str, values)))
                raise InputError(f"has the tuple {written}, but is used on {len(scope)} variables")
            try:
                table.put([index[v] for index, v in zip(indexes, values, strict=True)], cost)
            except KeyError:
                misfits[row] = next(
                    (value, domain, name)
                    for value, (name, domain) in zip(values, scope.items(), strict=True)
                    if value not in domain
                )
        earlier = misfits if self._misfits is None else self._misfits
        self._misfits = {row: why for row, why in earlier.items() if row in misfits}
        return table.table(self._default, self._objective)

    def check_every_tuple_was_used(self) -> None:
        """A shared relation may exceed one constraint's domains, but not those of all."""
        for misfit in (self._misfits or {}).values():
            raise InputError(f"has a bad tuple: {outside_domain(*misfit)}")


def _value(word: str) -> Cost:
    if (number := parse_number(word)) is None:
        raise InputError(f"has the value {quoted(word)}, which is not a number")
    return number
