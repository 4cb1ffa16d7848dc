import json

import jsonschema
import pytest
import yaml

from tests.formats.samples import YAML
from tests.problems import ROOT, SAMPLES, SCENARIOS

FILE = ROOT / "docs" / "scenario.schema.json"


def faults(text):
    """Read by PyYAML, with keys as text as in an editor."""
    data = json.loads(json.dumps(yaml.safe_load(text)))
    return list(jsonschema.Draft202012Validator(json.loads(FILE.read_text())).iter_errors(data))


def test_the_published_schema_is_sound_and_that_of_the_code(dcop):
    schema = json.loads(dcop("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    assert schema == json.loads(FILE.read_text()), f"run: dcop schema > {FILE}"


@pytest.mark.parametrize(
    "path", [*SCENARIOS.glob("*.yaml"), *SAMPLES.glob("scenario-*.yaml")], ids=lambda p: p.name
)
def test_our_scenarios_fit_it(path):
    assert faults(path.read_text()) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("objective: min", "objective: least"),
        ("objective", "objectve"),
        ("    domain: rooms", "    agent: ann"),
        ("values: [1, 2, 3]", "values: 3"),
        ("type: intention", "type: extensional"),
        ("default", "defualt"),
        ("name: NAME", "limits: {timeout: soon}"),
        ("name: NAME", "schedule: cycle"),
    ],
)
def test_it_finds_what_the_reader_refuses(write, dcop, old, new):
    assert faults(YAML) == []
    assert faults(text := YAML.replace(old, new))
    assert dcop("run", write(text)).exit_code == 2
