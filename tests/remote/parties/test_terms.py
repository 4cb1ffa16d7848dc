"""Files that are written by hand, and every way in which they can differ."""

import pytest

from dcop_actors import HostError, InputError
from tests.remote.parties.together import outcomes, parts_in

ANN = """
objective: min
agents: [ann, ben, cleo]
domains: {d: {values: [0, 1, 2]}}
variables:
  a: {domain: d, cost_function: 3 - a}
  b: {domain: d, agent: ben}
constraints:
  near: {type: intention, function: 2 * abs(a - b) + a + 10}
  mine: {type: intention, function: 5 if b == 2 else 0, owner: ann}
"""
BEN = """
objective: min
domains: {slots: {values: [0 .. 2]}}
variables:
  b: {domain: slots, agent: ben, cost_function: 4 - 2 * b}
  a: {domain: slots, agent: ann}
constraints:
  near: {type: intention, function: 10.0 + a + abs(b - a) * 2}
"""
CLEO = """
party: cleo
objective: min
agents: [ann, cleo]
domains: {d: {values: [yes_please, no_thanks]}}
variables: {c: {domain: d, cost_function: 0.5 if c == "yes_please" else 1}}
"""
OPTIMUM = 15.5  # at a = b = 1: 2 + 11 + 0 + 2 + 0.5


def test_files_that_say_the_same_in_other_words_agree(url, tmp_path):
    results = outcomes(url, parts_in(tmp_path, ann=ANN, ben=BEN, cleo=CLEO))
    assert {(each.status, each.cost) for each in results.values()} == {("optimal", OPTIMUM)}
    values = [each.assignment for each in results.values()]
    assert values == [{"a": 1}, {"b": 1}, {"c": "yes_please"}]


def errors(url, parts, **settings):
    found = outcomes(url, parts, **settings)
    assert {type(each) for each in found.values()} == {HostError}
    return {party: str(error) for party, error in found.items()}


@pytest.mark.parametrize(
    ("written", "instead", "difference"),
    [
        ("* 2}", "* 3}", 'constraint "near" has different costs for "ann" and "ben"'),
        ("10.0", "11", 'constraint "near" has different costs for "ann" and "ben"'),
        (
            "* 2}",
            "* 2, owner: ben}",
            '"ann" has a constraint "near" on variables of "ben", who lacks it',
        ),
        ("0 .. 2", "0 .. 3", 'variable "b" has 3 values for "ann", and 4 values for "ben"'),
        ("0 .. 2", "1 .. 3", 'variable "a" has different values for "ann" and "ben"'),
        ("0 .. 2", "2, 1, 0", 'variable "b" has its values in different orders'),
        ("agent: ann", "agent: cleo", '"ben" names a variable "a" of "cleo", who has none'),
    ],
)
def test_a_difference_is_named_to_the_two_whom_it_concerns(
    url, tmp_path, written, instead, difference
):
    ben = BEN.replace(written, instead)
    said = errors(url, parts_in(tmp_path, ann=ANN, ben=ben, cleo=CLEO))
    second, third = ("cleo", "ann") if "cleo" in difference else ("ann", "cleo")
    assert difference in said["ben"]
    assert difference in said[second]
    assert difference not in said[third]
    assert "do not agree" in said[third]
    assert '"ben"' in said[third]


@pytest.mark.parametrize(
    ("line", "settings", "difference"),
    [
        ("", {"algorithm": "dpop"}, 'the algorithm is dsa for "{0}", and dpop for "cleo"'),
        ("", {"parameters": {"rounds": 7}}, 'rounds is 100 for "{0}", and 7 for "cleo"'),
        ("", {"tree": "dfs"}, 'the tree is the default for "{0}", and dfs for "cleo"'),
        ("cost_below: 99", {}, 'cost_below is none for "{0}", and 99'),
        ("objective: max", {}, 'the objective is min for "{0}", and max for "cleo"'),
    ],
)
def test_all_hear_of_a_setting_that_differs(url, tmp_path, line, settings, difference):
    cleo = CLEO.replace("objective: min", line) if "objective" in line else CLEO + line
    parts = parts_in(tmp_path, ann=ANN, ben=BEN, cleo=cleo)
    said = errors(url, parts, algorithm="dsa", each={"cleo": settings})
    for party in ("ann", "ben"):
        assert difference.format(party) in said[party]
        assert difference.format(party) in said["cleo"]


def test_two_variables_of_one_name_are_refused(url, tmp_path):
    cleo = CLEO.replace("{c:", "{b:").replace("if c", "if b")
    said = errors(url, parts_in(tmp_path, ann=ANN, ben=BEN, cleo=cleo))
    assert all('"ben" and "cleo" both have a variable "b"' in each for each in said.values())


def test_two_roots_are_refused(url, tmp_path):
    parts = parts_in(tmp_path, ann=ANN + "root: a", ben=BEN + "root: b", cleo=CLEO)
    assert all("name different roots" in each for each in errors(url, parts).values())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("schedule: cycles", r"cleo.yaml:7: the cycles schedule is for one process"),
        ("roles: {c: dpop}\nalgorithm: dpop", r'cleo.yaml:7: "roles" is not for `dcop join`'),
        ("limits: {gap: 5}", r'cleo.yaml:7: "gap" is not for'),
        ("switching_cost: 1", r'cleo.yaml:7: "switching_cost" is not for'),
        ("events: [{id: e, delay: 1}]", "cleo.yaml: has events"),
        ("root: a", 'cleo.yaml:7: the root "a" is no variable'),
    ],
)
def test_what_needs_the_whole_problem_is_refused_before_anyone_is_met(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):  # noqa: PT012
        parts = parts_in(tmp_path, cleo=CLEO + line)
        raise outcomes("nats://127.0.0.1:1", parts)["cleo"]


def test_a_run_without_an_end_is_told_only_of_the_limit_that_parties_take(url, tmp_path):
    found = outcomes(url, parts_in(tmp_path, cleo=CLEO), algorithm="a-dsa", timeout=None)
    assert "needs a limit: --timeout, or `limits`" in str(found["cleo"])
