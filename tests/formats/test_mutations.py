"""A damaged file gives a result or a refusal, and nothing else."""

import gzip
import json
import re

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors.cli import dcop
from tests.formats.samples import BY_SUFFIX
from tests.problems import SAMPLES, examples

TEXTS = [
    *BY_SUFFIX.items(),
    (".yaml", (SAMPLES / "scenario-v1.yaml").read_text()),
    (".yaml", (SAMPLES / "scenario-v1-words.yaml").read_text()),
]
WORDS = [
    *("0", "1", "2", "-1", "08", "1.10", "1e3", "1e999", "9" * 30, "inf", "-inf", "nan", "no", "~"),
    *(
        "[",
        "]",
        "{",
        "}",
        "[]",
        "{}",
        "(",
        ")",
        ":",
        "|",
        ",",
        "'",
        '"',
        "#",
        "..",
        "-",
        "&a",
        "*a",
    ),
    *("<<:", "!!int", "<", ">", "/>", "&#0;", "\\", "\n", "\t", " ", "é", "\0", "\x85", ""),
]
positions = st.integers(0, 10**6)
edits = st.lists(st.tuples(st.sampled_from("rrrics"), positions, positions), min_size=1, max_size=3)


def mutated(text, changes):
    pieces = re.findall(r"\w+|\s+|.", text)
    for kind, one, other in changes:
        at = one * 7919 % len(pieces)
        if kind == "s":
            pieces[at] = pieces[other % len(pieces)]
        elif kind == "c":
            pieces = pieces[: at + 1] + pieces[at + 1 + other % 40 :]
        else:
            pieces[at] = WORDS[other % len(WORDS)] + (pieces[at] if kind == "i" else "")
    return "".join(pieces).encode()


def assert_gives_a_result_or_a_refusal(path):
    arguments = ["run", str(path), "--json", "--timeout", "30"]
    run = CliRunner().invoke(dcop, arguments, catch_exceptions=False)
    if run.exit_code == 2:
        assert run.stderr.splitlines()[-1].startswith(f"error: {path}")
    else:
        assert json.loads(run.stdout)["stopped_by"] != "timeout"


@pytest.mark.parametrize(("suffix", "text"), TEXTS, ids=range(len(TEXTS)))
@examples(40)
@given(edits)
def test_changed_words(tmp_path_factory, suffix, text, changes):
    path = tmp_path_factory.getbasetemp() / f"mutated{suffix}"
    path.write_bytes(mutated(text, changes))
    assert_gives_a_result_or_a_refusal(path)


@given(
    st.sampled_from(TEXTS),
    st.sampled_from(
        [str.encode, lambda t: t.encode("utf-16"), lambda t: gzip.compress(t.encode())]
    ),
    positions,
    st.binary(max_size=4),
)
def test_changed_bytes(tmp_path_factory, sample, save, position, junk):
    data = save(sample[1])
    at = position * 7919 % len(data)
    path = tmp_path_factory.getbasetemp() / f"mutated{sample[0]}"
    path.write_bytes(data[:at] + junk + data[at + 1 :])
    assert_gives_a_result_or_a_refusal(path)
