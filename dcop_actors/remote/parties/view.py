"""The whole problem as one party sees it: its own constraints, and blanks for all the others.

Variables and constraints are in the same order at every party, so all pose the problem alike.
A variable is known by its name only to those who share a constraint with it. The others know it
by a digest of that name, its owner and its number of values.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Annotated, NamedTuple

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.model.constraint import Constraint, check_scope
from dcop_actors.model.domain import Domain, checked_domain
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import add_plain_variable, with_constraints
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.remote.parties.blanks import Kind, blank, kind_of
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.parties.holdings import Holdings, salted
from dcop_actors.remote.parties.terms import disagreement
from dcop_actors.remote.shipping import name_digest
from dcop_actors.wording import quoted


class _Entry(msgspec.Struct, array_like=True, gc=False):
    scope: list[bytes]
    kind: Kind
    is_private: bool
    digest: bytes | None = None
    """Of its costs, for the others who hold it."""
    name: str | None = None
    """Of a sum, for the others who hold it, as its partial sums are named after it."""


class _Outline(msgspec.Struct):
    variables: list[tuple[bytes, Annotated[int, msgspec.Meta(ge=1)]]]
    constraints: list[_Entry]
    """Those that the sender counts."""
    names: list[str]
    """Of the variables in those that are also on the recipient's."""
    root: bytes | None


class View(NamedTuple):
    problem: Problem
    counted_by: Mapping[int, range]
    """For each party, the numbers of the constraints that it brings into the sums."""
    pseudonyms: Set[str]
    root: str | None


def shared_view(group: PartyGroup, holdings: Holdings, root: str | None) -> View:
    outlines = group.exchange(_Outline, _Outliner(group, holdings, root).outline_for)
    builder = _Builder(group, holdings)
    for place, outline in outlines.items():
        with group.reading(place):
            builder.learn_names(outline)
    for place, outline in outlines.items():
        with group.reading(place):
            builder.add_variables(place, outline)
    builder.check_variables()
    constraints: list[Constraint] = []
    counted_by = {}
    for place, outline in outlines.items():
        first = len(constraints)
        with group.reading(place):
            constraints += builder.constraints(place, outline)
        counted_by[place] = range(first, len(constraints))
    problem = with_constraints(builder.problem, constraints, holdings.cost_below)
    return View(problem, counted_by, builder.pseudonyms, builder.root_in(outlines))


class _Outliner:
    def __init__(self, group: PartyGroup, holdings: Holdings, root: str | None) -> None:
        self._group, self._holdings, run = group, holdings, group.link.party.run
        variables, digest = holdings.variables, functools.partial(name_digest, run)
        self._root = None if root is None else digest(root)
        digests = {name: digest(name) for name in variables}
        self._own = [(digests[at], len(variables[at].domain)) for at in holdings.own_variables]
        self._entries = [
            _Entry([digests[at] for at in each.scope], kind_of(each.table), each.owner is not None)
            for each in holdings.counted
        ]
        self._digests = {each.constraint: salted(run, each.fingerprint) for each in holdings.shared}
        self._concerning: dict[str, list[tuple[int, Constraint]]] = {}
        for number, each in enumerate(holdings.counted):
            for owner in {variables[name].owner for name in each.scope}:
                self._concerning.setdefault(owner, []).append((number, each))

    def outline_for(self, place: int) -> _Outline:
        entries, names = self._entries.copy(), dict[str, None]()
        for number, each in self._concerning.get(self._group.names[place], ()):
            names |= dict.fromkeys(each.scope)
            if (digest := self._digests.get(each)) is not None:
                name = each.name if isinstance(each.table, SumCosts) else None
                entries[number] = msgspec.structs.replace(entries[number], digest=digest, name=name)
        return _Outline(self._own, entries, list(names), self._root)


class _Builder:
    def __init__(self, group: PartyGroup, holdings: Holdings) -> None:
        self._group, self._holdings, self._run = group, holdings, group.link.party.run
        self.problem = Problem(holdings.title, holdings.objective)
        self._names = {name_digest(self._run, name): name for name in holdings.variables}
        self._owners: dict[bytes, str] = {}
        self.pseudonyms: set[str] = set()
        self._namesakes: list[str] = []
        self._shared = {salted(self._run, at.fingerprint): at.constraint for at in holdings.shared}
        self._blank = functools.cache(blank)
        self._numbers = functools.cache(_numbers)

    def learn_names(self, outline: _Outline) -> None:
        self._names |= {name_digest(self._run, name): name for name in outline.names}

    def add_variables(self, place: int, outline: _Outline) -> None:
        owner, known = self._group.names[place], self._holdings.variables
        for digest, size in outline.variables:
            if digest in self._owners:
                which = f"a variable {quoted(self._names[digest])}" if digest in self._names else ""
                both = f"{quoted(self._owners[digest])} and {quoted(owner)}"
                self._namesakes.append(f"{both} both have {which or 'a variable of one name'}")
                continue
            self._owners[digest] = owner
            if (name := self._names.get(digest)) is None:
                name = self._names[digest] = f"{owner}/{digest.hex()}"
                self.pseudonyms.add(name)
            if place == self._group.place:
                own = known[name]
                start, noise = own.initial_value, own.noise_level
                self.problem.add_variable(
                    name, own.domain, owner=owner, initial_value=start, noise_level=noise
                )
            else:
                is_known = name in known and len(known[name].domain) == size
                domain = known[name].domain if is_known else self._numbers(size)
                add_plain_variable(self.problem, name, domain, owner)

    def check_variables(self) -> None:
        if not self._owners:
            raise InputError("no party has a variable")
        if self._namesakes:
            raise disagreement(self._namesakes)

    def constraints(self, place: int, outline: _Outline) -> Iterator[Constraint]:
        party, variables = self._group.names[place], self.problem.variables
        if place == self._group.place:
            for number, each in enumerate(self._holdings.counted, 1):
                yield _named(each, f"{party}/{number}/{each.name}")
            return
        for number, entry in enumerate(outline.constraints, 1):
            if entry.digest is not None:
                yield _named(self._shared[entry.digest], f"{party}/{number}/{entry.name}")
                continue
            check_scope(scope := tuple([self._names[each] for each in entry.scope]), variables)
            shape = tuple([len(variables[name].domain) for name in scope])
            owner = party if entry.is_private else None
            if not scope or not (owner or self._is_foreign(scope)):
                raise ValueError("a constraint that this party should hold")
            yield Constraint(f"{party}/{number}", scope, self._blank(entry.kind, shape), owner)

    def root_in(self, outlines: dict[int, _Outline]) -> str | None:
        asking = {each.root: self._group.names[at] for at, each in outlines.items() if each.root}
        if len(asking) > 1:
            parties = " and ".join(map(quoted, asking.values()))
            raise disagreement([f"{parties} name different roots"])
        return next((self._names.get(digest) for digest in asking), None)

    def _is_foreign(self, scope: Sequence[str]) -> bool:
        variables = self.problem.variables
        return all(variables[name].owner != self._group.name for name in scope)


def _named(constraint: Constraint, name: str) -> Constraint:
    """Partial sums are named after their sum, and two parties may have sums of one name."""
    if isinstance(constraint.table, SumCosts):
        return msgspec.structs.replace(constraint, name=name)
    return constraint


def _numbers(size: int) -> Domain:
    return checked_domain(range(size))
