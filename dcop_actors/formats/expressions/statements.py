"""Python's meaning for the allowed statements of a body. Any other is refused."""

import ast
import enum
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dcop_actors.formats.expressions.interpreter import Evaluate, Interpreter, Names
from dcop_actors.formats.expressions.operations import OPERATORS
from dcop_actors.formats.expressions.syntax import ExpressionError, not_allowed
from dcop_actors.model.effort import checkpoint


class Flow(enum.Enum):
    """How a statement ends, unless it returns a value."""

    NEXT = enum.auto()
    BREAK = enum.auto()
    CONTINUE = enum.auto()


class Statements:
    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter, self._expression = interpreter, interpreter.expression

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
        interpreter = self._interpreter
        interpreter.nodes += 1
        match node:
            case ast.Return():
                return self._expression(node.value or ast.Constant(None))
            case ast.If():
                return interpreter.choice(node.test, self.block(node.body), self.block(node.orelse))
            case ast.Assign():
                return self._assignment(node.targets, self._expression(node.value))
            case ast.AnnAssign(value=ast.expr() as value):
                return self._assignment([node.target], self._expression(value))
            case ast.AugAssign() if type(node.op) in OPERATORS:
                return self._update(node)
            case ast.Delete() if all(isinstance(each, ast.Subscript) for each in node.targets):
                return _in_turn([self._deletion(each) for each in node.targets])
            case ast.For() | ast.While():
                return self._loop(node)
            case ast.Break() | ast.Continue():
                flow = Flow.BREAK if isinstance(node, ast.Break) else Flow.CONTINUE
                return lambda names: flow
            case ast.FunctionDef(decorator_list=[]):
                return self._definition(node)
            case ast.ImportFrom(module="math", level=0):
                return self._import(node)
            case ast.Import() if all(each.name == "math" for each in node.names):
                return _in_turn([])  # `Library.learn` has noted its name
            case ast.Pass() | ast.Expr(value=ast.Constant()):
                return _in_turn([])
            case ast.Expr():
                evaluate = self._expression(node.value)
                if not interpreter.library.may_have_an_effect(node.value):
                    raise ExpressionError("computes a value without `return`", node.lineno)
                return _in_turn([evaluate])
        raise not_allowed(node)

    def _assignment(self, targets: Sequence[ast.expr], evaluate: Evaluate) -> Evaluate:
        binders = [self._interpreter.binder(target) for target in targets]

        def assign(names: Names) -> Flow:
            result = evaluate(names)
            for bind in binders:
                bind(names, result)
            return Flow.NEXT

        return assign

    def _update(self, node: ast.AugAssign) -> Evaluate:
        methods, target = self._interpreter.methods, node.target
        operation, operand = OPERATORS[type(node.op)], self._expression(node.value)
        if not isinstance(target, ast.Subscript):
            old = self._expression(target)
            return self._assignment(
                [target], lambda names: methods.updated(old(names), operation, operand(names))
            )
        holder, index = self._expression(target.value), self._expression(target.slice)

        def update(names: Names) -> Flow:
            items, at = holder(names), index(names)
            new = methods.updated(methods.item(items, at), operation, operand(names))
            methods.set_item(items, at, new)
            return Flow.NEXT

        return update

    def _deletion(self, target: Any) -> Evaluate:
        holder, index = self._expression(target.value), self._expression(target.slice)
        return lambda names: self._interpreter.methods.delete_item(holder(names), index(names))

    def _loop(self, node: ast.For | ast.While) -> Evaluate:
        before = self._interpreter.nodes
        body = self.block(node.body)
        if isinstance(node, ast.For):
            turns = self._interpreter.turns(node.target, node.iter, before)
        else:
            turns = self._turns_while(node.test, before)
        otherwise = self.block(node.orelse)

        def loop(names: Names) -> Any:
            for _ in turns(names):
                if (outcome := body(names)) is Flow.BREAK:
                    return Flow.NEXT
                if not isinstance(outcome, Flow):
                    return outcome
            return otherwise(names)

        return loop

    def _turns_while(self, test: ast.expr, nodes_before: int) -> Callable[[Names], Iterator[None]]:
        holds = self._expression(test)
        steps, meter = self._interpreter.nodes - nodes_before, self._interpreter.meter

        def turns(names: Names) -> Iterator[None]:
            while holds(names):
                checkpoint()
                meter.pay(steps)
                yield

        return turns

    def _definition(self, node: ast.FunctionDef) -> Evaluate:
        before = self._interpreter.nodes
        body = self.block(node.body)

        def result(names: Names) -> Any:
            return None if isinstance(outcome := body(names), Flow) else outcome

        function = self._interpreter.function(node.args, result, before)
        return self._assignment([ast.Name(node.name)], function)

    def _import(self, node: ast.ImportFrom) -> Evaluate:
        imported = self._interpreter.library.imported(node)
        if node.names[0].name == "*":  # which must not hide a variable named `e`
            self._interpreter.nodes += len(imported)
            return _in_turn([lambda names: names.update(imported | names)])
        return _in_turn([lambda names: names.update(imported)])


def _in_turn(effects: Sequence[Evaluate]) -> Evaluate:
    def run(names: Names) -> Flow:
        for effect in effects:
            effect(names)
        return Flow.NEXT

    return run
