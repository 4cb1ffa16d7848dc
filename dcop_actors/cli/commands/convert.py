"""`dcop convert`: write a problem in another format."""

import os
import sys
from pathlib import Path
from typing import get_args

import click

from dcop_actors.cli.options import ANY_PATH, allow_code_option, files_argument, note, say_written
from dcop_actors.errors import InputError, blaming
from dcop_actors.file_names import FORMATS, Format, format_suffix
from dcop_actors.formats.load import load_files
from dcop_actors.formats.save import encoded, write_scenario
from dcop_actors.formats.saved.files import STANDARD_STREAM
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.observe.outputs import is_one_file
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.scenario import file_of
from dcop_actors.wording import quoted


@click.command(no_args_is_help=True)
@files_argument
@click.argument("output", metavar="OUT", type=ANY_PATH)
@click.option(
    "--to",
    type=click.Choice(get_args(Format), case_sensitive=False),
    help="The format, where the name of OUT does not tell.",
)
@click.option("--force", is_flag=True, help="Replace OUT even after several FILEs.")
@allow_code_option
def convert(
    files: tuple[Path, ...], output: Path, to: Format | None, force: bool, allow_code: bool
) -> None:
    """Write the problem in FILE to OUT, and say what cannot be carried over.

    OUT ends in .yaml, .xml or .wcsp, and may go on with .gz, .bz2 or .xz. Either may be - for
    standard input or output.
    """
    form = _format(output, to)
    if len(files) > 1 and output != STANDARD_STREAM and os.path.isfile(output) and not force:
        cause = "exists, and may be meant as one more input; name a new file last, or add --force"
        raise InputError(cause, str(output))
    opened: list[Path] = []
    scenario = load_files(files, Reading(allow_code, note, opened.append))
    with rare_collections(), blaming(file_of(scenario)):
        if output == STANDARD_STREAM:
            sys.stdout.buffer.writelines(encoded(scenario, form, note))
            sys.stdout.buffer.flush()
            return
        if any(is_one_file(output, each) for each in opened):
            raise InputError("is an input; give the output a name of its own", str(output))
        write_scenario(scenario, output, form, note)
    say_written(output, scenario.problem)


def _format(output: Path, chosen: Format | None) -> Format:
    named = FORMATS.get(format_suffix(output))
    if (form := chosen or named) is None:
        cause = "does not tell the format; end it in .yaml, .xml or .wcsp, or add --to"
        raise InputError(cause, str(output))
    if named not in (None, form):
        raise InputError(f"would be read as {named}, but --to says {quoted(form)}", str(output))
    return form
