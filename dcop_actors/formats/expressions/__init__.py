"""Python-like cost functions, interpreted from an allow-list and never given to `eval`."""

from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.syntax import ExpressionError

__all__ = ["Expression", "ExpressionError"]
