"""An expression over whole domains at once, in numpy, with exactly Python's results.

Everything is a float64 array, which adds, multiplies, divides and compares just as Python does
while magnitudes stay below 2**53. Any other part, such as a lookup, a power or a comparison of
text, is left to the interpreter, over only the variables it mentions. Whenever the two could
disagree, the attempt is abandoned and the interpreter does it all.
"""

import ast
import functools
from collections.abc import Callable, Sequence

import numpy as np

from dcop_actors.model.cells import Array
from dcop_actors.model.costs import EXACT_IN_FLOAT
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import LimitError

_ARITHMETIC: dict[type[ast.AST], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.remainder,
}
_COMPARISONS: dict[type[ast.AST], np.ufunc] = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_MOST_CHOICES = 100


class _NotNumbers(Exception):
    """A part yields text or a collection, which the node above it may still consume."""


def vectorised(
    node: ast.expr, interpreted: Callable[[ast.expr], Array], minds_guards: bool = False
) -> Array | None:
    """Costs that broadcast over the scope, or None. `interpreted` gives a part's raw values.

    If it `minds_guards`, a division by zero is no obstacle where no tuple reaches it.
    """
    try:
        with np.errstate(all="raise"):
            return _Evaluator(interpreted, minds_guards).numbers(node)
    except (LimitError, MemoryError):
        raise
    except Exception:  # the interpreter meets the same fault only if the tuple really reaches it
        return None


def as_one_expression(body: Sequence[ast.stmt]) -> ast.expr | None:
    """What a body means that only chooses among `return`s."""
    match body:
        case [ast.Return(ast.expr() as value), *_]:
            return value
        case [ast.If(test, then, otherwise), *rest] if len(rest) < _MOST_CHOICES:
            first, second = as_one_expression(then), as_one_expression([*otherwise, *rest])
            return first and second and ast.IfExp(test, first, second)
    return None


class _Evaluator:
    def __init__(self, interpreted: Callable[[ast.expr], Array], minds_guards: bool) -> None:
        self._interpreted, self._minds_guards = interpreted, minds_guards
        self._guards: list[Array] = []
        """The tuples that reach the present node are those that pass all of these."""

    def numbers(self, node: ast.expr) -> Array:
        checkpoint()
        try:
            if (result := self._in_numpy(node)) is not None:
                return np.asarray(result, dtype=np.float64)
        except _NotNumbers:
            pass
        values = self._interpreted(node)
        if not set(map(type, values.flat)) <= {int, float, bool}:
            raise _NotNumbers
        return _exact(values.astype(np.float64))

    def _guarded(self, node: ast.expr, guard: Array) -> Array:
        self._guards.append(guard)
        try:
            return self.numbers(node)
        finally:
            self._guards.pop()

    def _in_numpy(self, node: ast.expr) -> Array | None:
        result: Array | None = None
        match node:
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                left, right = self.numbers(node.left), self.numbers(node.right)
                if isinstance(node.op, ast.Div | ast.FloorDiv | ast.Mod) and not right.all():
                    guards = self._guards if self._minds_guards else []
                    if functools.reduce(np.logical_and, guards, right == 0).any():
                        raise ZeroDivisionError
                    right = np.where(right == 0, 1, right)
                result = _exact(_ARITHMETIC[type(node.op)](left, right))
            case ast.UnaryOp(op=ast.USub()):
                result = -self.numbers(node.operand)
            case ast.UnaryOp(op=ast.Not()):
                result = self.numbers(node.operand) == 0
            case ast.Call(ast.Name("bool"), [operand], []):
                result = self.numbers(operand) != 0
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                sides = [self.numbers(side) for side in (node.left, *node.comparators)]
                tests = [
                    _COMPARISONS[type(op)](sides[at], sides[at + 1])
                    for at, op in enumerate(node.ops)
                ]
                result = functools.reduce(np.logical_and, tests)
            case ast.BoolOp():
                result = self.numbers(node.values[0])
                for operand in node.values[1:]:
                    settled = (result == 0) == isinstance(node.op, ast.And)
                    result = np.where(settled, result, self._guarded(operand, ~settled))
            case ast.IfExp():
                holds = self.numbers(node.test) != 0
                then = self._guarded(node.body, holds)
                result = np.where(holds, then, self._guarded(node.orelse, ~holds))
            case ast.Call(ast.Name("abs"), [operand], []):
                result = np.abs(self.numbers(operand))
            case ast.Call(ast.Name("round"), [operand], []):
                result = np.rint(self.numbers(operand)).astype(np.int64)
            case ast.Call(ast.Name("min" | "max" as name), [_, _, *_], []):
                pick = np.minimum if name == "min" else np.maximum
                result = functools.reduce(pick, map(self.numbers, node.args))
        return result


def _exact(values: Array) -> Array:
    if not np.all((np.abs(values) < EXACT_IN_FLOAT) | np.isinf(values)):
        raise OverflowError
    return values
