"""Finding the line of a role's own code that an error passed through."""

import traceback
from pathlib import Path

import numpy as np

from dcop_actors.wording import printable

_PACKAGE = Path(__file__).parent.parent
_NUMPY = Path(np.__file__).parent


def place_in_role(error: BaseException) -> str:
    """A line to end a report with: the last place outside the runtime that the error passed."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not is_ours(frame.filename) and not _is_pythons(frame.filename):
            return spelled_place(frame.filename, frame.lineno, frame.name)
    return ""


def spelled_place(file: str, line: int | None, function: str) -> str:
    return f"\n  at {printable(file)}:{line}, in {function}"


def is_ours(file: str) -> bool:
    return Path(file).is_relative_to(_PACKAGE)


def _is_pythons(file: str) -> bool:
    """Python's own modules, and numpy: the line of the role that called them is the one to show."""
    path = Path(file)
    in_python = path.is_relative_to(Path(traceback.__file__).parent)
    in_library = path.is_relative_to(_NUMPY) or (in_python and "site-packages" not in path.parts)
    return file.startswith("<frozen") or in_library
