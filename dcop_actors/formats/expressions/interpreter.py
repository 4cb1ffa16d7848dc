"""Python's meaning for the allowed part of its syntax, one tuple of values at a time.

Each node becomes a closure over a dict of names. Syntax without a case here is refused, so
this file and `library` are the whole allow-list: there is no way to an attribute or import.
"""

import ast
import enum
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dcop_actors.errors import quoted
from dcop_actors.formats.expressions.library import Library
from dcop_actors.formats.expressions.meter import FREE, SMALL, Meter
from dcop_actors.formats.expressions.operations import CONSTANTS, OPERATORS
from dcop_actors.formats.expressions.syntax import ExpressionError, is_literal
from dcop_actors.model.effort import checkpoint

Names = dict[str, Any]
Evaluate = Callable[[Names], Any]

_COLLECTIONS: dict[type[ast.expr], Callable[..., Any]] = {
    ast.List: list,
    ast.ListComp: list,
    ast.Set: set,
    ast.SetComp: set,
    ast.Tuple: tuple,
    ast.GeneratorExp: iter,
}


class Flow(enum.Enum):
    """How a statement ends, unless it returns a value."""

    NEXT = enum.auto()
    BREAK = enum.auto()
    CONTINUE = enum.auto()


class Interpreter:
    def __init__(self, library: Library, has_words: bool) -> None:
        self._library, self._has_words = library, has_words
        self.meter = Meter()
        self.nodes = 0
        """Made so far. Running one is a step."""

    def block(self, body: Sequence[ast.stmt]) -> Evaluate:
        statements = [self._statement(node) for node in body]
        if len(statements) == 1:
            return statements[0]

        def run(names: Names) -> Any:
            for statement in statements:
                if (outcome := statement(names)) is not Flow.NEXT:
                    return outcome
            return Flow.NEXT

        return run

    def _statement(self, node: ast.stmt) -> Evaluate:
        self.nodes += 1
        match node:
            case ast.Return(value=ast.expr() as value):
                return self.expression(value)
            case ast.If():
                return self._choice(node.test, self.block(node.body), self.block(node.orelse))
            case ast.Assign():
                return self._assignment(node.targets, node.value)
            case ast.AugAssign(target=ast.Name() as target):
                update = ast.copy_location(ast.BinOp(target, node.op, node.value), node)
                return self._assignment([target], update)
            case ast.For(orelse=[]):
                return self._loop(node)
            case ast.Break() | ast.Continue():
                flow = Flow.BREAK if isinstance(node, ast.Break) else Flow.CONTINUE
                return lambda names: flow
            case (
                ast.Pass()
                | ast.Expr(value=ast.Constant())
                | ast.Import(names=[ast.alias(name="math", asname=None)])
            ):
                return lambda names: Flow.NEXT
            case ast.Expr():
                self.expression(node.value)
                raise ExpressionError("computes a value without `return`", node.lineno)
        raise _not_allowed(node)

    def expression(self, node: ast.expr) -> Evaluate:
        self.nodes += 1
        if is_literal(node):  # built once, as a lookup table may be large
            try:
                constant = self.meter.weighed(ast.literal_eval(node))
            except TypeError as error:
                raise ExpressionError(f"has a broken expression: {error}", node.lineno) from None
            return lambda names: constant
        match node:
            case ast.Name(id=name):
                return lambda names: names[name] if name in names else _constant(name)
            case ast.Attribute() if (value := self._library.constant(node)) is not None:
                return lambda names: value
            case ast.BinOp() if type(node.op) in OPERATORS:
                return self._applied(OPERATORS[type(node.op)], [node.left, node.right])
            case ast.UnaryOp():
                return self._applied(OPERATORS[type(node.op)], [node.operand])
            case ast.Compare():
                return self._comparison(node)
            case ast.BoolOp():
                return self._short_circuit(node)
            case ast.IfExp():
                then, otherwise = self.expression(node.body), self.expression(node.orelse)
                return self._choice(node.test, then, otherwise)
            case ast.Call():
                return self._call(node)
            case ast.Subscript():
                return self._subscript(node)
            case ast.Slice():
                parts = (node.lower, node.upper, node.step)
                return self._applied(slice, [part or ast.Constant(None) for part in parts])
            case ast.List() | ast.Tuple() | ast.Set():
                build = _COLLECTIONS[type(node)]
                return self._applied(lambda *items: build(items), node.elts)
            case ast.Dict() if all(node.keys):
                keys = filter(None, node.keys)
                pairs = [_pair(key, value) for key, value in zip(keys, node.values, strict=True)]
                return self._applied(lambda *items: dict(items), pairs)
            case ast.GeneratorExp() | ast.ListComp() | ast.SetComp():
                return self._comprehension(_COLLECTIONS[type(node)], node.elt, node.generators)
            case ast.DictComp():
                return self._comprehension(dict, _pair(node.key, node.value), node.generators)
        raise _not_allowed(node)

    def _applied(self, function: Callable[..., Any], nodes: Sequence[ast.expr]) -> Evaluate:
        operands, weighed = [self.expression(node) for node in nodes], self.meter.weighed
        if function is len or function is range:  # which take no longer for more items
            return lambda names: function(*[operand(names) for operand in operands])
        if len(operands) != 2:
            return lambda names: weighed(function(*[weighed(each(names)) for each in operands]))
        first, second = operands

        def apply(names: Names) -> Any:
            left, right = first(names), second(names)
            if type(left) not in FREE or type(right) not in FREE:
                return weighed(function(weighed(left), weighed(right)))
            result = function(left, right)
            return result if type(result) in FREE and -SMALL < result < SMALL else weighed(result)

        return apply

    def _choice(self, test: ast.expr, then: Evaluate, otherwise: Evaluate) -> Evaluate:
        holds = self.expression(test)
        return lambda names: then(names) if holds(names) else otherwise(names)

    def _comparison(self, node: ast.Compare) -> Evaluate:
        first = self.expression(node.left)
        links = [
            (self._test(op), self.expression(right))
            for op, right in zip(node.ops, node.comparators, strict=True)
        ]

        def compare(names: Names) -> bool:
            left = first(names)
            for holds, operand in links:
                right = operand(names)
                if not holds(left, right):
                    return False
                left = right
            return True

        return compare

    def _test(self, op: ast.cmpop) -> Callable[[Any, Any], Any]:
        holds, weighed = OPERATORS[type(op)], self.meter.weighed
        is_membership = isinstance(op, ast.In | ast.NotIn)

        def test(left: Any, right: Any) -> Any:
            if type(left) in FREE and type(right) in FREE:
                return holds(left, right)
            if is_membership and isinstance(right, set | dict):
                return holds(self._key(left, right), right)
            return holds(weighed(left), weighed(right))

        return test

    def _subscript(self, node: ast.Subscript) -> Evaluate:
        holder, index = self.expression(node.value), self.expression(node.slice)

        def item(names: Names) -> Any:
            items, at = holder(names), index(names)
            found = items[self._key(at, items)]
            return self.meter.weighed(found) if type(at) is slice else found

        return item

    def _key(self, key: Any, keys: Any) -> Any:
        """A word has two meanings but one hash, so a set or dict may hold it under the other."""
        if type(key) not in FREE:
            self.meter.weighed(key)
            if self._has_words and isinstance(keys, set | dict) and key not in keys:
                self.meter.weighed(keys)
                return next((each for each in keys if each == key), key)
        return key

    def _short_circuit(self, node: ast.BoolOp) -> Evaluate:
        *leading, last = map(self.expression, node.values)
        decisive = isinstance(node.op, ast.Or)

        def evaluate(names: Names) -> Any:
            for operand in leading:
                if bool(value := operand(names)) is decisive:
                    return value
            return last(names)

        return evaluate

    def _call(self, node: ast.Call) -> Evaluate:
        if (function := self._library.function(node.func)) is None:
            raise _not_allowed(node.func)
        count = len(node.args)
        if not node.keywords:
            return self._applied(function, node.args)
        keys = [keyword.arg or "**" for keyword in node.keywords]
        return self._applied(
            lambda *args: function(*args[:count], **dict(zip(keys, args[count:], strict=True))),
            [*node.args, *(keyword.value for keyword in node.keywords)],
        )

    def _assignment(self, targets: Sequence[ast.expr], value: ast.expr) -> Evaluate:
        binders, evaluate = [_binder(target) for target in targets], self.expression(value)

        def assign(names: Names) -> Flow:
            result = evaluate(names)
            for bind in binders:
                bind(names, result)
            return Flow.NEXT

        return assign

    def _turns(
        self, target: ast.expr, source: ast.expr, nodes_before: int
    ) -> Callable[[Names], Iterator[None]]:
        """A turn costs the nodes that were made since `nodes_before`."""
        steps = self.nodes - nodes_before + sum(1 for _ in ast.walk(target))
        bind, items = _binder(target), self.expression(source)

        def turns(names: Names) -> Iterator[None]:
            for item in items(names):
                checkpoint()
                self.meter.pay(steps)
                bind(names, item if type(item) is not int else self.meter.weighed(item))
                yield

        return turns

    def _loop(self, node: ast.For) -> Evaluate:
        before = self.nodes
        body = self.block(node.body)
        turns = self._turns(node.target, node.iter, before)

        def loop(names: Names) -> Any:
            for _ in turns(names):
                if (outcome := body(names)) is Flow.BREAK:
                    break
                if not isinstance(outcome, Flow):
                    return outcome
            return Flow.NEXT

        return loop

    def _comprehension(
        self, build: Callable[..., Any], element: ast.expr, loops: Sequence[ast.comprehension]
    ) -> Evaluate:
        before, levels = self.nodes, []
        value = self.expression(element)
        for loop in reversed(loops):
            tests = [self.expression(test) for test in loop.ifs]
            levels.append((self._turns(loop.target, loop.iter, before), tests))
        levels.reverse()

        def items(names: Names, depth: int) -> Iterator[Any]:
            if depth == len(levels):
                yield self.meter.weighed(value(names))
                return
            turns, tests = levels[depth]
            for _ in turns(names):
                if all(test(names) for test in tests):
                    yield from items(names, depth + 1)

        def collect(names: Names) -> Any:
            self.meter.pay(len(names))
            return build(items(dict(names), 0))

        return collect


def _pair(key: ast.expr, value: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Tuple([key, value]), key)


def _constant(name: str) -> Any:
    if name not in CONSTANTS:
        raise NameError(f"{quoted(name)} is used before it is set")
    return CONSTANTS[name]


def _binder(target: ast.expr) -> Callable[[Names, Any], None]:
    if isinstance(target, ast.Name):
        name = target.id
        return lambda names, value: names.__setitem__(name, value)
    if not isinstance(target, ast.Tuple | ast.List):
        raise _not_allowed(target)
    parts = [_binder(part) for part in target.elts]

    def unpack(names: Names, values: Any) -> None:
        for bind, value in zip(parts, values, strict=True):
            bind(names, value)

    return unpack


def _not_allowed(node: ast.expr | ast.stmt) -> ExpressionError:
    code = ast.unparse(node).partition("\n")[0]
    return ExpressionError(f"uses {quoted(code)}, which is not allowed here", node.lineno)
