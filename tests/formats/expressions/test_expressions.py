"""Python itself is the reference: these tests, and only these, hand their own text to it."""

import itertools
import math
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError
from dcop_actors.formats.expressions import expression
from dcop_actors.formats.expressions.expression import Expression

SCOPE = {"x": (-3, 0, 1, 2), "y": (0.1, -2.5, 3), "c": ("R", "G"), "b": (True, False)}


def table(code, scope=SCOPE):
    return Expression.parse(code, scope).tabulate(scope, {}).ravel().tolist()


def by_python(body):
    names = {"math": math, "inf": math.inf}
    exec(f"def f(x, y, c, b):\n{textwrap.indent(body, ' ')}", names)  # noqa: S102
    return [names["f"](*values) for values in itertools.product(*SCOPE.values())]


def combined(parts):
    binary = ["+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", ">", ">=", "and", "or"]
    forms = [f"({{}} {operator} {{}})" for operator in binary] + [
        *("({} if {} else {})", "({} < {} <= {})", "(-{})", "(not {})", "({} ** 2)"),
        *("abs({})", "round({})", "round({}, 1)", "bool({})", "min({}, {})", "max({}, {}, {})"),
        "({} in (0, 1))",
    ]
    return st.builds(str.format, st.sampled_from(forms), parts, parts, parts)


LEAVES = ["x", "y", "b", "x", "y", "(c == 'R')", "0", "7", "0.3", "inf", "(2**53 + 1)", "94906267"]


@pytest.mark.parametrize("numpy_from", [0, 10**9])
@given(combined(st.recursive(st.sampled_from(LEAVES), combined, max_leaves=9)))
def test_expressions_mean_what_they_mean_in_python(numpy_from, code):
    try:
        expected = by_python(f"return {code}")
    except (ArithmeticError, ValueError):
        expected = [math.nan]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(expression, "_FEWEST_ENTRIES_FOR_NUMPY", numpy_from)
        if any(cost != cost for cost in expected):
            with pytest.raises(InputError):
                table(code)
        else:
            assert table(code) == expected


def test_a_large_table_is_computed_by_numpy_and_not_tuple_by_tuple(monkeypatch):
    polls = []
    monkeypatch.setattr(expression, "checkpoint", lambda: polls.append(1))
    scope = dict.fromkeys("xyz", tuple(range(50)))
    costs = table("abs(x - y) + z ** 2 if x < z else [5, 6][y % 2]", scope)
    assert costs[1 * 2500 + 4 * 50 + 3] == 3 + 9
    assert len(polls) < 500


@pytest.mark.parametrize(
    "body",
    [
        "if x == 2:\n    k = 4\nelif b:\n    return y\nelse:\n    k = 2\nreturn x + k",
        "total = 0\nfor i in range(5):\n    if i == x: continue\n    if i > y: break\n"
        "    total += i\nreturn total",
        "for i, v in enumerate([x, y]):\n    if v > 0:\n        return i\nreturn -1",
        "'''A note.'''\nimport math\nlow, high = sorted([x, y])\nreturn math.floor(high - low)",
        "price = {'R': 3, 'G': 4}\nreturn price[c] * len({x, 1, 2})",
        "return sum(v * w for v, w in zip([x, y], (2, 3)) if v) + max([], default=1)",
        "return len([x for x in 'RB' if x != c]) + x",
        "return {k: k * 2 for k in range(-3, 3)}[x] + [1, 2, 3][1:][0] + (x & 1) + (1 << 3)",
        "return 1 / x if x else float('inf')",
    ],
)
def test_bodies_mean_what_they_mean_in_python(body):
    assert table(body) == by_python(body)


def test_is_compares_type_and_value_rather_than_storage():
    scope = {"x": ("too bad", 1000, True, 1)}
    assert table("(x is 'too bad') + 2 * (x is 1000) + 4 * (x is not True)", scope) == [5, 6, 0, 4]


def test_an_expression_may_be_wrapped_over_lines():
    assert table("x +\n  y\n  if b else 0") == by_python("return x + y if b else 0")


def test_variables_are_found_in_reading_order_and_may_be_named_like_functions():
    known = {"max": (1,), "a": (2,), "i": (3,), "sum": (4,)}
    parsed = Expression.parse("max if a else max(sum(i for i in [a]), 0)", known)
    assert parsed.variables == ["max", "a"]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x +", "broken expression"),
        ("x) + (y", "broken expression"),
        ("x\n+ y", "put brackets around"),
        ("", "empty"),
        ("xx + 1", 'unknown variable "xx"; did you mean "x"'),
        ("asb(x)", 'unknown function "asb"; did you mean "abs"'),
        ("open('f')", 'unknown function "open"'),
        ("x.real", "not allowed"),
        ("math.__loader__", "not allowed"),
        ("import os\nreturn 1", "not allowed"),
        ("if x:\n    return 1", "returns nothing when x=0"),
        ("k = x\nk + 1", "without `return`"),
        ("if x > 0:\n    k = 1\nreturn k", "before it is set"),
        ("6 / x", "fails when x=0, y=0.1, c=R, b=true: division by zero"),
        ("{'R': 1}[c]", "no entry 'G'"),
        ("c", 'gives "R"'),
        ("9 ** 9 ** 9", "bits"),
        ("len(c * 10**10)", "TUPLE_STEPS"),
        ("sum(range(10**12))", "TUPLE_STEPS"),
        ("-" * 5000 + "x", "nested too deeply|cannot be parsed"),
    ],
)
def test_faults_are_named(code, cause):
    with pytest.raises(InputError, match=cause):
        table(code)


def test_endless_loops_are_cut_short(monkeypatch):
    monkeypatch.setenv("DCOP_MAX_TUPLE_STEPS", "1000")
    with pytest.raises(InputError, match="the limit is 1,000"):
        table("sum(1 for i in range(999) for j in range(999))")


def test_a_sum_of_many_terms_is_not_too_deep():
    assert table(" + ".join(["x"] * 150)) == by_python("return 150 * x")
