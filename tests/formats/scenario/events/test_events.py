import json
import math

import pytest

from dcop_actors import InputError, load, solve
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.references import files_behind
from dcop_actors.formats.scenario.events import in_force
from dcop_actors.formats.scenario.events.reader import ACTIONS, EVENTS
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.runtime.scenario import events_of, settings_of
from tests.formats.samples import BY_SUFFIX
from tests.formats.scenario.events.stages import owners_of, problems_of
from tests.problems import ROOT, SAMPLES

OFFICE = """\
objective: min
agents: [ann, ben, cat]
domains:
  rooms: {values: [1, 2, 3]}
  sky: {values: [sun, rain]}
external_variables:
  weather: {domain: sky, initial_value: sun}
variables:
  talk: {domain: rooms, agent: ann, cost_function: talk}
  lunch: {domain: rooms, agent: ann}
  demo: {domain: rooms, agent: ben}
constraints:
  apart: {type: intention, function: 0 if talk != lunch else inf}
  terrace: {type: intention, function: 4 - demo if weather == "sun" else demo}
"""


def events(*actions):
    """One event for each action, on a line of its own from the second on."""
    lines = (f"  - {{id: e{at}, actions: [{{type: {each}}}]}}\n" for at, each in enumerate(actions))
    return "events:\n" + "".join(lines)


@pytest.fixture
def after(write):
    def problems(*actions, problem=OFFICE):
        return problems_of(load(write(problem), write(events(*actions), "events.yaml")))

    return problems


def test_the_frozen_sample_has_the_stages_that_were_worked_out_by_hand():
    result = solve(SAMPLES / "scenario-v1-events.yaml")
    assert [(each["event"], each["cost"], each["changed"]) for each in result.stages] == [
        (None, 0 + 2 + 2, []),
        ("rain", 2 + 2 + 2 + 1.5, ["where"]),
        ("tea", 2 + 2 + 2 + 3, []),
        ("no games", 2 + 3 + 3 + 1.5, ["lunch"]),
        ("relax", 2 + 1 + 3 + 1.5, ["lunch"]),
    ]


def test_delays_and_names_are_kept_and_only_actions_begin_a_stage(write):
    text = """events:
      - {id: 7, delay: 1.50}
      - {actions: []}
      - {id: 7, delay: 2, actions: [{type: add_agent, agent: dan}]}
      - {actions: [{type: set_external, name: weather, value: sun}]}"""
    read = events_of(load(write(OFFICE + text)))
    assert [(each.name, each.delay, bool(each.edits)) for each in read] == [
        ("7", 1.5, False),
        ("event 2", 0, False),
        ("7", 2, True),
        ("event 4", 0, True),
    ]


def test_what_an_event_leaves_alone_is_the_same_object(after):
    first, second = after("set_external, name: weather, value: rain")
    pairs = zip(constraints_of(first), constraints_of(second), strict=True)
    assert [old.name for old, new in pairs if old is not new] == ["terrace"]
    assert all(second.variables[name] is each for name, each in first.variables.items())


def test_externals_that_are_set_together_change_together(write):
    problem = OFFICE.replace("\nvariables:", "\n  x: {domain: rooms, initial_value: 1}\nvariables:")
    problem += (
        "  odd: {type: intention, function: \"demo / (x - (2 if weather == 'sun' else 1))\"}\n"
    )
    both = "set_external, name: x, value: 2}, {type: set_external, name: weather, value: rain"
    assert (
        problems_of(load(write(problem + events(both))))[1].constraints["odd"].cost({"demo": 3})
        == 3
    )
    with pytest.raises(InputError, match='with "x" set to "2", constraint "odd" fails') as error:
        load(write(problem + events("set_external, name: x, value: 2")))
    assert error.value.line == problem.count("\n") + 2


def wide(values, function):
    """Too wide for a table, so that `S` is found to be a sum."""
    variables = ", ".join(f"x{at}: {{domain: d}}" for at in range(30))
    total = " + ".join(f"x{at}" for at in range(30))
    return (
        f"objective: min\ndomains: {{d: {{values: {values}}}}}\nvariables: {{{variables}}}\n"
        "external_variables: {price: {domain: d, initial_value: 1}}\n"
        f"constraints: {{c: {{type: intention, function: '{function.replace('S', total)}'}}}}"
    )


def test_a_sum_in_an_expression_is_read_again_without_the_variable_that_it_lost(after):
    problem = after(
        "remove_variable, name: x0",
        "add_variable, name: x0, domain: d",
        "set_external, name: price, value: 2",
        problem=wide([0, 1, 2], "price * (S) ** 2"),
    )[-1]
    assert problem.cost(dict.fromkeys(problem.variables, 1)) == 2 * 29**2


def test_one_that_cannot_go_on_without_it_is_known_to_be_gone(after):
    actions = "remove_variable, name: x0", "remove_constraint, name: c"
    with pytest.raises(InputError, match='it went with the variable "x0"'):
        after(*actions, problem=wide([1, 2], "inf if S > 40 else 0 * abs(S)"))


def test_a_new_variable_has_all_that_a_variable_may_have(after):
    keys = "agent: ben, initial_value: 2, noise_level: 0.5, cost_function: 3 * tea"
    problem = after(f"add_variable, name: tea, domain: rooms, {keys}")[1]
    tea = problem.variables["tea"]
    assert (tea.domain, tea.owner, tea.initial_value, tea.noise_level) == ((1, 2, 3), "ben", 2, 0.5)
    assert problem.constraints["cost of tea"].cost({"tea": 2}) == 6


@pytest.mark.parametrize(
    ("domain", "values"), [("[on, 09:30]", ("on", "09:30")), ("2 .. 4", (2, 3, 4))]
)
def test_its_values_may_stand_in_place(after, domain, values):
    problem = after(f"add_variable, name: x, domain: {domain}, cost_function: x == {values[1]}")[1]
    assert problem.variables["x"].domain == values
    assert [problem.constraints["cost of x"].cost({"x": value}) for value in values[:2]] == [0, 1]


def test_a_constraint_from_code_needs_consent_and_is_found_beside_its_file(write):
    code = write("def f(x, sky):\n    return x * len(sky)", "later/costs.py")
    constraint = "{type: intention, source: costs.py, function: 'source.f(demo, weather)'}"
    text = events(
        f"set_constraint, name: c, constraint: {constraint}",
        "set_external, name: weather, value: rain",
    )
    files = write(OFFICE), write(text, "later/events.yaml")
    with pytest.raises(InputError, match=r"events\.yaml:2: .*--allow-code"):
        load(*files)
    stages = problems_of(load(*files, allow_code=True))
    assert [problem.constraints["c"].cost({"demo": 2}) for problem in stages[1:]] == [6, 8]
    assert files_behind(write("problem: [problem.yaml, later/events.yaml]", "all.yaml"))[1] == [
        code
    ]


def test_variables_pass_to_the_agents_with_the_fewest(after):
    stages = after(
        "remove_agent, agent: ann",
        "add_agent, agent: dan",
        "add_variable, name: tea, domain: rooms",
        "remove_agent, agent: ben, to: dan",
        "remove_agent, agent: dan, to: {tea: cat}",
    )
    assert [list(owners_of(problem).values()) for problem in stages] == [
        ["ann", "ann", "ben"],
        ["cat", "ben", "ben"],
        ["cat", "ben", "ben"],
        ["cat", "ben", "ben", "dan"],
        ["cat", "dan", "dan", "dan"],
        ["cat", "cat", "cat", "cat"],
    ]


def test_where_no_agents_are_listed_the_owners_are_the_agents(after):
    stages = after(
        "add_variable, name: x, domain: rooms",
        "add_variable, name: y, domain: rooms, agent: eve",
        "remove_agent, agent: NAME",
        problem=BY_SUFFIX[".yaml"],
    )
    assert owners_of(stages[-1]) == {"NAME": "bob", "bob": "bob", "x": "x", "y": "eve"}


@pytest.mark.parametrize("suffix", BY_SUFFIX)
@pytest.mark.parametrize("is_referred_to", [False, True])
def test_events_go_with_a_problem_in_any_format(write, suffix, is_referred_to):
    path = write(BY_SUFFIX[suffix], f"problem{suffix}")
    first, second = (variables := load(path).problem.variables)
    domain, top = "rooms" if suffix == ".yaml" else first, variables[first].domain[-1]
    both_at_the_top = f"terms: [new, {first}], equals: {2 * top}"
    text = events(
        f"remove_variable, name: {second}",
        f"add_variable, name: new, domain: {domain}",
        f"set_constraint, name: z, constraint: {{type: sum, {both_at_the_top}}}",
    )
    if is_referred_to:
        scenario = load(write(f"problem: {path.name}\n{text}", "events.yaml"))
    else:
        scenario = load(path, write(text, "events.yaml"))
    assert solve(scenario).assignment == {first: top, "new": top}


def test_events_go_with_a_generated_problem(write):
    head = "problem: {generate: random, variables: 4}\n"
    name = next(iter(load(write(head)).problem.variables))
    result = solve(write(head + events(f"remove_variable, name: {name}")))
    assert [len(stage["assignment"]) for stage in result.stages] == [4, 3]
    with pytest.raises(InputError, match="list the values, or name a variable"):
        load(write(head + events("add_variable, name: x, domain: d")))


def test_a_referred_file_brings_its_events_and_its_switching_cost(write):
    write(OFFICE + "switching_cost: 2\n" + events("remove_agent, agent: ben"), "inner.yaml")
    outer = "problem: inner.yaml\ndistribution: {ben: [lunch]}\n"
    scenario = load(write(outer + events("set_external, name: weather, value: rain")))
    _, second, third = problems_of(scenario)
    assert owners_of(second) == {"talk": "ann", "lunch": "cat", "demo": "ann"}
    assert third.constraints["terrace"].cost({"demo": 1}) == 1
    assert settings_of(scenario).switching_cost == 2
    assert settings_of(load(write(outer + "switching_cost: 0"))).switching_cost == 0


def test_the_events_of_several_files_join_in_order(write):
    add = write(events("add_variable, name: tea, domain: rooms"), "add.yaml")
    remove = write(events("add_agent, agent: x", "remove_variable, name: tea"), "remove.yaml")
    stages = problems_of(load(add, write(OFFICE), remove))
    assert [len(problem.variables) for problem in stages] == [3, 4, 4, 3]
    with pytest.raises(InputError, match=r'remove\.yaml:3: event "e1": unknown variable "tea"'):
        load(write(OFFICE), remove, add)


PYDCOP = """\
inputs: {evts_count: 1}
events:
- delay: 20
  id: w
- actions:
  - agent: ann
    type: remove_agent
  id: e0
- {id: w, delay: 1.5}
"""


def test_an_event_file_of_pydcop_is_read_without_remark(write, dcop):
    run = dcop("run", write(OFFICE), write(PYDCOP, "events.yaml"), "--json")
    assert (run.stderr, [each["event"] for each in json.loads(run.stdout)["stages"]]) == (
        "",
        [None, "e0"],
    )


def test_an_action_may_repeat_its_agent_and_a_new_agent_have_properties(write, dcop):
    text = PYDCOP.replace("type: remove_agent", "type: remove_agent\n    agent: ben")
    text += "- {id: e1, actions: [{type: add_agent, agent: cat, capacity: 9}]}"
    files = write(OFFICE), write(text, "events.yaml")
    assert set(owners_of(problems_of(load(*files))[1]).values()) == {"cat"}
    notes = dcop("run", *files).stderr
    assert 'not acted on: "capacity"' in notes
    assert "pyDCOP takes only the last" in notes


@pytest.mark.parametrize(
    "text",
    [
        OFFICE.replace("agent: ben", "agent: ben, agent: ann"),
        OFFICE + events("remove_variable, name: talk, name: demo"),
        OFFICE + events("set_constraint, name: c, constraint: {agent: a, agent: b}"),
    ],
)
def test_no_other_key_may_be_repeated(write, text):
    with pytest.raises(InputError, match="appears twice"):
        load(write(text))


SUM = "set_constraint, name: s, constraint: {type: sum, terms: [talk, demo], cost: %s}"


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        (["remove_constraint, name: aprat"], 'constraint "aprat"; did you mean "apart"'),
        (["remove_constraint, name: apart"] * 2, "an earlier action has removed it"),
        (["remove_variable, name: talk", "remove_constraint, name: apart"], 'with the variable "t'),
        (["remove_variable, name: tlak"], 'unknown variable "tlak"; did you mean "talk"'),
        (["remove_variable, name: talk"] * 2, "an earlier action has removed it"),
        (["remove_variable, name: weather"], "is an external variable"),
        ([f"remove_variable, name: {at}" for at in ("talk", "lunch", "demo")], "the last variable"),
        (["remove_variable, name: talk", SUM % "total"], 'uses unknown variable "talk"'),
        ([SUM % "1 / (total - 1)", "remove_variable, name: talk"], r"fails \(has a cost that fa"),
        (["set_constraint, name: c, constraint: {type: intention, function: dmeo}"], '"demo"'),
        (["set_constraint, name: c, constraint: {type: sun, terms: [demo]}"], 'mean "sum"'),
        (["set_constraint, name: c, constraint: demo"], 'bad "constraint": expected a mapping'),
        (["set_constraint, name: '', constraint: {}"], 'the "name" is empty'),
        (["set_constraint, name: c"], 'needs the key "constraint"'),
        (["add_variable, name: talk, domain: rooms"], 'a variable "talk" already'),
        (["add_variable, name: weather, domain: rooms"], 'external variable "weather" already'),
        (["add_variable, name: x, domain: room"], 'unknown domain "room"; did you mean "rooms"'),
        (["add_variable, name: x, domain: []"], 'the domain of "x"'),
        (["add_variable, name: x, domain: rooms, agent: anne"], 'did you mean "ann"'),
        (["add_variable, name: x, domain: rooms, agent: a, agent: b"], 'bad "agent"'),
        (["add_variable, name: x, domain: rooms, initial_value: 7"], '"7"'),
        (["add_variable, name: x, domain: rooms, cost_function: talk"], "make that a constraint"),
        (["add_variable, name: x, domain: rooms, cost: 1"], 'unknown key "cost"'),
        (
            [
                "set_constraint, name: cost of x, constraint: {type: intention, function: 1}",
                "add_variable, name: x, domain: rooms, cost_function: x",
            ],
            "would replace the constraint",
        ),
        (["set_external, name: wether, value: sun"], 'did you mean "weather"'),
        (["set_external, name: talk, value: 1"], "set a constraint on it"),
        (["set_external, name: weather, value: rian"], '"rian".*"rain"'),
        (["set_external, name: weather"], 'needs the key "value"'),
        (["remove_agent, agent: anne"], 'unknown agent "anne"; did you mean "ann"'),
        (["remove_agent, agent: talk"], 'it is a variable of "ann"'),
        (["remove_agent, agent: ann"] * 2, "an earlier action has removed it"),
        (["remove_agent, agent: [ann, ben, cat]"], '"cat" is the last agent'),
        (["remove_agent, agent: cat, to: cat"], 'unknown agent "cat"'),
        (["remove_agent, agent: ann, to: {talk: dan}"], 'unknown agent "dan"'),
        (["remove_agent, agent: ann, to: {demo: ben}"], '"demo" is no variable of "ann"'),
        (["remove_agent, name: ann"], 'unknown key "name"'),
        (["add_agent, agnet: dan"], 'did you mean "agent"'),
        (["remove_agnt, agent: ann"], 'did you mean "remove_agent"'),
        (["null"], 'a mapping with a "type"'),
    ],
)
def test_a_bad_action_is_refused_with_its_line(after, actions, cause):
    with pytest.raises(InputError, match=f'event "e{len(actions) - 1}": .*{cause}') as error:
        after(*actions)
    assert (error.value.file[-11:], error.value.line) == ("events.yaml", 1 + len(actions))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("events: {id: a}", 1, "must be a list"),
        ("events:\n- rain", 2, "event 1: expected a mapping"),
        ("events:\n- id: a", 2, 'needs a "delay" or "actions"'),
        ("events:\n- {type: remove_agent, agent: ann}", 2, 'list it under "actions"'),
        ("events:\n- id: a\n  dealy: 1", 3, 'did you mean "delay"'),
        ("events:\n- id: a\n  actions: {type: add_agent}", 3, "expected a list"),
        *(
            (f"events:\n- id: a\n  delay: {at}", 3, "delay")
            for at in (-1, math.inf, math.nan, "2h")
        ),
        ("events:\n- id: a\n  delay: true", 3, "delay"),
        ("evnts: []", 1, 'did you mean "events"'),
        ("\nswitching_cost: -1", 2, "switching cost must be a number from 0"),
        ("\nswitching_cost: much", 2, 'bad "switching_cost"'),
        (
            "events:\n- actions:\n  - type: set_constraint\n    name: c\n    constraint:\n"
            "      type: intention\n      function: |\n        x = 1\n        return dmeo\n",
            9,
            'event 1: constraint "c" uses unknown variable "dmeo"',
        ),
    ],
)
def test_a_bad_event_is_refused_with_its_line(write, text, line, cause):
    with pytest.raises(InputError, match=cause) as error:
        load(write(OFFICE), path := write(text, "events.yaml"))
    assert (error.value.file, error.value.line) == (str(path), line)


def test_events_alone_ask_for_their_problem(write):
    with pytest.raises(InputError, match="has events, but no problem"):
        load(write(PYDCOP))


@pytest.mark.parametrize("own", ["talk", "talk * len(weather)"])
def test_a_constraint_that_is_named_like_a_cost_function_does_not_replace_it(after, own):
    problem = OFFICE.replace("terrace", "cost of talk").replace("n: talk}", f"n: {own}}}")
    with pytest.raises(InputError, match="both a constraint and a cost function"):
        after("set_external, name: weather, value: rain", problem=problem)


@pytest.mark.parametrize("limit", [EVENTS, ACTIONS], ids=lambda limit: limit.name)
def test_their_numbers_are_limited(after, monkeypatch, limit):
    variable = f"DCOP_MAX_{limit.name}"
    assert (
        f"| `{variable}` | {limit.default:,} |"
        in (ROOT / "docs" / "reference" / "formats.md").read_text()
    )
    monkeypatch.setenv(variable, "2")
    after(*["add_agent, agent: ann"] * 2)
    with pytest.raises(InputError, match=variable):
        after(*["add_agent, agent: ann"] * 3)


def test_reading_does_no_work_twice_nor_states_a_wide_sum_anew(write, monkeypatch):
    parsed, parse = [], Expression.parse
    monkeypatch.setattr(Expression, "parse", lambda *given: parsed.append(1) or parse(*given))
    monkeypatch.setattr(in_force, "without_variable", None)
    text = OFFICE.replace("0 if talk != lunch else inf", "talk")
    text += "  all: {type: sum, terms: [talk, lunch, demo], at_most: 6}\n"
    toggles = [f"set_external, name: weather, value: {sky}" for sky in ("rain", "sun") * 20]
    load(write(text + events("remove_variable, name: lunch", *toggles)))
    assert len(parsed) == 3 + 2


@pytest.mark.parametrize(
    "head",
    ["events: &rooms [1, 2, 3]", "switching_cost: &rooms [1, 2, 3]", "x-r: &rooms [1, 2, 3]"],
)
def test_a_template_of_ones_own_may_still_have_one_of_the_new_names(write, head):
    scenario = load(write(f"{head}\n" + OFFICE.replace("[1, 2, 3]", "*rooms")))
    assert (events_of(scenario), settings_of(scenario).switching_cost) == ((), None)


def test_a_file_that_goes_on_with_the_constraints_may_too(write):
    rest = "".join(
        f"  {at}: {{type: intention, function: 1}}\n" for at in ("events", "switching_cost")
    )
    problem = load(write(OFFICE), write(rest, "rest.yaml")).problem
    assert list(problem.constraints)[-2:] == ["events", "switching_cost"]


SETTINGS = [
    "root: %s",
    "roles: {%s: dpop}",
    "network: {links: [{between: [demo, %s], delay: 1}]}",
]
COMING_AND_GOING = events(
    "add_agent, agent: dan}, {type: add_variable, name: tea, domain: rooms, agent: dan",
    "remove_variable, name: tea}, {type: remove_variable, name: talk",
    "remove_agent, agent: ann",
)


@pytest.mark.parametrize(
    "setting",
    [
        *(each % name for each in SETTINGS for name in ("talk", "tea")),
        *(each % name for each in SETTINGS[1:] for name in ("ann", "dan")),
        "placement: {lab: [ann, dan]}",
    ],
)
def test_a_setting_may_name_what_is_there_in_some_stage(write, setting):
    result = solve(write(f"{OFFICE}algorithm: dpop\n{setting}\n{COMING_AND_GOING}"))
    assert [stage["status"] for stage in result.stages] == ["optimal"] * 4


@pytest.mark.parametrize("setting", [*SETTINGS, "placement: {lab: [%s]}"])
def test_a_setting_that_names_what_is_never_there_is_refused(write, setting):
    with pytest.raises(InputError, match='"tee"') as error:
        load(write(f"{OFFICE}{setting % 'tee'}\n{COMING_AND_GOING}"))
    assert error.value.line == OFFICE.count("\n") + 1
