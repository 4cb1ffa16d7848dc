"""The code blocks of the manual, and a reader who tries them in a folder of their own.

| Block | The reader |
|---|---|
| `sh` | Runs each line. It must exit with 0, with 3 if it sets a limit, or as the title says. |
| `text` | Expects it from the last command, or from its own first line, `$ command`. |
| `python` | Runs it. It must assert something. |
| `yaml` | Solves it to an optimum. |
| `diff title="FILE"` | Changes that line of the file. |
| any other with `title="FILE"` | Writes the file. A later command must use it. |
"""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pytest

from dcop_actors import solve
from tests.problems import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(r"^( *)(```+|~~~+)(.*?)\n(.*?)^ *\2$", re.S | re.M)
_HEAD = re.compile(r'(\w*)(?: title="(.*?)")?')
_LIMIT = re.compile(r"--(timeout|max-cycles|max-simulated|memory-limit)\b")
# Times, amounts of memory, and the seed and the digest of a failed check.
_UNSTEADY = re.compile(r"\d[\d.,]* ?(m?s|[KMGT]iB)\b|seed \d+|-[0-9a-f]{6}\.yaml")
_SWEPT = re.compile(r"^(\d+) runs: \1 finished\. See (.*)/summary\.md", re.M)


class Block(NamedTuple):
    language: str
    title: str
    text: str
    line: int

    def commands(self):
        lines = re.sub(r" *\\\n *", " ", self.text).splitlines()
        return [command for line in lines if (command := re.sub(r"(^| +)# .*", "", line))]


def blocks_of(page):
    text, blocks = page.read_text(), []
    for fence in _BLOCK.finditer(text):
        language, title = _HEAD.match(fence[3]).groups("")
        body = re.sub(f"(?m)^{fence[1]}", "", fence[4])
        blocks.append(Block(language, title, body, text.count("\n", 0, fence.start()) + 1))
    return blocks


def links_of(page):
    """Those within the project."""
    return re.findall(r"\]\((?!\w+:)([^)\s]+)\)", _BLOCK.sub("", page.read_text()))


def anchors_of(page):
    """As GitHub makes them: a repeated heading gets a number."""
    headings = re.findall(r"^#+ (.*)", _BLOCK.sub("", page.read_text()), re.M)
    counts = Counter(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)
    return {name + f"-{at}" * (at > 0) for name, count in counts.items() for at in range(count)}


def shows(output, excerpt):
    """Whether the lines of the excerpt follow each other in the output; `...` stands for any."""

    def steady(text):
        lines = _UNSTEADY.sub("", text).splitlines()
        return "".join(f"\n{' '.join(line.split())}\n" for line in lines)

    parts = steady(excerpt).split("\n...\n")
    return re.search(".*".join(map(re.escape, parts)), steady(output), re.S) is not None


def missing_program(command):
    program = "nats-server" if "--processes" in command else command.split()[0]
    path = os.pathsep.join([os.environ["PATH"], "/usr/local/sbin", "/usr/sbin"])
    is_optional = program in ("jq", "make", "nats-server")
    return program if is_optional and not shutil.which(program, path=path) else None


class Reader:
    def __init__(self, home, *scenarios):
        self.folder, site = home / "work", home / "site"
        self.folder.mkdir()
        for folder in scenarios:
            shutil.copytree(folder, self.folder / "scenarios", dirs_exist_ok=True)
        self.unused_files, self._output = set(), ""
        self._environment = os.environ | {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "PYTHONPATH": str(site),
            "BROWSER": "true",
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            # pip installs into `site`, offline. It reads 0 here as "no build isolation".
            "PIP_TARGET": str(site),
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",
        }

    def follow_page(self, page, not_run, shortened):
        """`not_run` are patterns for the start of a command, or of a block's title or text."""
        missing = set()

        def is_excused(text):
            return any(re.match(pattern, text) for pattern in not_run)

        def as_run(command):
            if is_excused(command):
                return None
            if program := missing_program(command):
                missing.add(program)
                return None
            for pattern, replacement in shortened.items():
                command = re.sub(pattern, replacement, command)
            return command

        for block in blocks_of(page):
            if is_excused(block.title) or (block.language != "sh" and is_excused(block.text)):
                continue
            try:
                self.follow(block, as_run)
            except Exception as error:
                error.add_note(f"in the block at {page}:{block.line}")
                raise
        assert not self.unused_files, "no command uses these"
        if missing:
            pytest.skip(f"all passed but the commands that need {', '.join(missing)}")

    def follow(self, block, as_run=lambda command: command):
        """`as_run` may give another command to run in its place, or None to leave it out."""
        match block.language, block.title:
            case "sh", title:
                status = int(title.removeprefix("exits with ")) if title else None
                for command in filter(None, map(as_run, block.commands())):
                    self.run(command, status)
            case "text", "":
                excerpt = block.text
                if excerpt.startswith("$ "):
                    command, excerpt = excerpt.removeprefix("$ ").split("\n", 1)
                    self.run(as_run(command))
                assert shows(self._output, excerpt), f"it ended with:\n{self._output[-2000:]}"
            case "python", "":
                assert "assert " in block.text
                with contextlib.chdir(self.folder):
                    exec(block.text, {"__name__": __name__})  # noqa: S102
            case "yaml", "":
                (file := self.folder / f"line-{block.line}.yaml").write_text(block.text)
                assert solve(file).status == "optimal"
            case "diff", name:
                old, new = (line[1:] for line in block.text.splitlines())
                text = (self.folder / name).read_text()
                assert old in text
                (self.folder / name).write_text(text.replace(old, new))
            case language, "":
                raise AssertionError(f"nothing runs a block of the language {language!r}")
            case _, name:
                assert name not in self.unused_files, f"no command used the earlier {name}"
                (self.folder / name).write_text(block.text)
                self.unused_files.add(name)

    def run(self, command, status=None):
        run = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
        )
        allowed = [status] if status is not None else [0, 3] if _LIMIT.search(command) else [0]
        assert run.returncode in allowed, f"{command}\nexited with {run.returncode}:\n{run.stdout}"
        if "dcop sweep" in command:  # it exits with 0 even if its runs fail
            assert (swept := _SWEPT.search(run.stdout)), run.stdout
            assert list((self.folder / swept[2] / "plots").glob("*.pdf"))
        used = f"{command} pyproject.toml" if command == "pip install ." else command
        self.unused_files = {name for name in self.unused_files if name not in used}
        self._output = run.stdout
        return run.stdout
