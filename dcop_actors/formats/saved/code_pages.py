"""Guessing the Windows code page of a file that is not UTF-8.

A wrong guess misspells names, but each one alike wherever it stands.
"""

import locale
import re

_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)]
_CODE_PAGES.append("gbk")
# In code page 1252: a byte that is no letter or common sign, or more accents than a word has.
_NOT_WESTERN = (
    rb"[^\x00-\x80\x85\x8c\x91-\x97\x9c\xa0\xa7\xa9-\xab\xb0\xb5\xba\xbb\xc0-\xff]|[\xc0-\xff]{4}"
)
_WORD = rb"[A-Za-z]{0,20}+[\x80-\xff][@-\xff]*+"
_KANA = "[\u3041-\u30ff]{2}"
_SAMPLE_WORDS = 2000


def code_page(data: bytes) -> str | None:
    """None also for a mix with UTF-8, in which one name would become two."""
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
