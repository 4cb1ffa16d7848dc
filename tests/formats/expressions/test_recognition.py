"""What is recognised is compared, tuple by tuple, with the table that the interpreter makes."""

import itertools
import json
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, load, solve
from dcop_actors.formats.expressions import as_constraints
from dcop_actors.formats.expressions.long_sums import regrouped
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import SumCosts
from tests.problems import all_costs, examples


def scenario(code, names="abcd", values=(0, 1, 2), objective="min"):
    return (
        f"objective: {objective}\ndomains: {{d: {{values: {json.dumps(values)}}}}}\n"
        "external_variables: {two: {domain: d, initial_value: " + json.dumps(values[-1]) + "}}\n"
        f"variables: {{{', '.join(f'{name}: {{domain: d}}' for name in names)}}}\n"
        f"constraints:\n  c: {{type: intention, function: {json.dumps(code)}}}\n"
    )


def without_tables(path):
    """Its costs and the kinds of its pieces, where only a table of one variable is allowed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(as_constraints, "MOST_AXES", 0)
        patch.setattr(as_constraints.Expression, "tabulate", refuse)
        return all_costs(path), kinds_in(load(path).problem)


def refuse(*_):
    raise InputError("is not recognised")


def kinds_in(problem):
    def kind(table):
        if isinstance(table, SumCosts):
            return "limit" if table.totals is None else "priced"
        return "different" if isinstance(table, DifferentCosts) else type(table).__name__

    return {kind(each.table) for each in constraints_of(problem) if len(each.scope) > 1}


LIMITS = [
    "0 if a + b + c + d <= 3 else inf",
    "inf if sum([a, b, c, d]) > 3 else 0",
    "0 if 2 <= sum(v * w for v, w in zip([a, b, c, d], [3, -1, 4, 1])) < 7 else inf",
    "0 if [a, b, c, d].count(1) == two else inf",
    "0 if a + 2 * b + 1 >= c + d else inf",
    "0 if (a + b + c + d) / 4 <= 0.75 else inf",
    "0 if 0.1 * (a + b + c + d) <= 0.3 else inf",
    "7 if 10 - a - b - (c + d) > 6 else inf",
    "0 if a + b + c + d >= 2 and a + b + c + d <= 5 else inf",
    "inf if abs(a + b + c + d - 4) > 1 else 0",
    "0 if a + b + c + d in range(2, 5) else inf",
    "0 if sum(1 for v in (a, b, c, d) if v == 2) <= 1 else inf",
    "0 if len([v for v in [a, b, c, d] if v]) < 3 else inf",
    "0 if sum(map(lambda v: [0, 5, 2][v], [a, b, c, d]), 3) <= 9 else inf",
    "0 if sum(6 / v if v else 0 for v in [a, b, c, d]) <= 9 else inf",
    "0 if sum({1: 4}.get(v, 1) for v in [a, b, c, d]) <= 9 else inf",
    "0 if any(v == 2 for v in [a, b, c, d]) else inf",
    "inf if a and b and c and d else 0",
    "0 if 1 in [a, b, c, d] else inf",
    "(0, inf)[a + b + c + d > 3]",
    "float('inf') if not (a + b <= 2 and c + d + a <= 3) else 0",
    "0 if all([a, b, c, d].count(v) <= 2 for v in range(3)) else inf",
    "3 * a - b + c if a + b + c + d <= 3 else inf",
    "load = a + b + c + d\nif load > 3:\n  return inf\nreturn 0",
    "n = 0\nfor v in [a, b, c]:\n  if v > 0:\n    n += {1: 2, 2: 5}[v]\nreturn inf if n > 6 else 0",
    "n = 0\nfor v in [a, b, c]:\n  if v == 1: continue\n  n += v + 1\nreturn inf if n > 4 else 0",
    "n = 0\nfor v in [a, b, c, d]:\n  if v == 1: n += 2\n  elif v: n -= 1\nreturn inf if n else 0",
    "for t in (1, 2):\n  if sum(v == t for v in [a, b, c, d]) > 1:\n    return inf\nreturn 0",
    "def f(v):\n  if v == 2: return 5\n  return v\nreturn inf if f(a) + f(b) + f(c) > 5 else 0",
    "xs = []\nfor v in [a, b, c, d]:\n  xs.append(2 * v)\nreturn 0 if sum(xs) < 7 else inf",
]
PRICED = [
    "0 if a + b + c + d <= 3 else (a + b + c + d - 3) * 5",
    "10000 if a + b + c + d > 3 else 0",
    "max(0, 2 * a + 2 * b + 2 * c - 5) ** 2 + (c + b + a) % 2",
    "abs(a + b - c - d) / 3",
    "(a + b) - (c + d) if a + b > c + d else 2 * (c + d - a - b)",
    "0 if a + b + c + d != 4 else inf",
    "12 / (a + b + c + d) if a + b + c + d else 0",
    "round(sqrt(0.5 * a + 0.25 * b + c + d), 2)",
    "s = a + b + c + d\nif s > 6:\n  return inf\nelif s > 2:\n  over = s - 2\nelse:\n  over = 0\n"
    "return over * over",
    "2 * (max(0, a + b + c - 3) + max([0, b + c + d - 2])) - a",
    "[5, 3, 0, 1, 4][[a, b, c, d].count(0)]",
]
DIFFERENT = [
    "0 if len({a, b, c}) == 3 else inf",
    "inf if len(set([a, b, c])) < 3 else 1",
    "xs = [a, b, c]\nreturn 0 if len(set(xs)) == len(xs) else inf",
    "0 if len({a, b, two}) == 3 else inf",
    "0 if len({v + i for i, v in enumerate([a, b, c, d])}) >= 4 else inf",
    "0 if a != b and a != c and c != b else inf",
    "0 if a != b != c != d else inf",
    "xs = [a, b, c]\nreturn inf if any(xs[i] == xs[j] for i in range(3) for j in range(i)) else 0",
    "xs = [a, b, c, d]\nreturn 5 * sum(v == w for i, v in enumerate(xs) for w in xs[:i])",
    "xs = [a, b, c]\nfor i in range(3):\n  for j in range(i):\n    if xs[i] == xs[j]: return inf\n"
    "return 0",
]
OTHERS = [
    ("3 * a - b + (c + d) / 4 + 1", set()),
    ("sum(inf if v == 1 else v for v in [a, b, c, d])", set()),
    ("4 - len({a, b, c, d})", {"priced"}),
    ("2.5 * len({a, b, c, two})", {"priced"}),
    ("0 if len({a % 2, b, c}) == 3 else inf", {"limit"}),
    ("0 if len({a, b, c}) == 3 else 1000", {"priced"}),
    ("1000 if a == b or b == c or a == c else 0", {"priced"}),
    ("len({a, b, c, d}) ** 2", {"CostTable"}),
]


@pytest.mark.parametrize(
    ("code", "kinds"),
    [
        *((code, {"limit"}) for code in LIMITS),
        *((code, {"priced"}) for code in PRICED),
        *((code, {"different"}) for code in DIFFERENT),
        *OTHERS,
    ],
)
def test_the_ways_that_people_write_them(write, code, kinds):
    path = write(scenario(code))
    assert without_tables(path) == (all_costs(path), kinds)
    mirrored = f"def cost():\n  {code if 'return' in code else f'return {code}'}"
    code = mirrored.replace("\n", "\n  ").replace("  ", "", 1) + "\nreturn -cost()"
    path = write(scenario(code, objective="max"))
    assert without_tables(path)[0] == all_costs(path)


@pytest.mark.parametrize(
    "code",
    [
        "a * b + c + d",
        "xs = [0]\nif a: xs.append(1)\nreturn len(xs) + b + c",
        "xs = [0, 0, 0]\nxs[a] += 1\nreturn xs[0] + b + c",
        "t = [1, 2, 3, 4, 5]\nr = t[a + b]\nt[0] = 9\nreturn r",
        "t = [1]\ng = (t[0] for v in [a, b] if v)\nt[0] = 9\nreturn sum(g)",
        "g = (v for v in [a, b, c] if v)\nreturn sum(g) + sum(g)",
        "g = iter([1, 2, 3])\nreturn (next(g) if a else 0) + next(g) + b",
        "t = [0]\ndef f():\n  if a: return 0\n  t[0] = 5\n  return 0\nreturn f() + t[0] + b",
        "t = [[1], [2], [3]]\nr = t[a]\nr += [5]\nreturn len(t[0]) + b",
        "n = 0\nfor v in [a, b, c]:\n  if v == 2: break\n  n += v\nreturn n",
        "[v for v in [a, b, 5] if v][0]",
        "sorted([a, b, c])[1]",
        "len(str([a, b]))",
        "(a or b) + c",
        "10 * ([a] is [b]) + c",
        "len({a, a + 1, b})",
        "0 if a + b > 1 or c + d > 1 else inf",
    ],
)
def test_what_has_no_rule_is_refused_or_right(write, code):
    path = write(scenario(code))
    try:
        costs, _ = without_tables(path)
    except InputError as error:
        assert "`type: sum` or a `type: all_different`" in str(error)  # noqa: PT017
    else:
        assert costs == all_costs(path)


def joined(form, *parts):
    return st.tuples(*parts).map(lambda each: form.format(*each))


names, numbers = st.sampled_from("abcd"), st.sampled_from(["-2", "0", "1", "3", "0.5", "two"])
signs = st.sampled_from(["<", "<=", "==", "!=", ">=", ">"])
terms = st.one_of(
    names,
    joined("{} * {}", numbers, names),
    joined("({} {} {})", names, signs, numbers),
    joined("({} if {} else {})", numbers, names, numbers),
)
sums = st.recursive(
    st.lists(terms, min_size=2, max_size=4).map(lambda each: f"({' + '.join(each)})"),
    lambda inner: joined("({} - {})", inner, inner | numbers) | joined("({} / 2)", inner),
    max_leaves=3,
)
totals = st.sampled_from(["s", "s", "s", "(2 * s - 1)", "(3 - s)", "(s / 4)", "t", "n"])
tests = st.recursive(
    joined("{} {} {}", totals, signs, numbers | totals | names)
    | joined("{} {} {} {} {}", numbers, signs, totals, signs, numbers)
    | joined("{} {} {}", names, signs, names | numbers),
    lambda inner: (
        joined("({} {} {})", inner, st.sampled_from(["and", "or"]), inner)
        | joined("(not {})", inner)
    ),
    max_leaves=3,
)
costs = st.recursive(
    numbers | totals | joined("({})", tests),
    lambda inner: st.one_of(
        joined("({} if {} else {})", inner, tests, inner),
        joined("({} {} {})", inner, st.sampled_from("+-*"), inner),
        joined("max({}, {})", inner, inner),
    ),
    max_leaves=4,
)
endings = st.one_of(
    joined("return {}", costs),
    joined("return {} if {} else inf", costs, tests),
    joined("if {}: return inf\nif {}: s += {}\nreturn {}", tests, tests, numbers, costs),
    joined("if {}:\n  if {}: return {}\n  s = t\nreturn {}", tests, tests, costs, costs),
)


@examples(60)
@given(sums, sums, endings)
def test_any_body_keeps_its_costs_or_is_refused(tmp_path_factory, one, other, ending):
    path = tmp_path_factory.getbasetemp() / "random.yaml"
    path.write_text(scenario(f"s = {one}\nt = {other}\nn = len({{a, b, c}})\n{ending}"))
    try:
        found, _ = without_tables(path)
    except InputError as error:
        assert "is not recognised" in str(error)  # noqa: PT017
    else:
        assert found == all_costs(path)


def test_words_are_values(write):
    code = "0 if (3 if a == 'fast' else 1) + [b, c].count('slow') + 2 * (d == no) < 4 else inf"
    path = write(scenario(code, values=["fast", "slow", "no"]).replace('"no"', "no"))
    assert without_tables(path) == (all_costs(path), {"limit"})


def wide(write, code, count, values=(0, 1)):
    names = [f"v{at}" for at in range(count)]
    code = code.format(plus=" + ".join(names), minus=" - ".join(names), list=", ".join(names))
    return load(write(scenario(code, names, values))).problem


def with_ones(problem, count):
    return problem.cost({name: int(at < count) for at, name in enumerate(problem.variables)})


@pytest.mark.parametrize("code", ["0 if {plus} <= 9 else inf", "0 if 9 - {minus} >= 0 else inf"])
def test_thousands_of_terms(write, code):
    problem = wide(write, code, 4000)
    assert [with_ones(problem, count) for count in (9, 10)] == [0, math.inf]


def test_brackets_change_no_long_sum():
    rng = random.Random(0)
    parts = ["7", "-3 // 2", "2 ** -1 * 4", "1e+1", "len('a + b')", "(5 - 2)", "+ 9 % 4", "x[0]"]

    def long():
        return "1" + "".join(f" {rng.choice('+-')} {rng.choice(parts)}" for _ in range(100))

    code = f"y = {long()} # - 1\ny -= {long()}\nz = [{long()} < {long()}, {long()} if y else 0]"
    results = [{"x": [4]}, {"x": [4]}]
    for text, names in zip((code, regrouped(code)), results, strict=True):
        exec(text, {}, names)  # noqa: S102
    assert results[0] == results[1]
    assert regrouped(code).count("(") == code.count("(") + 5 * 4


def test_a_limit_needs_no_list_of_its_totals(write):
    code = "0 if sum(v * (10**6 + i**3) for i, v in enumerate([{list}])) <= 10**8 else inf"
    problem = wide(write, code, 200)
    assert [with_ones(problem, count) for count in (80, 90)] == [0, math.inf]


def test_decimals_add_up_exactly_unless_a_table_can_follow_pythons_rounding(write):
    code = "0 if sum(0.1 * v for v in [{list}]) <= 0.3 else inf"
    assert with_ones(wide(write, code, 30), 3) == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(as_constraints, "_ALWAYS_A_TABLE", 0)
        assert with_ones(wide(write, code, 4), 3) == math.inf
        assert kinds_in(wide(write, "0 if {plus} <= 2 else inf", 5)) == {"limit"}
        assert kinds_in(wide(write, "0 if {plus} <= 2 else inf", 3)) == {"CostTable"}


def test_a_sum_whose_table_would_take_too_many_steps_is_still_read(write):
    names = [f"v{at}" for at in range(25)]
    code = f"pass\nreturn 0 if sum([{', '.join(f'0.5 * {name}' for name in names)}]) <= 2 else inf"
    text = scenario(code, names, (0, 1)) + "  later: {type: intention, function: 0 * v0}"
    problem = load(write(text)).problem
    assert [with_ones(problem, count) for count in (4, 5)] == [0, math.inf]


def test_a_finite_penalty_for_any_repeat_has_any_width(write):
    problem = wide(write, "0 if len({{{list}}}) == 30 else 1000", 30, list(range(30)))
    rows = [range(30), [1, *range(1, 30)]]
    assert [problem.cost(dict(zip(problem.variables, r, strict=True))) for r in rows] == [0, 1000]


def test_the_best_is_found(write):
    gains = [Fraction(at * 7 % 11, 2) for at in range(30)]
    total = " + ".join(f"{float(gain)} * v{at}" for at, gain in enumerate(gains))
    problem = wide(write, f"-({total}) if {{plus}} <= 3 else inf", 30)
    best = max(map(sum, itertools.combinations(gains, 3)))
    assert solve(problem, algorithm="dpop").cost == -best


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("max({list})", "needs a table of .*`type: sum`.*`Problem.add_function`"),
        ("max(0, {plus} + 1 / v3 - 4)", "fails when v3=0: division by zero"),
        ("1 / ({plus} - 4)", "fails when its sum is 4: division by zero"),
        ("-inf if {plus} > 3 else 0", "would beat every other"),
        ("abs(sum(v * 3**i for i, v in enumerate([{list}])))", "totals.*coarser unit"),
    ],
)
def test_what_is_refused_says_why(write, code, cause):
    with pytest.raises(InputError, match=f'problem.yaml:6: constraint "c" .*{cause}'):
        wide(write, code, 30)


def test_an_xcsp_predicate_too(write):
    def added(names):
        half = len(names) // 2
        return f"add({added(names[:half])}, {added(names[half:])})" if half else names[0]

    names = [f"v{at}" for at in range(40)]
    text = (
        '<instance><domains><domain name="d">0..1</domain></domains><variables>'
        + "".join(f'<variable name="{name}" domain="d"/>' for name in names)
        + f'</variables><predicates><predicate name="p"><parameters>int {" int ".join(names)}'
        f"</parameters><expression><functional>le(div({added(names)}, 2), 3)</functional>"
        f'</expression></predicate></predicates><constraints><constraint reference="p" '
        f'scope="{" ".join(names)}"/></constraints></instance>'
    )
    problem = load(write(text, "p.xml")).problem
    assert [with_ones(problem, count) for count in (7, 8)] == [0, math.inf]
    assert kinds_in(problem) == {"limit"}
