"""Making a failing case as small as will still fail."""

import dataclasses
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from dcop_actors.lab.check.case import Case, Failure
from dcop_actors.lab.check.drawing import networks
from dcop_actors.lab.check.drawing.pieces import Listed, Piece
from dcop_actors.lab.check.drawing.samples import Sample
from dcop_actors.model.problem import Variable

Search = Callable[[Iterable[Case]], Failure | None]
"""Finds the first of some cases that fails in the same way."""

_MOST_TRIES = 800
_MOST_SECONDS = 20  # reached only by a slow role


def shrunk(failure: Failure, search: Search, seeds: Sequence[int] = (1,)) -> Failure:
    """A smaller problem sends other messages, so a rare order has to be found again.

    Each smaller case is tried under as many seeds as the first of `seeds`; when none fails, under
    as many as the next.
    """
    deadline, tries = time.monotonic() + _MOST_SECONDS, itertools.count()

    def candidates(case: Case, count: int) -> Iterator[Case]:
        for smaller in _smaller_cases(case):
            for seed in (case.settings.seed, *range(count - 1)):
                if next(tries) > _MOST_TRIES or time.monotonic() > deadline:
                    return
                yield smaller.under(seed=seed)

    level = 0
    while level < len(seeds):
        found = search(candidates(failure[0], seeds[level]))
        failure, level = (failure, level + 1) if found is None else (found, 0)
    return failure


def _smaller_cases(case: Case) -> Iterator[Case]:
    root, network = case.settings.root, case.settings.network
    for simpler in networks.simpler(network or {}):
        yield case.under(network=simpler)
    for sample in _smaller_samples(case.sample):
        names = [variable.name for variable in sample.variables]
        yield Case(sample, case.settings).under(
            root=root if root in names else None, network=networks.among(network, names)
        )
    if root is not None:
        yield case.under(root=None)


def _smaller_samples(sample: Sample) -> Iterator[Sample]:
    """The largest steps first. Every step makes progress, so that shrinking ends."""
    variables, constraints = sample.variables, sample.constraints
    for variable in variables if len(variables) > 1 else ():
        yield _without(sample, variable)
    for at in range(len(constraints)):
        yield dataclasses.replace(sample, constraints=constraints[:at] + constraints[at + 1 :])
    for variable in variables:
        for index in range(len(variable.domain)) if len(variable.domain) > 1 else ():
            yield _without_value(sample, variable, index)
    if sample.objective == "max":
        yield Sample("min", variables, tuple(_costing(each, -each.costs) for each in constraints))
    plain = tuple(Variable(v.name, tuple(range(len(v.domain))), v.name) for v in variables)
    if plain != variables:
        yield dataclasses.replace(sample, variables=plain)
    yield from _with_simpler_kinds(sample)
    yield from _with_simpler_costs(sample)


def _without(sample: Sample, gone: Variable) -> Sample:
    constraints = tuple(
        piece.without(piece.scope.index(gone.name)) if gone.name in piece.scope else piece
        for piece in sample.constraints
        if piece.scope != (gone.name,)
    )
    variables = tuple(variable for variable in sample.variables if variable is not gone)
    return Sample(sample.objective, variables, constraints)


def _without_value(sample: Sample, variable: Variable, index: int) -> Sample:
    name, domain = variable.name, variable.domain[:index] + variable.domain[index + 1 :]
    start = variable.initial_value if variable.initial_value in domain else None
    narrowed = dataclasses.replace(variable, domain=domain, initial_value=start)
    return Sample(
        sample.objective,
        tuple(narrowed if each is variable else each for each in sample.variables),
        tuple(
            piece.without_value(piece.scope.index(name), index) if name in piece.scope else piece
            for piece in sample.constraints
        ),
    )


def _with_simpler_kinds(sample: Sample) -> Iterator[Sample]:
    """If a sum is left at the end, then the fault needs one."""
    for at, piece in enumerate(sample.constraints):
        if not isinstance(piece, Listed):
            yield _with(sample, at, Listed(piece.scope, sample.tabulated(piece)))
        for simpler in piece.simpler():
            yield _with(sample, at, simpler)


def _with_simpler_costs(sample: Sample) -> Iterator[Sample]:
    constraints = sample.constraints
    finite = sorted(
        {cost for piece in constraints for cost in piece.costs.flat if math.isfinite(cost)}
    )
    ranks = {cost: rank for rank, cost in enumerate(finite)}
    halves = {cost: int(cost / 2) if abs(cost) > 1 else cost for cost in finite}
    for new in (ranks, halves):
        if any(cost != new[cost] for cost in finite):
            replaced = np.vectorize(new.get, [object])
            changed = tuple(
                _costing(each, replaced(each.costs, each.costs)) for each in constraints
            )
            yield dataclasses.replace(sample, constraints=changed)
    for at, piece in enumerate(constraints):
        cells = [cell for cell, cost in enumerate(piece.costs.flat) if cost]
        for zeroed in [cells] * (len(cells) > 1) + [[cell] for cell in cells]:
            simpler = piece.costs.copy()
            simpler.flat[zeroed] = 0
            yield _with(sample, at, _costing(piece, simpler))


def _with(sample: Sample, at: int, piece: Piece) -> Sample:
    constraints = (*sample.constraints[:at], piece, *sample.constraints[at + 1 :])
    return dataclasses.replace(sample, constraints=constraints)


def _costing(piece: Piece, costs: object) -> Piece:
    """Arithmetic on a constant's array, which has no axis, gives a bare number."""
    return dataclasses.replace(piece, costs=np.asarray(costs, object))
