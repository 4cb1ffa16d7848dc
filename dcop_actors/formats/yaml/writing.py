"""Plain data as YAML text that reads back the same."""

import json
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from dcop_actors.formats.yaml.scalars import Bare, plain_scalar
from dcop_actors.model.costs import plain_number
from dcop_actors.model.domain import Value
from dcop_actors.model.stating.sums import exact
from dcop_actors.wording import printable

_PLAIN = re.compile(
    r"[A-Za-z_][\w+-]*+(?:(?: \| | )[\w+.-]++)*+|-?[0-9][\w.]*+(?:(?: \| | )[\w+.-]++)++", re.A
)
_MEANS_MORE = {"true", "false", "null", "yes", "no", "on", "off"}  # to some reader of YAML


def flow(value: Value | Fraction | Mapping[str, Any] | Sequence[Any]) -> str:
    """In YAML's flow style. `Bare` text gets no quotes, which would change its meaning."""
    if isinstance(value, Bare):
        return str(value)
    if isinstance(value, str):
        is_plain = _PLAIN.fullmatch(value) and value.lower() not in _MEANS_MORE
        return value if is_plain and type(plain_scalar(value)) is str else _quoted(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, Fraction):
        return _fraction(value)
    if isinstance(value, float) and math.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    return json.dumps(value)


def _fraction(number: Fraction) -> str:
    is_short = Fraction(text := repr(plain := plain_number(number))) == number == exact(plain)
    return text if is_short else f"{number.numerator}/{number.denominator}"


def _quoted(text: str) -> str:
    """Python's escapes for what cannot be printed are YAML's too."""
    escaped = printable(text.replace("\\", "\\\\").replace('"', '\\"'))
    if not unicodedata.is_normalized("NFC", text):  # or reading would make it so
        escaped = escaped.encode("ascii", "backslashreplace").decode()
    return f'"{escaped}"'
