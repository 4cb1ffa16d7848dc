"""An earlier assignment, as far as it still fits the problem."""

from collections.abc import Mapping
from typing import Any

from dcop_actors.model.domain import Domain, as_json, positions_in
from dcop_actors.model.problem import Problem


def known_indices(problem: Problem, values: Mapping[str, Any]) -> dict[str, int]:
    """Of the values that the problem has. One may be written as a result's JSON writes it."""
    variables = problem.variables
    found = (
        (name, _index_of(values[name], variables[name].domain))
        for name in values
        if name in variables
    )
    return {name: index for name, index in found if index is not None}


def _index_of(value: object, domain: Domain) -> int | None:
    try:
        return positions_in(domain)[value]
    except (KeyError, TypeError):
        return next((at for at, each in enumerate(domain) if as_json(each) == value), None)
