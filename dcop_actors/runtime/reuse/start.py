"""An earlier assignment, as far as it still fits the problem."""

from collections.abc import Mapping
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.model.domain import Domain, as_json, positions_in
from dcop_actors.model.problem import Problem
from dcop_actors.wording import counted, listed

_MOST_NAMED = 4


def known_indices(problem: Problem, values: Mapping[str, Any]) -> dict[str, int]:
    """Of the values that the problem has. One may be written as a result's JSON writes it."""
    variables = problem.variables
    found = (
        (name, _index_of(values[name], variables[name].domain))
        for name in values
        if name in variables
    )
    return {name: index for name, index in found if index is not None}


def remark_on_start(problem: Problem, values: Mapping[str, Any]) -> str | None:
    """What of the start is passed over, and what it lacks. One of another problem is refused."""
    variables, known = problem.variables, known_indices(problem, values)
    if not (values and variables):
        return None
    unknown = [name for name in values if name not in variables]
    outside = [name for name in values if name in variables and name not in known]
    parts = [
        f"{what.format(counted(len(names), noun))} ({listed(names, _MOST_NAMED)})"
        for what, noun, names in (
            ("names {} that the problem does not have", "variable", unknown),
            ("has {} that the domains do not have", "value", outside),
        )
        if names
    ]
    if len(unknown) == len(values):
        raise InputError(f"nothing of the start fits: it {parts[0]}; is it for another problem?")
    if not known:  # an edit can do that to a small problem
        return f"nothing of the start fits, so the run begins afresh: it {' and '.join(parts)}"
    if lacking := [name for name in variables if name not in values]:
        parts.append(f"lacks {counted(len(lacking), 'variable')} ({listed(lacking, _MOST_NAMED)})")
    return f"the start {' and '.join(parts)}; the rest of it is used" if parts else None


def _index_of(value: object, domain: Domain) -> int | None:
    try:
        return positions_in(domain)[value]
    except (KeyError, TypeError):
        return next((at for at, each in enumerate(domain) if as_json(each) == value), None)
