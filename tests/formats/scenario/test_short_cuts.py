"""Constraints that are like earlier ones take short cuts, and come out as they would alone."""

import copy
import itertools
import math
import random
import re

import pytest
import yaml

from dcop_actors import InputError, load
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.operations import FUNCTIONS
from dcop_actors.formats.scenario.constraints import reader
from dcop_actors.formats.scenario.constraints.twins import Twins
from dcop_actors.model.problem_access import constraints_of
from tests.problems import repeats

NUMBERS, COLOURS = [-1, 0, 2], ["red", "yellow", "R"]
FORMULAS = [
    (NUMBERS, "# * abs(x - y + #)"),
    (NUMBERS, "# / (x - y) if x != y else #"),
    (NUMBERS, "x != y and # % (x - y)"),
    (NUMBERS, "(x - y) ** 2 * #"),
    (NUMBERS, "math.inf if x + # > y + 9 else -# * x"),
    (NUMBERS, "round(x * #) + len(str(#)) + y"),
    (list(range(10)), "max(x, y, #) * #"),
    (COLOURS, "# if x == y or x == 'red' else #"),
    (COLOURS, "[#, #][x == y]"),
    (COLOURS, "if x == y:\n  return #\nelif x < y:\n  return 1\nreturn #"),
    (COLOURS, "same = x == y\nreturn same * #"),
]


def scenario(values, constraints, flow=None):
    """The last variable has a domain of its own."""
    domains = {name: {"values": list(values)} for name in "de"}
    variables = {name: {"domain": "e" if name == "c" else "d"} for name in "abc"}
    named = {f"c{at}": each for at, each in enumerate(constraints)}
    data = {"objective": "min", "domains": domains, "variables": variables, "constraints": named}
    return yaml.dump(data, default_flow_style=flow, sort_keys=False)


def outcome(path):
    try:
        constraints = constraints_of(load(path).problem)
    except InputError as error:
        return str(error)
    arrays = [(each.scope, each.table.costs, each.table.forbidden) for each in constraints]
    return [(on, costs.dtype, costs.tolist(), str(mask)) for on, costs, mask in arrays]


def outcome_alone(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "known_table", lambda *_: None)
        patch.setattr(Twins, "_work_ahead", lambda *_: None)
        return outcome(path)


def twins_of(formula, draw, count=12):
    def written(word):
        number = draw.choice([draw.randrange(99), round(draw.random(), 3), 2, 2.0])
        return str(names.get(word[0], number))

    for _ in range(count):
        names = dict(zip("xy", draw.sample("abc", 2), strict=True))
        yield re.sub(r"#|\b[xy]\b", written, formula)


def intentions(codes):
    return [{"type": "intention", "function": code} for code in codes]


def by_python(code, names):
    body = code if "return" in code else f"return {code}"
    scope = {"math": math, **names}
    exec("def cost():\n  " + body.replace("\n", "\n  "), scope)  # noqa: S102
    return scope["cost"]()


@pytest.mark.parametrize(("values", "formula"), FORMULAS)
def test_twins_have_pythons_costs_without_being_parsed(write, monkeypatch, values, formula):
    codes = list(twins_of(formula, random.Random(0)))
    path, parsed, parse = write(scenario(values, intentions(codes))), [], Expression.parse
    assert outcome(path) == outcome_alone(path)
    monkeypatch.setattr(Expression, "parse", lambda *given: parsed.append(1) or parse(*given))
    for code, each in zip(codes, constraints_of(load(path).problem), strict=True):
        for at in itertools.product(range(len(values)), repeat=2):
            cost = by_python(
                code, {name: values[i] for name, i in zip(each.scope, at, strict=True)}
            )
            assert each.table.cost(at) == (None if cost == math.inf else cost), code
    assert len(parsed) == 2  # the first, and the one that stands for the others


@pytest.mark.parametrize(
    ("formula", "odd_one"),
    [
        ("9 / (a - b + #)", "1"),
        ("9 / (a + #) if a != b else 0", "1"),
        ("[1, 2, 3, 4, 5, 6, 7, 8, 9, 0][#] + a", "5.0"),
        ("0 if a < 0 else 9 / (a - #)", "2"),
        ("a * # + 1", "1e20"),
        ("a * # * 999999 + 1", "999999999999999"),
        ("0 if a else 1 - #", "1e999"),
        ("2 ** # + a", "99999"),
        ("len('p # q') + a", "1234"),
        ("a + #", "07"),
    ],
)
def test_an_odd_number_among_twins_does_what_it_does_alone(write, formula, odd_one):
    codes = [formula.replace("#", each) for each in ["5", "6", "7", "8", odd_one, "9"]]
    path = write(scenario(NUMBERS, intentions(codes)))
    assert outcome(path) == outcome_alone(path)


@pytest.mark.parametrize(("values", "formula"), FORMULAS[::2])
@pytest.mark.parametrize(("limit", "most"), [("STEPS", 3000), ("ENTRIES", 700)])
def test_twins_meet_a_limit_where_they_would_alone(
    write, monkeypatch, values, formula, limit, most
):
    path = write(scenario(values, intentions(twins_of(formula, random.Random(1), 20))))
    monkeypatch.setenv(f"DCOP_MAX_PROBLEM_{limit}", str(most))
    assert f"DCOP_MAX_PROBLEM_{limit}" in outcome(path)
    assert outcome(path) == outcome_alone(path)


def test_no_long_work_is_done_ahead_for_a_branch_that_no_tuple_takes(write, monkeypatch):
    codes = [f"a if a < 5 else sum(range({count}))" for count in range(900, 909)]
    summed = []
    monkeypatch.setitem(FUNCTIONS, "sum", lambda items: summed.append(items) or 0)
    found = outcome(write(scenario(NUMBERS, intentions(codes))))
    assert ([costs for _, _, costs, _ in found], summed) == ([NUMBERS] * 9, [])


def test_a_table_that_was_recognised_lets_no_repeat_past_the_limit(write, monkeypatch):
    monkeypatch.setenv("DCOP_MAX_TABLE_ENTRIES", "2")
    path = write(scenario(NUMBERS, intentions(["3 * a", "3 * b"])))
    assert '"c1" needs a table of 3 entries' in outcome(path)


def test_each_variable_has_its_own_cost(write):
    lines = [f"  v{at}: {{domain: d, cost_function: {at}.5 * v{at}}}\n" for at in range(6)]
    text = "objective: min\ndomains: {d: {values: [1, 2]}}\nvariables:\n" + "".join(lines)
    assert [(on, costs) for on, _, costs, _ in outcome(write(text))] == [
        ((f"v{at}",), [at + 0.5, 2 * at + 1]) for at in range(6)
    ]
    assert 'uses "v0"' in outcome(write(text.replace("* v5", "* v0")))


def tables(values, draw):
    costs = draw.choice([range(-5, 900), [1, 2.5, -0.25, 7.0, math.inf], [0, 1, math.inf, 2**60]])
    share, is_shuffled = draw.choice([1, 1, 0.6]), draw.random() < 0.5
    for _ in range(12):
        scope, lines = draw.sample("abc", draw.choice([1, 2, 2, 3])), {}
        rows = [
            row for row in itertools.product(values, repeat=len(scope)) if draw.random() < share
        ]
        for row in draw.sample(rows, len(rows)) if is_shuffled else rows:
            lines.setdefault(draw.choice(costs), []).append(row)
        written = {
            cost: own[0][0] if len(own) == len(scope) == 1 else " | ".join(map(words, own))
            for cost, own in lines.items()
        }
        default = {"default": draw.choice(costs)} if share < 1 else {}
        yield {"type": "extensional", "variables": scope, "values": written, **default}


def words(row):
    return " ".join(map(str, row))


@pytest.mark.hypothesis
def test_tables_with_known_spellings_have_the_same_costs_or_the_same_error(write):
    for seed in range(repeats(80)):
        draw = random.Random(seed)
        values = draw.choice([[0, 1], ["R", "G"], [-1, 0.5], [1, "1"], ["0", "no"]])
        pieces = re.split(
            r"(\w+)", scenario(values, tables(values, draw), draw.choice([None, False]))
        )
        if seed % 2:
            pieces[draw.randrange(len(pieces) // 2, len(pieces))] = draw.choice(pieces)
        path = write("".join(pieces))
        assert outcome(path) == outcome_alone(path), seed


@pytest.mark.parametrize(
    ("lines", "result"),
    [
        (["5: 0 0", "5: 0 1", "7: 1 0", "8: 1 1"], [5, 5, 7, 8]),
        (["5: 1 1", "6: '0 1'", "7: 1 0", ".inf: 0 0"], [0, 6, 7, 5]),
        (["5: 0 0", "6: 0 1", "7: 1 0", "8: 0 0"], "two costs, 5 and 8"),
        (["5: 0 0", "6: 0 1", "7: 1 0"], "no cost for (1, 1)"),
        (["5: 0 0", "6: 0 1", "7: 1 0", "-.inf: 1 1"], "would beat every other"),
    ],
)
def test_only_a_new_or_faulty_table_is_read_in_full(write, monkeypatch, lines, result):
    usual, shuffled = (
        ["1: 0 0", "2: 0 1", "3: 1 0", "4: 1 1"],
        ["1: 1 1", "2: 0 1", "3: 1 0", "4: 0 0"],
    )
    text = scenario([0, 1], []).replace(" {}", "") + "".join(
        f"  c{at}:\n    type: extensional\n    variables: [a, c]\n    values:\n"
        + "".join(f"      {line}\n" for line in own)
        for at, own in enumerate([usual, shuffled, usual, lines])
    )
    in_full, read = [], reader.tabulate_tuples
    monkeypatch.setattr(reader, "tabulate_tuples", lambda *given: in_full.append(1) or read(*given))
    found = outcome(write(text))
    if isinstance(result, str):
        assert result in found
    else:
        assert (found[3][2], len(in_full)) == (result, 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"variables": ["a", "a"]}, 'names variable "a" twice'),
        ({"type": "intention"}, 'unknown key "values"'),
    ],
)
def test_a_table_like_an_earlier_one_is_still_checked(write, changes, cause):
    table = {"type": "extensional", "variables": ["a", "b"], "values": {1: "0 1"}, "default": 0}
    text = scenario([0, 1], [table, copy.deepcopy(table) | changes])
    assert cause in outcome(write(text))


@pytest.mark.parametrize("keys", [*itertools.permutations(["default: 0", "values: {1: 0 1}"])])
def test_an_intention_is_blamed_for_the_first_key_of_a_table(write, keys):
    text = scenario([0, 1], intentions(["a"]), flow=False) + "".join(f"    {key}\n" for key in keys)
    assert f'unknown key "{keys[0].partition(":")[0]}"' in outcome(write(text))


def test_domains_written_alike_share_their_values_and_each_counts(write, monkeypatch):
    lists = ["[1, no]", "[1, no]", "[1, 'no']", "[1.0, no]"]
    text = "objective: min\ndomains:\n"
    text += "".join(f"  d{at}: {{values: {each}}}\n" for at, each in enumerate(lists))
    text += "variables:\n" + "".join(f"  v{at}: {{domain: d{at}}}\n" for at in range(4))
    first, *others = (each.domain for each in load(write(text)).problem.variables.values())
    assert [domain is first for domain in others] == [True, False, False]
    monkeypatch.setenv("DCOP_MAX_PROBLEM_ENTRIES", "79")
    assert '"d1" brings the problem to 80 entries' in outcome(write(text))
