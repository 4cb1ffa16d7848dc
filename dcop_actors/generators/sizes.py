"""Limits on a generated problem, so that a slip in a parameter is refused and not attempted."""

from dcop_actors.errors import InputError
from dcop_actors.model.limits import TABLE_ENTRIES

MOST_VARIABLES = 1_000_000
MOST_CONSTRAINTS = 5_000_000


def check_size(
    variables: int = 0, constraints: int = 0, entries_each: int = 0, amounts: int = 0
) -> None:
    for count, most, things in (
        (variables, MOST_VARIABLES, "variables"),
        (constraints, MOST_CONSTRAINTS, "constraints"),
        (constraints * entries_each, TABLE_ENTRIES.most, "table entries"),
        (amounts, TABLE_ENTRIES.most, "amounts in sums"),
    ):
        if count > most:
            raise InputError(f"that would take {count:,} {things}; the limit is {most:,}")
