"""The errors that users see."""

import contextlib
from collections.abc import Iterator

from dcop_actors.wording import printable


class DcopError(Exception):
    """Base of the errors raised by this package."""


class InputError(DcopError, ValueError):
    """A problem, scenario or setting is wrong. `file` and `line` say where, when known."""

    cause: str
    """What is wrong, in words."""
    file: str | None
    """The file that has the fault, if there is one."""
    line: int | None
    """The line in that file, from 1, if it is known."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{printable(place)}: {self.cause}"


class RoleError(DcopError):
    """A role raised, or broke the rules of a run."""


class DeadlockError(RoleError):
    """Every agent waits, nothing is in flight, and some have not decided."""


class CheckError(DcopError, AssertionError):
    """A check found a fault. The text says which, and how to replay it."""


@contextlib.contextmanager
def blaming(file: str | None) -> Iterator[None]:
    """Give an error raised inside this file, unless it has one."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.cause, file, error.line) from error.__cause__
