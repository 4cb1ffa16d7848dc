"""A literal list, set or dict is built once for all tuples, unless the body changes it."""

import ast
import copy
from collections.abc import Callable
from typing import Any

from dcop_actors.formats.expressions.meter import Meter
from dcop_actors.formats.expressions.syntax import ExpressionError

MUTABLE = (list, set, dict)


class StartAgain(BaseException):
    """A shared literal was about to be changed. From now on it is copied for each use."""


class Literals:
    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._owners: dict[int, ast.expr] = {}  # by the id of each shared collection
        self._changed: set[ast.expr] = set()

    def maker(self, node: ast.expr) -> Callable[[object], Any]:
        try:
            value = self._meter.weighed(ast.literal_eval(node))
        except TypeError as error:
            raise ExpressionError(f"has a broken expression: {error}", node.lineno) from None
        if not isinstance(value, (*MUTABLE, tuple)):
            return lambda names: value
        parts = [value]
        for part in parts:
            self._owners[id(part)] = node
            members = part.values() if isinstance(part, dict) else part
            parts += (each for each in members if isinstance(each, (*MUTABLE, tuple)))
        changed, weighed = self._changed, self._meter.weighed
        return lambda names: copy.deepcopy(weighed(value)) if node in changed else value

    def to_change(self, collection: Any) -> Any:
        """Call before changing a collection. Raises `StartAgain` if it is a shared one."""
        if type(collection) in MUTABLE and (node := self._owners.get(id(collection))) is not None:
            self._changed.add(node)
            raise StartAgain
        return collection
