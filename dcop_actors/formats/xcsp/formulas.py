"""XCSP predicates and functions, such as `eq(add(X0,1),X1)`, translated to expressions."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.as_constraints import constraints_in
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.library import Library
from dcop_actors.formats.literals import parse_number
from dcop_actors.formats.pieces import Piece, Pieces
from dcop_actors.model.costs import Objective, forbidding_cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.limits import NESTING, TUPLE_STEPS
from dcop_actors.wording import quoted, suggestion

_TOKEN = re.compile(r"[(),]|[^\s(),]+")

_ARITHMETIC = {
    "neg": "-{}",
    "abs": "abs({})",
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "div({}, {})",
    "mod": "mod({}, {})",
    "pow": "{} ** {}",
    "min": "min({}, {})",
    "max": "max({}, {})",
}
_OPERATORS = _ARITHMETIC | {
    "eq": "{} == {}",
    "ne": "{} != {}",
    "ge": "{} >= {}",
    "gt": "{} > {}",
    "le": "{} <= {}",
    "lt": "{} < {}",
    "not": "not {}",
    "and": "bool({} and {})",
    "or": "bool({} or {})",
    "xor": "bool({}) != bool({})",
    "iff": "bool({}) == bool({})",
    "if": "{1} if {0} else {2}",
}
_CONSTANTS = {"true": "True", "false": "False", "infinity": "inf", "-infinity": "-inf"}


def _div(dividend: int, divisor: int) -> int:
    """Towards zero, as in Java."""
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient


def _mod(dividend: int, divisor: int) -> int:
    return dividend - divisor * _div(dividend, divisor)


class Formula:
    def __init__(
        self, signature: Sequence[str], body: str, is_predicate: bool, objective: Objective
    ) -> None:
        if len(signature) % 2 or len(set(signature[1::2])) != len(signature) // 2:
            raise InputError("needs distinct parameters, each with a type, such as `int X int Y`")
        TUPLE_STEPS.check(len(body))
        self._parameters = {name: at for at, name in enumerate(signature[1::2])}
        self._objective, infinity = objective, forbidding_cost(objective)
        tokens = iter([*_TOKEN.findall(body), ""])
        self._template, self.gives_numbers, end = self._term(tokens, 0)
        if end:
            raise InputError(f"has {quoted(end)} after the end of its expression")
        if is_predicate:
            self._template = f"0 if {self._template} else {infinity}"
        self._pieces: dict[tuple[object, ...], list[Piece]] = {}

    def _term(self, tokens: Iterator[str], depth: int) -> tuple[str, bool, str]:
        """The next term, with `{n}` for parameter n; whether it is a number; and the next token."""
        word, following = next(tokens, ""), next(tokens, "")
        if word in ("", "(", ")", ","):
            raise InputError(f"lacks a term before {quoted(word) if word else 'its end'}")
        if following != "(":
            if word in self._parameters:
                return f"{{{self._parameters[word]}}}", True, following
            return (
                _constant(word, self._parameters, "parameter"),
                word not in ("true", "false"),
                following,
            )
        if word not in _OPERATORS:
            raise InputError(f"uses unknown operator {quoted(word)}{suggestion(word, _OPERATORS)}")
        if depth >= NESTING.most:
            raise NESTING.passed()
        operands: list[str] = []
        are_numbers = []
        while following in ("(", ",") and (following == ",") == bool(operands):
            operand, is_number, following = self._term(tokens, depth + 1)
            are_numbers.append(is_number)
            operands.append(operand)
        if following != ")":
            raise InputError(f'lacks the ")" of {quoted(word)}')
        if len(operands) != (arity := _OPERATORS[word].count("{")):
            raise InputError(f"gives {quoted(word)} {len(operands)} operands instead of {arity}")
        is_number = any(are_numbers[1:]) if word == "if" else word in _ARITHMETIC
        return f"({_OPERATORS[word].format(*operands)})", is_number, next(tokens, "")

    def pieces(self, name: str, scope: Mapping[str, Domain], arguments: Sequence[str]) -> Pieces:
        if len(arguments) != len(self._parameters):
            raise InputError(
                f"passes {len(arguments)} parameters instead of {len(self._parameters)}"
            )
        aliases = {variable: f"v{at}" for at, variable in enumerate(scope)}
        terms = [aliases.get(word) or _constant(word, scope, "variable") for word in arguments]
        if (key := (*terms, *map(id, scope.values()))) not in self._pieces:
            TUPLE_STEPS.check(self._template.count("{") * max(map(len, terms), default=0))
            domains = dict(zip(aliases.values(), scope.values(), strict=True))
            library = Library({"div": _div, "mod": _mod})
            expression = Expression.parse(self._template.format(*terms), domains, library)
            # FRODO forbids the tuples that divide by zero.
            objective, infinity = self._objective, forbidding_cost(self._objective)
            self._pieces[key] = constraints_in(expression, name, domains, {}, objective, infinity)
        variables = dict(zip(aliases.values(), scope, strict=True))
        return (([variables[alias] for alias in on], table) for on, table in self._pieces[key])


def _constant(word: str, names: Collection[str], noun: str) -> str:
    if word in _CONSTANTS:
        return f"({_CONSTANTS[word]})"
    if (number := parse_number(word)) is None:
        raise InputError(f"uses unknown {noun} {quoted(word)}{suggestion(word, names)}")
    return f"({number!r})"
