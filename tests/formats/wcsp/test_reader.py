import itertools
import math
import random

import pytest

from dcop_actors import InputError, load, solve
from dcop_actors.formats.wcsp import tuples, words
from dcop_actors.model.problem_access import constraints_of
from tests.problems import all_costs, repeats
from tests.support.toulbar2 import toulbar2_optima

INF = math.inf

PAIR = """\
pair 2 2 2 10
2 2
2 0 1 1 2
0 1 5
1 1 0
1 0 0 1
1 3
"""


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        (PAIR, [1, 5, 4, 3]),
        (" ".join(PAIR.split()), [1, 5, 4, 3]),
        ("# a note\n\n" + PAIR.replace(" ", "\t").replace("1\t3", "  # more\n1 3"), [1, 5, 4, 3]),
        (PAIR.replace("pair", "Zoë's 2 rooms"), [1, 5, 4, 3]),
        (PAIR.replace("2 2\n2 0", "-2 -2\n2 0"), [1, 5, 4, 3]),
        (PAIR.replace("10", "5"), [1, INF, 4, 3]),
        (PAIR.replace("10", "4"), [1, INF, INF, 3]),  # no tuple reaches it, but 1 + 3 does
        (PAIR.replace("10", "0"), [INF] * 4),
        (PAIR.replace("10", "1e4").replace("1 5", "1 1e3"), [1, 1000, 4, 3]),
        (PAIR.replace("10", "inf").replace("1 5", "1 inf"), [1, INF, 4, 3]),
        (PAIR.replace("10", "9" * 19).replace("1 5", "1 " + "9" * 19), [1, INF, 4, 3]),
        (PAIR.replace("1 5", "1 0.5"), [1, 0.5, 4, 3]),
        (PAIR.replace("1 1 2\n", "1 1 3\n1 1 0\n"), [1, 5, 4, 3]),
        (PAIR.replace("2 10", "4 99") + "0 7 0\n0 0 1\n20", [28, 32, 31, 30]),
        ("s 2 2 2 99 2 2 -2 0 1 0 1 0 1 5 2 1 0 0 -1", [0, 5, 5, 0]),
    ],
)
def test_functions_cost_what_the_file_says(write, text, costs):
    assert list(all_costs(write(text, "p.wcsp")).values()) == costs


def drawn_file(draw):
    sizes, bound = [draw.choice([2, 3])] * 5, draw.choice([8, 20, 40, 1000])
    lines, shared = [], []
    for _ in range(count := draw.randint(1, 7)):
        arity = draw.choice([0, 1, 2, 2, 3, 4])
        scope = " ".join(map(str, draw.sample(range(5), arity)))
        default = draw.choice([0, 1, 3, bound if arity else 2])
        if arity in shared and draw.random() < 0.6:
            lines.append(f"{arity} {scope} {default} -{shared.index(arity) + 1}")
        elif arity == 2 and draw.random() < 0.5:
            keyword = draw.choice([">=", ">", "<=", "<", "=", "disj", "sdisj"])
            numbers = {
                "disj": [1, 2, draw.randint(1, 9)],
                "sdisj": [1, draw.randint(1, 2), sizes[0] - 1, sizes[0] - 1, 2, 5],
            }.get(keyword, [draw.randint(-2, 2), draw.randint(0, 3)])
            lines.append(f"2 {scope} -1 {keyword} {' '.join(map(str, numbers))}")
        else:
            every = list(itertools.product(range(sizes[0]), repeat=arity))
            tuples = draw.sample(every, draw.randint(1, len(every))) if arity else []
            is_shared = arity > 0 and draw.random() < 0.5
            shared += [arity] if is_shared else []
            lines.append(f"{-arity if is_shared else arity} {scope} {default} {len(tuples)}")
            lines += [f"{' '.join(map(str, row))} {draw.randint(0, 9)}" for row in tuples]
    return "\n".join([f"drawn 5 {sizes[0]} {count} {bound}", " ".join(map(str, sizes)), *lines, ""])


@pytest.mark.hypothesis
def test_drawn_files_have_the_optimum_that_toulbar2_finds(write, monkeypatch):
    monkeypatch.setattr(words, "_CHUNK_CHARACTERS", 7)
    monkeypatch.setattr(tuples, "_CHUNK_WORDS", 9)
    count = max(repeats(120), 40)
    paths = [write(drawn_file(random.Random(seed)), f"{seed}.wcsp") for seed in range(count)]
    expected = toulbar2_optima(paths)
    assert [solve(path).cost for path in paths] == expected
    assert count / 12 < expected.count(None) < count / 2


@pytest.mark.parametrize(
    ("width", "default", "listed", "options"),
    [
        (100, 9, 2, {"algorithm": "dpop"}),
        (100, 3, 9, {"algorithm": "dsa", "parameters": {"rounds": 2}}),
        (40, 9, 2, {}),
    ],
)
def test_a_wide_table_of_few_tuples_is_never_spread_out(write, width, default, listed, options):
    scope = " ".join(map(str, range(width)))
    text = (
        f"wide {width} 5 1 9\n{'5 ' * width}\n{width} {scope} {default} 1\n{'4 ' * width}{listed}"
    )
    path = write(text, "p.wcsp")
    problem = load(path).problem
    assert problem.cost(dict.fromkeys(problem.variables, 4)) == (listed if listed < 9 else INF)
    assert solve(path, memory_limit="2GiB", **options).cost == min(default, listed)


def test_a_shared_table_is_held_once(write):
    text = "s 3 2 2 9 2 2 2 -2 0 1 0 1 0 1 5 2 1 2 0 -1"
    first, second = constraints_of(load(write(text, "p.wcsp")).problem)
    assert first.table is second.table


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (PAIR, "\n", None, "is empty"),
        ("pair 2", "pair -2", 1, "the number of variables, 0 or more"),
        ("2 10", "2 lots", 1, 'needs the upper bound, 0 or more, but has "lots"'),
        ("10\n2 2", "10\n2 0", 2, 'variable "x1" has no values'),
        ("2 0 1 1 2", "2 0 2 1 2", 3, "is on variable 2, but the last is 1"),
        ("2 0 1 1 2", "2 0 0 1 2", 3, "twice"),
        ("2 0 1 1 2", "2 0 1 -1 sregular var 9", 3, '"sregular", which is not supp'),
        ("2 0 1 1 2", "2 0 1 -1 2", 3, "cannot be negative"),
        ("2 0 1 1 2", "2 0 1 1 -1", 3, "uses shared table 1, but only 0 came before"),
        ("0 1 5", "0 2 5", 4, 'has the value "2" for a variable whose last is 1'),
        ("0 1 5", "0 1 -5", 4, "cannot be negative"),
        ("0 1 5", "0 1 1,5", 4, "write a point for decimals"),
        ("1 1 0\n", "0 1 0\n", 5, "gives (0, 1) a second cost"),
        ("1 0 0 1\n1 3", "1 0 -1 >= 0 0", 6, "on 1 variables instead of 2"),
        ("1 3\n", "1", 7, "cost function 2 of 2 needs more tuples, but the file ends"),
        ("1 0 0 1", "1 0 0 999999999999", 7, "the file ends"),
        ("1 3\n", "1 3\n0 5 0", 8, 'counts 2 cost functions, but "0" follows them'),
    ],
)
def test_mistakes_name_file_line_and_cause(write, old, new, line, cause):
    assert old in PAIR
    path = write(PAIR.replace(old, new, 1), "p.wcsp")
    with pytest.raises(InputError) as caught:
        load(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)
    assert cause in caught.value.cause
