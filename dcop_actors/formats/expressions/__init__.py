"""Python-like cost functions, interpreted from an allow-list and never given to `eval`."""

from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.library import Library
from dcop_actors.formats.expressions.vocabulary import Vocabulary

__all__ = ["Expression", "Library", "Vocabulary"]
