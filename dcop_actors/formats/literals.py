"""Numbers, ranges, costs and lists of tuples, as all the file formats spell them."""

import functools
import math
import re
from collections.abc import Iterable
from decimal import Decimal

from dcop_actors.errors import InputError
from dcop_actors.model.costs import EXACT_IN_FLOAT, Cost
from dcop_actors.model.limits import DOMAIN_VALUES
from dcop_actors.wording import quoted

_WHOLE = re.compile(r"[-+]?[0-9]{1,400}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,4})?")
_INFINITY = re.compile(r"([-+]?)(?:\.?inf(?:inity)?|∞)", re.IGNORECASE)
_RANGE = re.compile(r"([-+]?[0-9]{1,18})\s*+\.\.\s*+([-+]?[0-9]{1,18})")
_GROUPING = re.compile(r"(?<=[0-9])_(?=[0-9])")
_BETWEEN_BARS = re.compile(r"[^|]++")
_LONGEST_SPLIT = 1 << 16
_MINUS_SIGN = "\N{MINUS SIGN}"


def parse_number(text: str) -> Cost | None:
    if (text.isdigit() and text.isascii() and len(text) < 20) or _WHOLE.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and math.isfinite(number := float(text)):
        if abs(number) >= EXACT_IN_FLOAT and (exact := Decimal(text)) == int(exact):
            return int(exact)  # 9007199254740993.0 keeps its last digit
        return number
    return parse_number("-" + text[1:]) if text.startswith(_MINUS_SIGN) else None


def as_cost(text: str) -> Cost | None:
    if (number := parse_number(text := text.strip())) is not None:
        return number
    if infinity := _INFINITY.fullmatch(text.replace(_MINUS_SIGN, "-")):
        return -math.inf if infinity[1] == "-" else math.inf
    return parse_number(_GROUPING.sub("", text)) if "_" in text else None


@functools.lru_cache(4096)
def parse_cost(text: str) -> Cost:
    if (cost := as_cost(text)) is None:
        text = text.strip()
        raise InputError(f"has the cost {quoted(text)}, which is not a number{comma_hint(text)}")
    return cost


def comma_hint(text: str) -> str:
    """The end of an error about a number such as `1,5`. Empty for any other text."""
    has_comma = re.fullmatch(r"[-+]?[0-9.]++,[0-9.,]++", text)
    return "; write a point for decimals, and nothing between thousands" if has_comma else ""


def as_code(written: object) -> str:
    """The text of an expression. A lone cost may be spelled as in a table, as `.inf` is."""
    if " " in (code := str(written)).strip():
        return code
    cost = as_cost(code)
    return code if cost is None or (code.isidentifier() and math.isinf(cost)) else repr(cost)


def without_noise(computed: float) -> float:
    """`1.1 - 1` is 0.1 to its author, and as an amount it would have sixteen digits."""
    short = float(f"{computed:.9g}")
    return short if short == float(f"{computed:.13g}") and not computed.is_integer() else computed


def between_bars(text: str) -> Iterable[str]:
    """The tuples of `a b | c d`, and any blank parts. A long text yields them one at a time."""
    if len(text) <= _LONGEST_SPLIT:
        return text.split("|")
    return (match[0] for match in _BETWEEN_BARS.finditer(text))


def is_range(text: str) -> bool:
    return _RANGE.fullmatch(text) is not None


def parse_range(text: str) -> range | None:
    """The whole numbers of `1..10`, both ends included."""
    if (match := _RANGE.fullmatch(text)) is None:
        return None
    values = range(int(match[1]), int(match[2]) + 1)
    if not values:
        raise InputError(f"has the range {quoted(text)}, which is empty")
    DOMAIN_VALUES.check(len(values))
    return values
