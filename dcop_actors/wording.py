"""The wording that errors, remarks and logs share. Users' text stays text in all of it."""

import sys
import warnings
from collections.abc import Callable, Iterable
from itertools import islice

Notify = Callable[[str], None]
"""Takes a remark for the user that is neither a result nor an error."""

MISSPELLING = 0.8
"""Where extra keys are allowed, one this like a known key is taken for a slip."""

# A hint is not worth a wait.
_MOST_COMPARED = 20_000
_LONGEST_COMPARED = 80


def printable(text: str) -> str:
    """Escape what a terminal would act on, so that users' text stays text."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def spelled(value: object) -> str:
    """A domain value as a scenario file writes it."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(spelled, value))}]"
    if hasattr(value, "isoformat") and not isinstance(value, type):
        return str(value.isoformat())
    if value is None:
        return "null"
    return str(value).lower() if type(value) is bool else str(value)


def quoted(value: object) -> str:
    text = printable(spelled(value))
    return f'"{text if len(text) <= 80 else text[:77] + "..."}"'


def listed(names: Iterable[object], most: int = 8) -> str:
    names = list(names)
    shown = ", ".join(printable(spelled(name)) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def warn_caller(remark: str) -> None:
    """A `UserWarning` at the line of the user's program that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(remark, stacklevel=level)


def os_cause(error: Exception) -> str:
    """Why a file could not be used. A path with a null in it raises ValueError."""
    return str(getattr(error, "strerror", None) or error).lower()


def how_to_install(extra: str) -> str:
    return f"in a clone, install it with: pip install '.[{extra}]'"


def closest(word: object, known: Iterable[object], likeness: float = 0.6) -> str | None:
    import difflib

    if len(wanted := spelled(word).casefold()) > _LONGEST_COMPARED:
        return None
    spellings = {spelled(name).casefold(): spelled(name) for name in islice(known, _MOST_COMPARED)}
    matches = difflib.get_close_matches(wanted, spellings, 1, likeness)
    return spellings[matches[0]] if matches else None


def suggestion(word: object, known: Iterable[object]) -> str:
    """The end of an error about an unknown word: the nearest known one, or else the choices."""
    known = list(known)
    if (match := closest(word, known)) is not None:
        return f"; did you mean {quoted(match)}?"
    return f"; expected one of {listed(known)}" if known else ""
