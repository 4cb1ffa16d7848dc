import itertools
import math
import operator

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, load, solve
from dcop_actors.formats import global_tables
from dcop_actors.formats.xcsp import global_constraints
from dcop_actors.model.limits import LISTED_TOTALS
from tests.problems import all_costs


def instance(domains, reference, parameters, maximize=False):
    names = [f"V{at}" for at in range(len(domains))]
    return (
        f'<instance><presentation maximize="{maximize}"/><domains>'
        + "".join(
            f'<domain name="D{name}">{" ".join(map(str, values))}</domain>'
            for name, values in zip(names, domains, strict=True)
        )
        + "</domains><variables>"
        + "".join(f'<variable name="{name}" domain="D{name}"/>' for name in names)
        + f'</variables><constraints><constraint scope="{" ".join(names)}" '
        f'reference="global:{reference}"><parameters>{parameters}</parameters></constraint>'
        "</constraints></instance>"
    )


def allowed_by(folder, text):
    (path := folder.getbasetemp() / "global.xml").write_text(text)
    return {values for values, cost in all_costs(path).items() if cost == 0}


small = st.integers(-3, 3)
domains = st.lists(st.lists(small, min_size=1, max_size=3, unique=True), min_size=1, max_size=4)


@given(domains, st.lists(small, max_size=2), st.booleans())
def test_all_different(tmp_path_factory, domains, constants, maximize):
    words = [*(f"V{at}" for at in range(len(domains))), *map(str, constants)]
    text = instance(domains, "allDifferent", f"[{' '.join(words)}]" if constants else "", maximize)
    rows = itertools.product(*domains)
    expected = {row for row in rows if len({*row, *constants}) == len(words)}
    assert allowed_by(tmp_path_factory, text) == expected


def too_many_totals(*_):
    raise LISTED_TOTALS.passed()


@pytest.mark.parametrize("always_full", [None, 1, 10**6])
@given(domains, st.data(), st.sampled_from(["eq", "ne", "ge", "gt", "le", "lt"]), small, small)
def test_weighted_sum(tmp_path_factory, always_full, domains, data, comparison, constant, limit):
    terms = data.draw(st.lists(st.tuples(small, st.integers(0, len(domains) - 1)), max_size=5))
    written = " ".join(f"{{ {weight} V{at} }}" for weight, at in terms)
    text = instance(domains, "weightedSum", f"[{written} {{2 {constant}}}] <{comparison}/> {limit}")
    holds = getattr(operator, comparison)
    expected = {
        row
        for row in itertools.product(*domains)
        if holds(sum(weight * row[at] for weight, at in terms) + 2 * constant, limit)
    }
    with pytest.MonkeyPatch.context() as patch:
        if always_full is not None:
            patch.setattr(global_tables, "ALWAYS_FULL", always_full)
            patch.setattr(global_constraints, "limited_sum", too_many_totals)
            patch.setattr(global_constraints, "priced_sum", too_many_totals)
        assert allowed_by(tmp_path_factory, text) == expected


@pytest.mark.parametrize(
    ("rule", "ones"), [("eq/> 2", [2]), ("le/> 50", [0, 1, 2, 3]), ("ne/> 1", [0, 2, 3])]
)
def test_a_sum_of_a_hundred_variables(write, rule, ones):
    terms = " ".join(f"{{1 V{at}}}" for at in range(100))
    path = write(instance([[0, 1]] * 100, "weightedSum", f"[{terms}] <{rule}"), "p.xml")
    problem = load(path).problem
    for count in range(4):
        cost = problem.cost({f"V{at}": int(at >= 100 - count) for at in range(100)})
        assert cost == (0 if count in ones else math.inf)
    if max(ones) < 3:
        assert sum(solve(path).assignment.values()) in ones


def test_a_sum_with_too_many_totals_is_read_if_it_forbids_few_tuples(write):
    terms = " ".join(f"{{{3**at} V{at}}}" for at in range(30))
    problem = load(
        write(instance([[0, 1]] * 30, "weightedSum", f"[{terms}] <ne/> 4"), "p.xml")
    ).problem
    costs = [problem.cost({f"V{at}": int(at < ones) for at in range(30)}) for ones in range(4)]
    assert costs == [0, 0, math.inf, 0]


def test_all_different_of_thousands_is_one_constraint(write):
    problem = load(write(instance([[0, 1]] * 4000, "allDifferent", ""), "p.xml")).problem
    assert "1 constraints" in repr(problem)


@pytest.mark.parametrize(
    ("reference", "parameters", "cause"),
    [
        ("element", "V0 [1 2] V1", '"global:element"'),
        ("allDifferent", "[V0 V7]", '"V7", which is not in its scope'),
        ("weightedSum", "[{1 V0}] 3", "needs parameters such as"),
        ("weightedSum", "[{1 V0} V1] <eq/> 3", "needs parameters such as"),
        ("weightedSum", "[{0.5 V0}] <eq/> 3", "takes whole numbers"),
        ("weightedSum", f"[{{{10**19} V0}} {{1 V1}}] <eq/> 3", "coarser unit"),
    ],
)
def test_mistakes_are_named(write, reference, parameters, cause):
    with pytest.raises(InputError, match=cause):
        load(write(instance([[0, 1]] * 2, reference, parameters), "p.xml"))
