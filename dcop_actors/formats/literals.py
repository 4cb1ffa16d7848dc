"""Numbers, ranges and costs, as all the file formats spell them."""

import math
import re

from dcop_actors.errors import InputError, quoted
from dcop_actors.model.costs import Cost
from dcop_actors.model.limits import DOMAIN_VALUES

_WHOLE = re.compile(r"[-+]?[0-9]{1,400}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_INFINITY = re.compile(r"([-+]?)\.?inf(?:inity)?", re.IGNORECASE)
_RANGE = re.compile(r"([-+]?[0-9]{1,18})\s*\.\.\s*([-+]?[0-9]{1,18})")


def parse_number(text: str) -> Cost | None:
    if _WHOLE.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and math.isfinite(number := float(text)):
        return number
    return None


def parse_cost(text: str) -> Cost:
    text = text.strip()
    if (number := parse_number(text)) is not None:
        return number
    if infinity := _INFINITY.fullmatch(text):
        return -math.inf if infinity[1] == "-" else math.inf
    raise InputError(f"has the cost {quoted(text)}, which is not a number")


def parse_range(text: str) -> range | None:
    """The whole numbers of `1..10`, both ends included."""
    if (match := _RANGE.fullmatch(text)) is None:
        return None
    values = range(int(match[1]), int(match[2]) + 1)
    if not values:
        raise InputError(f"has the range {quoted(text)}, which is empty")
    DOMAIN_VALUES.check(len(values))
    return values
