"""A party's file: its own variables and constraints, and those that it shares."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.load import load_opened
from dcop_actors.formats.parties import MOST_PARTIES
from dcop_actors.formats.saved.opening import Opened, Reading, open_argument
from dcop_actors.formats.scenario.owners import check_constraint_owners
from dcop_actors.formats.scenario.stated import Stated
from dcop_actors.formats.yaml.places import PlacedError
from dcop_actors.formats.yaml.writing import flow
from dcop_actors.model.problem_access import as_stated, constraints_of, owners_in, with_text_names
from dcop_actors.runtime.scenario import Scenario
from dcop_actors.wording import listed, quoted, suggestion


class PartyFile(NamedTuple):
    name: str
    others: tuple[str, ...]
    """All other agents and owners that it names."""
    scenario: Scenario
    """Its problem is `as_stated`: what `cost_below` forbids depends on the others' costs too."""


def load_party(paths: Sequence[Path], reading: Reading, name: str | None = None) -> PartyFile:
    """The party is `name`, or else the file's `party`, or else the owner that it is named for."""
    return read_party([open_argument(path, reading) for path in paths], reading, name)


def read_party(files: Sequence[Opened], reading: Reading, name: str | None = None) -> PartyFile:
    parties: list[str] = []

    def settle(stated: Stated) -> Stated:
        party = _party_of(stated, name, [file.title for file in files])
        stated = stated.as_part_of(party)
        _check_is_part(stated, party)
        parties.extend(dict.fromkeys([party, *stated.agents, *owners_in(stated.problem)]))
        if len(parties) > MOST_PARTIES:
            raise InputError(f"names {len(parties):,} parties; a run can have {MOST_PARTIES}")
        return stated

    with blaming(files[0].name):
        scenario = load_opened(files, reading, settle)
    scenario = dataclasses.replace(scenario, problem=as_stated(scenario.problem))
    return PartyFile(parties[0], tuple(parties[1:]), scenario)


def _party_of(stated: Stated, given: str | None, titles: Sequence[str]) -> str:
    problem, unowned = with_text_names(stated.problem), set(stated.unowned)
    named = [*stated.agents]
    named += [each.owner for each in problem.variables.values() if each.name not in unowned]
    named += [each.owner for each in constraints_of(problem) if each.owner is not None]
    known = dict.fromkeys(named)
    party = stated.party if given is None else given
    if party is None:
        if (party := next(filter(known.__contains__, titles), None)) is None:
            choices = f", with one of {listed(known)}" if known else ""
            raise InputError(f"does not say whose file it is; add `party: NAME`{choices}")
    elif not party or not (party in known or unowned):
        cause = f"the party {quoted(party)} is no owner or agent here{suggestion(party, known)}"
        raise stated.error(("party",), cause) if given is None else InputError(cause)
    return party


def _check_is_part(stated: Stated, party: str) -> None:
    problem = with_text_names(stated.problem)
    variables, make_it_own = problem.variables, f"`owner: {flow(party)}`"
    for name, written in stated.section("variables").items():
        if (owner := variables[name].owner) != party and written.get("cost_function") is not None:
            raise stated.error(
                ("variables", name, "cost_function"),
                f"variable {quoted(name)} belongs to {quoted(owner)}, whose file alone can give it "
                f"a cost_function; for a cost of your own on it, write a constraint with "
                f"{make_it_own}",
            )
    try:
        check_constraint_owners(problem, stated.agents)
    except PlacedError as error:
        raise stated.error(error.place, error.cause) from None
    sharers = defaultdict[str, dict[str, None]](dict)
    for each in constraints_of(problem):
        if each.owner is None:
            sharers[each.name] |= {variables[name].owner: None for name in each.scope}
        elif each.owner != party:
            raise stated.error(
                ("constraints", each.name, "owner"),
                f"constraint {quoted(each.name)} is private to {quoted(each.owner)}, but this is "
                f"the file of {quoted(party)}; move it to its owner's file",
            )
    for name, owners in sharers.items():
        if owners and party not in owners:
            raise stated.error(
                ("constraints", name),
                f"constraint {quoted(name)} is on no variable of {quoted(party)}; if it is your "
                f"own cost, add {make_it_own}, or else leave it to {listed(owners)}",
            )
