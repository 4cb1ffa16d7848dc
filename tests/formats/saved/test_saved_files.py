"""The same file, as editors, archivers and pipes hand it over."""

import bz2
import gzip
import json
import lzma
import re
import signal
import subprocess
import unicodedata

import pytest

from dcop_actors import InputError, load, solve
from tests.formats.samples import BY_SUFFIX, OPTIMUM, YAML
from tests.support.watching import COMMAND

each_format = pytest.mark.parametrize("suffix", BY_SUFFIX)

UNICODE = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
SAVINGS = {
    **{name: lambda text, name=name: text.encode(name) for name in UNICODE},
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "ctrl-z": lambda text: (text + "\x1a").encode(),
    "no last line feed": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n\n" + text + "\n \n").encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "tabs": lambda text: re.sub(r"(?m)^ +", lambda m: "\t" * (len(m[0]) // 2), text).encode(),
    "tabs for four spaces": lambda text: re.sub(r"(?m)^    ", "\t", text).encode(),
    "one tab": lambda text: text.replace("    domain", "\tdomain", 1).encode(),
    "pasted": lambda text: f"```text\n{text}```\n".replace(" ", "\N{NO-BREAK SPACE}").encode(),
    "one accent apart": lambda text: text.replace("ë", "e\u0308", 2).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "gzip in two": lambda text: b"".join(gzip.compress(t.encode()) for t in (text[:9], text[9:])),
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


def sample(suffix, name="Zoë"):
    return BY_SUFFIX[suffix].replace("NAME", name)


@each_format
@pytest.mark.parametrize("saving", SAVINGS)
def test_each_way_of_saving_gives_the_same_problem(write, suffix, saving):
    scenario = load(write(SAVINGS[saving](sample(suffix)), f"p{suffix}"))
    assert (scenario.problem.name, solve(scenario).cost) == ("Zoë", OPTIMUM)


@each_format
@pytest.mark.parametrize("name", ["my día/P{}", "p{}.GZ", "p{}.txt", "p"])
def test_the_name_of_the_file_does_not_matter(write, suffix, name):
    assert solve(write(sample(suffix), name.format(suffix.upper()))).cost == OPTIMUM


@each_format
@pytest.mark.parametrize("name", ["room 1", "µ", "会议室", "बैठक", "a-b", "x.1", "2nd"])
def test_names_may_be_in_any_script_and_have_spaces(write, suffix, name):
    scenario = load(write(sample(suffix, name), f"p{suffix}"))
    assert (scenario.problem.name, solve(scenario).cost) == (name, OPTIMUM)


@each_format
@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("1252", "Réunion_größe"),
        ("1250", "Łódź_żółty"),
        ("1251", "Переговорная_комната"),
        ("932", "会議室のよやく"),
    ],
)
def test_a_windows_code_page_is_read_and_named(write, dcop, suffix, page, name):
    path = write(sample(suffix, name).encode(f"cp{page}"), f"p{suffix}")
    with pytest.warns(UserWarning, match=f"read as Windows code page {page}"):
        assert load(path).problem.name == name
    run = dcop("run", path, "--json")
    assert json.loads(run.stdout)["cost"] == OPTIMUM
    assert f"code page {page}" in run.stderr


def test_utf_8_wins_over_a_declaration_that_an_editor_left_behind(write):
    text = sample(".xml").replace("UTF-8", "ISO-8859-1")
    assert load(write(text, "p.xml")).problem.name == "Zoë"


@each_format
@pytest.mark.parametrize("pack", [bytes, lzma.compress])
def test_standard_input(monkeypatch, write, suffix, pack):
    with write(pack(sample(suffix).encode()), "input").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        scenario = load("-")
    assert solve(scenario).cost == OPTIMUM


def test_a_pipe_into_the_command():
    data = lzma.compress(sample(".xml").encode())
    run = subprocess.run([*COMMAND, "run", "-", "--json"], input=data, capture_output=True)
    assert json.loads(run.stdout)["cost"] == OPTIMUM


def test_a_silent_pipe_does_not_outlast_the_timeout():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*COMMAND, "run", "-", "--timeout", "0.2"], **pipes) as process:
        try:
            assert process.wait(60) == 3
        finally:
            process.send_signal(signal.SIGKILL)


def test_a_file_may_name_another_as_windows_or_macos_spell_it(write):
    write(YAML, unicodedata.normalize("NFD", "données/p.yaml"))
    assert solve(write("problem: données\\p.yaml")).cost == OPTIMUM


@pytest.mark.parametrize(
    ("data", "name", "cause"),
    [
        (sample(".yaml").encode().replace("ë".encode(), b"\xeb", 1), "p.yaml", "no one known"),
        (sample(".yaml").encode("utf-16")[:-1], "p.yaml", "is not UTF-16 text"),
        (gzip.compress(YAML.encode())[:-9], "p.yaml.gz", "damaged or cut short"),
        (lzma.compress(YAML.encode())[:40] + bytes(99), "p.yaml.xz", "damaged or cut short"),
        (b"PK\x03\x04", "p.zip", "is a zip archive"),
        (b"\x89PNG\r\n\x1a\n\0\0", "p.png", "is not text"),
        (b"<?xml version='1.0' encoding='rot13'?>\xff", "p.xml", 'the encoding "rot13"'),
        (b"MARKOV", "p.uai.xz", "is a .uai file, which is not read"),
        (b"a:\n    b:\n\tc: 1\n", "p.yaml", "hangs on the width of a tab"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(write, data, name, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(write(data, name))
