"""Small cost functions that are read together come out as they do one by one."""

import random

import pytest

from dcop_actors import InputError, load
from dcop_actors.formats.wcsp import reader, words
from dcop_actors.formats.wcsp.small_tables import SmallTables
from dcop_actors.model.problem_access import constraints_of, cutoff_of
from tests.problems import repeats

ODD_WORDS = ["0", "1", "2", "9", "-1", "007", "1.0", "2.5", "inf", "", "é", "9" * 19, "9" * 30]


def outcome(path):
    try:
        problem = load(path).problem
    except InputError as error:
        return str(error)
    tables = [(each.name, each.scope, each.table) for each in constraints_of(problem)]
    return cutoff_of(problem), [
        (name, scope, table.shape, table.costs.tolist(), str(table.forbidden))
        for name, scope, table in tables
    ]


def random_words(draw):
    sizes, count = draw.choices([1, 2, 3], k=4), draw.randrange(9)
    yield from ("p", 4, 3, count, draw.choice([0, 50, 50.5, 1000, 10**19]), *sizes)
    for _ in range(count):
        scope = draw.sample(range(4), draw.choice([0, 1, 2, 2, 2, 3]))
        rows = [tuple(draw.randrange(sizes[at]) for at in scope) for _ in range(draw.randrange(5))]
        costs = {row: draw.randrange(99) for row in rows}
        yield from (len(scope), *scope, draw.randrange(99), len(rows))
        yield from (word for row in rows for word in (*row, costs[row]))


@pytest.mark.hypothesis
def test_sound_and_damaged_files_give_the_same_as_one_function_at_a_time(write):
    for seed in range(repeats(400)):
        draw = random.Random(seed)
        written = list(map(str, random_words(draw)))
        if seed % 2:
            written[draw.randrange(3, len(written))] = draw.choice(ODD_WORDS)
        path = write("".join(word + draw.choice("  \n\t") for word in written), "p.wcsp")
        with pytest.MonkeyPatch.context() as patch:
            if seed % 5 == 0:
                limit = draw.choice([("ARITY", 2), ("TABLE_ENTRIES", 4), ("PROBLEM_ENTRIES", 500)])
                patch.setenv(f"DCOP_MAX_{limit[0]}", str(limit[1]))
            with pytest.MonkeyPatch.context() as alone:
                alone.setattr(SmallTables, "take", lambda *_: [])
                alone.setattr(words.Words, "numbers_ahead", lambda *_: words._Chunk("").numbers)
                expected = outcome(path)
            patch.setattr(words, "_CHUNK_CHARACTERS", draw.choice([1, 30, 9999]))
            assert outcome(path) == expected, seed


@pytest.mark.parametrize("cost", [10**18 - 1, 2**62, 2**63, 10**30])
def test_a_huge_cost_keeps_its_digits(write, cost):
    [(_, _, _, costs, _)] = outcome(write(f"p 1 2 1 inf 2 1 0 0 1 1 {cost}", "p.wcsp"))[1]
    assert costs == [0, cost]


def test_plain_functions_are_not_read_one_by_one(write, monkeypatch):
    monkeypatch.delattr(reader._Reader, "_read_function")
    path = write("p 2 3 2 9\n2 3\n2 1 0 4 2\n2 0 1\n0 1 9\n1 0 0 1\n1 5\n", "p.wcsp")
    [(_, first, _, costs, forbidden), (_, second, _, own, _)] = outcome(path)[1]
    assert (first, costs, forbidden.split()[1]) == (("x1", "x0"), [4, 0, 4, 4, 1, 4], "True")
    assert (second, own) == (("x0",), [0, 5])
