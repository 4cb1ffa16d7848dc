"""What a YAML scalar without quotes means.

YAML's own rules read `no` as false, `010` as 8, `1.10` as 1.1 and `9:30` as 570. Here a scalar
is a number or a boolean only if nothing of what its author sees is lost by that.
"""

import functools
import re
from typing import Any

from dcop_actors.formats.literals import is_range, parse_number

SWITCHES = {
    spelling: truth
    for word, truth in {"yes": True, "on": True, "no": False, "off": False}.items()
    for spelling in (word, word.title(), word.upper())
}

_WORDS: dict[str, bool | None] = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("null", "Null", "NULL", "~", ""), None),
}
MEAN_MORE = frozenset({*SWITCHES, *_WORDS})
"""Any other text that starts with a letter is just text."""
_PADDED = re.compile(r"[-+]?(?:0[0-9]++(?:\.[0-9]++)?|[0-9]*+\.[0-9]+0)")
_OTHER_BASE = re.compile(r"[-+]?(?:0x[0-9a-fA-F]{1,99}|0o[0-7]{1,99}|0b[01]{1,99})")
_GROUPED = re.compile(r"[-+]?[0-9]++(?:_[0-9]++)++(?:\.[0-9]++)?")
_TIME_OR_DATE = re.compile(r"[0-9]++(?::[0-9]{2})++|[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}")


class Bare(str):
    """Text that stood without quotes and may mean more: a switch, number, time, date or range."""

    __slots__ = ()


@functools.lru_cache(4096)
def plain_scalar(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if text[0] not in "0123456789+-.\N{MINUS SIGN}":
        return Bare(text) if text in SWITCHES else text
    if " " in text:
        return Bare(text) if is_range(text) else text
    if (number := parse_number(text)) is not None:
        return Bare(text) if _PADDED.fullmatch(text) else number
    means_more = is_range(text) or _TIME_OR_DATE.fullmatch(text) or number_in(text) is not None
    return Bare(text) if means_more else text


def number_in(text: str) -> int | float | None:
    """The number that `08`, `1.10`, `1_000` or `0x1F` can stand for."""
    if _OTHER_BASE.fullmatch(text):
        return int(text, 0)
    return parse_number(text.replace("_", "") if _GROUPED.fullmatch(text) else text)


def as_settings(data: Any) -> Any:
    """Outside a problem no value is a label, so `0.70` is just a number."""
    if isinstance(data, dict):
        return {key: as_settings(value) for key, value in data.items()}
    if isinstance(data, list):
        return [as_settings(value) for value in data]
    if isinstance(data, Bare):
        return number_in(data) if "." in data and not is_range(data) else str(data)
    return data
