"""Opening a file that a person saved: its text, its format, and what they should be told."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from dcop_actors.errors import InputError, blaming
from dcop_actors.file_names import FORMATS, Format, format_suffix, uncompressed
from dcop_actors.formats.saved import files
from dcop_actors.formats.saved.compression import unpacked
from dcop_actors.formats.saved.text import as_seen, decoded
from dcop_actors.wording import Notify, printable

MOST_DOUBTS = 5
"""The warnings that one YAML problem gives about what may be slips."""

_NOT_READ = (".cfn", ".uai", ".lg", ".cnf", ".wcnf", ".qpbo", ".opb", ".wbo", ".pre", ".fzn")
_WCSP_HEADER = r"(?:[ \t]*+(?:#.*+)?\n)*+[^:{\n]{1,400}?(?:\s++[0-9]++){3}\s++[\w.+]++(?!\S)"


class Reading(NamedTuple):
    """What the user allows a file, and how to reach the user."""

    allow_code: bool = False
    notify: Notify | None = None
    on_open: Callable[[Path], None] = lambda path: None

    def note(self, file: str, remark: str) -> None:
        if self.notify is not None:
            self.notify(f"{printable(file)}: {remark}")

    def warn(self, file: str, remark: str) -> None:
        """As `note`, but without `notify` it becomes a Python warning."""
        if self.notify is None:
            warnings.warn(f"{printable(file)}: {remark}", stacklevel=1)
        self.note(file, remark)


QUIETLY = Reading(notify=lambda remark: None)


class Opened(NamedTuple):
    path: Path
    name: str
    """The file's name in errors."""
    text: str

    @property
    def title(self) -> str:
        """For a problem that has no name of its own."""
        return "problem" if self.name == files.STANDARD_INPUT else uncompressed(self.path).stem

    @property
    def format(self) -> Format:
        if re.match(r"\s*+<(?!<)", self.text):
            return "xcsp"
        if (suffix := format_suffix(self.path)) in FORMATS:
            return FORMATS[suffix]
        return "wcsp" if re.match(_WCSP_HEADER, self.text) else "yaml"


def open_file(path: Path, reading: Reading) -> Opened:
    if (suffix := format_suffix(path)) in _NOT_READ:
        cause = f"is a {suffix} file, which is not read; give YAML, XCSP or wcsp"
        raise InputError(cause, str(path))
    reading.on_open(path)
    return _opened(path, str(path), files.read_bytes(path), reading)


def open_argument(path: Path, reading: Reading) -> Opened:
    """Only the user may name standard input; a file that names "-" means a file."""
    if path == files.STANDARD_STREAM:
        return _opened(path, files.STANDARD_INPUT, files.read_standard_input(), reading)
    return open_file(path, reading)


def _opened(path: Path, name: str, data: bytes, reading: Reading) -> Opened:
    with blaming(name):
        text = decoded(unpacked(data), lambda remark: reading.warn(name, remark))
    return Opened(path, name, as_seen(text))
