"""Running an expression once, with an unknown for each variable.

This is the interpreter, with its allow-list and its limits, except that operations go through the
algebra. Where a condition is unknown, both branches are run and their results merged. Nothing may
then be changed that the other branch could see.
"""

import ast
import contextlib
import copy
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from dcop_actors.formats.expressions.interpreter import Evaluate, Interpreter, Names
from dcop_actors.formats.expressions.library import Function, Library
from dcop_actors.formats.expressions.meter import Meter
from dcop_actors.formats.expressions.methods import CHANGING, Methods
from dcop_actors.formats.expressions.operations import FUNCTIONS, OPERATORS
from dcop_actors.formats.expressions.recognition.algebra import Algebra
from dcop_actors.formats.expressions.recognition.unknowns import (
    Curve,
    Filtered,
    Members,
    Term,
    Total,
    Unknown,
    Unrecognised,
)
from dcop_actors.formats.expressions.shared_literals import Literals, StartAgain
from dcop_actors.formats.expressions.statements import Flow, Statements
from dcop_actors.formats.expressions.syntax import assigned_names, is_literal
from dcop_actors.model.domain import Domain

_UNSET = Unknown()
_ADDING = (FUNCTIONS["sum"], math.fsum)

Returns = list[tuple[Any, Any]]
"""The early returns, in order: pairs of an unknown condition and the value returned if it holds."""


class Trace(Meter):
    """As the meter, it is handed every function and every iterator that a body can hold."""

    def __init__(self, scope: Mapping[str, Domain]) -> None:
        super().__init__()
        self.scope, self.algebra = scope, Algebra(scope, self)
        self.branch: object = None
        """Tells apart the stretches that run under an unknown condition."""
        self.returns: Returns = []
        self.is_in_function = False

    def run(self, body: Sequence[ast.stmt], library: Library, fixed: Names) -> Any:
        library = copy.copy(library)
        library.meter = self
        interpreter = _Interpreter(library, self)
        evaluate = _Statements(interpreter, self).block(body)
        self.start_table(1, interpreter.nodes)
        while True:
            with contextlib.suppress(StartAgain):
                terms = {name: Term(name, domain) for name, domain in self.scope.items()}
                self.returns = []
                result = self.merged(evaluate(fixed | terms), self.returns)
                self.end_tuple()
                return result

    def guarded(self, evaluate: Evaluate, names: Names) -> tuple[Any, Returns]:
        before, self.branch, self.returns = (self.branch, self.returns), object(), []
        try:
            return evaluate(names), self.returns
        finally:
            self.branch, self.returns = before

    def merged(self, result: Any, returns: Returns) -> Any:
        for _, group in itertools.groupby(reversed(returns), lambda each: _likeness(each[1])):
            tests, values = zip(*reversed(list(group)), strict=True)
            result = self.algebra.choose(self.algebra.some(tests), values[0], result)
        return result

    def counted(self, iterator: Iterator[Any]) -> Iterator[Any]:
        branch = self.branch

        def in_its_branch() -> Iterator[Any]:
            while self.branch is branch:
                if (item := next(iterator, _UNSET)) is _UNSET:
                    return
                yield item
            raise Unrecognised

        return super().counted(in_its_branch())

    def metered(self, function: Function) -> Function:
        is_method = isinstance(getattr(getattr(function, "func", None), "__self__", 0), Methods)
        return super().metered(function if is_method else partial(self.call, function))

    def call(self, function: Function, /, *args: Any, **keywords: Any) -> Any:
        if len(args) == 1 and not keywords and not isinstance(args[0], Term | Curve):
            if function in _ADDING:
                return self._sum(function, self._items(args[0], 0))
            if function in (len, set, all, any):
                return self._of_items(function, args[0])
            if isinstance(function, partial) and function.args[0] in (min, max):
                return self.algebra.apply(lambda *each: function(each), *args[0])
        if function is FUNCTIONS["sum"] and len(args) == 2 and not isinstance(args[0], Term):
            return self._sum(function, [args[1], *self._items(args[0], 0)])
        return self.algebra.apply(partial(function, **keywords) if keywords else function, *args)

    def _sum(self, function: Function, items: Sequence[Any]) -> Any:
        if self.algebra.are_related(items) and not any(isinstance(i, Total) for i in items):
            return self.algebra.apply(lambda *each: function(each), *items)
        return self.algebra.sum(items)

    def _of_items(self, function: Function, collection: Any) -> Any:
        algebra = self.algebra
        if function is set:
            return self.set_of(collection)
        if function is all:
            return algebra.every(self._items(collection, True))
        if function is any:
            return algebra.some(self._items(collection, False))
        if isinstance(collection, Members):
            return Curve(collection, lambda size: (size, False))
        if isinstance(collection, Filtered) and collection.is_list:
            return self._sum(sum, [algebra.apply(bool, test) for test, _ in collection.items])
        return len(collection)

    def _items(self, collection: Any, left_out: int) -> list[Any]:
        """With `left_out` in place of each that a filter drops."""
        if not isinstance(collection, Filtered):
            return list(collection)
        self.pay(len(collection.items))
        items = [self.algebra.choose(*pair, left_out) for pair in collection.items]
        if not collection.is_list:
            collection.items = [(_UNSET, _UNSET)]  # a generator is used up
        return items

    def set_of(self, collection: Iterable[Any]) -> Any:
        items = list(collection)
        if self.algebra.are_related(items):
            return self.algebra.apply(lambda *each: set(each), *items)
        unknowns = [item for item in items if isinstance(item, Unknown)]
        terms = {t.key: t.values for t in unknowns if isinstance(t, Term) and type(t.key) is str}
        if len(terms) < len(unknowns):
            raise Unrecognised
        return Members(terms, frozenset(item for item in items if not isinstance(item, Unknown)))


def _likeness(value: object) -> object:
    return (type(value), value) if isinstance(value, int | float) else id(value)


class _Literals(Literals):
    def __init__(self, trace: Trace) -> None:
        super().__init__(trace)
        self._trace = trace

    def to_change(self, collection: Any) -> Any:
        """Every change of a collection comes by here."""
        if self._trace.branch or self._trace.algebra.holds_collections:
            raise Unrecognised
        return super().to_change(collection)


class _Methods(Methods):
    def __init__(self, trace: Trace, literals: Literals) -> None:
        super().__init__(trace, literals, has_words=True)
        self._trace, self._apply = trace, trace.algebra.apply

    def call(self, name: str, holder: Any, /, *args: Any, **keywords: Any) -> Any:
        if name in CHANGING:
            return super().call(name, holder, *args, **keywords)
        if name == "count" and type(holder) in (list, tuple) and len(args) == 1:
            return self._trace.call(FUNCTIONS["sum"], self.equalities(args[0], holder))
        return self._apply(partial(super().call, name, **keywords), holder, *args)

    def equalities(self, value: Any, items: Sequence[Any]) -> list[Any]:
        return [self._apply(operator.eq, item, value) for item in self._meter.weighed(items)]

    def item(self, holder: Any, at: Any) -> Any:
        return self._apply(super().item, holder, at)

    def updated(self, holder: Any, operation: Callable[[Any, Any], Any], operand: Any) -> Any:
        if not isinstance(holder, Unknown | int | float):
            return super().updated(holder, operation, operand)
        if isinstance(holder, Term) and {list, set, dict} & set(map(type, holder.values)):
            raise Unrecognised
        return self._meter.weighed(self._apply(operation, holder, operand))


class _Kept(ast.expr):
    """The element of a comprehension, with the tests of its innermost loop."""

    test: ast.expr
    element: ast.expr


class _Interpreter(Interpreter):
    def __init__(self, library: Library, trace: Trace) -> None:
        super().__init__(library, has_words=True)
        self._trace, self._algebra = trace, trace.algebra
        self._literals = _Literals(trace)
        self.methods = self._methods = _Methods(trace, self._literals)

    def expression(self, node: ast.expr) -> Evaluate:
        match node:
            case _Kept():
                return self._kept(self.test(node.test), self.expression(node.element))
            case ast.List() | ast.Tuple() | ast.Set() if not is_literal(node):
                builds: Any = {ast.List: list, ast.Tuple: tuple, ast.Set: self._trace.set_of}
                build = builds[type(node)]
                return super()._applied(lambda *items: build(items), node.elts)
        return super().expression(node)

    def test(self, node: ast.expr) -> Evaluate:
        """As `expression`, where only the truth of the value matters."""
        if isinstance(node, ast.BoolOp):
            return self._joined(node, list(map(self.test, node.values)), is_test=True)
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                holds = self.test(operand)
                return lambda names: self._algebra.apply(operator.not_, holds(names))
            case ast.Call(ast.Name("bool"), [operand], []) if "bool" not in self.library.own_names:
                return self.test(operand)
        return self.expression(node)

    def _applied(self, function: Function, nodes: Sequence[ast.expr]) -> Evaluate:
        values, call, weighed = self._values(nodes), self._trace.call, self.meter.weighed
        if function is len or function is range:
            return lambda names: call(function, *values(names))
        return lambda names: weighed(call(function, *map(weighed, values(names))))

    def choice(self, test: ast.expr, then: Evaluate, otherwise: Evaluate) -> Evaluate:
        holds, guarded = self.test(test), self._trace.guarded

        def choose(names: Names) -> Any:
            if not isinstance(outcome := holds(names), Unknown):
                return then(names) if outcome else otherwise(names)
            return self._algebra.choose(
                outcome, guarded(then, names)[0], guarded(otherwise, names)[0]
            )

        return choose

    def _comparison(self, node: ast.Compare) -> Evaluate:
        first, operands = self.expression(node.left), list(map(self.expression, node.comparators))
        links = list(zip(map(self._link, node.ops), operands, strict=True))

        def compare(names: Names) -> Any:
            left, outcomes = first(names), list[Any]()
            for holds, operand in links:
                right = self._trace.guarded(operand, names)[0] if outcomes else operand(names)
                if isinstance(outcome := holds(left, right), Unknown):
                    outcomes.append(outcome)
                elif not outcome:
                    return False
                left = right
            return outcomes[0] if len(outcomes) == 1 else self._algebra.every(outcomes)

        return compare

    def _link(self, op: ast.cmpop) -> Callable[[Any, Any], Any]:
        plain, algebra = super()._test(op), self._algebra

        def link(left: Any, right: Any) -> Any:
            if not isinstance(op, ast.In | ast.NotIn):
                if isinstance(left, Unknown) or isinstance(right, Unknown):
                    return algebra.apply(OPERATORS[type(op)], left, right)
                return plain(left, right)
            if type(right) in (list, tuple) and any(isinstance(each, Unknown) for each in right):
                found = algebra.some(self._methods.equalities(left, right))
                return found if isinstance(op, ast.In) else algebra.apply(operator.not_, found)
            return algebra.apply(plain, left, right)

        return link

    def _short_circuit(self, node: ast.BoolOp) -> Evaluate:
        return self._joined(node, list(map(self.expression, node.values)), is_test=False)

    def _joined(self, node: ast.BoolOp, operands: Sequence[Evaluate], is_test: bool) -> Evaluate:
        is_or, algebra = isinstance(node.op, ast.Or), self._algebra

        def evaluate(names: Names) -> Any:
            leading: list[Any] = []
            for operand in operands:
                last = self._trace.guarded(operand, names)[0] if leading else operand(names)
                if operand is operands[-1]:
                    break
                if isinstance(last, Unknown):
                    leading.append(last)
                elif bool(last) is is_or:
                    break
            values = [*leading, last]
            if leading and (is_test or all(map(_is_truth, values))):
                return algebra.some(values) if is_or else algebra.every(values)
            for value in reversed(leading):
                last = algebra.choose(value, *((value, last) if is_or else (last, value)))
            return last

        return evaluate

    def function(self, signature: ast.arguments, body: Evaluate, nodes_before: int) -> Evaluate:
        trace = self._trace

        def merged(names: Names) -> Any:
            before = trace.branch, trace.returns, trace.is_in_function
            trace.returns, trace.is_in_function = [], True
            try:
                return trace.merged(body(names), trace.returns)
            finally:
                trace.branch, trace.returns, trace.is_in_function = before

        return super().function(signature, merged, nodes_before)

    def _comprehension(
        self, build: Function, element: ast.expr, loops: Sequence[ast.comprehension]
    ) -> Evaluate:
        is_list, is_lazy = build is list, build not in (list, set, dict)
        build = self._trace.set_of if build is set else build
        if not loops[-1].ifs:
            return super()._comprehension(build, element, loops)
        kept, last = _Kept(), ast.comprehension(loops[-1].target, loops[-1].iter, [], 0)
        kept.test, kept.element = ast.BoolOp(ast.And(), loops[-1].ifs), element

        def filtered(pairs: Iterable[tuple[Any, Any]]) -> Any:
            items = [pair for pair in pairs if pair]
            self._algebra.holds_collections |= is_lazy  # Python would read them only later
            if not any(isinstance(test, Unknown) for test, _ in items):
                return build(item for _, item in items)
            if not (is_list or is_lazy):
                raise Unrecognised
            return Filtered(items, is_list)

        return super()._comprehension(filtered, kept, [*loops[:-1], last])

    def _kept(self, test: Evaluate, element: Evaluate) -> Evaluate:
        def kept(names: Names) -> tuple[Any, ...]:
            if isinstance(outcome := test(names), Unknown):
                return outcome, self._trace.guarded(element, names)[0]
            return (True, element(names)) if outcome else ()

        return kept


def _is_truth(value: Any) -> bool:
    return set(map(type, value.values if isinstance(value, Term) else [value])) == {bool}


def _without_continue(body: list[ast.stmt]) -> list[ast.stmt]:
    """What follows `if ...: continue` in a loop is its `else`."""
    for at, node in enumerate(body):
        if isinstance(node, ast.If) and isinstance(node.body[-1], ast.Continue):
            rest = _without_continue([*node.orelse, *body[at + 1 :]])
            return [*body[:at], ast.If(node.test, node.body[:-1], rest)]
    return body


class _Statements(Statements):
    def __init__(self, interpreter: _Interpreter, trace: Trace) -> None:
        super().__init__(interpreter)
        self._test, self._trace, self._algebra = interpreter.test, trace, trace.algebra

    def _statement(self, node: ast.stmt) -> Evaluate:
        if isinstance(node, ast.For):
            node = copy.copy(node)
            node.body = _without_continue(node.body)
        if not isinstance(node, ast.If):
            return super()._statement(node)
        holds, assigned = self._test(node.test), assigned_names(node)
        then, otherwise = self.block(node.body), self.block(node.orelse)

        def run(names: Names) -> Any:
            if not isinstance(test := holds(names), Unknown):
                return then(names) if test else otherwise(names)
            before = {name: names.get(name, _UNSET) for name in assigned}
            sides = []
            for block in (then, otherwise):
                outcome, returns = self._trace.guarded(block, names)
                sides.append((outcome, returns, {name: names.get(name, _UNSET) for name in before}))
                names.update(before)
            return self._merge(test, sides, names)

        return run

    def _merge(self, test: Any, sides: Sequence[tuple[Any, Returns, Names]], names: Names) -> Any:
        trace, algebra = self._trace, self._algebra
        if not any(isinstance(outcome, Flow) for outcome, _, _ in sides):
            return algebra.choose(test, *(trace.merged(*side[:2]) for side in sides))
        going_on = []
        for at, (outcome, returns, after) in enumerate(sides):
            if isinstance(outcome, Flow):
                going_on.append((outcome, after))
            else:
                returns = [(True, trace.merged(outcome, returns))]
            for inner, value in returns:
                outer = algebra.apply(operator.not_, test) if at else test
                trace.returns.append((algebra.every([outer, inner]), value))
        if trace.returns and trace.is_in_function:
            trace.branch = object()  # the caller must not see changes that may never happen
        (flow, first), (other_flow, second) = going_on[0], going_on[-1]
        if flow is not other_flow:
            raise Unrecognised
        for name, value in first.items():
            try:
                is_alike = value is second[name]
                names[name] = value if is_alike else algebra.choose(test, value, second[name])
            except Unrecognised:  # which matters only if it is used
                names[name] = _UNSET
        return flow
