"""`dcop check`: look for faults in a role."""

import contextlib
import sys
import time
from typing import Any

import click

from dcop_actors.cli.options import ANY_PATH, no_progress_option, note, set_option
from dcop_actors.cli.status import FAILED
from dcop_actors.cli.terminal import shows_unicode, takes_escapes
from dcop_actors.errors import CheckError
from dcop_actors.lab.check import FOLDER, TIMEOUT, run_check
from dcop_actors.lab.check.campaign import PROBLEMS
from dcop_actors.lab.check.progress import CheckProgress
from dcop_actors.observe.status_line import refreshing
from dcop_actors.wording import printable


@click.command()
@click.argument("role", metavar="NAME|file.py:Class")
@set_option
@click.option("--tree", metavar="NAME", help="Use this tree alone.  [default: min-fill and dfs]")
@click.option(
    "--problems",
    type=int,
    metavar="N",
    help=f"Try this many problems.  [default: {PROBLEMS}, or fewer for a slow role]",
)
@click.option(
    "--seed", type=int, default=0, metavar="N", help="Picks the problems and orders.  [default: 0]"
)
@click.option(
    "--timeout",
    type=float,
    default=TIMEOUT,
    show_default=True,
    metavar="SECONDS",
    help="Take a run for endless after this long.",
)
@click.option(
    "--folder",
    type=ANY_PATH,
    metavar="DIR",
    default=FOLDER,
    show_default=True,
    help="Where a failure is saved.",
)
@no_progress_option
def check(role: str, no_progress: bool, **options: Any) -> None:
    """Run an algorithm or a tree on small problems, orders and networks, to find its faults."""
    started, progress = time.perf_counter(), CheckProgress(shows_unicode(sys.stderr))
    is_shown = takes_escapes(sys.stderr) and not no_progress
    try:
        with refreshing(progress.text) if is_shown else contextlib.nullcontext():
            passed = run_check(progress, role, **options)
    except CheckError as error:
        click.echo(error)
        sys.exit(FAILED)
    click.echo(
        f"{printable(role)} passed {passed.runs:,} runs on {passed.problems:,} problems "
        f"in {time.perf_counter() - started:.1f} s"
    )
    for warning in passed.warnings:
        click.echo(f"warning: {warning}", err=True)
    if not passed.compared_processes:
        note("no other process could run it, so only this one was compared")
