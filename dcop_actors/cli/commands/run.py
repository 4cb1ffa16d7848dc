"""`dcop run`: solve one problem."""

import contextlib
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import click

from dcop_actors.cli import options
from dcop_actors.cli.host_options import host_options, take_host_options
from dcop_actors.cli.outcome import explain_the_end, show_result
from dcop_actors.cli.status import exit_status
from dcop_actors.cli.summary import answer
from dcop_actors.cli.terminal import columns_of, shows_unicode, wants_colour
from dcop_actors.cli.watching import Watching, progress, watching_options
from dcop_actors.errors import CheckError, InputError
from dcop_actors.formats.saved.files import STANDARD_STREAM
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.observe.columns import USUAL_COLUMNS
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Settings
from dcop_actors.wording import printable


@click.command()
@options.files_argument
@options.algorithm_option
@options.set_option
@options.tree_option
@click.option(
    "--schedule",
    metavar="|".join(get_args(ScheduleName)),
    help="Deliver mail at once, in lock step, in a seeded random order, or on a simulated "
    "network.  [default: async]",
)
@options.network_option
@options.seed_option
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="Stop after this long with the best result so far. Reading the file counts.",
)
@click.option(
    "--max-cycles",
    type=int,
    metavar="N",
    help="Stop the algorithm after N cycles. It selects the cycles schedule.",
)
@click.option(
    "--max-simulated",
    type=float,
    metavar="SECONDS",
    help="Stop the algorithm at this simulated time. It selects the timed schedule.",
)
@click.option(
    "--gap",
    type=float,
    metavar="PERCENT",
    help="Stop once the cost is proved this close to the optimum.",
)
@click.option(
    "--start",
    type=options.ANY_PATH,
    metavar="RESULT.json",
    help="Start from an earlier result, or a plain assignment.",
)
@click.option(
    "--switching-cost",
    type=float,
    metavar="COST",
    help="Charge this for each variable that leaves its value in the start or the stage before.",
)
@options.memory_limit_option
@options.allow_code_option
@click.option(
    "--check", is_flag=True, help="Judge the run as `dcop check` does; FILE must be small."
)
@options.json_option
@click.option(
    "--lesson",
    is_flag=True,
    help="Lay out a small run: its tree, constraints, messages and answer.",
)
@watching_options
@host_options
def run(files: tuple[Path, ...], check: bool, as_json: bool, lesson: bool, **flags: Any) -> None:
    """Solve the problem in FILE: YAML, XCSP or wcsp, or - for standard input.

    Further YAML files add to the first. Flags override the files' own settings.
    """
    watching = options.taken_from(flags, Watching)
    hosting = take_host_options(flags, watching.show_tables or lesson)
    flags["start"] = flags["start"] and _start_in(flags["start"], files)
    settings = Settings(**flags)
    if check and hosting.wanted:
        raise InputError("--check replays a run in one process, so it takes no hosts")
    with contextlib.ExitStack() as stack:
        # A check makes many runs of a small problem, and the progress of one says nothing.
        on_phase = stack.enter_context(progress(not (watching.no_progress or check)))
        observers = stack.enter_context(watching.observers(files))
        if lesson:
            from dcop_actors.observe.lesson import Lesson

            columns = columns_of(stream := sys.stderr if as_json else sys.stdout) or USUAL_COLUMNS
            observers.append(taught := Lesson(columns, shows_unicode(stream)))
        if as_json:  # a role's own prints must not spoil the object
            stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        if check:
            from dcop_actors.lab.check.replay import replay

            result, fault = replay(files, settings, observers, options.note)
        else:
            source = options.loader(files, bool(settings.allow_code))
            result = run_blocking(source, settings, observers, options.note, on_phase, hosting)
            fault = None
    advice = None if result is None else _advice(result, files, settings)
    if lesson:
        click.echo(taught.text(), err=as_json)
    if result is not None and lesson and not as_json:
        click.echo(answer(result, advice, columns), color=wants_colour(sys.stdout))
    elif result is not None:
        show_result(result, as_json, advice)
    if result is None or fault is not None:
        raise CheckError(str(fault))
    explain_the_end(result)
    if settings.switching_cost and not (settings.start or result.stages or result.stopped_by):
        options.note("--switching-cost had no effect, as there is neither a --start nor an event")
    if check:
        options.note("the check found no fault in this run")
    sys.exit(exit_status(result.stopped_by))


def _start_in(path: Path, files: Sequence[Path]) -> Mapping[str, Any]:
    from dcop_actors.formats.result_files import read_start

    if path == STANDARD_STREAM and path in files:
        raise InputError("standard input can hold the problem or the start, but not both")
    return read_start(path, Reading(notify=options.note))


def _advice(result: Result, files: Sequence[Path], settings: Settings) -> str | None:
    if result.status != "infeasible":
        return None
    from dcop_actors.lab.command_line import command_line

    # A name that begins with a dash would be read as a flag.
    names = [f"./{name}" if re.match("-.", name) else name for name in map(str, files)]
    command = command_line("dcop", "explain", *names, *["--allow-code"] * bool(settings.allow_code))
    return f"to see which constraints conflict: {printable(command)}"
