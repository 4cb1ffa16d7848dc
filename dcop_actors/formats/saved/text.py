"""The one place where a file's bytes become text, however an editor saved them."""

import codecs
import locale
import re
import unicodedata

from dcop_actors.errors import InputError
from dcop_actors.wording import Notify, quoted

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
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)]
_CODE_PAGES.append("gbk")
# In code page 1252: a byte that is no letter or common sign, or more accents than a word has.
_NOT_WESTERN = (
    rb"[^\x00-\x80\x85\x8c\x91-\x97\x9c\xa0\xa7\xa9-\xab\xb0\xb5\xba\xbb\xc0-\xff]|[\xc0-\xff]{4}"
)
_WORD = rb"[A-Za-z]{0,20}+[\x80-\xff][@-\xff]*+"
_KANA = "[\u3041-\u30ff]{2}"
_SAMPLE_WORDS = 2000


def decoded(data: bytes, warn: Notify) -> str:
    """Lines end in a line feed. `warn` is told if the encoding had to be guessed."""
    if data.startswith(b"PK\x03\x04"):
        raise InputError("is a zip archive; unpack it, or compress the one file with gzip or xz")
    text = _decoded(data, warn)
    if "\0" in text:
        raise InputError("is not text: it holds a null byte", None, _line(text, text.index("\0")))
    # A mark stands in the middle where files were joined, and DOS ended a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def as_seen(text: str) -> str:
    """Drop a Markdown fence around the text, and even out characters that look the same."""
    if (fence := re.match(r"\s*+```\w*+", text)) and (body := text.rstrip()).endswith("\n```"):
        text = "\n" * fence[0].count("\n") + body[fence.end() : -len("```")]
    # An accent can be one character or two, and a name must be the same either way.
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def _decoded(data: bytes, warn: Notify) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return _as(encoding, data)
    for zeros, encoding in _BY_ZEROS if b"\0" in data[:2] else ():
        if re.match(zeros, data):
            return _as(encoding, data)
    try:
        return data.decode()  # editors that save as UTF-8 leave an older declaration as it was
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if b"\0" in data:
        raise InputError("is not text: it holds a null byte")
    declared = re.match(_XML_ENCODING, data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return _as(_text_encoding(declared[1].decode()), data)
    if (page := _guessed_code_page(data)) is None:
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


def _guessed_code_page(data: bytes) -> str | None:
    """None for a mix with UTF-8, where one name could get two spellings. A wrong guess is safe."""
    words = list(dict.fromkeys(word[0] for word in re.finditer(_WORD, data)))
    sample = b" ".join(words[:_SAMPLE_WORDS])
    is_western = not re.search(_NOT_WESTERN, sample)
    in_utf8 = sum(_fits(word, "utf-8") for word in words)
    # A few words of a two-byte code page are UTF-8 by chance.
    if in_utf8 and (is_western or 5 * in_utf8 >= len(words)):
        return None
    fitting = [page for page in _CODE_PAGES if _fits(sample, page)]
    if (own := locale.getencoding().lower().replace("cp936", "gbk")) in fitting:
        return own
    if is_western:
        return "cp1252"
    if "cp932" in fitting and re.search(_KANA, sample.decode("cp932")):
        return "cp932"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=fitting, preemptive_behaviour=False).best()
    return guess.encoding if guess and guess.encoding in fitting else next(iter(fitting), None)


def _fits(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, "replace")
