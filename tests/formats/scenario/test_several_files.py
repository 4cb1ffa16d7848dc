import json
import math
import re

import pytest

from dcop_actors import InputError, load, solve
from tests.formats.samples import OPTIMUM, WCSP
from tests.problems import all_costs

HEAD = """\
name: split
objective: min
domains: {d: {values: [1, 2]}}
variables:
  x: {domain: d}
  y: {domain: d}
constraints:
  first: &sum {type: intention, function: x + y}
"""
CALLING = HEAD + "  own: {type: intention, source: costs.py, function: 'source.price(x, y)'}\n"
COSTS = """\
import fractions, numpy
RATE = numpy.int64(10)
def price(x, y):
    print("pricing")
    return numpy.float32(100 * x) if x == y else fractions.Fraction(1, 2)
"""


@pytest.mark.parametrize(
    ("rest", "cost"),
    [
        ("constraints: {second: {type: intention, function: 10 * x}}", 12),
        ("  second: {type: intention, function: 10 * x}", 12),
        ("constraints: {second: *sum}", 4),
        ("name: other\nobjective: min\ndomains: {d: {values: [1, 2]}}\nagents: [a]", 2),
        ("variables: {z: {domain: d, cost_function: 5 * z}}", 7),
    ],
)
def test_later_files_add_to_the_first(write, dcop, rest, cost):
    paths = write(HEAD, "a.yaml"), write(rest, "b.yaml")
    assert solve(load(*paths)).cost == cost
    assert json.loads(dcop("run", *paths, "--json").stdout)["cost"] == cost
    assert solve(write("problem: [a.yaml, b.yaml]")).cost == cost


@pytest.mark.parametrize(
    ("rest", "line", "cause"),
    [
        ("\nobjective: max", 2, 'the key "objective" is already given in'),
        ("constraints:\n  first: *sum", 2, 'the key "first" is already given in'),
        ("domains:\n  d: {values: [1]}", 2, 'the key "d" is already given in'),
        ("constraints:\n  c:\n    type: intention\n    function: z", 4, 'unknown variable "z"'),
        ("  c:\n    type: intention\n    function: z", 3, 'unknown variable "z"'),
        ("\n\nalgorithm: dpo", 3, 'did you mean "dpop"?'),
        ("distribution:\n  p: [x]\n  q: [x]", 3, 'given to both "p" and "q"'),
        ("distribution:\n  p: [xx]", 2, 'unknown variable "xx"; did you mean "x"?'),
        ("weights: []", 1, 'unknown key "weights"'),
    ],
)
def test_an_error_names_the_file_that_has_it(write, rest, line, cause):
    paths = write(HEAD, "a.yaml"), write(rest, "b.yaml")
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        solve(load(*paths))
    assert (caught.value.file, caught.value.line) == (str(paths[1]), line)


def test_files_that_do_not_go_together_are_refused(write):
    head, whole = write(HEAD), write(WCSP, "p.wcsp")
    for paths, cause in [
        ((head, head), "is named twice"),
        ((whole, head), '"objective" cannot stand beside'),
        ((whole, write(WCSP, "q.wcsp")), "give one at a time"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(*paths)


def owners(*paths):
    return [variable.owner for variable in load(*paths).problem.variables.values()]


def test_a_distribution_says_who_owns_what(write):
    head = write(HEAD + "agents: [p, q]\ndistribution_hints: {must_host: {p: [x]}}")
    report = (
        "cost: 3\ninputs: {algo: dpop}\nstatus: SUCCESS\ndistribution:\n  q: [x, first]\n  r: []"
    )
    assert owners(head) == ["p", "q"]
    assert owners(head, write(report, "dist.yaml")) == ["q", "q"]
    assert owners(write("problem: problem.yaml\ndistribution: dist.yaml", "s.yaml")) == ["q", "q"]

    paths = write(WCSP, "p.wcsp"), write("distribution: {solo: [x0, x1]}\nseed: 4", "dist.yaml")
    result = solve(load(*paths))
    assert (result.cost, result.seed) == (OPTIMUM, 4)
    assert result.metrics.internal_messages == result.metrics.messages > 0


def test_a_source_runs_only_with_consent(write, dcop, tmp_path):
    write(COSTS + "open(__file__ + '.ran', 'w').close()", "costs.py")
    path = write(CALLING)
    for command in (["run", path], ["tree", path], ["convert", path, tmp_path / "o.xml"]):
        run = dcop(*command)
        assert (run.exit_code, "--allow-code" in run.stderr) == (2, True)
    with pytest.raises(InputError, match="allow_code=True"):
        solve(write("problem: problem.yaml", "outer.yaml"))
    assert not (tmp_path / "costs.py.ran").exists()

    run = dcop("run", path, "--json", "--allow-code")
    assert json.loads(run.stdout)["cost"] == 3.5
    assert run.stderr.count('running the code "costs.py"') == 1
    assert solve(path, allow_code=True).cost == 3.5
    assert (tmp_path / "costs.py.ran").exists()


def test_a_source_is_called_only_where_python_would_call_it(write):
    write(
        "import sys\nRATE = 2\ndef share(x):\n    return 60 // x if x else sys.exit()", "costs.py"
    )
    text = CALLING.replace("[1, 2]", "[0 .. 20]").replace(
        "source.price(x, y)", "source.RATE * source.share(x) + y if x else 0"
    )
    assert load(write(text), allow_code=True).problem.cost({"x": 3, "y": 1}) == 4 + 41


@pytest.mark.parametrize(
    ("code", "old", "new", "cause"),
    [
        (COSTS, "costs.py", "absent.py", "cannot read"),
        (COSTS, "price", "prise", 'does not define; did you mean "price"?'),
        (COSTS, "source.price", "price", 'did you mean "source.price"?'),
        (COSTS, "source: costs.py, ", "", 'has no "source" file'),
        ("def price(x, y):\n    return 1 / (x - y)", "", "", "costs.py:2, in price"),
        ("def price(x, y): exit(0)", "", "", "SystemExit"),
        ("def price(", "", "", "SyntaxError"),
    ],
)
def test_a_fault_in_a_source_is_placed(write, code, old, new, cause):
    write(code, "costs.py")
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        load(write(CALLING.replace(old, new)), allow_code=True)
    assert caught.value.line == 9


def test_keys_that_are_not_acted_on_are_named_and_costs_never_among_them(write, dcop):
    run = dcop("run", write(HEAD.replace("x: {", "x: {colour: red, x-note: 1, ")))
    assert (run.exit_code, 'not acted on: "colour"\n' in run.stderr) == (0, True)
    external = "external_variables: {e: {domain: d, initial_value: 1, cost_function: e}}"
    with pytest.raises(InputError, match='cannot have a "cost_function"'):
        load(write(HEAD + external))


def test_cost_below_forbids_a_total(write):
    assert list(all_costs(write(HEAD + "cost_below: 3")).values()) == [2, *[math.inf] * 3]
    with pytest.raises(InputError, match="whose objective is min"):
        load(write(HEAD.replace("min", "max") + "cost_below: 3"))
