"""How large a problem may be, so that a slip or a hostile file is refused and not attempted.

Only the environment can move a limit. A file cannot, or the limit would protect nobody from it.
"""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from decimal import Decimal

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.wording import quoted

PREFIX = "DCOP_MAX_"

_COUNT = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE][0-9]{1,2})?")


_limits: ContextVar[dict[str, int] | None] = ContextVar("limits", default=None)
"""Of the problem that is being read: those looked up so far, as the environment is slow to ask."""
_left: ContextVar[dict[str, int] | None] = ContextVar("left", default=None)
"""And what is left of those that it has spent from."""


class LimitError(InputError):
    """No other way of computing the same thing is worth trying."""


class Limit(msgspec.Struct, frozen=True):
    name: str
    default: int
    need: str
    """What passes the limit, with `{}` for how much of it there is."""

    @property
    def most(self) -> int:
        if (limits := _limits.get()) is None:
            return self._from_environment()
        if (most := limits.get(self.name)) is None:
            most = limits[self.name] = self._from_environment()
        return most

    def _from_environment(self) -> int:
        if not (written := os.environ.get(PREFIX + self.name)):
            return self.default
        if not _COUNT.fullmatch(count := re.sub(r"[_, ]", "", written)):
            cause = f"must be a number such as 5000 or 2e9, not {quoted(written)}"
            raise LimitError(f"meets a bad limit: {PREFIX}{self.name} {cause}")
        return int(Decimal(count))

    def check(self, amount: int, cure: str | None = None) -> None:
        if amount > self.most:
            raise self.passed(_figure(amount), cure)

    def spend(self, amount: int) -> None:
        """Add to the total of the problem that is being read, if one is."""
        if (left := _left.get()) is not None:
            if (rest := left.get(self.name)) is None:
                rest = self.most
            rest = left[self.name] = rest - amount
            if rest < 0:
                self.check(self.most - rest)

    @property
    def left(self) -> int:
        return left[self.name] if (left := _left.get()) and self.name in left else self.most

    def passed(self, amount: str = "too many", cure: str | None = None) -> LimitError:
        how = "To raise it, set" if cure is None else f"{cure}, or raise the limit with"
        return LimitError(
            f"{self.need.format(amount)}; the limit is {_figure(self.most)}. "
            f"{how} {PREFIX}{self.name} in the environment"
        )


FILE_BYTES = Limit("FILE_BYTES", 500_000_000, "holds {} bytes")
NESTING = Limit("NESTING", 80, "nests {} levels deep")
ALIAS_BYTES = Limit("ALIAS_BYTES", 250_000_000, "has aliases that stand for {} bytes")
DOMAIN_VALUES = Limit("DOMAIN_VALUES", 1_000_000, "has {} values")
ARITY = Limit("ARITY", 1_000, "has {} variables")
GLOBAL_ARITY = Limit("GLOBAL_ARITY", 100_000, "has {} variables")
SUM_TOTALS = Limit("SUM_TOTALS", 1_000_000_000, "has {} different totals")
LISTED_TOTALS = Limit("LISTED_TOTALS", 1_000_000, "has {} different totals to list")
TABLE_ENTRIES = Limit("TABLE_ENTRIES", 50_000_000, "needs a table of {} entries")
PROBLEM_ENTRIES = Limit("PROBLEM_ENTRIES", 250_000_000, "brings the problem to {} entries")
INTEGER_BITS = Limit("INTEGER_BITS", 4_096, "computes a number of {} bits")
TUPLE_STEPS = Limit("TUPLE_STEPS", 10_000_000, "takes {} steps for one tuple")
PROBLEM_STEPS = Limit("PROBLEM_STEPS", 1_000_000_000, "brings the expressions to {} steps")

# A few bytes of a file can stand for many of these, so they count as the entries that weigh alike.
ENTRIES_A_VALUE = 20
ENTRIES_A_VARIABLE = ENTRIES_A_CONSTRAINT = 50


@contextlib.contextmanager
def one_problem(limits: Mapping[str, int] | None = None) -> Iterator[None]:
    """What is spent inside counts towards one total. It may have some `limits` of its own."""
    tokens = _limits.set(dict(limits or {})), _left.set({})
    try:
        yield
    finally:
        _limits.reset(tokens[0])
        _left.reset(tokens[1])


def changed_limits() -> dict[str, str]:
    return {key: value for key, value in os.environ.items() if key.startswith(PREFIX)}


def _figure(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.1e}"
