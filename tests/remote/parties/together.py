"""Parties as threads of this process, at a real broker. Each is handed only its own part."""

import asyncio
import secrets
from concurrent.futures import ThreadPoolExecutor

from dcop_actors import DcopError, Problem
from dcop_actors.formats.parties.reader import PartyFile, load_party
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.model.problem_access import (
    as_stated,
    constraints_of,
    cutoff_of,
    owners_in,
    with_constraints,
)
from dcop_actors.remote.options import Access
from dcop_actors.remote.parties.joining import join
from dcop_actors.remote.parties.options import JoinOptions
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.scenario import Scenario, Settings


def parts_of(problem):
    problem, owners = as_stated(problem), list(owners_in(problem))
    return [_part(problem, name, owners) for name in owners]


def _part(problem, party, owners):
    variables = problem.variables

    def holders(constraint):
        if constraint.owner is not None:
            return {constraint.owner}
        return {variables[name].owner for name in constraint.scope} or {owners[0]}

    held = [each for each in constraints_of(problem) if party in holders(each)]
    named = {name for each in held for name in each.scope}
    named |= {name for name, each in variables.items() if each.owner == party}
    named = named or list(variables)[:1]  # for a constant to be put on
    part = Problem(problem.name, problem.objective)
    for name, each in variables.items():
        if name in named:
            start = each.initial_value if each.owner == party else None
            part.add_variable(name, each.domain, owner=each.owner, initial_value=start)
    others = tuple(name for name in owners if name != party)
    return PartyFile(party, others, Scenario(with_constraints(part, held, cutoff_of(problem))))


def parts_in(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.yaml").write_text(text)
    return [load_party([folder / f"{name}.yaml"], Reading()) for name in texts]


def outcomes(url, parts, each=None, urls=None, observers=(), patience=5, **settings):
    """The result or the error of each party. `each` has settings of their own for some."""
    run = secrets.token_hex(4)

    def take_part(part):
        given = Settings(**{"timeout": 90} | settings | (each or {}).get(part.name, {}))
        transport = (urls or {}).get(part.name, url)
        options = JoinOptions(
            transport=transport, run=run, party=None, wait=30, patience=patience, access=Access()
        )
        with Watchdog() as watchdog:
            try:
                return asyncio.run(join(part, given, options, watchdog, observers, lambda _: None))
            except DcopError as error:
                return error

    with ThreadPoolExecutor(len(parts)) as threads:
        return dict(zip([part.name for part in parts], threads.map(take_part, parts), strict=True))


def solved(url, problem, **settings):
    """One result with everyone's values, once all are seen to agree and to have only their own."""
    results = outcomes(url, parts_of(problem), **settings)
    for error in results.values():
        if isinstance(error, Exception):
            raise error
    first, *_ = results.values()
    for party, result in results.items():
        for key in ("status", "cost", "lower_bound", "upper_bound", "cost_by_round", "failure"):
            assert getattr(result, key) == getattr(first, key)
        own = {name for name, each in problem.variables.items() if each.owner == party}
        assert result.assignment is None or result.assignment.keys() == own
    for result in results.values():
        if result is not first and result.assignment:
            first.assignment.update(result.assignment)
    return first
