import pytest

from dcop_actors import InputError
from dcop_actors.formats.parties.reader import load_party
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.model.problem_access import constraints_of, cutoff_of
from tests.formats.samples import XCSP
from tests.formats.scenario.events.stages import owners_of
from tests.problems import SAMPLES

FILE = """\
objective: min
domains: {d: {values: [0, 1]}}
variables:
  x: {domain: d}
  z: {domain: d}
  y: {domain: d, agent: ben}
constraints:
  both: {type: intention, function: x + y}
"""


def party(*paths, name=None):
    return load_party(paths, Reading(), name)


def test_version_1_of_a_partys_file():
    name, others, scenario = party(SAMPLES / "scenario-v1-party.yaml")
    assert (name, others) == ("shop", ("farm", "courier"))
    assert owners_of(scenario.problem) == {"pickup": "farm", "dropoff": "shop"}
    assert [each.owner for each in scenario.problem.constraints.values()] == [None, *["shop"] * 4]
    assert scenario.problem.cost({"pickup": 6, "dropoff": 8}) == 3 + 5 + 2 * 2


@pytest.mark.parametrize(
    ("more", "stem", "flag"),
    [
        ("party: cy", "ben", "ann"),
        ("party: ann\nagents: [ben]", "ben", None),
        ("agents: [ben, ann]", "ann", None),
        ("  mine: {type: intention, function: y, owner: ann}", "ann", None),
        ("distribution: {ann: [x]}", "ann", None),
    ],
)
def test_the_party_is_the_flag_or_the_key_or_the_stem_and_takes_the_rest(write, more, stem, flag):
    name, others, scenario = party(write(FILE + more, f"{stem}.yaml"), name=flag)
    assert (name, others) == ("ann", ("ben",))
    assert owners_of(scenario.problem) == {"x": "ann", "z": "ann", "y": "ben"}


def test_the_problem_may_be_in_other_files(write):
    write(FILE + "agents: [ben, cy]")
    outer = write("party: ann\nproblem: problem.yaml\ndistribution: {cy: [z]}", "outer.yaml")
    name, others, scenario = party(outer)
    assert (name, others) == ("ann", ("ben", "cy"))
    assert owners_of(scenario.problem) == {"x": "ann", "z": "cy", "y": "ben"}
    xcsp = write(XCSP.replace('name="bob" ', 'name="bob" agent="ben" '), "part.xml")
    for found in (party(xcsp, name="ann"), party(xcsp, write("party: ann", "who.yaml"))):
        assert owners_of(found.scenario.problem) == {"NAME": "ann", "bob": "ben"}


def test_a_party_needs_no_variable_and_may_have_a_constant(write):
    text = """\
objective: min
agents: [ben, guest, stranger]
domains: {d: {values: [0, 1]}}
variables: {y: {domain: d, agent: ben}}
constraints:
  toll: {type: intention, function: y, owner: guest}
  fee: {type: intention, function: 3}
"""
    assert party(write(text, "guest.yaml"))[:2] == ("guest", ("ben", "stranger"))


def test_a_constraint_may_have_a_piece_without_the_partys_variables(write):
    more = """\
  apart: {type: all_different, variables: [x, y, taken]}
external_variables: {taken: {domain: d, initial_value: 0}}
party: ann
"""
    assert party(write(FILE + more)).scenario.problem.constraints["apart"].kind == "several"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (FILE, "x.yaml: does not say whose file it is; add `party: NAME`, with one of ben"),
        (
            FILE.replace("d}", "d, agent: anne}") + "party: ann",
            'x.yaml:9: the party "ann" is no owner or agent here; did you mean "anne"?',
        ),
        (FILE + "party: ''", 'x.yaml:9: the party "" is no owner'),
        (FILE + "party: [ann]", 'x.yaml:9: the scenario has a bad "party"'),
        (
            FILE + "  c: {type: intention, function: x, owner: ben}\nparty: ann",
            'x.yaml:9: constraint "c" is private to "ben", but this is the file of "ann"',
        ),
        (
            FILE + "  c: {type: intention, function: x, owner: anne}\nparty: ann",
            'x.yaml:9: constraint "c" has unknown owner "anne"; did you mean "ann"?',
        ),
        (
            FILE + "  c: {type: intention, function: y}\nparty: ann",
            'x.yaml:9: constraint "c" is on no variable of "ann"; if it is your own cost, add '
            "`owner: ann`, or else leave it to ben",
        ),
        (
            FILE.replace("ben}", "ben, cost_function: y}") + "party: ann",
            'x.yaml:6: variable "y" belongs to "ben", whose file alone can give it a cost_function',
        ),
        (
            FILE + f"party: ann\nagents: {['ben', *range(255)]}",
            "x.yaml: names 257 parties; a run can have 256",
        ),
    ],
)
def test_what_cannot_be_a_partys_part_is_refused_with_its_place(write, text, error):
    with pytest.raises(InputError) as caught:
        party(write(text, "x.yaml"))
    assert error in str(caught.value)


@pytest.mark.parametrize("bound", [1, 99])
def test_cost_below_is_kept_and_forbids_nothing_as_others_costs_may_be_negative(write, bound):
    problem = party(write(f"{FILE}cost_below: {bound}"), name="ann").scenario.problem
    assert (cutoff_of(problem), constraints_of(problem)[0].table.cost([1, 1])) == (bound, 2)


def test_run_says_that_it_is_only_a_part(dcop):
    run = dcop("run", SAMPLES / "scenario-v1-party.yaml")
    assert run.exit_code == 0
    assert 'scenario-v1-party.yaml: this is only the part of "shop"' in run.stderr
