"""Each limit holds in a process that has little memory and time."""

import gzip
import json
import os
import subprocess
import sys

import pytest

from dcop_actors import InputError, load
from dcop_actors.formats.expressions.vocabulary import Vocabulary
from dcop_actors.model import limits
from tests.formats.samples import XCSP, YAML
from tests.problems import ROOT, repeats

LIMITS = [each for each in vars(limits).values() if isinstance(each, limits.Limit)]
MOST_BYTES, MOST_SECONDS = 1500 << 20, 30

HEAD = "objective: min\ndomains: {d: {values: [1 .. 1000]}}\nvariables:\n" + "".join(
    f"  {name}: {{domain: d}}\n" for name in "xyz"
)


def body(*lines):
    return (
        HEAD
        + "constraints:\n  c:\n    type: intention\n    function: |\n"
        + "".join(f"      {line}\n" for line in lines)
    )


def laughs(merge=False):
    form = "x-{0}: &a{0} {{<<: [{1}]}}\n" if merge else "x-{0}: &a{0} [{1}]\n"
    levels = (form.format(at + 1, ", ".join([f"*a{at}"] * 9)) for at in range(30))
    return "x-0: &a0 {ha: ha}\n" + "".join(levels)


def over(count, reference, parameters=""):
    names = [f"v{at}" for at in range(count)]
    variables = "".join(f'<variable name="{name}" domain="d"/>' for name in names)
    return (
        f'<instance><domains><domain name="d">0..9</domain></domains><variables>{variables}'
        f'</variables><constraints><constraint scope="{" ".join(names)}" '
        f'reference="global:{reference}"><parameters>{parameters}</parameters></constraint>'
        "</constraints></instance>"
    )


def fine_sum(comparison):
    terms = "".join(f"{{{7**at + 10**9} v{at}}}" for at in range(12))
    return over(12, "weightedSum", f"[{terms}] <{comparison}/> {6 * 10**10}")


TOO_MUCH = {
    "a gzip bomb": ("FILE_BYTES", lambda: gzip.compress(bytes(10**7)) * 1000),
    "deep lists": ("NESTING", lambda: "a: " + "[" * 10**6),
    "deep aliases": (
        "NESTING",
        lambda: "x-0: &a0 []\n" + "".join(f"x-{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(999)),
    ),
    "deep elements": ("NESTING", lambda: "<a>" * 10**6),
    "a deep formula": ("NESTING", lambda: XCSP.replace("add(A, B)", "neg(" * 10**5)),
    "a billion laughs": ("ALIAS_BYTES", laughs),
    "a billion merges": ("ALIAS_BYTES", lambda: laughs(merge=True)),
    "a long range": ("DOMAIN_VALUES", lambda: HEAD.replace("1000", "9" * 17)),
    "many ranges": (
        "DOMAIN_VALUES",
        lambda: XCSP.replace("1..3", " ".join(f"{n}00000..{n}99999" for n in range(1, 9999))),
    ),
    "a wcsp domain": ("DOMAIN_VALUES", lambda: "p 1 9 0 9 99999999999"),
    "a wide function": ("ARITY", lambda: "p 1 9 1 9 2 99999999999"),
    "a large table": ("TABLE_ENTRIES", lambda: body("x * y * z")),
    "a large keyword": ("TABLE_ENTRIES", lambda: "p 2 9 1 9 99999 99999 2 0 1 -1 = 0 0"),
    "a sum of fine amounts": ("SUM_TOTALS", lambda: fine_sum("eq")),
    "a cost for each total": ("LISTED_TOTALS", lambda: fine_sum("ne")),
    "many variables": ("PROBLEM_ENTRIES", lambda: "p 99999999999 9 0 9 2"),
    "many domains": (
        "PROBLEM_ENTRIES",
        lambda: f"p 999 9 0 9 {' '.join(str(10**6 - n) for n in range(999))}",
    ),
    "a wide all-different": (
        "GLOBAL_ARITY",
        lambda: (
            f"p 100001 1 1 9 {'1 ' * 100001} 100001 {' '.join(map(str, range(100001)))} -1 alldiff"
        ),
    ),
    "a tower": ("INTEGER_BITS", lambda: body("9 ** 9 ** 9 ** x")),
    "squaring": ("INTEGER_BITS", lambda: body("n = 3", "for i in range(99): n *= n", "return n")),
    "a long loop": ("TUPLE_STEPS", lambda: body("sum(i + i + i + i for i in range(10**15))")),
    "a long list": ("TUPLE_STEPS", lambda: body("len([[0] * 10**6] * 10**6)")),
    "a long text": (
        "TUPLE_STEPS",
        lambda: body("t = 'a'", "for i in range(99): t += t", "return 0"),
    ),
    "a shared nest": (
        "TUPLE_STEPS",
        lambda: body("t = ()", "for i in range(99): t = (t, t)", "return len({t})"),
    ),
    "zipping": (
        "TUPLE_STEPS",
        lambda: body("t = [1]", "for i in range(99): t = zip(t, t)", "return len(set(t))"),
    ),
    "large numbers": ("TUPLE_STEPS", lambda: body("len(list(range(2**4000, 2**4000 + 9**7)))")),
    "long code": ("TUPLE_STEPS", lambda: body("[" + "x," * 10**7 + "][0]")),
    "work for each tuple": ("PROBLEM_STEPS", lambda: body("sum(range(10**5 + x + y))")),
}


# Each run is a fork of this process, which has done the imports once for all.
FORKING = f"""
import json, os, resource, sys
import dcop_actors.cli.commands.run
import dcop_actors.formats.scenario.reader
import dcop_actors.formats.wcsp.reader
import dcop_actors.formats.xcsp.reader

resource.setrlimit(resource.RLIMIT_AS, ({MOST_BYTES}, {MOST_BYTES}))
for line in sys.stdin:
    path, environment, source, errors = json.loads(line)
    if os.fork() == 0:
        resource.setrlimit(resource.RLIMIT_CPU, ({MOST_SECONDS}, {MOST_SECONDS}))
        os.environ.update(environment)
        os.dup2(os.open(source, os.O_RDONLY), 0)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(os.open(errors, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
        sys.argv[1:] = "run", path
        dcop_actors.cli.main()
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@pytest.fixture(scope="module")
def refusal_under_a_cap(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on memory")
    errors = tmp_path_factory.mktemp("capped") / "errors.txt"
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen([sys.executable, "-c", FORKING], env=environment, **options) as parent:

        def refusal(path, lowered=None, stdin=os.devnull):
            request = [str(path), lowered or {}, stdin, str(errors)]
            print(json.dumps(request), file=parent.stdin, flush=True)
            assert int(parent.stdout.readline()) == 2, errors.read_text()
            return errors.read_text()

        yield refusal


def lowered(name):
    """These take seconds to use up, so only the profile `full` leaves them at their defaults."""
    if name not in ("FILE_BYTES", "PROBLEM_ENTRIES", "TUPLE_STEPS") or repeats(100) >= 100:
        return {}
    return {f"DCOP_MAX_{name}": str(getattr(limits, name).default // 50)}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_too_much_is_refused_with_the_way_to_allow_it(write, refusal_under_a_cap, case):
    name, content = TOO_MUCH[case]
    path = write(content(), "p")
    message = refusal_under_a_cap(path, lowered(name))
    assert message.startswith(f"error: {path}")
    assert f"DCOP_MAX_{name} in the environment" in message


def test_an_endless_input_is_refused(refusal_under_a_cap):
    assert "DCOP_MAX_FILE_BYTES" in refusal_under_a_cap("-", lowered("FILE_BYTES"), "/dev/zero")


@pytest.mark.parametrize(
    "rest",
    [
        "constraints: {c: {type: intention, function: CODE}}",
        "  w: {domain: d, cost_function: CODE}",
    ],
)
def test_long_code_is_refused_before_it_is_searched(write, monkeypatch, rest):
    monkeypatch.delattr(Vocabulary, "pattern_of")
    with pytest.raises(InputError, match="DCOP_MAX_TUPLE_STEPS"):
        load(write(HEAD + rest.replace("CODE", "1+" * 10**6 + "1")))


def test_xml_entities_are_neither_expanded_nor_fetched(write, refusal_under_a_cap):
    secret = write("1..3", "secret.txt")
    levels = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 9}">' for at in range(30))
    for entities in (f'<!ENTITY e0 "1">{levels}', f'<!ENTITY e30 SYSTEM "{secret.as_uri()}">'):
        text = XCSP.replace("<instance>", f"<!DOCTYPE i [{entities}]><instance>")
        path = write(text.replace("1..3", "&e30;"), "p.xml")
        assert "entities are not allowed" in refusal_under_a_cap(path)


@pytest.mark.parametrize("limit", LIMITS, ids=lambda limit: limit.name)
def test_each_limit_is_tested_documented_and_moved_by_its_variable(write, monkeypatch, limit):
    variable = f"DCOP_MAX_{limit.name}"
    assert limit.name in {name for name, _ in TOO_MUCH.values()}
    assert (
        f"| `{variable}` | {limit.default:,} |"
        in (ROOT / "docs" / "reference" / "formats.md").read_text()
    )

    text = YAML.replace("NAME + bob", "NAME + bob + 2**99 % 2")
    text += "  s: {type: sum, terms: [NAME, bob], cost: total}\nx-a: &a 1\nx-b: *a"
    if limit is limits.SUM_TOTALS:  # which a sum with few totals to list may pass
        monkeypatch.setenv("DCOP_MAX_LISTED_TOTALS", "1")
        text = text.replace("cost: total", "at_most: 4")
    monkeypatch.setenv(variable, "1")
    with pytest.raises(InputError, match=variable):
        load(path := write(text))
    monkeypatch.setenv(variable, "1e12")
    assert len(load(path).problem.variables) == 2
    monkeypatch.setenv(variable, "lots")
    with pytest.raises(InputError, match=f"{variable} must be a number"):
        load(path)
