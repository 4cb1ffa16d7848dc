"""What an expression can reach by name: the allow-list, and a `source` file if the user agreed."""

import ast
import contextlib
import numbers
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from types import ModuleType
from typing import Any

import numpy as np

from dcop_actors.errors import quoted, suggestion
from dcop_actors.formats.expressions.operations import CONSTANTS, FUNCTIONS
from dcop_actors.formats.expressions.syntax import ExpressionError, dotted_name
from dcop_actors.runtime.failures import place_in_role

Function = Callable[..., Any]

_SOURCE = "source."


class Library:
    def __init__(
        self, functions: Mapping[str, Function] | None = None, source: ModuleType | None = None
    ) -> None:
        self._functions = {**FUNCTIONS, **functions} if functions else FUNCTIONS
        self._source = source
        self.has_code = source is not None

    def constant(self, node: ast.Attribute) -> Any:
        """None if it is not allowed."""
        name = dotted_name(node) or ""
        if name.startswith(_SOURCE):
            return _plain(self._in_source(name, node))
        return CONSTANTS.get(name)

    def function(self, node: ast.expr) -> Function | None:
        """None if it is not allowed."""
        name = dotted_name(node)
        if name is not None and name.startswith(_SOURCE):
            return _guarded(self._in_source(name, node))
        if name is None or ("." in name and not name.startswith("math.")):
            return None
        if name not in self._functions:
            hint = suggestion(name, sorted(self._functions))
            if hasattr(self._source, name):
                hint = f"; did you mean {quoted(_SOURCE + name)}?"
            raise ExpressionError(f"calls unknown function {quoted(name)}{hint}", node.lineno)
        return self._functions[name]

    def _in_source(self, name: str, node: ast.expr) -> Any:
        if (found := self._source) is None:
            raise ExpressionError(f'uses {quoted(name)}, but has no "source" file', node.lineno)
        for part in name.split(".")[1:]:
            if not hasattr(found, part):
                hint = suggestion(part, [each for each in dir(found) if not each.startswith("_")])
                cause = f"uses {quoted(name)}, which its source does not define{hint}"
                raise ExpressionError(cause, node.lineno)
            found = getattr(found, part)
        return found


def _guarded(function: Function) -> Function:
    def call(*args: Any, **keywords: Any) -> Any:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                return _plain(function(*args, **keywords))
        except (Exception, SystemExit) as error:
            place = place_in_role(error).replace("\n ", "")
            raise RuntimeError(f"{type(error).__name__}: {error}{place}") from error

    return call


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, int | float):
        return float(value)
    return value
