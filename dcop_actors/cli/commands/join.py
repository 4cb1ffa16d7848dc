"""`dcop join`: solve with other parties, each of whom holds only its own file."""

import contextlib
import sys
from pathlib import Path
from typing import Any

import click

from dcop_actors.cli import options
from dcop_actors.cli.host_options import access_options, patience_help, transport_option
from dcop_actors.cli.outcome import explain_the_end, show_result
from dcop_actors.cli.status import exit_status
from dcop_actors.cli.watching import Watching, log_options
from dcop_actors.remote.options import DEFAULT_PATIENCE, Access
from dcop_actors.remote.parties.options import DEFAULT_WAIT, JoinOptions
from dcop_actors.runs import join_blocking
from dcop_actors.runtime.scenario import Settings


@click.command()
@options.files_argument
@transport_option("The broker: nats://HOST:PORT.", required=True)
@click.option(
    "--run", metavar="NAME", required=True, help="The run's name, on which all parties have agreed."
)
@click.option(
    "--party",
    metavar="NAME",
    help="Who you are.  [default: the file's `party`, or the file's name]",
)
@options.algorithm_option
@options.set_option
@options.tree_option
@click.option(
    "--seed", type=int, metavar="N", help="Fixes your agents' random choices.  [default: 0]"
)
@click.option(
    "--wait",
    type=float,
    metavar="SECONDS",
    default=DEFAULT_WAIT,
    help=f"How long to wait for the others; inf is for ever.  [default: {DEFAULT_WAIT:g}]",
)
@click.option("--timeout", type=float, metavar="SECONDS", help="Stop all parties after this long.")
@click.option(
    "--patience",
    type=float,
    metavar="SECONDS",
    default=DEFAULT_PATIENCE,
    help=patience_help("party"),
)
@options.memory_limit_option
@options.allow_code_option
@options.json_option
@log_options
@access_options
def join(files: tuple[Path, ...], as_json: bool, **flags: Any) -> None:
    """Solve your part of a problem, in FILE, together with the parties that hold the rest.

    Each starts this command with its own file, in any order, and learns its own values, the total
    and the status. `dcop split` makes such files.
    """
    watching = options.taken_from(flags, Watching)
    flags["access"] = options.taken_from(flags, Access)
    joining = options.taken_from(flags, JoinOptions)
    settings = Settings(**flags)
    with contextlib.ExitStack() as stack:
        observers = stack.enter_context(watching.observers(files))
        if as_json:  # a role's own prints must not spoil the object
            stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        result = join_blocking(files, settings, joining, observers, options.note)
    show_result(result, as_json)
    explain_the_end(result)
    sys.exit(exit_status(result.stopped_by))
