"""A parsed cost function, and its table."""

import ast
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, Self

import numpy as np

from dcop_actors.errors import listed, printable, quoted, spelled, suggestion
from dcop_actors.formats.expressions.interpreter import Evaluate, Flow, Interpreter
from dcop_actors.formats.expressions.operations import CONSTANTS, FUNCTIONS
from dcop_actors.formats.expressions.syntax import (
    ExpressionError,
    assigned_names,
    names_read,
    parse,
)
from dcop_actors.formats.expressions.vectorised import vectorised
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import check_table_shape
from dcop_actors.model.costs import Cost, cost_array
from dcop_actors.model.domain import Domain, Value
from dcop_actors.model.effort import checkpoint

Functions = Mapping[str, Callable[..., Any]]

_FEWEST_ENTRIES_FOR_NUMPY = 100


class Expression:
    def __init__(self, body: list[ast.stmt], known: Collection[str], functions: Functions) -> None:
        self._body = body
        self._interpreter = Interpreter(functions)
        self._evaluate = self._interpreter.block(body)
        statements = [node for node in body if not isinstance(node, ast.Return)]
        local = set(CONSTANTS).union(*map(assigned_names, statements))
        read = [name for node in body for name in names_read(node)]
        read.sort(key=lambda name: (name.lineno, name.col_offset))
        for name in read:
            if name.id not in known and name.id not in local:
                cause = f"uses unknown variable {quoted(name.id)}{suggestion(name.id, known)}"
                raise ExpressionError(cause, name.lineno)
        self.variables = list(dict.fromkeys(name.id for name in read if name.id in known))

    @classmethod
    def parse(cls, code: str, known: Collection[str], functions: Functions | None = None) -> Self:
        """`known` are the variables it may read, and `functions` any beyond the usual."""
        try:
            return cls(parse(code), known, {**FUNCTIONS, **functions} if functions else FUNCTIONS)
        except RecursionError:
            raise ExpressionError("has an expression that is nested too deeply") from None

    def tabulate(
        self,
        scope: Mapping[str, Domain],
        fixed: Mapping[str, Value],
        division_by_zero: Cost | None = None,
    ) -> Array:
        """The cost of every tuple, with one axis for each variable of `scope`."""
        shape = tuple(map(len, scope.values()))
        check_table_shape(shape)
        match self._body:
            case [ast.Return(ast.expr() as node)] if math.prod(shape) >= _FEWEST_ENTRIES_FOR_NUMPY:
                costs = vectorised(node, lambda part: self._part_values(part, scope, fixed))
                if costs is not None:
                    return np.broadcast_to(costs, shape)
        return cost_array(list(self._costs(scope, fixed, division_by_zero))).reshape(shape)

    def _part_values(
        self, part: ast.expr, scope: Mapping[str, Domain], fixed: Mapping[str, Value]
    ) -> Array:
        mentioned = {name.id for name in names_read(part)}
        own = {name: domain if name in mentioned else domain[:1] for name, domain in scope.items()}
        evaluate = self._interpreter.expression(part)
        values = (self._run(evaluate, own, values, fixed) for values in _tuples(own))
        return np.fromiter(values, dtype=object).reshape(tuple(map(len, own.values())))

    def _costs(
        self, scope: Mapping[str, Domain], fixed: Mapping[str, Value], division_by_zero: Cost | None
    ) -> Iterator[Cost]:
        for values in _tuples(scope):
            try:
                cost = self._run(self._evaluate, scope, values, fixed)
            except MemoryError:
                raise
            except Exception as error:
                if division_by_zero is None or not isinstance(error, ZeroDivisionError):
                    fault = f"no entry {error}" if isinstance(error, KeyError) else str(error)
                    cause = f"fails{_when(scope, values)}: {printable(fault)}"
                    raise ExpressionError(cause) from None
                cost = division_by_zero
            if isinstance(cost, Flow):
                raise ExpressionError(f"returns nothing{_when(scope, values)}")
            if not isinstance(cost, int | float) or cost != cost:
                raise ExpressionError(f"gives {quoted(cost)}{_when(scope, values)}, not a number")
            yield cost

    def _run(
        self, evaluate: Evaluate, scope: Collection[str], values: Domain, fixed: Mapping[str, Value]
    ) -> Any:
        checkpoint()
        self._interpreter.steps = 0
        names = dict(fixed)
        names.update(zip(scope, values, strict=True))
        return evaluate(names)


def _tuples(scope: Mapping[str, Domain]) -> Iterator[Domain]:
    return itertools.product(*scope.values())


def _when(scope: Collection[str], values: Domain) -> str:
    pairs = [f"{name}={spelled(value)}" for name, value in zip(scope, values, strict=True)]
    return f" when {listed(pairs)}" if pairs else ""
