"""Python's meaning for the allowed expressions, one tuple of values at a time.

Each node becomes a closure over a dict of names. Syntax without a case here or in `statements` is
refused, and `library` and `methods` list all that a name or a dot can stand for. So there is no
way to an attribute, an import or a file.
"""

import ast
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from dcop_actors.formats.expressions.functions import Formatter
from dcop_actors.formats.expressions.library import Function, Library
from dcop_actors.formats.expressions.meter import FREE, SMALL
from dcop_actors.formats.expressions.methods import METHODS, Methods
from dcop_actors.formats.expressions.operations import OPERATORS
from dcop_actors.formats.expressions.shared_literals import Literals
from dcop_actors.formats.expressions.syntax import dotted_name, is_literal, not_allowed
from dcop_actors.model.effort import checkpoint
from dcop_actors.wording import counted

Names = dict[str, Any]
Evaluate = Callable[[Names], Any]

_CLASSES = ("str", "list", "tuple", "set", "dict")
_COLLECTIONS: dict[type[ast.expr], Callable[..., Any]] = {
    ast.List: list,
    ast.ListComp: list,
    ast.Set: set,
    ast.SetComp: set,
    ast.Tuple: tuple,
}


class Interpreter:
    def __init__(self, library: Library, has_words: bool) -> None:
        self.library, self.meter = library, library.meter
        self._literals = Literals(self.meter)
        self.methods = Methods(self.meter, self._literals, has_words)
        self.nodes = 0
        """How many have been made into closures so far. Running one is a step."""

    def expression(self, node: ast.expr) -> Evaluate:
        self.nodes += 1
        if is_literal(node):
            return self._literals.maker(node)
        match node:
            case ast.Name(id=name):
                named = self.library.named
                return lambda names: names[name] if name in names else named(name)
            case ast.Attribute() if self.library.is_module(node.value):
                value = self.library.member(node)
                return lambda names: value
            case ast.Attribute(ast.Name("dict"), "fromkeys"):
                return lambda names: self.meter.metered(dict.fromkeys)
            case ast.Attribute(attr=name) if name in METHODS:
                return self._method(name, node.value)
            case ast.Lambda():
                before = self.nodes
                return self.function(node.args, self.expression(node.body), before)
            case ast.JoinedStr():
                return self._applied(lambda *parts: "".join(parts), node.values)
            case ast.FormattedValue():
                return self._field(node)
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
                return self.choice(node.test, then, otherwise)
            case ast.Call():
                return self._call(node)
            case ast.Subscript():
                holder, index = self.expression(node.value), self.expression(node.slice)
                item = self.methods.item
                return lambda names: item(holder(names), index(names))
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
            case ast.GeneratorExp():
                return self._comprehension(self.meter.counted, node.elt, node.generators)
            case ast.ListComp() | ast.SetComp():
                return self._comprehension(_COLLECTIONS[type(node)], node.elt, node.generators)
            case ast.DictComp():
                return self._comprehension(dict, _pair(node.key, node.value), node.generators)
        raise not_allowed(node)

    def _applied(self, function: Callable[..., Any], nodes: Sequence[ast.expr]) -> Evaluate:
        weighed = self.meter.weighed
        if function is len or function is range:  # which take no longer for more items
            unweighed = self._values(nodes)
            return lambda names: function(*unweighed(names))
        if len(nodes) not in (1, 2) or ast.Starred in map(type, nodes):
            values = self._values(nodes)
            return lambda names: weighed(function(*map(weighed, values(names))))
        if len(nodes) == 1:
            only = self.expression(nodes[0])
            return lambda names: weighed(function(weighed(only(names))))
        first, second = map(self.expression, nodes)

        def apply(names: Names) -> Any:
            left, right = first(names), second(names)
            if type(left) not in FREE or type(right) not in FREE:
                return weighed(function(weighed(left), weighed(right)))
            result = function(left, right)
            return result if type(result) in FREE and -SMALL < result < SMALL else weighed(result)

        return apply

    def _values(self, nodes: Sequence[ast.expr]) -> Callable[[Names], list[Any]]:
        """Evaluates them all before any is weighed, as working out one may change another."""
        are_starred = [isinstance(node, ast.Starred) for node in nodes]
        operands = [self.expression(n.value if isinstance(n, ast.Starred) else n) for n in nodes]
        if not any(are_starred):
            return lambda names: [operand(names) for operand in operands]
        weighed = self.meter.weighed
        return lambda names: [
            value
            for operand, is_starred in zip(operands, are_starred, strict=True)
            for value in (list(weighed(operand(names))) if is_starred else [operand(names)])
        ]

    def choice(self, test: ast.expr, then: Evaluate, otherwise: Evaluate) -> Evaluate:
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
                return holds(self.methods.key(left, right), right)
            return holds(weighed(left), weighed(right))

        return test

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
        if not all(keyword.arg for keyword in node.keywords):
            raise not_allowed(node)
        if (function := self.library.fixed_function(node.func)) is not None and not node.keywords:
            return self._applied(function, node.args)
        callee = self._callee(node.func, function)
        keys = [str(keyword.arg) for keyword in node.keywords]
        values = self._values([*node.args, *(keyword.value for keyword in node.keywords)])

        def call(names: Names) -> Any:
            function, arguments = callee(names), values(names)
            count = len(arguments) - len(keys)
            return function(*arguments[:count], **dict(zip(keys, arguments[count:], strict=True)))

        return call

    def _callee(self, node: ast.expr, fixed: Function | None) -> Evaluate:
        if fixed is not None:
            metered = self.meter.metered(fixed)
            return lambda names: metered
        if not isinstance(node, ast.Name):
            return self.expression(node)
        # After `sum = 0` or beside a variable named `max`, a call still means the function.
        name, named = node.id, self.library.named
        return lambda names: own if callable(own := names.get(name)) else named(name)

    def _method(self, name: str, owner: ast.expr) -> Evaluate:
        call, metered = self.methods.call, self.meter.metered
        holder, root = self.expression(owner), dotted_name(owner)

        def method(names: Names) -> Function:
            is_of_class = root in _CLASSES and root not in names  # as in `key=str.lower`
            return metered(partial(call, name, *([] if is_of_class else [holder(names)])))

        return method

    def _field(self, node: ast.FormattedValue) -> Evaluate:
        formatter = Formatter(self.meter)
        conversion = None if node.conversion < 0 else chr(node.conversion)
        return self._applied(
            lambda value, spec: formatter.format_field(
                formatter.convert_field(value, conversion), spec
            ),
            [node.value, node.format_spec or ast.Constant("")],
        )

    def function(self, signature: ast.arguments, body: Evaluate, nodes_before: int) -> Evaluate:
        """Defines a `lambda` or a `def`. A call costs the nodes made since `nodes_before`."""
        if signature.posonlyargs or signature.kwonlyargs or signature.vararg or signature.kwarg:
            raise not_allowed(signature)
        parameters, steps = [each.arg for each in signature.args], self.nodes - nodes_before
        defaults = self._values(signature.defaults)

        def define(names: Names) -> Function:
            fallbacks = dict(zip(parameters[::-1], defaults(names)[::-1], strict=False))

            def call(*args: Any, **keywords: Any) -> Any:
                checkpoint()
                self.meter.pay(steps + len(names) + len(parameters))
                given = fallbacks | dict(zip(parameters, args, strict=False)) | keywords
                is_twice = not keywords.keys().isdisjoint(parameters[: len(args)])
                if is_twice or len(args) > len(parameters) or given.keys() != set(parameters):
                    raise TypeError(
                        f"a function of {counted(len(parameters), 'argument')} got others"
                    )
                return body(names | given)

            return call

        return define

    def binder(self, target: ast.expr) -> Callable[[Names, Any], None]:
        if isinstance(target, ast.Name):
            name = target.id
            return lambda names, value: names.__setitem__(name, value)
        if isinstance(target, ast.Subscript):
            holder, index = self.expression(target.value), self.expression(target.slice)
            return lambda names, value: self.methods.set_item(holder(names), index(names), value)
        if not isinstance(target, ast.Tuple | ast.List):
            raise not_allowed(target)
        parts = [self.binder(part) for part in target.elts]

        def unpack(names: Names, values: Any) -> None:
            # Taken first, as a part may be an item of `values`. One more shows that there are more.
            taken = list(itertools.islice(values, len(parts) + 1))
            if len(taken) != len(parts):
                raise ValueError(f"expected {counted(len(parts), 'value')} to unpack")
            for bind, value in zip(parts, taken, strict=True):
                bind(names, value)

        return unpack

    def turns(
        self, target: ast.expr, source: ast.expr, nodes_before: int
    ) -> Callable[[Names], Iterator[None]]:
        """Binds `target` to each item in turn. A turn costs the nodes made since `nodes_before`."""
        steps = self.nodes - nodes_before + sum(1 for _ in ast.walk(target))
        bind, items = self.binder(target), self.expression(source)

        def turns(names: Names) -> Iterator[None]:
            for item in items(names):
                checkpoint()
                self.meter.pay(steps)
                bind(names, item if type(item) is not int else self.meter.weighed(item))
                yield

        return turns

    def _comprehension(
        self, build: Callable[..., Any], element: ast.expr, loops: Sequence[ast.comprehension]
    ) -> Evaluate:
        before, levels = self.nodes, []
        value = self.expression(element)
        for loop in reversed(loops):
            tests = [self.expression(test) for test in loop.ifs]
            levels.append((self.turns(loop.target, loop.iter, before), tests))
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
