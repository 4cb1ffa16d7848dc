"""Files that a run or a replay writes, and what they must never overwrite."""

import io
import os
from pathlib import Path
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.file_names import FORMATS, format_suffix
from dcop_actors.wording import os_cause


def check_output(path: Path, what: str, *in_use: Path | None) -> None:
    if format_suffix(path) in (*FORMATS, ".py") and os.path.isfile(path):
        cause = f"looks like a problem or a role, which the {what} would overwrite"
        raise InputError(cause, str(path))
    if any(other is not None and is_one_file(path, other) for other in in_use):
        raise InputError(f"is named twice; give the {what} a file of its own", str(path))


def is_one_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other) and one.is_file()
    except (OSError, ValueError):
        return len({os.path.normcase(os.path.abspath(each)) for each in (one, other)}) == 1


def opened(path: Path, mode: str = "w") -> io.BufferedWriter:
    try:
        return io.BufferedWriter(_NamedFile(str(path), mode))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be written: {os_cause(error)}", str(path)) from None


class _NamedFile(io.FileIO):
    """A run may write several files, so a full disk should say which one it stopped."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            error.filename = self.name
            raise
