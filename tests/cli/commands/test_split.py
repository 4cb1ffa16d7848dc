import itertools
import math
import re
import tempfile
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import load
from dcop_actors.formats.parties.reader import load_party
from dcop_actors.formats.parties.split import split_files
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.model.problem_access import as_stated, constraints_of, cutoff_of
from dcop_actors.model.stating.comparing import fingerprint, in_order
from tests.formats.samples import BY_SUFFIX
from tests.problems import SAMPLES, SCENARIOS


def assert_together_they_are(whole, paths, assignments=None):
    """Each shared constraint is in the files of just its variables' owners, and alike in all."""
    whole, found = as_stated(whole), {}
    for party, _, scenario in (load_party([path], Reading()) for path in paths):
        part = scenario.problem
        assert (part.objective, cutoff_of(part)) == (whole.objective, cutoff_of(whole))
        own = {name for name, each in whole.variables.items() if each.owner == party}
        named = {name for each in constraints_of(part) for name in each.scope}
        assert set(part.variables) == own | named
        for name, each in part.variables.items():
            true = whole.variables[name]
            assert (repr(each.domain), each.owner) == (repr(true.domain), true.owner)
            assert each.initial_value == (true.initial_value if name in own else None)
        for _, pieces in itertools.groupby(constraints_of(part), lambda each: each.name):
            for at, each in enumerate(pieces):
                found.setdefault((each.name, at), {})[party] = each
    constraints = []
    for held in found.values():
        constraints.append(one := next(iter(held.values())))
        sharers = {whole.variables[name].owner for name in one.scope}
        assert set(held) == ({one.owner} if one.owner else sharers or {next(iter(held))})
        assert len({fingerprint(in_order(each)) for each in held.values()}) == 1
    sizes = [range(len(each.domain)) for each in whole.variables.values()]
    for indices in assignments or itertools.product(*sizes):
        at = dict(zip(whole.variables, indices, strict=True))
        assert by_owner(constraints, at) == pytest.approx(by_owner(constraints_of(whole), at))


def by_owner(constraints, indices):
    totals = {}
    for each in constraints:
        cost = each.table.cost([indices[name] for name in each.scope])
        totals[each.owner] = totals.get(each.owner, 0) + (math.inf if cost is None else cost)
    return totals


@pytest.fixture
def split(dcop, tmp_path):
    def split_and_check(*files, assignments=None):
        run = dcop("split", *files, "-o", tmp_path / "out", "--allow-code")
        assert run.exit_code == 0, run.stderr
        paths = sorted((tmp_path / "out").iterdir())
        assert_together_they_are(load(*files, allow_code=True).problem, paths, assignments)
        return {path.stem: path.read_text("utf-8") for path in paths}, run.stderr

    return split_and_check


PARTIES = ["ann", "ben", "cy"]
DOMAINS = {"plain": "[0, 1]", "padded": "[08, 09]", "range": "[1 .. 3]", "switch": "[no, yes]"}
FORMS = [
    "type: intention, function: {secret} * {a} + {b}",
    "type: intention, function: {secret} if {a} < {b} + rain else inf",
    "type: intention, function: {secret} * {a} + {b} + rain, partial: {{rain: 0}}",
    "type: intention, function: {secret} + rain",
    "type: extensional, variables: [{a}, {b}], default: {secret}",
    "type: sum, terms: {{{a}: {a} + 1, {b}: 2 * {b}}}, at_most: 20, cost: total * {secret}",
    "type: all_different, variables: [{a}, {b}], weight: {secret}",
]


@st.composite
def scenarios(draw):
    """With the parties that may know each of its telltale numbers."""
    names, readers = [f"v{at}" for at in range(draw(st.integers(2, 4)))], {}
    owners = {name: draw(st.sampled_from(PARTIES)) for name in names}
    lines = ["objective: min", "cost_below: 99999", f"agents: {[*PARTIES, 'guest']}", "domains:"]
    lines += [f"  {name}: {{values: {values}}}" for name, values in DOMAINS.items()]
    lines += ["external_variables: {rain: {domain: plain, initial_value: 1}}", "variables:"]
    for name, owner in owners.items():
        keys = f"domain: {draw(st.sampled_from(list(DOMAINS)))}, agent: {owner}"
        if draw(st.booleans()):
            readers[secret := 7001 + 100 * len(readers)] = {owner}
            keys += f", cost_function: {secret} * {name}"
        lines.append(f"  {name}: {{{keys}}}")
    lines.append("constraints:")
    for form in draw(st.lists(st.sampled_from(FORMS), max_size=5)):
        a, b, *_ = draw(st.permutations(names))
        owner = draw(st.sampled_from([None, None, None, *PARTIES, "guest"]))
        sharers = {owners[a], owners[b]} if "{a}" in form else {owners["v0"]}
        readers[secret := 7001 + 100 * len(readers)] = {owner} if owner else sharers
        keys = form.format(a=a, b=b, secret=secret) + (f", owner: {owner}" if owner else "")
        lines.append(f"  c{secret}: {{{keys}}}")
    return "\n".join(lines), readers


@given(scenarios())
def test_the_files_together_are_the_problem_and_none_has_anothers_costs(drawn):
    text, readers = drawn
    with tempfile.TemporaryDirectory() as folder:
        (whole := Path(folder, "whole.yaml")).write_text(text)
        parts = split_files([whole], Reading())
        for part in parts:
            Path(folder, f"{part.party}.yaml").write_text(part.text)
        paths = [Path(folder, f"{part.party}.yaml") for part in parts]
        assert_together_they_are(load(whole).problem, paths)
    for secret, allowed in readers.items():
        assert {
            part.party for part in parts if re.search(rf"(?<!\d){secret}", part.text)
        } == allowed


@pytest.mark.parametrize("suffix", BY_SUFFIX)
def test_every_format_can_be_split(split, write, suffix):
    assert len(split(write(BY_SUFFIX[suffix], f"problem{suffix}"))[0]) == 2


@pytest.mark.parametrize("name", ["scenario-v1.yaml", "scenario-v1-words.yaml"])
def test_the_frozen_samples_can_be_split(split, name):
    split(SAMPLES / name)


def test_a_party_gets_its_own_formulas_and_the_shared_ones_as_they_were_written(split):
    texts, _ = split(SCENARIOS / "deliveries.yaml")
    whole = yaml.safe_load((SCENARIOS / "deliveries.yaml").read_text())
    names = {"farm": ["order", "freshness"], "shop": ["order", "staff"], "courier": ["driving"]}
    for party, own in names.items():
        constraints = {name: whole["constraints"][name] for name in own}
        expected = whole | {"version": 1, "party": party, "constraints": constraints}
        assert yaml.safe_load(texts[party]) == expected


HEAD = """\
objective: min
domains:
  bit: {values: [0, 1], initial_value: 1}
  unused: {values: [classified]}
variables:
  x: {domain: bit, agent: ann}
  y: {domain: bit, agent: ben}
  z: {domain: bit, agent: cy}
"""


def test_a_body_keeps_its_lines_and_code_stays_behind(split, write):
    write("def price(x, y): return 3 * x + y", "costs.py")
    body = "      if x == 1:  # a remark\n        return {0: 5, 1: 6}[y]\n      return 0\n"
    constraints = f"""\
constraints:
  priced: {{type: intention, source: costs.py, function: "source.price(y, z)"}}
  body:
    type: intention
    function: |
{body}"""
    texts, _ = split(write(HEAD + constraints))
    assert body in texts["ann"]
    assert body in texts["ben"]
    assert not re.search("source|classified", "".join(texts.values()))


def test_a_formula_that_would_mean_something_else_becomes_a_table(split, write):
    """The spaces at the end of a line are lost on the way."""
    code = r"len('''a  \n''') * x + y"
    constraints = f"""\
constraints:
  odd: {{type: intention, function: "{code}"}}
  even: {{type: intention, function: x * y}}
"""
    texts, _ = split(write(HEAD + constraints))
    assert "len(" not in texts["ann"] + texts["ben"]
    assert "function: x * y" in texts["ann"]


@pytest.mark.parametrize("owner", [None, "guest"])
def test_the_pieces_of_a_wide_expression_go_where_they_belong(split, write, owner):
    names = [f"v{at}" for at in range(30)]
    lines = [f"  {name}: {{domain: bit, agent: p{at % 3}}}\n" for at, name in enumerate(names)]
    total = " + ".join(names)
    text = f"""{HEAD}{"".join(lines)}agents: [ann, ben, cy, p0, p1, p2, guest]
constraints:
  load:
    type: intention
    function: 7 + v0 + 3 * v1 + (0 if {total} <= 12 else inf)
    owner: {owner or ""}
"""
    assignments = [[0] * (33 - ones) + [1] * ones for ones in range(31)]
    texts, _ = split(write(text), assignments=assignments)
    assert [party for party in texts if "7 + v0" in texts[party]] == ([owner] if owner else [])


def test_only_the_settings_that_parties_have_are_carried(split, write):
    settings = """\
algorithm: {name: dsa, rounds: 7}
tree: dfs
seed: 0
root: y
limits: {timeout: 9, memory: 1GiB, gap: 5, cycles: 4}
schedule: cycles
roles: {x: mgm}
placement: {pc: [ann]}
switching_cost: 2
events: [{delay: 1}]
"""
    texts, said = split(write(HEAD + settings))
    kept = {"algorithm": {"name": "dsa", "rounds": 7}, "tree": "dfs", "seed": 0}
    kept["limits"] = {"timeout": 9, "memory": "1GiB"}
    for party, text in texts.items():
        given = {k: v for k, v in yaml.safe_load(text).items() if k in yaml.safe_load(settings)}
        assert given == kept | ({"root": "y"} if party == "ben" else {})
    assert "left out: events, roles, schedule, placement, switching_cost, cycles, gap" in said


def test_any_owners_name_gives_a_file_of_its_own_in_the_folder(split, write, tmp_path):
    owners = ["../up", "/abs", "a\\b", "a/b", "a_b", "..", "ann", "Ann", "CON", "nul.txt", "-o"]
    owners += ["\u00e9", "e\u0301", "dot.", "two\nlines", "x" * 300, "x" * 301, "no", "7"]
    variables = {f"v{at}": {"domain": "d", "agent": owner} for at, owner in enumerate(owners)}
    text = yaml.dump(
        {"objective": "min", "domains": {"d": {"values": [0]}}, "variables": variables}
    )
    texts, _ = split(write(text))
    stems = {yaml.safe_load(text)["party"]: stem for stem, text in texts.items()}
    assert stems.keys() == set(owners)
    assert {path.name for path in tmp_path.iterdir()} == {"out", "problem.yaml"}
    assert len({stem.casefold() for stem in stems.values()}) == len(owners)
    expected = {"a_b": "a_b", "../up": "_._up", "CON": "_CON", "nul.txt": "_nul.txt", "-o": "_o"}
    assert stems.items() >= expected.items()
    assert (stems["\u00e9"], stems["e\u0301"]) == ("\u00e9", "e\u0301_2")


def test_an_earlier_output_is_replaced_but_never_an_input(dcop, write, tmp_path):
    old, source = write("old", "ann.yaml"), write(HEAD, "cy.yaml")
    run = dcop("split", source, "-o", tmp_path)
    assert (run.exit_code, old.read_text(), source.read_text()) == (2, "old", HEAD)
    assert "cy.yaml: is an input" in run.stderr
    assert dcop("split", write(HEAD), "-o", tmp_path).exit_code == 0
    assert "party: ann" in old.read_text()


def test_the_output_must_be_a_folder(dcop, write):
    for output, cause in [("-", "needs a folder"), (write("", "file"), "cannot be made a folder")]:
        run = dcop("split", write(HEAD), "-o", output)
        assert (run.exit_code, cause in run.stderr) == (2, True)


def test_too_many_owners_are_refused_with_advice(dcop, write, tmp_path):
    text = HEAD + "".join(f"  v{at}: {{domain: bit}}\n" for at in range(254))
    run = dcop("split", write(text), "-o", tmp_path / "out")
    assert run.exit_code == 2
    assert "has 257 owners, and a run can have 256 parties; give the variables" in run.stderr
    assert not (tmp_path / "out").exists()
