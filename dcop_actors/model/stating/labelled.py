"""Costs in a pandas Series or DataFrame, put in the domains' order by their labels.

pandas is never imported here: whoever has such an object has imported it.
"""

import datetime
import itertools
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.domain import Domain
from dcop_actors.model.names import as_text
from dcop_actors.wording import listed, quoted, spelled, warn_caller

Scope = Mapping[str, Domain]

_ABSENT = -1


def is_labelled(costs: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(costs, pandas.Series | pandas.DataFrame)


def aligned(costs: Any, scope: Scope, default: float | None, subject: str) -> Array:
    """One axis a variable. `default` is for the cells that are empty or absent."""
    if len(scope) == 1 and costs.shape[1:] == (1,):
        costs = costs.iloc[:, 0]
    values: Array = costs.to_numpy(object)
    if default is not None:
        values = np.where(costs.isna().to_numpy(), default, values)
    if (groups := _variables_by_axis(costs.axes, scope)) is None:
        return values
    for at, (axis, group) in enumerate(zip(costs.axes, groups, strict=True)):
        domains = [scope[name] for name in group]
        places = _places(axis, domains)
        if places is not None and _ABSENT not in places:
            values = values.take(places, at)
        elif places is not None and default is not None and len(set(places)) == len(axis) + 1:
            values = np.insert(values, len(axis), default, at).take(places, at)
        elif len(axis) != math.prod(map(len, domains)) or len(group) > 1:
            raise InputError(_misfit(axis, group, domains, places))
        elif not _is_default(axis):
            warn_caller(f"{subject} {_unlike(axis, group)}, so its costs are taken in their order")
    order = [name for group in groups for name in group]
    shaped = values.reshape([len(scope[name]) for name in order])
    return shaped.transpose([order.index(name) for name in scope])


def _variables_by_axis(axes: Sequence[Any], scope: Scope) -> list[list[str]] | None:
    """By the names of the axes, or else in order, unless only the reverse fits the labels."""
    if len(axes) == len(scope):
        titles = [[as_text(axis.name)] for axis in axes]
    elif sum(axis.nlevels for axis in axes) == len(scope):
        titles = [list(map(as_text, axis.names)) for axis in axes]
    else:
        return None
    named = {title for group in titles for title in group}
    others = (name for name in scope if name not in named)
    groups = [[title if title in scope else next(others) for title in group] for group in titles]
    if len({name for group in groups for name in group}) < len(scope):
        names = iter(scope)
        groups = [[next(names) for _ in group] for group in titles]

    def fitting(groups: list[list[str]]) -> int:
        domains = ([scope[name] for name in group] for group in groups)
        return sum(_ABSENT not in (places or [_ABSENT]) for places in map(_places, axes, domains))

    if len(axes) == len(scope) == 2 and fitting(groups) < fitting(groups[::-1]) == 2:
        return groups[::-1]
    return groups


def _places(axis: Any, domains: Sequence[Domain]) -> list[int] | None:
    """Where each tuple of values is on the axis. None if that has no labels, or has one twice."""
    if _is_default(axis) or not axis.is_unique:
        return None
    is_missing = sys.modules["pandas"].isna  # it turns the label None into NaN
    rows = (label if len(domains) > 1 else (label,) for label in axis.tolist())
    labels = [tuple(None if is_missing(each) is True else each for each in row) for row in rows]
    wanted = list(itertools.product(*domains))
    by_value = {label: at for at, label in enumerate(labels)}
    if _ABSENT not in (places := [by_value.get(each, _ABSENT) for each in wanted]):
        return places
    # A CSV file's header is text, and pandas has no dates but moments at midnight.
    by_text = {tuple(map(_text, label)): at for at, label in enumerate(labels)}
    alike = [by_text.get(tuple(map(_text, each)), _ABSENT) for each in wanted]
    return min(places, alike, key=lambda found: len(found) - len(set(found) - {_ABSENT}))


def _text(label: object) -> str:
    is_moment = isinstance(label, datetime.datetime)
    return spelled(label).removesuffix("T00:00:00" if is_moment else "")


def _is_default(axis: Any) -> bool:
    pandas = sys.modules["pandas"]
    is_range = isinstance(axis, pandas.RangeIndex) and (axis.start, axis.step) == (0, 1)
    return is_range and axis.name is None


def _unlike(axis: Any, group: Sequence[str]) -> str:
    variables = " and ".join(map(quoted, group))
    return f"has the labels {listed(axis, 5)}, which are not the values of {variables}"


def _misfit(
    axis: Any, group: Sequence[str], domains: Sequence[Domain], places: Sequence[int] | None
) -> str:
    if _is_default(axis):
        return f"has {len(axis):,} costs for the {len(domains[0]):,} values of {quoted(group[0])}"
    if places is None:
        return f"has the label {quoted(axis[axis.duplicated()][0])} twice"
    if len(set(places)) <= len(axis):
        return _unlike(axis, group)
    missing = next(itertools.islice(itertools.product(*domains), places.index(_ABSENT), None))
    return f'has no cost for ({listed(missing)}), and no "default"'
