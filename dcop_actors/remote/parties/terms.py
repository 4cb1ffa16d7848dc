"""Before anything else is said, the parties check that their files and flags are of one run."""

import json
from collections import Counter
from collections.abc import Iterator

import msgspec

from dcop_actors.model.domain import Domain
from dcop_actors.model.stating.comparing import fingerprint, in_order
from dcop_actors.remote.known_roles import role_id
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.parties.holdings import Holdings, salted
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import HostError
from dcop_actors.wording import printable, quoted

_MOST_SHOWN = 10


class _Values(msgspec.Struct, array_like=True):
    count: int
    in_order: bytes
    in_any_order: bytes


class _Terms(msgspec.Struct):
    settings: dict[str, str]
    code: dict[str, str]
    """Digests of the roles' source."""
    variables: dict[str, _Values]
    """Those of the recipient that the sender's constraints name."""
    constraints: list[tuple[str, bytes]]
    """The shared ones on those variables, each with a digest of its costs."""


def agree(group: PartyGroup, holdings: Holdings, roles: ChosenRoles) -> None:
    """Raises at every party if any two differ. A third learns who, but not in which constraint."""
    comparison = _Comparison(group, holdings, roles)
    found: dict[int, list[str]] = {}
    heard = group.exchange(_Terms, comparison.terms_for)
    for place in group.others:
        found[place] = list(comparison.differences(heard[place], group.names[place]))

    def findings_for(recipient: int) -> list[str]:
        if recipient == group.place:
            return [line for lines in found.values() for line in lines]
        apart = (group.names[at] for at in group.others if found[at] and at != recipient)
        return [*found[recipient], *(f"{_both(group.name, at)} do not agree" for at in apart)]

    findings = group.exchange(list[str], findings_for)
    if lines := list(dict.fromkeys(line for each in findings.values() for line in each)):
        raise disagreement(sorted(lines, key=lambda line: line.endswith("do not agree")))


def disagreement(lines: list[str]) -> HostError:
    shown = [printable(line[:500]) for line in lines[:_MOST_SHOWN]]
    if len(lines) > _MOST_SHOWN:
        shown.append(f"and {len(lines) - _MOST_SHOWN:,} more differences")
    return HostError("\n  ".join(["the parties disagree:", *shown]))


class _Comparison:
    def __init__(self, group: PartyGroup, holdings: Holdings, roles: ChosenRoles) -> None:
        self._group, self._holdings, self._run = group, holdings, group.link.party.run
        parameters = roles.shown_parameters(roles.main.parameters)
        algorithm = role_id(roles.main.role)
        tree = None if roles.settings.tree is None else role_id(roles.tree)
        self._settings = {
            "the objective": holdings.objective,
            "cost_below": "none" if holdings.cost_below is None else f"{holdings.cost_below + 0.0}",
            "the algorithm": algorithm.name,
            "the tree": "the default" if tree is None else tree.name,
            **{f"the parameter {key}": json.dumps(value) for key, value in parameters.items()},
        }
        self._code = {"the algorithm": algorithm.digest}
        if tree is not None:
            self._code["the tree"] = tree.digest
        self._values: dict[int, _Values] = {}
        self._shared_with: dict[str, list[tuple[str, bytes]]] = {}
        for constraint, holders, digest in holdings.shared:
            for holder in holders:
                entry = constraint.name, salted(self._run, digest)
                self._shared_with.setdefault(holder, []).append(entry)
        scopes = (each.scope for each in (*holdings.unshared, *(at[0] for at in holdings.shared)))
        self._named_of: dict[str, list[str]] = {}
        for name in dict.fromkeys(name for scope in scopes for name in scope):
            self._named_of.setdefault(holdings.variables[name].owner, []).append(name)

    def terms_for(self, place: int) -> _Terms:
        recipient, variables = self._group.names[place], self._holdings.variables
        named = self._named_of.get(recipient, ())
        values = {name: self._values_of(variables[name].domain) for name in named}
        return _Terms(self._settings, self._code, values, self._shared_with.get(recipient, []))

    def differences(self, theirs: _Terms, sender: str) -> Iterator[str]:
        """Worded so that both parties find the same line for the same difference."""
        yield from self._in_settings(theirs, sender)
        if variables := list(self._in_variables(theirs, sender)):
            yield from variables  # the constraints on them could not but differ
        elif theirs.settings.get("the objective") == self._holdings.objective:
            yield from self._in_constraints(theirs, sender)

    def _in_settings(self, theirs: _Terms, sender: str) -> Iterator[str]:
        me, ours = self._group.name, self._settings
        is_same_role = theirs.settings.get("the algorithm") == ours["the algorithm"]
        for key in ours | theirs.settings:
            own, other = (each.get(key, "not set") for each in (ours, theirs.settings))
            if own != other and (is_same_role or not key.startswith("the parameter")):
                yield f"{key} is {_for_each({me: own, sender: other})}"
            elif self._code.get(key) != theirs.code.get(key):
                yield f"{_both(me, sender)} have different versions of {key} {own}"

    def _in_variables(self, theirs: _Terms, sender: str) -> Iterator[str]:
        me, variables = self._group.name, self._holdings.variables
        for name, values in theirs.variables.items():
            what = f"variable {quoted(name)}"
            if name not in variables or variables[name].owner != me:
                yield f"{quoted(sender)} names a {what} of {quoted(me)}, who has none of that name"
            elif (own := self._values_of(variables[name].domain)).count != values.count:
                counts = {me: f"{own.count:,} values", sender: f"{values.count:,} values"}
                yield f"{what} has {_for_each(counts)}"
            elif own != values:
                is_shuffled = own.in_any_order == values.in_any_order
                how = "its values in different orders" if is_shuffled else "different values"
                yield f"{what} has {how} for {_both(me, sender)}"

    def _in_constraints(self, theirs: _Terms, sender: str) -> Iterator[str]:
        me, own = self._group.name, self._shared_with.get(self._group.name, [])
        names = {name for name, _ in own}
        left = Counter(digest for _, digest in own)
        wanted = {name for name, _ in theirs.constraints}
        for piece in self._holdings.unshared:  # such as the `x` of a shared `x + y`
            if piece.name in wanted and piece.owner is None:
                names.add(piece.name)
                left[salted(self._run, fingerprint(in_order(piece)) or b"")] += 1
        for name, digest in theirs.constraints:
            left[digest] -= 1
            if left[digest] < 0 and name in names:
                yield f"constraint {quoted(name)} has different costs for {_both(me, sender)}"
            elif left[digest] < 0:
                yield (
                    f"{quoted(sender)} has a constraint {quoted(name)} on variables of {quoted(me)}"
                    ', who lacks it; put it in both files, or give it an "owner"'
                )

    def _values_of(self, domain: Domain) -> _Values:
        if id(domain) not in self._values:
            texts = list(map(repr, domain))
            digests = (salted(self._run, ascii(each).encode()) for each in (texts, sorted(texts)))
            self._values[id(domain)] = _Values(len(domain), *digests)
        return self._values[id(domain)]


def _both(one: str, other: str) -> str:
    return " and ".join(map(quoted, sorted((one, other))))


def _for_each(by_party: dict[str, str]) -> str:
    return ", and ".join(f"{by_party[name]} for {quoted(name)}" for name in sorted(by_party))
