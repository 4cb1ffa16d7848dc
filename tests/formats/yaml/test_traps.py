"""Values that YAML's own rules would change behind their author's back."""

import math
import re

import pytest

from dcop_actors import InputError, load, solve
from tests.problems import all_costs

TRAPS = [
    ("no", "[yes, no, maybe]"),
    ("on", "[on, off]"),
    ("NO", "[SE, NO, DK]"),
    ("off", "[no, off, on]"),
    ("08", "[07, 08, 09, 10]"),
    ("010", "[8, 010, 10]"),
    ("9:30", "[9:00, 9:30, 570]"),
    ("1.10", "[1.1, 1.10, 1.2]"),
    ("1.10", "[1.9, 1.10, 1.11]"),
    ("1.50", "[1.25, 1.50]"),
    ("2024-11-12", "[2024-01-02, 2024-11-12, 2001]"),
    ("2024-01-02", "[2024-01-02, 2024-11-12]"),
    ("1_000", "[1_000, 2_000]"),
    ("0x1F", "[0x1F, 0x20]"),
]


@pytest.fixture
def costs(write):
    """Of each value of x, by its spelling."""

    def costs_of(domain, constraint, more=""):
        text = (
            f"objective: min\ndomains:\n  d:\n    values: {domain}\n  one: {{values: [0]}}\n"
            f"variables: {{x: {{domain: d}}, y: {{domain: one}}}}\n{more}"
            f"constraints:\n  c:\n    {constraint}\n"
        )
        return {str(x): cost for (x, _), cost in all_costs(write(text)).items()}

    return costs_of


def function(code):
    return f"type: intention\n    function: |\n      {code}"


def table(variables, line):
    return (
        f"type: extensional\n    variables: {variables}\n    default: 0\n    values:\n      {line}"
    )


@pytest.mark.parametrize(("value", "domain"), TRAPS)
@pytest.mark.parametrize(
    "constraint",
    [
        table("x", "5: @"),
        table("[x, y]", "5: @ 0"),
        table("[x, y]", "5: [[@, 0]]"),
        table("x", "5: '@'"),
        function("5 if x == '@' else 0"),
        function("5 if x == @ else 0"),
        function("0 if x != @ else 5"),
        function("5 * (x in ['@']) * (x in {'@'}) * (str(x) == '@')"),
        function("{'@': 5}[x] if x == '@' else 0"),
    ],
)
def test_a_value_is_the_same_in_domain_table_and_expression(costs, value, domain, constraint):
    expected = {each: 5 * (each == value) for each in domain.strip("[]").split(", ")}
    assert costs(domain, constraint.replace("@", value)) == expected


@pytest.mark.parametrize(
    ("domain", "constraint", "expected"),
    [
        ("[08, 09, 10]", function("x + 1"), [9, 10, 11]),
        ("[08, 09, 10]", function("5 * (x == 8) + (x < 10) + [0, 20, 0][x - 8]"), [6, 21, 0]),
        ("[08, 09, 10]", table("x", "5: 8"), [5, 0, 0]),
        ("[8, 9]", table("[x, y]", "5: 08 0"), [5, 0]),
        (
            "[0.50, 1.00, 1.5]",
            function("4 * x + (x == 0.5) + {0.5: 0, 1: 0, 1.5: 0}[x]"),
            [3, 4, 6],
        ),
        ("[1.1, 1.10]", function("5 * (x == 1.1)"), [5, 0]),
        ("[1.1, 1.10]", table("x", "5: 1.1"), [5, 0]),
        ("[0.5, 0.10]", function("5 * (x == 0.1) + 10 * x"), [5, 6]),
        ("[yes, no]", function("5 if x else 1"), [5, 1]),
        ("[yes, no]", function("5 * (x == False)"), [0, 5]),
        ("[yes, no]", table("[x, y]", "5: False 0"), [0, 5]),
        ("[true, false]", table("[x, y]", "5: no 0"), [0, 5]),
        ("[09:00, 10:30]", function("5 * (x < '10:00')"), [5, 0]),
        ("['08', '09']", function("len(x) + (x == 8)"), [2, 2]),
        ("[\N{MINUS SIGN}1,\N{NO-BREAK SPACE}2]", function("x"), [-1, 2]),
        ("[1e3, 2]", function("x"), [1000, 2]),
        ("[0, 1]", function(".inf"), [math.inf] * 2),
        ("[0, 1]", function("Infinity if x else 1e3"), [1000, math.inf]),
        ("[0, 1]", table("x", "1e3: 0\n      Infinity: 1"), [1000, math.inf]),
        ("[0, 1]", table("x", "1_000: 0\n      010: 1"), [1000, 10]),
        ("[0, 1, 2]", table("x", "5: 0\n      5: 1\n      5.0: 2"), [5, 5, 5]),
        ("[0, 1]", table("x", "5: 0").replace("extensional", "Extensional"), [5, 0]),
    ],
)
def test_what_looks_like_a_number_or_a_switch_also_computes(costs, domain, constraint, expected):
    assert list(costs(domain, constraint).values()) == expected


def test_a_table_under_an_anchor_keeps_its_repeated_costs(costs):
    more = "x-prices: &prices\n  5: 0\n  5: 1\n"
    assert list(costs("[0, 1, 2]", table("x", "*prices"), more).values()) == [5, 5, 0]
    merged = table("x", "<<: *prices\n      7: 2")
    assert list(costs("[0, 1, 2]", merged, more).values()) == [5, 5, 7]
    with pytest.raises(InputError, match='would drop the tuples that it brings at the cost "5"'):
        costs("[0, 1, 2]", merged.replace("7:", "5:"), more)


def test_a_quoted_range_is_text_unless_it_stands_alone(costs):
    assert list(costs("['0..9', '10..19']", function("0"))) == ["0..9", "10..19"]
    assert list(costs("['0 .. 1']", function("0"))) == ["0", "1"]


@pytest.mark.parametrize(
    ("domain", "constraint", "cause"),
    [
        ("[1.9, 1.10]", function("x < 1.5"), '"1.10" may be a label or the number 1.1'),
        ("[0, 1]", table("x", "1,5: 0"), "write a point for decimals"),
        ("[0, 1]", table("[x, y]", "5: 0, 0"), "separate values with spaces"),
        ("[0, 1]", function("0") + "\n    function: 1", 'the key "function" appears twice'),
        ("[!!int one]", function("0"), "does not fit its tag"),
    ],
)
def test_what_is_ambiguous_is_named(costs, domain, constraint, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        costs(domain, constraint)


@pytest.mark.parametrize(
    "domain", ["[R G B]", "[1-10]", "[1;2]", "[1...9]", "[1, 2, ..., 9]", "[0, 0.5 .. 2.5]"]
)
def test_one_value_that_looks_like_several_is_pointed_out(costs, domain):
    with pytest.warns(UserWarning, match='domain "d" has ".*" as one value'):
        assert len(costs(domain, function("0"))) == domain.count(",") + 1


def test_a_name_that_is_also_a_calculation_is_refused(write):
    text = (
        "objective: min\ndomains: {d: {values: [0]}}\n"
        "variables: {x: {domain: d}, x-1: {domain: d, cost_function: x-1}}"
    )
    with pytest.raises(InputError, match="both a variable and a calculation"):
        load(write(text))


@pytest.mark.parametrize(("word", "cost"), [("MIN", 1), ("minimize", 1), ("Maximise", 2)])
def test_the_objective_may_be_spelled_out(write, word, cost):
    text = "domains: {d: {values: [1, 2]}}\nvariables: {x: {domain: d, cost_function: x}}\n"
    assert solve(write(f"{text}objective: {word}")).cost == cost


def test_a_padded_number_among_the_settings_is_a_number(write):
    text = "problem: {generate: coloring, density: 0.50}\nalgorithm: {name: dsa, probability: 0.70}"
    assert solve(write(text + "\nseed: 1")).parameters["probability"] == 0.7
