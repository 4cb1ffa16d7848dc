"""Reading YAML by its indentation gives what libyaml's events give, or leaves the text to them."""

import random
import re

import pytest
import yaml

from dcop_actors import InputError
from dcop_actors.formats.yaml import blocks, document, inline
from dcop_actors.formats.yaml.constraints import CostLines, constraint_in
from dcop_actors.formats.yaml.document import _Builder, _document
from tests.problems import repeats

USUAL = [
    """\
# A remark.
---
name: two words  # and another
domains:
  d: {values: [0 .. 2, 'a, b', "it's", no, 1.50], type: t}

  e:
    values:
    - -1
    - [a, b]
    -   wrapped
        text
constraints:  # all of them
  'c: 1':
    type: extensional
    variables: [x, y]
    values:
      1: a b | c d
# Between two lines.
      -2.5: 'a b'
      1: e f |
        g h
      .inf:
        - 08
        - a#b
  c2: {values: {1: a, 1: b c,
    2: [[a], []],}, default: ~}
  9:30:
    function: |
      if a:  # code

          return 'é'
      return 0
    partial:
  c4:
    function: |-
      a
""",
    '{"a": [1, {"b": null}],\n "values": {"1": x, "1": y}}\n',
]
CONSTRAINTS = """\
constraints:
  c1:
    type: extensional
    variables: [x, no]
    values:
      1: a b | c d
      -2.5: 'a b'
      1: -1 é |
        g h
      .inf: 08
      3: "1"
    default: 1.50

  c2:
    function: 3 * abs(x - y)
    type: intention
  c3: {type: extensional, variables: x, values: {1: a, 1: b
      c,
      inf: 'd'}, default: -1}
  c4: {function: 'f(a, b)'}
  c5:
    variables:
    - x
    - null
    values: {1.0e-05: 1 .. 2}
  c6: {function: -1 if a else 2}
"""
CONSTRAINT_KEYS = {"type", "function", "variables", "values", "default"}
RARE = """\
x-table: &t
  1: a
  1: b
x-base: &b {type: !!str 5}
constraints:
  c1:
    <<: *b
    values: *t
  c2:
    values: *t
    list:
    - a: 1
      b: 2
    folded: >+
      a
      b

    escaped: "a\\tb"
  c3:
    values: *t
x-again: &t [1]
more:
  c3:
    values: *t
"""
WORDS = [
    *"[]{},:#-?|>'\"&*!%@`\\~=\t\x85\u2028\u3000\uffff\x9f\x01\x7f\n ",
    *("", "\n  ", "\n    ", "\n      ", ": ", "- ", " #", "''", "<<", "---", "...", "\n---\n"),
    *("values", "type: intention", "1", "a", "c2", "*t", "&t ", "k" * 1100),
]


def typed(data):
    if isinstance(data, CostLines):
        return typed(data.as_mapping())
    if isinstance(data, dict):
        pairs = [(key, typed(value)) for key, value in data.items()]
        return sorted(pairs) if data.keys() <= CONSTRAINT_KEYS else pairs
    return type(data), list(map(typed, data)) if isinstance(data, list) else data


def by_indent(text):
    return _document(text, None, is_scenario=True)


def outcome(read, text):
    try:
        data, _, anchors = read(text)
    except InputError as error:
        return error.cause, error.line
    return typed(data), {name: (typed(each.value), *each[1:]) for name, each in anchors.items()}


def assert_read_alike(text):
    by_events = outcome(_Builder(None).build, text)
    assert outcome(by_indent, text) == by_events, text


def damaged(text, draw):
    pieces = re.findall(r"\w+|\n *|.", text)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(pieces))
        word = draw.choice(draw.choice([WORDS, WORDS, pieces]))
        pieces[at] = draw.choice([word, word + pieces[at], pieces[at][:-1]])
    return "".join(pieces[: draw.choice([None, None, None, draw.randrange(len(pieces))])])


@pytest.mark.parametrize("text", USUAL, ids=["block", "flow"])
@pytest.mark.parametrize("chunk", [1, 1 << 16])
def test_the_usual_yaml_needs_no_events(monkeypatch, text, chunk):
    expected = outcome(_Builder(None).build, text)
    monkeypatch.setattr(blocks, "_CHUNK_CHARACTERS", chunk)
    monkeypatch.setattr(inline, "_LONGEST_SPLIT", chunk)
    monkeypatch.delattr(document, "events")
    assert outcome(by_indent, text) == expected


def test_each_usual_constraint_is_one_match(monkeypatch):
    expected, whole = outcome(_Builder(None).build, CONSTRAINTS), []
    monkeypatch.setattr(blocks, "constraint_in", lambda m: whole.append(m[1]) or constraint_in(m))
    assert outcome(by_indent, CONSTRAINTS) == expected
    assert whole == ["c1", "c2", "c3", "c4", "c5", "c6"]


def test_a_rare_entry_goes_to_libyaml_by_itself(monkeypatch):
    expected = outcome(_Builder(None).build, RARE)
    monkeypatch.delattr(_Builder, "build")
    assert outcome(by_indent, RARE) == expected


@pytest.mark.hypothesis
@pytest.mark.parametrize("text", [*USUAL, CONSTRAINTS, RARE], ids=range(4))
def test_damaged_yaml_has_the_same_meaning_or_the_same_error(text):
    draw = random.Random(0)
    for _ in range(repeats(600)):
        assert_read_alike(damaged(text, draw))


@pytest.mark.hypothesis
@pytest.mark.parametrize("flow", [False, None, True])
def test_what_pyyaml_writes_is_read_alike(flow):
    draw = random.Random(0)

    def data(depth):
        if depth == 0 or draw.random() < 0.2:
            return "".join(draw.choices([*WORDS, *["a b ", "c"] * 99], k=draw.randrange(6)))
        items = [data(depth - 1) for _ in range(draw.randrange(4))]
        return items if draw.random() < 0.3 else {data(0): item for item in items}

    for _ in range(repeats(200)):
        assert_read_alike(yaml.dump({"a": data(3)}, default_flow_style=flow, width=20))


@pytest.mark.parametrize(
    "text",
    [
        "a:\n  values: {1: x, 1: y}\n  other: {1: x, 1: y}\n",
        "a:\n  b:\n    c: 1\nd:\n    e:\n    c: 1\n",
        "a: [b'c, d'e]\n",
        "a:\n# A remark.\n  b\n",
        "a:\n  b: 1\nc:\n  d: 1\n  b\n",
        "constraints:\n  c:\n    function: a\n    function: b\n",
        "a: |\n  b",
        "a: >\n  b",
        "values:\n- 1\n- \n",
    ],
)
def test_the_same_words_can_mean_something_else_in_another_place(text):
    assert_read_alike(text)


@pytest.mark.parametrize("most", range(10, 24))
def test_the_limit_on_nesting_holds_to_the_level(monkeypatch, most):
    monkeypatch.setenv("DCOP_MAX_NESTING", str(most))
    for depth in range(1, 20):
        assert_read_alike(f"a:\n b:\n  c:\n   d:\n    e:\n    - {'[' * depth}{']' * depth}\n")
