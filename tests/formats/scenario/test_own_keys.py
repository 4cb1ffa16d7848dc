"""What pyDCOP ignores is noted, unless it is a slip or would have changed the answer."""

import pytest

from dcop_actors import InputError, load
from tests.formats.scenario.test_reader import OFFICE
from tests.problems import all_costs

FUNCTION = "    function: 3 if alice == bob else 0\n"


def in_constraint(line, after=FUNCTION):
    return OFFICE.replace(after, f"{after}    {line}\n")


def owners(*paths):
    return [each.owner for each in load(*paths).problem.variables.values()]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (OFFICE + "author: somebody", "author"),
        (OFFICE + "nb_variables: 2", "nb_variables"),
        (OFFICE + "metadata: {date: 2030-01-01, domain: offices, optimum: 1}", "metadata"),
        ("templates: {soft: &soft {type: intention}}\n" + OFFICE, "templates"),
        ("penalty: &high 1000\n" + OFFICE, "penalty"),
        (OFFICE + "distribution_hints: {near: {}}", "near"),
        (in_constraint("slopes: {alice: 2}"), "slopes"),
        (in_constraint("name: tastes", "    default: 1\n"), "name"),
    ],
)
def test_a_key_of_ones_own_is_noted_and_changes_nothing(dcop, write, text, key):
    run = dcop("run", path := write(text))
    assert run.stderr == f'note: {path}: these keys are not acted on: "{key}"\n'
    assert all_costs(path) == all_costs(write(OFFICE, "plain.yaml"))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (OFFICE + "constraint: {}", 21, 'did you mean "constraints"'),
        (OFFICE + "sede: 3", 21, 'did you mean "seed"'),
        (OFFICE + "maximize: true", 21, "looks as if it counts"),
        (OFFICE + "timeout: 5", 21, 'write "x-timeout"'),
        (OFFICE + "penalties: []", 21, "looks as if it counts"),
        (OFFICE + "late: {type: intention, function: 1}", 21, "looks as if it counts"),
        (OFFICE + "rules: [{type: extensional}]", 21, "roles|looks as if it counts"),
        (OFFICE + "extra: {carol: {domain: rooms, cost_function: 1}}", 21, "looks as if it counts"),
        (in_constraint("Weights: 5"), 15, "looks as if it counts"),
        (in_constraint("is_hard: true"), 15, "looks as if it counts"),
        (in_constraint("default: 1"), 15, "looks as if it counts"),
        (in_constraint("inner: {type: intention, function: 1}"), 15, "looks as if it counts"),
        (in_constraint("partal: {bob: red}"), 15, 'did you mean "partial"'),
        (in_constraint("function: 1", "    default: 1\n"), 19, "looks as if it counts"),
    ],
)
def test_a_near_miss_or_a_key_that_would_count_is_an_error(write, text, line, cause):
    with pytest.raises(InputError, match=cause) as error:
        load(write(text))
    assert error.value.line == line


def test_the_note_names_the_file_that_has_the_key(dcop, write):
    run = dcop("run", write(OFFICE), more := write("author: somebody", "more.yaml"))
    assert run.stderr == f'note: {more}: these keys are not acted on: "author"\n'


def test_an_intention_may_list_its_variables(dcop, write):
    assert dcop("run", write(in_constraint("variables: [bob, alice]"))).stderr == ""
    with pytest.warns(UserWarning, match=r"lists the variables \(alice\), but is on"):
        costs = all_costs(write(in_constraint("variables: [alice]")))
    assert costs == all_costs(write(OFFICE))


def test_agents_own_the_variables_that_they_list(write):
    agents = "agents: {u: {variables: []}, v: {variables: [alice, bob], capacity: 9}}"
    assert owners(write(OFFICE + agents)) == ["v", "v"]
    assert owners(write(OFFICE + "agents: [w]"), write(agents, "agents.yaml")) == ["v", "v"]


@pytest.mark.parametrize(
    ("agents", "doubt", "expected"),
    [
        ("{u: {variables: [bob]}, v: {variables: [bob]}}", 'stays with "u"', ["v", "u"]),
        ("{u: {variables: [alcie]}, v: {variables: 3}}", 'did you mean "alice"', ["u", "v"]),
    ],
)
def test_a_fault_in_such_a_list_only_warns(write, agents, doubt, expected):
    with pytest.warns(UserWarning, match=doubt):
        assert owners(write(f"{OFFICE}agents: {agents}")) == expected
