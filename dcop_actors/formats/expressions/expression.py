"""A parsed cost function, and its table."""

import ast
import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from dcop_actors.formats.expressions.interpreter import Evaluate, Interpreter
from dcop_actors.formats.expressions.library import Library
from dcop_actors.formats.expressions.long_sums import regrouped
from dcop_actors.formats.expressions.meter import ENTRIES_A_STEP, STEPS_A_CHARACTER
from dcop_actors.formats.expressions.shared_literals import StartAgain
from dcop_actors.formats.expressions.statements import Flow, Statements
from dcop_actors.formats.expressions.syntax import (
    ExpressionError,
    fault_in_words,
    names_read,
    parse,
)
from dcop_actors.formats.expressions.vectorised import as_one_expression, vectorised
from dcop_actors.formats.expressions.vocabulary import Vocabulary
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import check_table_shape
from dcop_actors.model.costs import Cost, cost_array
from dcop_actors.model.domain import Domain, Scalar, Value
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import PROBLEM_STEPS, TUPLE_STEPS, LimitError
from dcop_actors.wording import listed, quoted, spelled, suggestion

_FEWEST_ENTRIES_FOR_NUMPY = 100
_BINDS = re.compile(r"lambda|for")  # nothing else in an expression makes a name


class Expression:
    def __init__(self, code: str, vocabulary: Vocabulary, library: Library) -> None:
        self._code, self._phrases = vocabulary.with_stand_ins(code)
        self.library = library
        try:
            self._prepare(self._parsed(self._code), vocabulary.values_of)
        except RecursionError:
            self._prepare(self.shallow_body()[0], vocabulary.values_of)

    def _parsed(self, code: str) -> list[ast.stmt]:
        body = parse(code)
        for node in ast.walk(ast.Module(body, [])) if self._phrases else ():
            if isinstance(node, ast.Name):
                node.id = self._phrases.get(node.id, node.id)
        return body

    def shallow_body(self) -> tuple[list[ast.stmt], bool]:
        """The body with brackets put in its long sums, and whether any were needed."""
        code = regrouped(self._code)
        return self._parsed(code), code != self._code

    def _prepare(self, body: list[ast.stmt], known: Mapping[str, Mapping[str, Any]]) -> None:
        self._body, library = body, self.library
        if len(body) > 1 or not isinstance(body[0], ast.Return) or _BINDS.search(self._code):
            library.learn(ast.walk(ast.Module(body, [])))
        read = [name for node in body for name in names_read(node, library.modules)]
        read.sort(key=lambda name: (name.lineno, name.col_offset))
        self.mentions = [name.id for name in read if name.id in known]
        self.variables = list(dict.fromkeys(self.mentions))
        domains = [known[name] for name in self.variables if known[name]]
        self._interpreter = Interpreter(library, has_words=bool(domains))
        self._evaluate = Statements(self._interpreter).block(body)
        self.nodes = self._interpreter.nodes
        self.words: dict[str, Any] = {}
        """The values that it mentions without quotes."""
        for name in read:
            if name.id in known:
                continue
            if (domain := next((d for d in domains if name.id in d), None)) is not None:
                self.words[name.id] = domain[name.id]
            elif name.id not in library.own_names and not library.knows(name.id):
                cause = f"uses unknown variable {quoted(name.id)}{suggestion(name.id, known)}"
                raise ExpressionError(cause, name.lineno)

    @classmethod
    def parse(
        cls, code: str, known: Vocabulary | Collection[str], library: Library | None = None
    ) -> Self:
        """`known` are the variables that it may read."""
        TUPLE_STEPS.check(len(code) * STEPS_A_CHARACTER)
        PROBLEM_STEPS.spend(len(code) * STEPS_A_CHARACTER)
        vocabulary = known if isinstance(known, Vocabulary) else Vocabulary(known)
        try:
            return cls(code, vocabulary, library or Library())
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
        size, fixed = math.prod(shape), {**self.words, **fixed}
        match self._body:
            # Numpy takes both sides of a choice, and the user's code may count on a guard.
            case [ast.Return(ast.expr() as node)] if not self.library.has_code:
                if size >= _FEWEST_ENTRIES_FOR_NUMPY:
                    PROBLEM_STEPS.spend(size * self.nodes // ENTRIES_A_STEP)
                    costs = vectorised(
                        node, lambda part: self._part_values(part, scope, [fixed])[0, ...]
                    )
                    if costs is not None:
                        return np.broadcast_to(costs, shape)
        self.library.meter.start_table(size, self.nodes + len(scope))
        return cost_array(list(self._costs(scope, fixed, division_by_zero))).reshape(shape)

    def tabulate_each(
        self, scope: Mapping[str, Domain], fixed: Mapping[str, Sequence[Cost]]
    ) -> Array | None:
        """Many tables in floats, along a first axis, if numpy can do it.

        `fixed` gives some names a number for each table.
        """
        if (node := as_one_expression(self._body)) is None:
            return None
        shape = (len(next(iter(fixed.values()))), *map(len, scope.values()))

        def part_values(part: ast.expr) -> Array:
            if isinstance(part, ast.Name) and part.id in fixed:
                return np.array(fixed[part.id], object).reshape(-1, *[1] * len(scope))
            names = [name.id for name in names_read(part, self.library.modules) if name.id in fixed]
            rows = list(zip(*(fixed[name] for name in names), strict=True)) or [()]
            # By their text, since 2 equals 2.0, and yet only one of them is an index.
            distinct = dict(zip(texts := list(map(repr, rows)), rows, strict=True))
            givens = [self.words | dict(zip(names, row, strict=True)) for row in distinct.values()]
            values = self._part_values(part, scope, givens)
            row_of = {text: at for at, text in enumerate(distinct)}
            return values[[row_of[text] for text in texts]]

        costs = vectorised(node, part_values, minds_guards=True)
        return None if costs is None else np.broadcast_to(costs, shape)

    def _part_values(
        self, part: ast.expr, scope: Mapping[str, Domain], each: Sequence[Mapping[str, Value]]
    ) -> Array:
        """The values of `part` over the scope, with a first axis for `each` way to fix the rest."""
        mentioned = {name.id for name in names_read(part, self.library.modules)}
        own = {name: domain if name in mentioned else domain[:1] for name, domain in scope.items()}
        before = self._interpreter.nodes
        evaluate = self._interpreter.expression(part)
        steps = self._interpreter.nodes - before + len(scope)
        shape = (len(each), *map(len, own.values()))
        self.library.meter.start_table(math.prod(shape), steps)
        values = (self._run(evaluate, own, at, fixed) for fixed in each for at in _tuples(own))
        return np.fromiter(values, dtype=object).reshape(shape)

    def _costs(
        self, scope: Mapping[str, Domain], fixed: Mapping[str, Value], division_by_zero: Cost | None
    ) -> Iterator[Cost]:
        for values in _tuples(scope):
            try:
                cost = self._run(self._evaluate, scope, values, fixed)
            except (LimitError, MemoryError):
                raise
            except Exception as error:
                if division_by_zero is None or not isinstance(error, ZeroDivisionError):
                    cause = f"fails{_when(scope, values)}: {fault_in_words(error)}"
                    raise ExpressionError(cause) from None
                cost = division_by_zero
            if isinstance(cost, Flow | None):
                raise ExpressionError(f"returns nothing{_when(scope, values)}")
            if not isinstance(cost, int | float) or cost != cost:
                shown = quoted(cost) if isinstance(cost, Scalar) else f"a {type(cost).__name__}"
                raise ExpressionError(f"gives {shown}{_when(scope, values)}, not a number")
            yield cost

    def _run(
        self, evaluate: Evaluate, scope: Collection[str], values: Domain, fixed: Mapping[str, Value]
    ) -> Any:
        meter = self.library.meter
        while True:
            checkpoint()
            names = dict(fixed)
            names.update(zip(scope, values, strict=True))
            try:
                result = evaluate(names)
            except StartAgain:
                meter.pay(self.nodes)
                continue
            except ZeroDivisionError:  # the one fault after which a table may go on
                meter.end_tuple()
                raise
            meter.end_tuple()
            return result


def _tuples(scope: Mapping[str, Domain]) -> Iterator[Domain]:
    return itertools.product(*scope.values())


def _when(scope: Collection[str], values: Domain) -> str:
    pairs = [f"{name}={spelled(value)}" for name, value in zip(scope, values, strict=True)]
    return f" when {listed(pairs)}" if pairs else ""
