"""The one place where a file's bytes become text, however an editor saved them."""

import codecs
import re
import unicodedata
from collections.abc import Callable

from dcop_actors.errors import InputError, quoted

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BY_ZEROS = (
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]", "utf-16-be"),
)
_XML_ENCODING = rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)["']"""


def decoded(data: bytes, warn: Callable[[str], None]) -> str:
    """Lines end in a line feed. `warn` is told if the encoding had to be guessed."""
    if data.startswith(b"PK\x03\x04"):
        raise InputError("is a zip archive; unpack it, or compress the one file with gzip or xz")
    text = _decoded(data, warn)
    if "\0" in text:
        raise InputError("is not text: it holds a null byte", None, _line(text, text.index("\0")))
    # A mark stands in the middle where files were joined, and DOS ended a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def as_seen(text: str) -> str:
    """Without what its author cannot see, or pasted along from a page."""
    if (fence := re.match(r"\s*+```\w*+", text)) and (body := text.rstrip()).endswith("\n```"):
        text = "\n" * fence[0].count("\n") + body[fence.end() : -len("```")]
    # An accent can be one character or two, and a name must be the same either way.
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def _decoded(data: bytes, warn: Callable[[str], None]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return _as(encoding, data)
    for zeros, encoding in _BY_ZEROS if b"\0" in data[:2] else ():
        if re.match(zeros, data):
            return _as(encoding, data)
    try:
        return data.decode()  # editors that save as UTF-8 leave an older declaration as it was
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if b"\0" in data:
        raise InputError("is not text: it holds a null byte")
    declared = re.match(_XML_ENCODING, data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return _as(_text_encoding(declared[1].decode()), data)
    from dcop_actors.formats.saved.code_pages import code_page

    if (page := code_page(data)) is None:
        raise InputError("is in no one known encoding; save the file as UTF-8", None, line)
    warn(f"is not UTF-8, and was read as Windows code page {page.replace('gbk', 'cp936')[2:]}")
    return _as(page, data)


def _as(encoding: str, data: bytes) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        cause = f"is not {encoding.upper()} text; save the file as UTF-8"
        raise InputError(cause, None, _line(before, len(before))) from None


def _text_encoding(name: str) -> str:
    """Python also has codecs, such as for escapes, that no editor saves with."""
    try:
        if re.match(r"iso|cp|mac|koi|euc|shift|gb|big5|tis", known := codecs.lookup(name).name):
            return known
    except LookupError:
        pass
    raise InputError(f"declares the encoding {quoted(name)}, which does not fit it", None, 1)


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
