"""gzip, xz and bzip2: known by their first bytes when read, and by the name when written."""

import importlib
import io
import re
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.formats.saved.files import CHUNK_BYTES, gathered
from dcop_actors.wording import printable

_SIGNATURE = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<lzma>\xfd7zXZ\x00)|(?P<bz2>BZh[1-9](?:1AY&SY|\x17rE8))"
)
_GZIP_WINDOW = 31


def unpacked(data: bytes) -> bytes:
    if (signature := _SIGNATURE.match(data)) is None:
        return data
    library = importlib.import_module(str(signature.lastgroup))
    faults = (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError))
    try:
        with library.open(io.BytesIO(data)) as file:
            return gathered(iter(lambda: file.read(CHUNK_BYTES), b""))
    except faults as error:
        cause = printable(str(error).lower())
        raise InputError(f"is compressed, but damaged or cut short: {cause}") from None


def packed(pieces: Iterable[bytes], suffix: str) -> Iterator[bytes]:
    packer: Any
    match suffix.lower():
        case ".gz":
            packer = zlib.compressobj(wbits=_GZIP_WINDOW)
        case ".xz":
            packer = importlib.import_module("lzma").LZMACompressor()
        case ".bz2":
            packer = importlib.import_module("bz2").BZ2Compressor()
        case _:
            yield from pieces
            return
    yield from map(packer.compress, pieces)
    yield packer.flush()
