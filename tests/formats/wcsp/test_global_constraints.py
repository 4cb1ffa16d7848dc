import itertools
import math
import random

import pytest

from dcop_actors import InputError, load, solve
from dcop_actors.formats import pieces
from dcop_actors.model.problem_access import constraints_of
from tests.problems import all_costs, repeats
from tests.support.toulbar2 import toulbar2_optima

BOUND = 100
KINDS = [
    *("knapsack", "knapsackp", "alldiff"),
    *(f"salldiff {semantics}" for semantics in ("var", "dec", "decbi")),
    *(f"sgcc {semantics}" for semantics in ("var", "dec", "wdec")),
    *(
        f"{keyword} {semantics}"
        for keyword in ("walldifferent", "wsum", "wamong", "wgcc")
        for semantics in ("hard", "lin", "quad")
    ),
]


def parameters(rng, kind, sizes):
    keyword, values, arity = kind.split()[0], range(max(sizes)), len(sizes)
    cost = rng.choice([1, 3, 7, 7, 40, BOUND])
    some = rng.sample(values, rng.randint(1, len(values)))

    def ends():
        low = rng.choice([0, 0, 1, 1, 2])
        return [low, low + rng.choice([0, 0, 1, 2])]

    match keyword:
        case "knapsack":
            return [rng.randint(-6, 6), *(rng.randint(-5, 5) for _ in sizes)]
        case "knapsackp":
            own = [rng.choices(range(size + 1), k=rng.randint(0, 3)) for size in sizes]
            terms = [[len(each), *(f"{v} {rng.randint(-5, 5)}" for v in each)] for each in own]
            return [rng.randint(-6, 6), *itertools.chain(*terms)]
        case "alldiff":
            return rng.choice([[0, 0], [0], [1, some[0], 0]])
        case "wsum":
            return [cost, rng.choice(["==", "!=", "<", "<=", ">", ">="]), rng.randint(0, 2 * arity)]
        case "wamong":
            return [cost, len(some), *some, *ends()]
        case "wgcc" | "sgcc":
            weights = 2 * kind.endswith("wdec")
            rows = [[v, *ends(), *rng.choices([0, 2, 9], k=weights)] for v in some]
            return [cost, len(some), *itertools.chain(*rows)]
    return [cost]


def random_file(rng, kind):
    """Each variable has costs of its own, which pull it away from what the constraint wants."""
    sizes = [rng.choice([2, 3, 4, 4]) for _ in range(rng.randint(2, 5))]
    scope = rng.sample(range(len(sizes)), rng.choice([len(sizes), max(len(sizes) - 1, 2)]))
    numbers = parameters(rng, kind, [sizes[at] for at in scope])
    lines = [["p", len(sizes), max(sizes), len(sizes) + 1, BOUND], sizes]
    lines += [[len(scope), *scope, -1, kind, *numbers]]
    for at, size in enumerate(sizes):
        lines += [[1, at, 0, size], *([value, rng.randint(0, 12)] for value in range(size))]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


@pytest.mark.hypothesis
def test_toulbar2_finds_the_same_optimum_for_each_keyword_and_semantics(write):
    rng = random.Random(0)
    kinds = KINDS * max(repeats(8), 3)
    paths = [write(random_file(rng, kind), f"{at}.wcsp") for at, kind in enumerate(kinds)]
    compared = set()
    for kind, path, theirs in zip(kinds, paths, toulbar2_optima(paths), strict=True):
        if theirs != "crashed":
            ours = min(all_costs(path).values())
            assert ours == (math.inf if theirs is None else theirs), path.read_text()
            compared.add(kind)
    assert compared == set(KINDS)


def test_toulbar2_agrees_at_the_edges(write):
    functions = [
        "sgcc var 1 2 0 2 2 1 2 2",  # no assignment meets it
        "sgcc var 1 3 0 0 0 1 0 1 2 0 1",
        "sgcc dec 1 1 0 2 1",
        "wgcc lin 100 4 0 0 1 1 0 1 2 0 1 3 1 1",  # all different, and one value is needed
        "wgcc quad 3 1 7 2 2",  # a value that no variable has
        "wamong lin 3 1 0 3 1",
        "sgcc dec 3 1 7 2 2",
        "sgcc var 3 2 7 1 1 0 1 2",
    ]
    texts = [over(3, 3, each) for each in functions]
    paths = [write(text, f"{at}.wcsp") for at, text in enumerate(texts)]
    optima = [math.inf if each is None else each for each in toulbar2_optima(paths)]
    assert [min(all_costs(path).values()) for path in paths] == optima


def over(count, size, function, bound=BOUND):
    scope = " ".join(map(str, range(count)))
    return f"p {count} {size} 1 {bound}\n{f'{size} ' * count}\n{count} {scope} -1 {function}\n"


def kinds_in(path):
    return [type(each.table).__name__ for each in constraints_of(load(path).problem)]


@pytest.mark.parametrize(
    ("small", "few", "kind"), [(999, 0, "CostTable"), (0, 999, "SumCosts"), (0, 0, "FunctionCosts")]
)
def test_sgcc_costs_the_fewest_changes_that_mend_it(write, monkeypatch, small, few, kind):
    monkeypatch.setattr(pieces, "_SMALL_TABLE", small)
    monkeypatch.setattr(pieces, "_FEW_TOTALS", few)
    path = write(over(4, 3, "sgcc var 5 2 0 1 2 1 1 1"), "p.wcsp")
    costs = all_costs(path)
    good = [row for row in costs if 1 <= row.count(0) <= 2 and row.count(1) == 1]
    for row, cost in costs.items():
        assert cost == 5 * min(sum(map(int.__ne__, row, other)) for other in good)
    assert kinds_in(path) == [kind]


@pytest.mark.parametrize(
    "function",
    [
        "alldiff",
        "alldiff 0 0",
        "salldiff var 100",
        "walldiff hard 999",
        "wgcc lin 100 2 0 0 1 1 0 1",
    ],
)
def test_what_says_all_different_is_that_and_so_is_refuted_by_counting(write, function):
    path = write(over(40, 2, function), "p.wcsp")
    assert (kinds_in(path), solve(path).status) == (["DifferentCosts"], "infeasible")


def test_the_pieces_of_a_function_share_its_name_and_later_ones_keep_theirs(write):
    text = over(3, 3, "wgcc lin 1 2 0 1 1 1 1 1").replace(" 1 100", " 2 100") + "1 0 1 0"
    assert [each.name for each in constraints_of(load(write(text, "p.wcsp")).problem)] == [
        *("c0", "c0", "c1")
    ]


def test_a_knapsack_may_be_wider_than_a_table_and_name_a_variable_twice(write):
    problem = load(write(over(1500, 2, "knapsack -2" + " -1" * 1500), "p.wcsp")).problem
    costs = [problem.cost({f"x{at}": int(at < ones) for at in range(1500)}) for ones in (2, 3)]
    assert costs == [0, math.inf]
    twice = write("p 2 2 1 9 2 2 3 0 1 0 -1 knapsack 4 2 3 2", "q.wcsp")
    assert all_costs(twice) == {(0, 0): math.inf, (0, 1): math.inf, (1, 0): 0, (1, 1): 0}


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("salldiff soft 1", 'semantics for "salldiff", one of var, dec, decbi, but has "soft"'),
        ("wsum lin 1 =< 2", 'a comparator for "wsum"'),
        ("wsum lin -1 <= 2", "cannot be negative"),
        ("knapsack 2 1 1", 'a weight for "knapsack", but the file ends'),
        ("knapsackp 2 -1", "0 or more"),
        ("wgcc lin 1 2 0 0 1 0 0 1", "the value 0 twice"),
        ("alldiff 2 0", "needs 2 excepted values"),
        ("alldiff 0 0 1 0 0 0", "more on the line"),
        ("alldiff 0 1 2 7", "delta costs"),
        ("ssame 1", "write it as a table, or with knapsack"),
    ],
)
def test_mistakes_are_named(write, function, cause):
    with pytest.raises(InputError, match=f"p.wcsp:3: cost function 1 of 1 .*{cause}"):
        load(write(over(3, 3, function), "p.wcsp"))
