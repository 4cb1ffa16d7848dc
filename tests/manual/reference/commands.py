"""The page of commands and flags, from their help."""

import inspect
import re

import click

from dcop_actors.cli import dcop
from tests.manual.reference.markdown import MADE, joined, line, table
from tests.problems import ROOT

_HEAD = f"""\
# Commands

The command is `dcop`, or `python -m dcop_actors`. `dcop COMMAND --help` prints what stands here.
[Results](results.md) has the keys of `--json` and the exit statuses. {MADE}
"""

_GUIDES = {
    "run": "../first-steps/first-run.md",
    "explain": "../guides/explain.md",
    "plan": "auto.md",
    "sweep": "../guides/sweeps.md",
    "view": "../guides/replay.md",
    "tree": "../guides/watching.md",
    "algorithms": "algorithms.md",
    "generate": "generators.md",
    "convert": "formats.md",
    "split": "party-files.md",
    "schema": "scenarios.md",
    "new-role": "../first-steps/tutorial.md",
    "check": "../guides/check.md",
    "host": "../guides/deployment.md",
    "join": "../guides/parties.md",
    "credentials": "../guides/credentials.md",
}


def flags_of(command, context):
    for option in command.params:
        if isinstance(option, click.Option):
            flag, text = option.get_help_record(context)
            meaning, remark = re.fullmatch(r"(.*?)(?:  \[(.*)\])?", text, re.S).groups("")
            default = re.sub(r"^default: |(; )?x>=\d+$", "", remark)
            yield f"`{flag}`", line(meaning), default


def _command_parts(name, command, context):
    usage = [each for each in command.collect_usage_pieces(context) if each != "[OPTIONS]"]
    yield f"## `dcop {name}`"
    yield f"`{' '.join(['dcop', name, *usage])}`"
    yield inspect.cleandoc(command.help)
    guide = (ROOT / "docs" / "reference" / _GUIDES[name]).read_text("utf-8")
    yield f"See [{guide.splitlines()[0].removeprefix('# ')}]({_GUIDES[name]})."
    if flags := list(flags_of(command, context)):
        yield table(("Flag", "Meaning", "Default"), flags)


def page():
    context = click.Context(dcop)
    commands = {name: dcop.get_command(context, name) for name in dcop.list_commands(context)}
    contents = [
        (f"[`dcop {name}`](#dcop-{name})", line(command.help.partition("\n\n")[0]))
        for name, command in commands.items()
    ]
    parts = (part for each in commands.items() for part in _command_parts(*each, context))
    return joined([_HEAD, table(("Command", "Does"), contents), *parts])
