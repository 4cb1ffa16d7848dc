"""What the end of a file's name says of its format and its compression."""

from pathlib import PurePath
from typing import Literal

Format = Literal["yaml", "xcsp", "wcsp"]

FORMATS: dict[str, Format] = {
    ".yaml": "yaml",
    ".yml": "yaml",
    ".xml": "xcsp",
    ".xcsp": "xcsp",
    ".wcsp": "wcsp",
}
COMPRESSIONS = (".gz", ".xz", ".bz2")


def uncompressed(path: PurePath) -> PurePath:
    return path.parent / path.stem if path.suffix.lower() in COMPRESSIONS else path


def format_suffix(path: PurePath) -> str:
    """`.wcsp` for `404.WCSP.xz`."""
    return uncompressed(path).suffix.lower()
