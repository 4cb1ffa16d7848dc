"""Function bodies as people write them. Python is the reference, and the meter the limit."""

import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError
from dcop_actors.formats.expressions.expression import Expression
from tests.formats.expressions.test_expressions import by_python, table
from tests.problems import examples

# Two lists that are light when they are handed over, and then come to weigh 2**60.
GROWING = """
def grow(a):
    for i in range(60):
        b = []
        a += [b, b]
        a = b
p, q = [], []
"""


@pytest.mark.parametrize(
    "body",
    [
        "load = [0] * 3\nload[x % 3] += 2\nload[b] += 3\nreturn max(load)",
        "load = [0, 0, 0]\nload[x % 3] += 2\nreturn load[0]",
        "grid = [[0, 0], [0, 0]]\nrow = grid[b]\nrow[x % 2] = 5\nreturn sum(map(sum, grid))",
        "seen = {'R': []}\nseen.setdefault(c, []).append(x)\nreturn len(seen['R']) + len(seen)",
        "a = []\nalias = a\na += (x, y)\na *= 2\ndel a[0]\na[:1] = [7, 8]\nreturn sum(alias)",
        "m = []\nfor i in range(3):\n    r = [0]\n    m.append(r)\nr[0] = x\nreturn m[0][0]",
        "s = {1}\nt = s\ns |= {x}\ns -= {2}\ns.discard(0)\nreturn len(t) + t.issubset({1})",
        "p = [x, y]\np[0], p[1] = p[1], p[0]\nq = [1, 2]\nq[1], q[0] = q\nreturn p[0] + q[0]",
        "n, k = abs(x), 0\nwhile n:\n    n -= 1\n    k += 2\n    if k > 4: break\nelse:\n    k += 9"
        "\nreturn k",
        "for i in range(2):\n    if i == x: break\nelse:\n    return -1\nreturn i",
        "return {'R_1': 4}.get(f'{c}_{x}', len(f'{y:>{x + 9}.2f}{c!r}{[x, c]}'))",
        "return len('{}-{n:03}'.format(c, n=x) + format(y, '.3e') + str((x, c)))",
        "return sum(map(abs, [x, y])) + sum(map(lambda a, k: a * k, [x, y], (2, 3)))",
        "return len(list(filter(None, [x, b]))) + next(filter(lambda v: v > 0, [x, y]), -1)",
        "d = {'R': x, 'G': y}\nreturn d[max(d, key=d.get)] + sorted([x, y], key=abs)[0]",
        "v = ['g', c]\nv.sort(key=str.lower, reverse=True)\nreturn v.index(c) + ord(v.pop())",
        "from math import sqrt as r, pi, comb, pow\nreturn r(abs(x)) + pi + comb(5, 2) + pow(2, x)",
        "import math as m\nreturn m.factorial(abs(x)) + m.lcm(4, x) + max(map(m.floor, [x, y]))",
        "print('x is', x, f'{c}', end='')\ntotal: float = y\nreturn total",
        "return len('-'.join([c.lower(), 'a b '.strip().title()]).replace('-', '+').split('+'))",
        "return c.startswith('R') + c.zfill(3).count('0') + (c in 'RGB'.partition('G'))",
        "d = dict.fromkeys('RG', 1)\nd.update({c: x}, B=2)\nreturn sum(v for k, v in d.items())",
        "d = dict(zip('RG', (x, y)))\ndel d[c]\nreturn next(iter(d.values())) + (c in d.keys())",
        "def f(u, v=1):\n    w = abs(u - v)\n    return w * k\nk = 2\nreturn f(x) + f(v=y, u=0)",
        "def fib(n):\n    return n if n < 2 else fib(n - 1) + fib(n - 2)\nreturn fib(x + 4)",
        "pairs = [(x, y), (1, 2)]\nxs, ys = zip(*pairs)\nreturn max(*xs, *ys) + len([*xs, 1])",
    ],
)
def test_a_body_means_what_it_means_in_python(body, capsys):
    costs = table(body)
    assert capsys.readouterr() == ("", "")
    assert costs == by_python(body)


def test_only_what_a_body_reads_is_in_its_scope():
    body = (
        "def f(a):\n    b = a\n    return b + c\nreturn f(d.count('x')) + sum(map(lambda e: e, []))"
    )
    assert Expression.parse(body, dict.fromkeys("abcde")).variables == ["c", "d"]


def test_an_import_of_all_hides_no_variable():
    assert table("from math import *\nreturn e + floor(pi)", {"e": (1, 2)}) == [4, 5]


def test_a_lookup_table_is_not_copied_because_another_list_changes(monkeypatch):
    monkeypatch.setattr("copy.deepcopy", lambda value: copies.append(value) or list(value))
    copies = []
    assert table("t = [5, 6]\nk = [0]\nk[0] += t[x]\nreturn k[0]", {"x": (0, 1)}) == [5, 6]
    assert copies == [[0], [0]]


@pytest.mark.parametrize(
    "code",
    [
        "c.__class__",
        "c.upper.__self__",
        "[].__len__()",
        "c.encode()",
        "c.format_map({})",
        "'{0.__class__}'.format(c)",
        "'{0[0]}'.format(c)",
        "'{0:{0.real}}'.format(x)",
        "str.format('{.__class__}', c)",
        "f'{c.__class__}'",
        "len(f'{abs}')",
        "len(str([lambda: 0]))",
        "len('{!r}'.format(v for v in c))",
        "(v for v in c).gi_frame",
        "(lambda: 0).__globals__",
        "abs.get(1)",
        "dict.get(abs, 1)",
        "list(map(getattr, [c], ['upper']))",
        "math.sqrt.__self__",
        "from math import __loader__\nreturn 1",
        "from os import system\nreturn 1",
        "from .math import sqrt\nreturn 1",
        "import math, os\nreturn 1",
        "x.append = 1\nreturn 1",
        "math.pi = 3\nreturn 1",
        "@abs\ndef f():\n    pass\nreturn 1",
        "class A:\n    pass\nreturn 1",
        "def f():\n    yield\nreturn 1",
        "def f():\n    global x\nreturn 1",
        "len(iter(int, 1))",
    ],
)
def test_there_is_no_way_to_attributes_imports_or_files(code):
    with pytest.raises(InputError, match=r"not allowed|here|unknown|made text|positional"):
        table(code)


@pytest.mark.parametrize(
    "body",
    [
        "while True:\n    pass",
        "a = [0]\nfor v in a:\n    a.append(v)",
        "a = [0]\na.extend(iter(a))",
        "a = [0]\na.extend(map(abs, a))",
        "a = [0]\na[:] = filter(a.append, a)",
        "a = [0]\nwhile True:\n    a += a",
        "a = []\na.append(a)\nreturn a == a",
        "a = [0]\na *= 10**9",
        "a = []\na[:] = range(10**9)",
        "return len([*range(10**9)])",
        "a = [0] * 5000\nfor i in range(5000):\n    a.insert(0, a.pop(0))",
        "return len(f'{x:999999999}')",
        "return len('{:.{}f}'.format(y, 10**9))",
        "return len(c.zfill(10**9))",
        "t = c * 5000\nreturn len(t.replace(c, t))",
        "t = c * 5000\nreturn len(t.join(t))",
        "t = c * 5000\nreturn t.rfind('x' + t[:2500])",
        "return len(('{0}' * 3000).format(c * 5000))",
        "t = (0,) * 5000\nreturn len(set(map(lambda v: t, range(5000))))",
        "def f(n):\n    return n and f(n - 1) + f(n - 1)\nreturn f(60)",
        "return math.factorial(10**7)",
        "return math.comb(10**7, 10**6)",
        "return math.lcm(*range(1, 9000))",
        GROWING + "return len(max([grow(p), grow(q)] if v == 0 else v for v in (p, q, 0)))",
        GROWING + "return len(max([p, q], key=lambda v: grow(v) or v))",
    ],
)
def test_all_work_is_metered(body, monkeypatch):
    monkeypatch.setenv("DCOP_MAX_TUPLE_STEPS", "100000")
    with pytest.raises(InputError, match="the limit is"):
        table(body)


@pytest.mark.parametrize("link", ["map(abs, g)", "filter(None, g)", "iter(g)", "(v for v in g)"])
def test_a_chain_of_iterators_cannot_overflow_the_stack(link):
    with pytest.raises(InputError, match="over 1,000 iterators at once"):
        table(f"g = [1]\nfor i in range(1500):\n    g = {link}\nreturn 1")
    assert table(f"for i in range(1500):\n    g = [1]\n    g = {link}\nreturn sum(g)", {}) == [1]


def test_endless_recursion_is_an_error():
    with pytest.raises(InputError, match="recursion"):
        table("def f():\n    return f()\nreturn f()")


NUMBERS = ["x", "n", "b", "2", "len(a)", "sum(a)", "d.get(c, 0)", "len(s)", "t.count('R')"]
LISTS = ["a", "e", "[1, 2]", "[n, x]", "a[1:]", "list(s)", "sorted(d.values())", "a.copy()"]
LINES = [
    *("a = {L}", "e = {L}", "a += {L}", "a.extend({L})", "a.append({N})", "a.insert({N}, {N})"),
    *("a[{N}] = {N}", "a[{N}] += {N}", "a[:{N}] = {L}", "del a[{N}]", "n = a.pop()", "a.reverse()"),
    *("a.sort(key=lambda v: v % 3)", "a = list(map(lambda v: v + {N}, {L}))", "a.remove({N})"),
    *("e = list(filter(lambda v: v > {N}, {L}))", "n = max({L}, key=abs, default={N})", "n -= {N}"),
    *("d[c] = {N}", "d[t] = d.setdefault(t, {N}) + 1", "n = d.pop(c, {N})", "d |= dict(G={N})"),
    *("s.add({N})", "s ^= set({L})", "s.update({L})", "t += f'{{{N}:2}}'", "t = t.strip().lower()"),
    "t = c.join(map(str, {L}))",
]
BLOCKS = ["if {N} > 1:", "for n in {L}[:3]:", "k = 0\nwhile k < 2:\n k += 1"]


@st.composite
def bodies(draw):
    def filled(templates):
        number, items = draw(st.sampled_from(NUMBERS)), draw(st.sampled_from(LISTS))
        return draw(st.sampled_from(templates)).format(N=number.replace("'", '"'), L=items)

    lines = ["a, e, d, s, t, n = [3, 1], [], {'R': 1}, {0}, '', 1"]
    for _ in range(draw(st.integers(1, 7))):
        lines.append(f"{filled(BLOCKS)}\n " * draw(st.booleans()) + filled(LINES))
    state = "str([a, e, d, sorted(s), t, n])"
    return "\n".join([*lines, f"return sum(at * ord(z) for at, z in enumerate({state}))"])


@examples(60)
@given(bodies())
def test_random_bodies_mean_what_they_mean_in_python(body):
    try:
        expected = by_python(body)
    except (LookupError, ValueError):
        with pytest.raises(InputError, match="fails when"):
            table(body)
    else:
        assert table(body) == expected


ATOMS = [
    *("x", "c", "[c]", "{c: x}", "{x}", "'{0}'", "'{0.real}'", "10**9", "None", "math", "source"),
    *("str", "dict", "map", "iter", "next", "max", "format", "print", "open", "type", "eval"),
]
ATTRIBUTES = [*dir(str), *dir(dict), *dir(list), "gi_frame", "__globals__", "func", "args", "sqrt"]
FORMS = ["({0}).{a}", "({0}).{a}({1})", "({0})({1})", "({0})({1}, {2})", "({0})({1}, key={2})"]
FORMS += ["({0})[{1}]", "(lambda v: {0})", "[*({0})]", "({0} for v in {1})", "({0} + {1})"]


def formed(parts):
    return st.builds(
        str.format, st.sampled_from(FORMS), parts, parts, parts, a=st.sampled_from(ATTRIBUTES)
    )


@given(st.recursive(st.sampled_from(ATOMS), formed, max_leaves=6))
def test_random_code_gives_plain_data_or_an_error(code):
    reached = []

    def watch(frame, event, function):
        if event == "c_call" and function.__name__ in ("open", "eval", "exec", "__import__"):
            reached.append(frame.f_code.co_filename)

    sys.setprofile(watch)
    try:
        outcome = table(f"'object at' in f'''{{( {code} )!r}}'''", {"x": (1,), "c": ("R",)})
    except InputError:
        outcome = [0]
    finally:
        sys.setprofile(None)
    assert (outcome, [file for file in reached if "dcop_actors" in file]) == ([0], [])
