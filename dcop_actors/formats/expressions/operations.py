"""Every operator and function that an expression may use, guarded against runaway results."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

MOST_BITS = 4096
MOST_ITEMS = 1_000_000

_SEQUENCES = (str, list, tuple)


def _check(size: float, most: int, unit: str) -> None:
    if size > most:
        raise OverflowError(f"a result would have more than {most:,} {unit}")


def _add(left: Any, right: Any) -> Any:
    if isinstance(left, _SEQUENCES) and isinstance(right, _SEQUENCES):
        _check(len(left) + len(right), MOST_ITEMS, "items")
    return left + right


def _multiply(left: Any, right: Any) -> Any:
    if isinstance(left, _SEQUENCES) or isinstance(right, _SEQUENCES):
        items, times = (left, right) if isinstance(left, _SEQUENCES) else (right, left)
        _check(len(items) * operator.index(times), MOST_ITEMS, "items")
    product = left * right
    if isinstance(product, int):
        _check(product.bit_length(), MOST_BITS, "bits")
    return product


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, int) and isinstance(exponent, int):
        _check((abs(base).bit_length() - 1) * exponent, MOST_BITS, "bits")
    return base**exponent


def _shift_left(number: int, places: int) -> int:
    _check(operator.index(number).bit_length() + places, MOST_BITS, "bits")
    return number << places


def _modulo(left: Any, right: Any) -> Any:
    if isinstance(left, str):
        raise TypeError("% does not format text here")
    return left % right


def _same(left: Any, right: Any) -> bool:
    """What `x is 'red'` is meant to say; true identity would hang on how text was stored."""
    return type(left) is type(right) and bool(left == right)


def _range(*bounds: int) -> range:
    _check(len(values := range(*bounds)), MOST_ITEMS, "items")
    return values


def _round(number: Any, digits: int | None = None) -> Any:
    _check(abs(digits or 0), MOST_BITS, "digits")
    return round(number, digits)


def _product(factors: Any) -> Any:
    product = 1
    for factor in factors:
        product = _multiply(product, factor)
    return product


def _sum(terms: Any, start: Any = 0) -> Any:
    if isinstance(start, _SEQUENCES):
        raise TypeError("sum adds only numbers")
    return sum(terms, start)


OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: _add,
    ast.Sub: operator.sub,
    ast.Mult: _multiply,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: _modulo,
    ast.Pow: _power,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: _shift_left,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Invert: lambda number: ~operator.index(number),
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: _same,
    ast.IsNot: lambda left, right: not _same(left, right),
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}

_BUILTINS: tuple[Callable[..., Any], ...] = (
    *(abs, all, any, bool, divmod, enumerate, float, int, len, list),
    *(max, min, ord, reversed, set, sorted, str, tuple, zip),
)
_MATH = (
    *("ceil", "floor", "trunc", "sqrt", "exp", "log", "log2", "log10", "fabs", "hypot", "dist"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "degrees", "radians"),
    *("gcd", "isclose", "isinf", "pow"),
)

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in _MATH},
    **{f"math.{name}": getattr(math, name) for name in _MATH},
    **{function.__name__: function for function in _BUILTINS},
    "math.prod": _product,
    "pow": _power,
    "range": _range,
    "round": _round,
    "sum": _sum,
}

CONSTANTS: dict[str, Any] = {
    "inf": math.inf,
    "true": True,
    "false": False,
    "math.inf": math.inf,
    "math.pi": math.pi,
    "math.e": math.e,
}
