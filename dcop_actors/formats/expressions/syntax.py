"""Parsing a cost function, and finding the names it reads."""

import ast
import textwrap
import warnings
from collections.abc import Collection, Iterator

from dcop_actors.errors import InputError
from dcop_actors.wording import printable, quoted

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.GeneratorExp, ast.DictComp)


class ExpressionError(InputError):
    def __init__(self, cause: str, code_line: int = 0) -> None:
        super().__init__(cause)
        self.code_line = code_line  # counted from 1; 0 if no one line is at fault


def not_allowed(node: ast.AST) -> ExpressionError:
    code = ast.unparse(node).partition("\n")[0]
    cause = f"uses {quoted(code)}, which is not allowed here"
    return ExpressionError(cause, getattr(node, "lineno", 0))


def fault_in_words(error: Exception) -> str:
    return printable((f"no entry {error}" if isinstance(error, KeyError) else str(error))[:400])


def parse(code: str) -> list[ast.stmt]:
    """The statements of a body; a lone expression becomes a `return`."""
    code = textwrap.dedent(code)
    try:
        body = _parsed(code)
    except SyntaxError as error:
        try:  # an expression may be wrapped over several lines without brackets
            body = _parsed(f"({code}\n)")
            _parsed(" ".join(code.split()))  # but not close a bracket it never opened
        except SyntaxError:
            cause = f"has a broken expression: {printable(error.msg)}"
            raise ExpressionError(cause, error.lineno or 0) from None
    if not body:
        raise ExpressionError("has an empty expression")
    if len(body) > 1 and all(isinstance(statement, ast.Expr) for statement in body):
        cause = "has an expression on each of several lines; put brackets around them all"
        raise ExpressionError(cause, body[1].lineno)
    if len(body) == 1 and isinstance(body[0], ast.Expr):
        return [ast.copy_location(ast.Return(body[0].value), body[0])]
    return body


def _parsed(code: str) -> list[ast.stmt]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about style, such as `1if x else 0`
            return ast.parse(code).body
    except (ValueError, MemoryError):  # a null character; the parser's own limit on nesting
        raise ExpressionError("has an expression that cannot be parsed") from None


def dotted_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.Attribute):
        return (owner := dotted_name(node.value)) and f"{owner}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def is_rooted_in(node: ast.AST, modules: Collection[str]) -> bool:
    return (dotted_name(node) or "").partition(".")[0] in modules


def is_literal(node: ast.expr | None) -> bool:
    if isinstance(node, ast.Constant):
        return isinstance(node.value, int | float | str | None)
    if isinstance(node, ast.UnaryOp):
        is_number = type(getattr(node.operand, "value", None)) in (int, float)
        return is_number and isinstance(node.op, ast.USub)
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return all(map(is_literal, node.elts))
    return isinstance(node, ast.Dict) and all(map(is_literal, [*node.keys, *node.values]))


def assigned_names(node: ast.AST) -> set[str]:
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Store) else set()
    if isinstance(node, ast.FunctionDef):
        return {node.name}
    if isinstance(node, (*_COMPREHENSIONS, ast.Lambda)):
        return set()
    return set().union(*map(assigned_names, ast.iter_child_nodes(node)))


def names_read(
    node: ast.AST, modules: Collection[str], bound: frozenset[str] = frozenset()
) -> Iterator[ast.Name]:
    """Names that are read, other than called ones, `modules`, and those of an inner scope."""
    parts: list[ast.AST] = []
    match node:
        case ast.Name():
            if isinstance(node.ctx, ast.Load) and node.id not in bound:
                yield node
        case ast.Constant() | ast.operator() | ast.cmpop():
            pass  # by far the commonest, and so before the rest
        case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
            for loop in node.generators:
                yield from names_read(loop.iter, modules, bound)
                bound |= assigned_names(loop.target)
                for inner in (loop.target, *loop.ifs):
                    yield from names_read(inner, modules, bound)
            parts = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        case ast.Lambda() | ast.FunctionDef():
            for default in node.args.defaults:
                yield from names_read(default, modules, bound)
            parts = [*node.body] if isinstance(node, ast.FunctionDef) else [node.body]
            bound = bound.union([each.arg for each in node.args.args], *map(assigned_names, parts))
        case ast.AugAssign(target=ast.Name() as target):
            yield from [] if target.id in bound else [target]
            parts = [node.value]
        case ast.AnnAssign():
            parts = [node.target, *filter(None, [node.value])]
        case ast.Attribute(value=owner):
            parts = [] if is_rooted_in(owner, modules) else [owner]
        case ast.Call(func=ast.Name()):
            parts = [*node.args, *node.keywords]
        case _:
            parts = list(ast.iter_child_nodes(node))
    for part in parts:
        yield from names_read(part, modules, bound)
