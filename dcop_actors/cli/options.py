"""Flags that several commands share, and the remarks that they make alike."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar, cast

import click

from dcop_actors.errors import InputError
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.files import STANDARD_STREAM
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.formats.yaml.document import parse_document
from dcop_actors.formats.yaml.scalars import as_settings
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.runs import Loader
from dcop_actors.runtime.scenario import DEFAULT_ALGORITHM, DEFAULT_TREE
from dcop_actors.wording import counted, printable, quoted

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

ANY_PATH = click.Path(path_type=Path, readable=False)
"""Whoever opens it says what is wrong with it, and says it better."""

_KEY_WITHOUT_SPACE = re.compile(r"[{,]\s*[a-z]+:(?! )")


def stacked(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def taken_from(flags: dict[str, Any], kind: type[T]) -> T:
    """A dataclass of those flags that are its fields, which are removed."""
    names = (each.name for each in fields(cast(Any, kind)))
    return kind(**{name: flags.pop(name) for name in names if name in flags})


def _pairs(flag: str, pairs: Iterable[str]) -> dict[str, str]:
    values = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} needs KEY=VALUE, not {quoted(pair)}")
        values[key.strip()] = value.strip()
    return values


def _parameters(_context: object, _option: object, pairs: Iterable[str]) -> dict[str, str]:
    return _pairs("--set", pairs)


def _network(_context: object, _option: object, pairs: Iterable[str]) -> dict[str, Any] | None:
    network: dict[str, Any] = _pairs("--network", pairs)
    for key, text in network.items():
        if text.startswith(("{", "[")):
            spaced = _KEY_WITHOUT_SPACE.sub(r"\g<0> ", text)  # in a shell, a space needs quotes
            network[key] = as_settings(parse_document(spaced, f"--network {key}").data)
    return network or None


network_option = click.option(
    "--network",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_network,
    help="Simulate a network, as in delay=0.02; repeatable. The keys are delay, bandwidth, loss, "
    "check_time and links. It selects the timed schedule.",
)


set_option = click.option(
    "--set",
    "parameters",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_parameters,
    help="Set a parameter, as in rounds=50; repeatable.",
)


algorithm_option = click.option(
    "--algorithm",
    metavar="NAME|file.py:Class",
    help="One that `dcop algorithms` lists, or your own. If the file names another, the file's "
    f"parameters and roles are dropped.  [default: {DEFAULT_ALGORITHM}]",
)


memory_limit_option = click.option(
    "--memory-limit",
    metavar="SIZE",
    help="How much the process may grow. 2GiB and 2G are binary, and 2GB is decimal.  "
    "[default: 80% of the free memory]",
)


tree_option = click.option(
    "--tree",
    metavar="min-fill|dfs",
    help="How the agents build their pseudo-tree; it may also be file.py:Class.  "
    f"[default: {DEFAULT_TREE}, unless the algorithm prefers another]",
)


seed_option = click.option(
    "--seed", type=int, metavar="N", help="Fixes every random choice.  [default: 0]"
)

no_progress_option = click.option(
    "--no-progress", is_flag=True, help="Show no progress on standard error."
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object in place of the text."
)

allow_code_option = click.option(
    "--allow-code",
    is_flag=True,
    help="Load the Python code that the file names. That code can do all that you can.",
)


def _folder(_context: object, _option: object, folder: Path) -> Path:
    if folder == STANDARD_STREAM:
        raise InputError("-o needs a folder, as there is a file for each party")
    return folder


folder_option = click.option(
    "-o",
    "--output",
    "folder",
    metavar="DIR",
    type=ANY_PATH,
    required=True,
    callback=_folder,
    help="The folder for the files, which is made if need be.",
)


files_argument = click.argument("files", metavar="FILE...", type=ANY_PATH, nargs=-1, required=True)


def loader(files: Sequence[Path], allow_code: bool) -> Loader:
    return Loader(lambda: load_files(files, Reading(allow_code, note)))


def say_written(path: Path, problem: Problem) -> None:
    variables = counted(len(problem.variables), "variable")
    constraints = counted(len(constraints_of(problem)), "constraint")
    click.echo(f"wrote {printable(str(path))}: {variables}, {constraints}", err=True)


def note(text: str) -> None:
    click.echo(f"note: {text}", err=True)
