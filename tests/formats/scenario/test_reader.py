import math

import pytest

from dcop_actors import InputError, load, solve
from tests.problems import all_costs

OFFICE = """\
name: office
objective: min
domains:
  rooms:
    values: [red, blue]
variables:
  alice:
    domain: rooms
  bob:
    domain: rooms
constraints:
  room:
    type: intention
    function: 3 if alice == bob else 0
  taste:
    type: extensional
    variables: [alice, bob]
    default: 1
    values:
      0: red blue
"""


def problem(domain, rest=""):
    return (
        f"objective: min\ndomains: {{d: {{values: {domain}}}}}\n"
        f"variables: {{x: {{domain: d}}, y: {{domain: d}}}}\n{rest}"
    )


def extensional(domain, variables, values, extra="default: 0"):
    body = f"type: extensional, variables: {variables}, values: {{{values}}}, {extra}"
    return problem(domain, f"constraints: {{c: {{{body}}}}}")


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("[1 .. 3]", (1, 2, 3)),
        ("[-1..1, 5]", (-1, 0, 1, 5)),
        ("0..1", (0, 1)),
        ("[7]", (7,)),
        ("[true, False]", (True, False)),
        ("['1', 2, 2.5, 1e3]", ("1", 2, 2.5, 1000.0)),
        ("[no, on, 08, 010, 9:30, 2024-01-02]", ("no", "on", "08", "010", "9:30", "2024-01-02")),
    ],
)
def test_domains_keep_the_meaning_their_author_sees(write, written, values):
    domain = load(write(problem(written))).problem.variables["x"].domain
    assert [(type(value), value) for value in domain] == [(type(value), value) for value in values]


@pytest.mark.parametrize(
    ("text", "priced"),
    [
        (
            extensional("[a, b]", "[x, y]", "2: a b | b a, -0.5: b b"),
            {"ab": 2, "ba": 2, "bb": -0.5},
        ),
        (extensional("[a, b]", "[y, x]", "inf: a b, .inf: b b"), {"ba": math.inf, "bb": math.inf}),
        (extensional("[a, b]", "[x, y]", "2: a b, 2: b b"), {"ab": 2, "bb": 2}),
        (extensional("[a, too bad]", "[x, y]", "2: a 'too bad'"), {"atoo bad": 2}),
        (extensional("[a, too bad]", "x", "2: too bad"), {"too bada": 2, "too badtoo bad": 2}),
        (extensional("[1, 2]", "x", "5: 2"), {"21": 5, "22": 5}),
        (extensional("['1', '2']", "[x]", "5: 2"), {"21": 5, "22": 5}),
        (extensional("[true, false]", "[x, y]", "5: True false"), {"TrueFalse": 5}),
        (extensional("[0.5, 1.50]", "[x, y]", "5: 1.50 .5"), {"1.500.5": 5}),
        (
            extensional("[a, b]", "[x, y]", "2: a b, 3: a a", "default: 0, partial: {y: b}"),
            {"aa": 2, "ab": 2},
        ),
    ],
)
def test_tables_price_the_tuples_they_list(write, text, priced):
    costs = all_costs(write(text))
    assert {f"{x}{y}": cost for (x, y), cost in costs.items() if cost} == priced


def test_external_and_partial_variables_are_fixed(write):
    rest = (
        "external_variables: {e: {domain: d, initial_value: 2}}\nconstraints:\n"
        "  c: {type: intention, function: 100 * e + 10 * x + y, partial: {y: 1}}\n"
        "  constant: {type: intention, function: 1000 * e}"
    )
    path = write(problem("[1, 2]", rest))
    assert all_costs(path) == {(1, 1): 2211, (1, 2): 2211, (2, 1): 2221, (2, 2): 2221}
    assert solve(path).cost == 2211


def test_a_variables_own_cost_counts_and_its_noise_does_not(write):
    own = "x: {domain: d, cost_function: x * -0.5, noise_level: 9, initial_value: 1, foo: bar}"
    scenario = load(write(problem("[1, 2]").replace("x: {domain: d}", own)))
    assert solve(scenario).cost == -1
    variable = scenario.problem.variables["x"]
    assert (variable.noise_level, variable.initial_value) == (9, 1)


@pytest.mark.parametrize(
    ("rest", "owners"),
    [
        ("", ["x", "y"]),
        ("agents: [solo]", ["solo", "solo"]),
        ("agents: {p: {capacity: 1}, q: , r: }", ["p", "q"]),
        ("agents: [p, q]\ndistribution_hints: {must_host: {p: [y]}}", ["q", "p"]),
    ],
)
def test_every_variable_gets_an_owner(write, rest, owners):
    variables = load(write(problem("[0]", rest))).problem.variables
    assert [variable.owner for variable in variables.values()] == owners


def test_anchors_and_merge_keys_work(write):
    text = OFFICE.replace("  room:\n", "  room: &room\n") + "  again: {<<: *room, function: 5}\n"
    assert all_costs(write(text))["red", "red"] == 3 + 1 + 5


def test_a_scenario_may_point_at_a_problem_and_options_override_it(write):
    write(OFFICE + "seed: 5\n", "data/office.yaml")
    path = write(
        "problem: data/office.yaml\nalgorithm: {name: dtree}\nlimits: {cycles: 1}\nseed: 3"
    )
    result = solve(path)
    assert (result.algorithm, result.seed, result.stopped_by) == ("dtree", 3, "cycles")
    result = solve(path, algorithm="dpop", seed=0, max_cycles=9)
    assert (result.algorithm, result.seed, result.cost) == ("dpop", 0, 0)


def test_numbers_in_quotes_are_read_as_numbers(write):
    result = solve(write(OFFICE.replace("default: 1", "default: '1'") + "version: '1'\nseed: '4'"))
    assert (result.seed, result.cost) == (4, 0)


def test_a_files_parameters_stay_with_its_algorithm(write):
    path = write(OFFICE + "algorithm: {name: not-installed, k: 2}\n")
    assert solve(path, algorithm="dpop").parameters == {}


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("objective", "objectve", 2, 'unknown key "objectve"; did you mean "objective"?'),
        ("objective: min\n", "", 1, 'needs an "objective"'),
        (": min", ": mni", 2, 'did you mean "min"?'),
        ("[red, blue]", "[red, red]", 5, 'has the value "red" twice'),
        ("[red, blue]", "[red, {a: 1}]", 5, "put it in quotes"),
        ("[red, blue]", "[3 .. 1]", 5, "which is empty"),
        (
            "[red, blue]",
            "[1 .. 9999999999]",
            5,
            "the limit is 1,000,000. To raise it, set DCOP_MAX_DOMAIN_VALUES",
        ),
        ("[red, blue]", "[red, blue", 6, "invalid YAML"),
        ("[red, blue]", "!!python/tuple [1]", 5, "tag"),
        ("[red, blue]", "*nowhere", 5, 'no anchor "nowhere"'),
        ("[red, blue]", "[" * 99 + "]" * 99, 5, "DCOP_MAX_NESTING"),
        ("  bob:", "  alice:", 9, 'the key "alice" appears twice'),
        ("bob:\n    domain: rooms", "bob:\n    domain: room", 10, 'did you mean "rooms"?'),
        ("bob:\n    domain: rooms", "bob:", 9, "expected a mapping, got nothing"),
        ("bob:\n", "bob:\n    cost_functon: 1\n", 10, 'did you mean "cost_function"?'),
        ("bob:\n", "bob:\n    cost_function: alice\n", 10, "make that a constraint"),
        ("bob:\n", "bob:\n    initial_value: rde\n", 10, 'did you mean "red"?'),
        ("bob:\n", "bob:\n    noise_level: -1\n", 10, 'bad "noise_level"'),
        ("intention", "intension", 13, 'did you mean "intention"?'),
        ("    type: intention\n", "", 12, 'needs the key "type"'),
        ("if alice", "if alcie", 14, 'uses unknown variable "alcie"; did you mean "alice"?'),
        (" else 0", "", 14, 'constraint "room" has a broken expression'),
        ("3 if", "-inf if", 14, "forbidden by inf"),
        ("3 if alice", "|\n      k = 1\n      return k if alcie", 16, "unknown variable"),
        ("    function", "    source: f.py\n    function", 14, "--allow-code"),
        ("    function", "    partial: {bobb: red}\n    function", 14, 'did you mean "bob"?'),
        ("[alice, bob]", "[alice, rob]", 17, 'did you mean "bob"?'),
        ("0: red blue", "0: red bleu", 20, '"bleu" is not in the domain of "bob"; did you mean'),
        ("0: red blue", "0: red", 20, "needs 2 values"),
        ("0: red blue", "low: red blue", 20, "not a number"),
        ("0: red blue", "0: red blue\n      2: red blue", 21, "two costs, 0 and 2"),
        ("    default: 1\n", "", 18, 'no cost for (red, red), and no "default"'),
        ("name: office", "version: 2", 1, 'format version "2"'),
        ("name: office", "algorithm: dpo", 1, 'did you mean "dpop"?'),
        ("name: office", "algorithm: {name: dpop, k: 2}", 1, "it takes none"),
        ("name: office", "algorithm: {}", 1, 'a mapping with a "name"'),
        ("name: office", "tree: bfs", 1, 'did you mean "dfs"?'),
        ("name: office", "schedule: cycle", 1, 'did you mean "cycles"?'),
        ("name: office", "root: alcie", 1, 'did you mean "alice"?'),
        ("name: office", "seed: abc", 1, "expected a whole number, got text"),
        ("name: office", "limits:\n  memory: lots", 2, "amount of memory"),
        ("name: office", "limits:\n  timeuot: 5", 2, 'did you mean "timeout"?'),
        ("name: office", "problem: other.yaml", 2, 'cannot stand beside "problem"'),
        ("name: office", "name: \x07", 1, "control character"),
        (OFFICE, "problem: problem.yaml", 1, "leads back to itself"),
        (OFFICE, "seed: 1\nproblem: absent.xml", 2, "absent.xml: no such file"),
        (OFFICE, "- a list", 1, "expected a mapping"),
        (OFFICE, "''", 1, "expected a mapping"),
        (OFFICE, "# nothing", None, "is empty"),
        (OFFICE, "a: 1\n---\nb: 2", None, "several YAML documents"),
    ],
)
def test_mistakes_name_file_line_and_cause(write, old, new, line, cause):
    assert old in OFFICE
    path = write(OFFICE.replace(old, new, 1))
    with pytest.raises(InputError) as caught:
        solve(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)
    assert cause in caught.value.cause
