"""The values that a variable can take."""

import datetime
import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.limits import DOMAIN_VALUES, ENTRIES_A_VALUE, NESTING, PROBLEM_ENTRIES
from dcop_actors.wording import quoted, spelled, suggestion

Scalar = bool | int | float | str
Moment = datetime.date | datetime.time | datetime.timedelta
Value = Scalar | Moment | tuple[Any, ...] | None
Domain = tuple[Value, ...]

_SHORT = 64  # values, which are searched rather than given an index each


class _Checked(tuple[Value, ...]):
    """Marks a domain as sound, so that thousands of variables can share it for free."""

    @functools.cached_property
    def positions(self) -> Mapping[object, int]:
        return {value: at for at, value in enumerate(self)}


def _claim(size: int) -> None:
    DOMAIN_VALUES.check(size)
    PROBLEM_ENTRIES.spend(size * ENTRIES_A_VALUE)


def plain_value(item: object, depth: int = 0) -> Value:
    """numpy's numbers become Python's, and a list or an array a tuple."""
    if type(item) is int or type(item) is str:  # by far the commonest
        return item
    value = item.tolist() if isinstance(item, np.generic | np.ndarray) else item
    if isinstance(value, list | tuple):
        NESTING.check(depth + 1)
        PROBLEM_ENTRIES.spend(len(value) * ENTRIES_A_VALUE)
        members = [plain_value(each, depth + 1) for each in value]
        # A cost function may read a named tuple's fields.
        make: Any = getattr(value, "_make", tuple)
        return cast("Value", make(members))
    is_known = isinstance(value, Scalar | Moment | None)
    if is_known and value == value and value not in (math.inf, -math.inf):
        return cast("Value", value)
    raise InputError(
        f"has the value {quoted(value)}, which is not a finite number, text, a boolean, null, "
        "a date, a time or a list of these"
    )


def as_json(value: Value) -> Any:
    """A tuple becomes a list, and a date or a time its text."""
    if isinstance(value, tuple):
        return list(map(as_json, value))
    return spelled(value) if isinstance(value, Moment) else value


def checked_domain(values: Iterable[object]) -> Domain:
    if isinstance(values, _Checked):
        return values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"needs a list of values, not {quoted(values)}")
    if isinstance(values, range) and values:
        _claim((values[-1] - values[0]) // values.step + 1)
        return _Checked(values)
    seen: dict[Value, None] = {}
    for item in itertools.islice(values, DOMAIN_VALUES.most + 1):
        value = plain_value(item)
        if value in seen:
            earlier = next(other for other in seen if other == value)
            raise InputError(
                f"has the value {quoted(value)} twice"
                if type(earlier) is type(value)
                else f"has the values {quoted(earlier)} and {quoted(value)}, which compare equal"
            )
        seen[value] = None
    if len(seen) > DOMAIN_VALUES.most:
        raise DOMAIN_VALUES.passed()
    _claim(len(seen))
    if not seen:
        raise InputError("has no values")
    return _Checked(seen)


def part_of(domain: Domain, values: object, variable: str) -> tuple[list[int], Domain]:
    """Where these values are, and the domain of them alone, both in the order of `domain`."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(
            f"variable {quoted(variable)} needs a list of values, not {quoted(values)}"
        )
    if not (kept := sorted({index_in(domain, value, variable) for value in values})):
        raise InputError(f"variable {quoted(variable)} would have no values left")
    return kept, _Checked(domain[at] for at in kept)


def positions_in(domain: Domain) -> Mapping[object, int]:
    """Made once for a domain, however many constraints ask."""
    return (domain if isinstance(domain, _Checked) else _Checked(domain)).positions


def index_in(domain: Domain, value: object, variable: str) -> int:
    try:
        value = plain_value(value) if isinstance(value, list) else value
        return positions_in(domain)[value] if len(domain) > _SHORT else domain.index(value)
    except (ValueError, KeyError, TypeError):
        raise InputError(outside_domain(value, domain, variable)) from None


def outside_domain(value: object, domain: Domain, variable: str) -> str:
    return f"{quoted(value)} is not in the domain of {quoted(variable)}{suggestion(value, domain)}"
