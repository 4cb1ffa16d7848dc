import json

import pytest

from dcop_actors import InputError, load, save
from dcop_actors.formats.scenario.constraints.reader import ConstraintReader
from dcop_actors.formats.yaml.constraints import CostLines
from dcop_actors.formats.yaml.document import parse_document
from dcop_actors.model.problem_access import constraints_of
from tests.formats.scenario.events.stages import problems_of
from tests.problems import SCENARIOS

HEAD = """\
objective: min
agents: [ann, ben, guest]
domains: {d: {values: [0, 1]}}
variables:
  x: {domain: d, agent: ann}
  y: {domain: d, agent: ben}
external_variables:
  rain: {domain: d, initial_value: 0}
constraints:
"""


def owners(problem):
    return [(each.name, each.owner) for each in constraints_of(problem)]


@pytest.mark.parametrize(
    "keys",
    [
        "type: intention, function: x + y",
        "type: intention, function: x + y + rain, partial: {y: 1}",
        "type: intention, function: 5",
        "type: extensional, variables: [x, y], default: 0, values: {3: 0 1}",
        "type: sum, terms: [x, y], at_most: 1",
        "type: all_different, variables: [x, y, rain]",
    ],
)
def test_every_piece_of_every_type_has_the_owner(write, keys):
    whose = ["ann", "guest", None, "ben", "ben", None]
    lines = [f"  c{at}: {{{keys}{f', owner: {o}' if o else ''}}}\n" for at, o in enumerate(whose)]
    problem = load(write(HEAD + "".join(lines))).problem
    assert set(owners(problem)) == {(f"c{at}", owner) for at, owner in enumerate(whose)}


def test_private_constraints_take_the_short_cuts(write, monkeypatch):
    table = "    type: extensional\n    variables: [x, y]\n    default: 0\n    values:\n"
    text = HEAD
    for at in range(20):
        text += f"  t{at}:\n{table}      {at}: 0 1\n    owner: ann\n"
        text += f"  e{at}: {{type: intention, function: {at} * x + y, owner: ben}}\n"
    data = parse_document(text, "file", is_scenario=True).data
    assert type(data["constraints"]["t9"]["values"]) is CostLines
    slowly, read = [], ConstraintReader.read
    monkeypatch.setattr(ConstraintReader, "read", lambda *all: slowly.append(1) or read(*all))
    problem = load(write(text)).problem
    assert [owner for _, owner in owners(problem)] == ["ann", "ben"] * 20
    assert problem.cost({"x": 0, "y": 1}) == sum(range(20)) + 20
    assert len(slowly) < 5


@pytest.mark.parametrize(
    ("owner", "cause"),
    [
        ("anne", 'has unknown owner "anne"; did you mean "ann"?'),
        ("x", 'has unknown owner "x"; it is a variable of "ann"'),
        ('""', 'has unknown owner ""; expected one of ann, ben, guest'),
        ("[ann]", 'has a bad "owner"'),
    ],
)
def test_an_unknown_owner_is_refused_with_its_line(write, owner, cause):
    path = write(f"{HEAD}  c:\n    type: intention\n    function: x\n    owner: {owner}\n")
    for file in (path, write("problem: problem.yaml", "outer.yaml")):
        with pytest.raises(InputError) as caught:
            load(file)
        assert f'problem.yaml:13: constraint "c" {cause}' in str(caught.value)


def test_the_owner_may_come_from_a_distribution_in_another_file(write):
    write(f"{HEAD}  c: {{type: intention, function: x, owner: cy}}\n")
    outer = write("problem: problem.yaml\ndistribution: {cy: [y]}", "outer.yaml")
    assert owners(load(outer).problem) == [("c", "cy")]


EVENTS = f"""{HEAD}\
  wet: {{type: intention, function: x * rain, owner: ben}}
  toll: {{type: intention, function: y, owner: guest}}
events:
  - actions:
      - {{type: set_constraint, name: wet, constraint: {{type: intention, function: rain + x}}}}
  - actions: [{{type: set_external, name: rain, value: 1}}]
  - actions:
      - {{type: add_agent, agent: cy}}
      - {{type: set_constraint, name: new, constraint: {{type: intention, function: x, owner: cy}}}}
  - actions: [{{type: remove_agent, agent: [ben, guest]}}]
  - actions: [{{type: set_external, name: rain, value: 0}}]
"""


def test_events_keep_the_owner_and_a_private_constraint_leaves_with_it(write, tmp_path):
    scenario = load(write(EVENTS))
    save(scenario, tmp_path / "saved.yaml")
    both, new = [("wet", "ben"), ("toll", "guest")], [("new", "cy")]
    for each in (scenario, load(tmp_path / "saved.yaml")):
        assert list(map(owners, problems_of(each))) == [both, both, both, both + new, new, new]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("remove_constraint, name: wet", 'it went with its owner "ben"'),
        (
            "set_constraint, name: c, constraint: {type: intention, function: x, owner: ben}",
            'constraint "c" has unknown agent "ben"; an earlier action has removed it',
        ),
    ],
)
def test_an_event_cannot_count_on_an_owner_that_has_left(write, action, cause):
    with pytest.raises(InputError, match=f":21: event 6: .*{cause}"):
        load(write(f"{EVENTS}  - actions: [{{type: {action}}}]\n"))


def test_the_word_party_may_still_be_the_authors_own(write):
    first = write(
        "parts: 3\nparty: &guests [a, b]\n" + HEAD + "  c: {type: intention, function: x}"
    )
    second = write("  party: {type: intention, function: y}", "more.yaml")
    assert list(load(first, second).problem.constraints) == ["c", "party"]


def test_the_bundled_example_has_the_optimum_that_it_states(dcop):
    result = json.loads(dcop("run", SCENARIOS / "deliveries.yaml", "--json").stdout)
    assert (result["cost"], result["assignment"]) == (1 + 4 + 2, {"pickup": 7, "dropoff": 8})


def test_an_all_different_that_is_saved_as_pairs_stays_private(write, tmp_path):
    variables = "".join(f"  q{at}: {{domain: rows, agent: ann}}\n" for at in range(8))
    diagonals = ", ".join(f"q{at} + {at}" for at in range(8))
    text = f"""\
objective: min
domains: {{rows: {{values: [1 .. 8]}}}}
variables:
{variables}constraints:
  c: {{type: intention, function: "0 if len({{{diagonals}}}) == 8 else inf", owner: ann}}
"""
    save(load(write(text)), tmp_path / "saved.yaml")
    assert [owner for _, owner in owners(load(tmp_path / "saved.yaml").problem)] == ["ann"] * 28
