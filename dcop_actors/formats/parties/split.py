"""A whole problem as one file for each owner, with no more than that party needs.

A formula stays as it was written if reading the new file gives the same constraint. Otherwise it
becomes a table, in every file that has it, so that the parties still agree.
"""

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.load import load_opened, settled_as_whole
from dcop_actors.formats.parties import MOST_PARTIES
from dcop_actors.formats.parties.reader import read_party
from dcop_actors.formats.parties.written import WrittenProblem
from dcop_actors.formats.pieces import pieces_by_name
from dcop_actors.formats.saved.opening import QUIETLY, Opened, Reading, open_argument
from dcop_actors.formats.scenario import writer
from dcop_actors.formats.scenario.constraints.reader import cost_name
from dcop_actors.formats.scenario.settings import settings_as_keys
from dcop_actors.formats.scenario.stated import Stated
from dcop_actors.formats.unique_names import UniqueNames
from dcop_actors.formats.yaml.writing import flow
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.problem import Problem, Variable
from dcop_actors.model.problem_access import (
    as_stated,
    constraints_of,
    owners_in,
    refuse_functions,
    with_constraints,
    with_text_names,
)
from dcop_actors.model.stating.comparing import fingerprint, in_order
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.plugins.user_code import names_code
from dcop_actors.runtime.scenario import Scenario, Settings, events_of, settings_of
from dcop_actors.wording import Notify, listed, quoted

_FOR_PARTIES = ("algorithm", "parameters", "tree", "seed", "timeout", "memory_limit")
_COMMENT = "# One party's part of a problem. Each party gives its own file to `dcop join`."


class Part(NamedTuple):
    party: str
    text: str
    variables: int
    """How many it owns."""
    constraints: int


def split_files(paths: Sequence[Path], reading: Reading) -> list[Part]:
    files, written = [open_argument(path, reading) for path in paths], list[WrittenProblem]()

    def settle(stated: Stated) -> Stated:
        written.append(WrittenProblem(stated))
        return settled_as_whole(stated, reading)

    scenario = load_opened(files, reading, settle)
    with rare_collections(), blaming(files[0].name):
        problem = as_stated(with_text_names(scenario.problem))
        if not problem.variables:
            raise InputError("has no variables, so there is nothing to split")
        if (count := len(owners_in(problem))) > MOST_PARTIES:
            raise InputError(
                f"has {count:,} owners, and a run can have {MOST_PARTIES} parties; give the "
                'variables to fewer owners with "agent", or with a "distribution" in a second file'
            )
        settings = _for_parties(scenario, lambda remark: reading.note(files[0].name, remark))
        return _checked_parts(problem, settings, written[0])


def _for_parties(scenario: Scenario, note: Notify) -> Settings:
    given = settings_of(scenario).given()
    if given.get("root") not in scenario.problem.variables:  # an event adds it
        given.pop("root", None)
    kept = Settings(**{key: given.pop(key) for key in (*_FOR_PARTIES, "root") if key in given})
    keys = settings_as_keys(Settings(**given))
    limits = keys.pop("limits", ())
    if lost := [*(["events"] if events_of(scenario) else []), *keys, *limits]:
        note(f"these are not for parties, so they are left out: {listed(lost, len(lost))}")
    for code in filter(names_code, (kept.algorithm, kept.tree)):
        note(f"each party needs the code {quoted(code)} beside its file")
    return kept


def _checked_parts(problem: Problem, settings: Settings, written: WrittenProblem) -> list[Part]:
    formulas = set(written.formulas)
    while True:
        split = _Split(problem, settings, written, formulas)
        parts = split.parts()
        if not (misread := {name for part in parts for name in split.misread(part)}):
            return parts
        formulas -= misread


class _Entry(NamedTuple):
    """A constraint in the new files."""

    name: str
    pieces: Sequence[Constraint]
    is_formula: bool


class _Split:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        written: WrittenProblem,
        formulas: Collection[str],
    ) -> None:
        self._problem, self._settings, self._written = problem, settings, written
        self._variables = variables = problem.variables
        self._places = {name: at for at, name in enumerate(variables)}
        self._own: dict[str, list[str]] = {party: [] for party in owners_in(problem)}
        for name, variable in variables.items():
            self._own[variable.owner].append(name)
        self._writer = writer.ConstraintWriter(problem)
        self._entries = defaultdict[str, list[_Entry]](list)
        for entry in self._all_entries(formulas):
            for party in self._holders(entry.pieces):
                self._entries[party].append(entry)

    def _holders(self, pieces: Sequence[Constraint]) -> Collection[str]:
        """The parties whose files get them. A constant without an owner goes to the first."""
        if pieces[0].owner is not None:
            return [pieces[0].owner]
        owners = {self._variables[name].owner for each in pieces for name in each.scope}
        return owners or [next(iter(self._own))]

    def _all_entries(self, formulas: Collection[str]) -> Iterator[_Entry]:
        """A shared formula of several pieces becomes tables, so each party gets only its own."""
        constraints = constraints_of(self._problem)
        by_name = pieces_by_name(each for each in constraints if each.name in formulas)
        kept = {
            name: pieces
            for name, pieces in by_name.items()
            if len(pieces) == 1 or len(self._holders(pieces)) == 1
        }
        tables = [each for each in constraints if each.name not in kept]
        refuse_functions(with_constraints(self._problem, tables), "be written to a file")
        names = UniqueNames(kept)
        for each in constraints:
            if each.name not in kept:
                for piece in self._writer.writable(each):
                    yield _Entry(names.take(each.name), [piece], is_formula=False)
            elif each is kept[each.name][0]:
                yield _Entry(each.name, kept[each.name], is_formula=True)

    def parts(self) -> list[Part]:
        return [
            Part(party, "\n".join([*self._lines(party), ""]), len(own), len(self._entries[party]))
            for party, own in self._own.items()
        ]

    def misread(self, part: Part) -> Iterable[str]:
        """The formulas that do not mean in its file what they meant."""
        if not (formulas := [entry for entry in self._entries[part.party] if entry.is_formula]):
            return []
        with contextlib.suppress(InputError):
            again = read_party([Opened(Path("part.yaml"), "part", part.text)], QUIETLY)
            return self._differences(formulas, again.scenario.problem, part.party)
        return [entry.name for entry in formulas]

    def _differences(self, formulas: Sequence[_Entry], again: Problem, party: str) -> list[str]:
        by_name = pieces_by_name(constraints_of(again))
        meant = self._variables_of(party)
        is_alike = repr(meant) == repr(list(again.variables.values()))  # 1 is not 1.0 here
        return [
            entry.name
            for entry in formulas
            if not is_alike or _fingerprints(entry.pieces) != _fingerprints(by_name[entry.name])
        ]

    def _variables_of(self, party: str) -> list[Variable]:
        """Those in its file. Of another party's variable it gets only the domain and the owner."""
        pieces = (piece for entry in self._entries[party] for piece in entry.pieces)
        names = {*self._own[party], *(name for piece in pieces for name in piece.scope)}
        variables = (self._variables[name] for name in sorted(names, key=self._places.__getitem__))
        return [v if v.owner == party else Variable(v.name, v.domain, v.owner) for v in variables]

    def _lines(self, party: str) -> Iterator[str]:
        settings = settings_as_keys(self._settings)
        if settings.get("root") not in self._own[party]:
            settings.pop("root", None)
        yield _COMMENT
        yield from writer.head_lines(self._problem, {"party": party, **settings})
        yield from ("", f"agents: {flow(list(self._own))}")
        entries, written = self._entries[party], self._written
        formulas = {entry.name: None for entry in entries if entry.is_formula}
        costs = set(filter(written.is_cost_function, formulas))
        variables = self._variables_of(party)
        externals = {name: at for each in formulas for name, at in written.externals(each).items()}
        if formulas:  # a value such as 08 is a number to them only as it was written
            names = [*(variable.name for variable in variables), *externals]
            domains = {name: written.domain(name) for name in names}
        else:
            domains = writer.numbered_domains(variables)
        yield from _section("domains", writer.domain_lines(domains.values()))
        yield from _section("variables", self._variable_lines(variables, domains, costs))
        yield from _section(
            "external_variables",
            (
                f"  {flow(name)}: {{domain: {flow(domains[name].name)}, initial_value: {value}}}"
                for name, value in externals.items()
            ),
        )
        yield from _section(
            "constraints",
            (line for at in entries if at.name not in costs for line in self._entry_lines(at)),
        )

    def _variable_lines(
        self,
        variables: Sequence[Variable],
        domains: Mapping[str, writer.NamedDomain],
        costs: Collection[str],
    ) -> Iterator[str]:
        for each in variables:
            keys: dict[str, Any] = {"domain": domains[each.name].name, "agent": each.owner}
            keys |= writer.optional_keys(each)
            if cost_name(each.name) not in costs:
                yield f"  {flow(each.name)}: {flow(keys)}"
                continue
            yield f"  {flow(each.name)}:"
            yield from (f"    {key}: {flow(value)}" for key, value in keys.items())
            yield from self._written.lines(cost_name(each.name))

    def _entry_lines(self, entry: _Entry) -> Iterator[str]:
        yield f"  {flow(entry.name)}:"
        if entry.is_formula:
            yield from self._written.lines(entry.name)
        else:
            yield from self._writer.lines(entry.pieces[0])


def _section(key: str, lines: Iterable[str]) -> list[str]:
    return ["", f"{key}:", *own] if (own := list(lines)) else []


def _fingerprints(pieces: Iterable[Constraint]) -> list[object]:
    return [(each.owner, each.scope, fingerprint(in_order(each))) for each in pieces]
