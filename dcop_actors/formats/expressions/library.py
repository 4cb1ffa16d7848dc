"""What an expression can reach by name: the allow-list, and a `source` file if the user agreed."""

import ast
import contextlib
import numbers
import sys
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from dcop_actors.formats.expressions import syntax
from dcop_actors.formats.expressions.functions import METERED
from dcop_actors.formats.expressions.meter import Meter
from dcop_actors.formats.expressions.operations import CONSTANTS, FUNCTIONS, MATH
from dcop_actors.runtime.tracebacks import place_in_role
from dcop_actors.wording import quoted, suggestion

Function = Callable[..., Any]


class Library:
    """For one expression, whose work its `meter` counts."""

    def __init__(
        self, functions: Mapping[str, Function] | None = None, source: ModuleType | None = None
    ) -> None:
        self.meter = Meter()
        self._functions = {**FUNCTIONS, **functions} if functions else FUNCTIONS
        self._source = source
        self.has_code = source is not None
        self.modules = {"math", "source"}
        self.own_names = set[str]()
        """Those to which the body gives a meaning, anywhere."""

    def learn(self, nodes: Iterable[ast.AST]) -> None:
        """Note the names that a body binds and imports. `nodes` are all of its nodes."""
        for node in nodes:
            match node:
                case ast.Name(ctx=ast.Store(), id=name) | ast.arg(arg=name):
                    self.own_names.add(name)
                case ast.FunctionDef():
                    self.own_names.add(node.name)
                case ast.Import():
                    self.modules.update(each.asname or "math" for each in node.names)
                case ast.ImportFrom(module="math"):
                    self.own_names.update(self.imported(node))

    def knows(self, name: str) -> bool:
        return name in CONSTANTS or name in self._functions or name in METERED

    def named(self, name: str) -> Any:
        """What a name means while the body has not set it."""
        if name in CONSTANTS:
            return CONSTANTS[name]
        if not self.knows(name):
            raise NameError(f"{quoted(name)} is used before it is set")
        return self._metered(self._function(name))

    def is_module(self, node: ast.expr) -> bool:
        return syntax.is_rooted_in(node, self.modules)

    def member(self, node: ast.Attribute) -> Any:
        """The value of `math.name` or `source.name`."""
        return self._metered(self._member(node))

    def imported(self, node: ast.ImportFrom) -> dict[str, Any]:
        pairs = [(each.asname or each.name, each.name) for each in node.names]
        if pairs == [("*", "*")]:
            pairs = [(name, name) for name in MATH]
        return {alias: self._metered(_in_math(name, node.lineno)) for alias, name in pairs}

    def fixed_function(self, node: ast.expr) -> Function | None:
        """What a call of this always means, unmetered. None if that shows only as the body runs."""
        if isinstance(node, ast.Attribute) and self.is_module(node.value):
            function: Function = self._member(node)
            return function
        if not isinstance(node, ast.Name) or node.id in self.own_names:
            return None
        if node.id in CONSTANTS or not self.knows(node.id):
            hint = suggestion(node.id, sorted([*self._functions, *METERED]))
            if hasattr(self._source, node.id):
                hint = f"; did you mean {quoted(f'source.{node.id}')}?"
            raise syntax.ExpressionError(
                f"calls unknown function {quoted(node.id)}{hint}", node.lineno
            )
        return self._function(node.id)

    def may_have_an_effect(self, node: ast.expr) -> bool:
        """Whether it makes sense as a statement of its own."""
        calls = (each.func for each in ast.walk(node) if isinstance(each, ast.Call))
        return any(
            each.id == "print" or each.id in self.own_names
            if isinstance(each, ast.Name)
            else not (syntax.dotted_name(each) or "").startswith("math.")
            for each in calls
        )

    def _function(self, name: str) -> Function:
        return partial(METERED[name], self.meter) if name in METERED else self._functions[name]

    def _metered(self, member: Any) -> Any:
        return self.meter.metered(member) if callable(member) else member

    def _member(self, node: ast.Attribute) -> Any:
        module, _, name = (syntax.dotted_name(node) or "").partition(".")
        if module == "source":
            found = self._in_source(f"source.{name}", node)
            return _guarded(found) if callable(found) else _plain(found)
        if name.startswith("_") or "." in name:
            raise syntax.not_allowed(node)
        return _in_math(name, node.lineno)

    def _in_source(self, name: str, node: ast.expr) -> Any:
        if (found := self._source) is None:
            raise syntax.ExpressionError(
                f'uses {quoted(name)}, but has no "source" file', node.lineno
            )
        for part in name.split(".")[1:]:
            if not hasattr(found, part):
                hint = suggestion(part, [each for each in dir(found) if not each.startswith("_")])
                cause = f"uses {quoted(name)}, which its source does not define{hint}"
                raise syntax.ExpressionError(cause, node.lineno)
            found = getattr(found, part)
        return found


def _in_math(name: str, line: int) -> Any:
    if name not in MATH:
        cause = f"uses {quoted(f'math.{name}')}, which is not allowed here"
        raise syntax.ExpressionError(cause + suggestion(name, MATH), line)
    return MATH[name]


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
