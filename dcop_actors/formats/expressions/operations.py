"""Every operator and function that an expression may use, guarded against runaway results."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

from dcop_actors.formats.expressions.ambiguous_values import ListValue, Word
from dcop_actors.model.limits import INTEGER_BITS, TUPLE_STEPS

_SEQUENCES = (str, list, tuple)


def _check_bits(bits: int) -> None:
    if bits > 64:
        INTEGER_BITS.check(bits)


def _multiply(left: Any, right: Any) -> Any:
    if isinstance(left, _SEQUENCES) or isinstance(right, _SEQUENCES):
        items, times = (left, right) if isinstance(left, _SEQUENCES) else (right, left)
        TUPLE_STEPS.check(len(items) * operator.index(times))
    return left * right


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, int) and isinstance(exponent, int):
        _check_bits((abs(base).bit_length() - 1) * exponent)
    return base**exponent


def _shift_left(number: int, places: int) -> int:
    _check_bits(operator.index(number).bit_length() + places)
    return number << places


def _modulo(left: Any, right: Any) -> Any:
    if isinstance(left, str):
        raise TypeError("% does not format text here")
    return left % right


def _same(left: Any, right: Any) -> bool:
    """What `x is 'red'` is meant to say; true identity would hang on how text was stored."""
    is_alike = type(left) is type(right) or any(
        isinstance(each, Word | ListValue) for each in (left, right)
    )
    return is_alike and bool(left == right)


def _eagerly(function: Callable[..., Any]) -> Callable[..., Any]:
    """A list can be weighed, and an iterator cannot."""
    return lambda *args, **keywords: list(function(*args, **keywords))


def _round(number: Any, digits: int | None = None) -> Any:
    _check_bits(abs(digits or 0))
    return round(number, digits)


def _product(factors: Any, *, start: Any = 1) -> Any:
    product = start
    for factor in factors:
        if isinstance(product := _multiply(product, factor), int):
            _check_bits(product.bit_length())
    return product


def _counting(function: Callable[..., int]) -> Callable[..., int]:
    """`factorial`, `perm` or `comb`, which multiplies as many numbers as its last argument says."""

    def count(number: int, *chosen: int) -> int:
        factors = min([number, *chosen, *(number - k for k in chosen if function is math.comb)])
        _check_bits(factors * max(operator.index(number).bit_length() // 8, 1))
        return function(number, *chosen)

    return count


def _least_multiple(*numbers: int) -> int:
    multiple = 1
    for number in numbers:
        _check_bits((multiple := math.lcm(multiple, number)).bit_length())
    return multiple


def _next(items: Any, *default: Any) -> Any:
    try:
        return next(items, *default)
    except StopIteration:
        raise ValueError("`next` found no item") from None


def _sum(terms: Any, start: Any = 0) -> Any:
    if isinstance(start, _SEQUENCES):
        raise TypeError("sum adds only numbers")
    return sum(terms, start)


OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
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
    *(abs, all, any, bool, chr, dict, divmod, float, int, len, list, ord, range, set, tuple),
)
_PLAIN_MATH = (
    *("ceil", "floor", "trunc", "sqrt", "cbrt", "isqrt", "exp", "exp2", "expm1", "pow", "fabs"),
    *("log", "log2", "log10", "log1p", "hypot", "dist", "fsum", "fmod", "copysign", "gcd", "erf"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"),
    *("degrees", "radians", "isclose", "isinf", "isnan", "isfinite"),
)
MATH: dict[str, Any] = {
    **{name: getattr(math, name) for name in (*_PLAIN_MATH, "e", "inf", "pi", "tau")},
    **{name: _counting(getattr(math, name)) for name in ("comb", "factorial", "perm")},
    "lcm": _least_multiple,
    "prod": _product,
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: member for name, member in MATH.items() if callable(member)},
    **{function.__name__: function for function in _BUILTINS},
    **{function.__name__: _eagerly(function) for function in (enumerate, reversed, zip)},
    "next": _next,
    "pow": _power,
    "round": _round,
    "sum": _sum,
}

CONSTANTS: dict[str, Any] = {
    **dict.fromkeys(("inf", "Inf", "INF", "infinity", "Infinity"), math.inf),
    **dict.fromkeys(("true", "TRUE"), True),
    **dict.fromkeys(("false", "FALSE"), False),
    "null": None,
}
