import gzip
import json
import math
import random
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Problem, Scenario, load, solve
from dcop_actors.formats import save
from dcop_actors.model.problem_access import set_cutoff
from dcop_actors.runtime.scenario import settings_of
from tests.formats.samples import BY_SUFFIX, OPTIMUM, WCSP, YAML
from tests.problems import SAMPLES, SCENARIOS, all_costs, assignments, cases, number, repeats
from tests.support.global_problems import global_cases
from tests.support.toulbar2 import toulbar2_optima, way_back

FORMS = ["yaml", "xcsp", "wcsp"]


def saved(path, problem, form):
    notes = []
    path.write_bytes(b"".join(save.encoded(Scenario(problem), form, notes.append)))
    return "\n".join(notes)


@pytest.mark.parametrize(
    "kinds", [cases(), global_cases(("sum", "sum", "different"), 5)], ids=["tables", "globals"]
)
@given(st.data(), st.sampled_from(FORMS))
def test_every_assignment_keeps_its_cost(tmp_path_factory, kinds, data, form):
    case = data.draw(kinds)
    path = tmp_path_factory.getbasetemp() / f"converted.{form}"
    original = way_back(saved(path, case.problem(), form))
    problem = load(path).problem
    domains = {name: variable.domain for name, variable in problem.variables.items()}
    for old, new in list(zip(assignments(case.domains), assignments(domains), strict=True))[::5]:
        score, cost = case.score(old), problem.cost(new)
        if score is None:
            assert math.isinf(cost)
        else:
            assert (original(cost) == score) if form == "wcsp" else (cost == number(score))


@pytest.mark.parametrize("source", BY_SUFFIX)
@pytest.mark.parametrize("name", ["o.yml", "o.XML.gz", "o.wcsp.xz", "o.xcsp.bz2"])
def test_each_format_becomes_each_other(write, dcop, tmp_path, source, name):
    run = dcop("convert", write(BY_SUFFIX[source], f"in{source}"), tmp_path / name)
    assert (run.exit_code, run.stdout) == (0, "")
    assert solve(tmp_path / name).cost == OPTIMUM
    assert name.endswith("yml") == (tmp_path / name).read_bytes().isascii()


def test_toulbar2_reads_our_wcsp_and_agrees(write, dcop, tmp_path):
    thirds = YAML.replace("NAME + bob", "(NAME + bob) / 3").replace("10", "1e7")
    sources = [
        *(write(text, f"in{suffix}") for suffix, text in BY_SUFFIX.items()),
        write(thirds, "thirds.yaml"),
        write(YAML + "cost_below: 8", "too-dear.yaml"),
        SAMPLES / "scenario-v1.yaml",
        SCENARIOS / "meetings.yaml",
    ]
    outputs = [tmp_path / f"{at}.wcsp" for at in range(len(sources))]
    notes = [dcop("convert", *pair).stderr for pair in zip(sources, outputs, strict=True)]
    for source, said, total in zip(sources, notes, toulbar2_optima(outputs), strict=True):
        costs = [cost for cost in all_costs(source).values() if math.isfinite(cost)]
        best = (min if load(source).problem.objective == "min" else max)(costs, default=None)
        assert (total is None) if best is None else (way_back(said)(total) == pytest.approx(best))
    assert "costs are rounded" in notes[3]


def on_variables(count, values, objective="min"):
    problem = Problem(objective=objective)
    for at in range(count):
        problem.add_variable(f"x{at}", values)
    return problem, list(problem.variables)


def add_sum(term, **rules):
    def add(problem, names):
        problem.add_sum({name: term(at) for at, name in enumerate(names)}, name="c", **rules)

    return add


def add_different(weight):
    return lambda problem, names: problem.add_all_different(names, weight=weight, name="c")


KEPT = [
    ([0, 1], add_sum(lambda at: at - 2, at_most=2), "<le/> 2", "knapsack -2"),
    ([5, 2], add_sum(lambda at: [1 / 3, at], at_least=3, at_most=7), "<ge/>", "knapsack"),
    ([-1, 0, 2], add_sum(lambda _: 0.5, equals=1), "{ 1 x0 }", "knapsackp"),
    (["a", "b", "c"], add_sum(lambda at: {"b": at}, at_least=3), None, "knapsackp"),
    ([0, 1, 2], add_sum(lambda _: 1, cost=lambda t: math.inf if t == 3 else 0), "<ne/> 3", "!= 3"),
    ([0, 1, 2], add_sum(lambda _: 2, cost=lambda t: max(t - 4, 0) ** 2), None, "wsum quad 4 <= 2"),
    ([0, 1, 2], add_sum(lambda _: {1: 1}, cost=lambda t: 3 * abs(t - 2)), None, "wamong lin 3"),
    ([0, 1], add_sum(lambda _: 1, at_least=1, cost=lambda t: 9 * (t > 2)), None, "hard 9"),
    ([0, 1, 2], add_sum(lambda at: at, cost=lambda t: t % 3), None, None),
    (list("abcde"), add_different(None), "allDifferent", "alldiff"),
    ([3, 1, 2], add_different(2), "<relation ", "salldiff dec 2"),
]


@pytest.mark.parametrize(("values", "add", "in_xcsp", "in_wcsp"), KEPT)
def test_a_global_constraint_is_kept_at_any_width_or_the_error_names_it(
    tmp_path, values, add, in_xcsp, in_wcsp
):
    add(*(problem := on_variables(40, values)))
    for form, mark in (("yaml", "type: "), ("xcsp", in_xcsp), ("wcsp", in_wcsp)):
        path = tmp_path / f"p.{form}"
        if mark is None:
            with pytest.raises(InputError, match=r'constraint "c" has no form in .*write YAML'):
                saved(path, problem[0], form)
        else:
            saved(path, problem[0], form)
            assert mark in path.read_text()
    add(*(problem := on_variables(4, values)))
    expected = [problem[0].cost(each) for each in assignments(dict.fromkeys(problem[1], values))]
    for form in FORMS:
        saved(path := tmp_path / f"small.{form}", problem[0], form)
        assert list(all_costs(path).values()) == expected


def test_a_reward_for_equal_values_keeps_its_meaning_in_wcsp(tmp_path):
    problem, names = on_variables(3, [0, 1], "max")
    problem.add_all_different(names, weight=2)
    original = way_back(saved(path := tmp_path / "p.wcsp", problem, "wcsp"))
    assert list(map(original, all_costs(path).values())) == [6, *[2] * 6, 6]


def test_toulbar2_agrees_on_the_global_constraints_that_we_write(tmp_path):
    rng, paths, optima = random.Random(0), [], []
    for at, (values, add, _, _) in enumerate(KEPT * repeats(4)):
        problem, names = on_variables(rng.randint(3, 5), values)
        add(problem, names)
        for name in names:
            problem.add_constraint(name, [rng.randint(0, 9) for _ in values])
        saved(path := tmp_path / f"{at}.wcsp", problem, "wcsp")
        best = min(map(problem.cost, assignments(dict.fromkeys(names, values))))
        paths.append(path)
        optima.append(None if best == math.inf else best)
    assert toulbar2_optima(paths) == optima


@pytest.mark.parametrize("form", FORMS)
def test_all_different_of_shifted_terms_is_not_taken_for_one_of_values(write, tmp_path, form):
    code = "0 if len({" + ", ".join(f"x{at} + {at}" for at in range(8)) + "}) == 8 else inf"
    variables = ", ".join(f"x{at}: {{domain: d}}" for at in range(8))
    text = (
        f"{{objective: min, domains: {{d: {{values: [0 .. 7]}}}}, variables: {{{variables}}}, "
        f'constraints: {{c: {{type: intention, function: "{code}"}}}}}}'
    )
    saved(path := tmp_path / f"p.{form}", load(write(text)).problem, form)
    problem = load(path).problem
    rows = [[0] * 8, range(7, -1, -1)]
    assert [problem.cost(dict(zip(problem.variables, r, strict=True))) for r in rows] == [
        0,
        math.inf,
    ]


@pytest.mark.parametrize("form", FORMS)
def test_a_bound_on_the_total_and_a_wide_table_are_carried_over(tmp_path, form):
    problem = Problem()
    for at in range(70):
        problem.add_variable(f"x{at}", [0, 1])
    problem.add_constraint(list(problem.variables), {(1,) * 70: 2, (0,) * 70: 4}, default=3)
    problem.add_constraint("x0", [1, 1])
    set_cutoff(problem, 5)
    saved(path := tmp_path / f"p.{form}", problem, form)
    again = load(path).problem
    tuples = [(1,) * 70, (0, 1) * 35, (0,) * 70]
    costs = [again.cost(dict(zip(again.variables, each, strict=True))) for each in tuples]
    assert costs == [3, 4, math.inf]


@pytest.mark.parametrize("values", [["a|b", "it's", "", " x "], [1, "1", "true", False], ["08", 8]])
def test_yaml_keeps_any_values_apart(tmp_path, values):
    problem = Problem()
    problem.add_variable("x", values)
    problem.add_constraint("x", range(len(values)))
    saved(path := tmp_path / "p.yaml", problem, "yaml")
    assert repr(all_costs(path)) == repr({(value,): at for at, value in enumerate(values)})


def test_what_is_lost_is_said_and_yaml_loses_no_setting(write, dcop, tmp_path):
    text = (SAMPLES / "scenario-v1.yaml").read_text()
    source, notes = write(text), {}
    for form in FORMS:
        notes[form] = dcop("convert", source, tmp_path / f"o.{form}").stderr
    assert re.findall("note: .*: (.*)", notes["yaml"]) == ['"colour"']
    assert settings_of(load(tmp_path / "o.yaml")) == settings_of(load(source))
    for form in ("xcsp", "wcsp"):
        assert re.search("left out: algorithm, .*seed.*initial_value", notes[form])
        assert "numbered from 0" in notes[form]
    assert "no owners" in notes["wcsp"]
    run = dcop("convert", SAMPLES / "scenario-v1-words.yaml", tmp_path / "o.xml")
    assert '"first hour" is first_hour' in run.stderr


def test_xcsp_keeps_to_the_rules_of_frodos_schema(write, dcop):
    text = YAML.replace("NAME", "d").replace("10", "1e-7") + "  d: {type: intention, function: 5}"
    root = ElementTree.fromstring(dcop("convert", write(text), "-", "--to", "xcsp").stdout)
    names = [each.get("name") for section in root for each in section]
    assert len(names) == len(set(names)) == 11
    for relation in root.iter("relation"):
        assert re.fullmatch(r"[\d.]+|infinity", relation.get("defaultCost"))
        assert relation.text.count("|") + 1 == int(relation.get("nbTuples"))
    assert all(each.get("scope") for each in root.iter("constraint"))


def test_standard_output(write, dcop):
    run = dcop("convert", write(WCSP, "p.wcsp"), "-", "--to", "XCSP")
    assert json.loads(dcop("run", write(run.stdout, "piped"), "--json").stdout)["cost"] == OPTIMUM


def test_a_failure_on_the_way_leaves_the_old_output_alone(write, dcop, tmp_path, monkeypatch):
    def lines_and_then_a_full_disk(*_):
        yield from ["line"] * 9999
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(save, "wcsp_lines", lines_and_then_a_full_disk)
    source, output = write(YAML), write("earlier", "o.wcsp")
    assert "no space left" in dcop("convert", source, output).stderr
    assert (output.read_text(), sorted(tmp_path.iterdir())) == ("earlier", [output, source])


def test_no_input_is_ever_overwritten(write, dcop):
    source, outer = write(YAML), write("problem: problem.yaml", "outer.yaml")
    part, packed = write("seed: 1", "part.yaml"), write(gzip.compress(WCSP.encode()), "p.wcsp.gz")
    for arguments, cause in [
        (["convert", source, source], "is an input"),
        (["convert", outer, source], "is an input"),
        (["convert", source, part, outer], "may be meant as one more input"),
        (["convert", source, source.with_suffix(".txt")], "does not tell the format"),
        (["convert", source, part, "--to", "wcsp"], "would be read as yaml"),
        (["run", source, "--trace", packed], "looks like a problem"),
    ]:
        run = dcop(*arguments)
        assert (run.exit_code, cause in run.stderr) == (2, True), run.stderr
    assert [solve(path).cost for path in (source, outer, packed)] == [OPTIMUM] * 3
    assert dcop("convert", source, part, outer, "--force").exit_code == 0
