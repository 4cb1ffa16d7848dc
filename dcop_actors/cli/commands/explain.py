"""`dcop explain`: where the cost of a result comes from, or why nothing is feasible."""

import contextlib
import json
import math
import re
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from dcop_actors.cli import options
from dcop_actors.cli.explanation_text import explanation_text
from dcop_actors.cli.status import exit_status
from dcop_actors.cli.terminal import wants_colour
from dcop_actors.cli.watching import progress
from dcop_actors.errors import InputError
from dcop_actors.file_names import FORMATS, format_suffix
from dcop_actors.formats.saved.files import STANDARD_STREAM
from dcop_actors.formats.saved.opening import Reading, open_file
from dcop_actors.lab.explain.explainer import TIMEOUT, Explainer
from dcop_actors.runtime.scenario import Settings

_QUIET_SECONDS = 3.0
_STOPS = {
    "timeout": "reached the time limit of {:g} s; --timeout gives it longer",
    "memory": "reached the memory limit",
    "cycles": "reached the file's limit on cycles",
    "simulated": "reached the file's limit on simulated time",
    "gap": "reached the file's gap",
    "interrupt": "interrupted",
}


@click.command()
@click.argument(
    "files", metavar="FILE... [RESULT.json]", type=options.ANY_PATH, nargs=-1, required=True
)
@options.algorithm_option
@options.set_option
@options.tree_option
@options.seed_option
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help=f"Stop after this long, with what is known.  [default: the file's, or {TIMEOUT:g}]",
)
@options.memory_limit_option
@options.allow_code_option
@click.option(
    "--top",
    type=click.IntRange(min=1),
    default=10,
    show_default=True,
    metavar="N",
    help="Show this many lines of a list, and thrice as many of a conflict. --json has them all.",
)
@options.json_option
@options.no_progress_option
def explain(
    files: tuple[Path, ...], top: int, as_json: bool, no_progress: bool, **flags: Any
) -> None:
    """Show where the cost of a result comes from, or which constraints cannot all hold.

    RESULT.json is what `dcop run FILE --json` printed, or a plain assignment. Without it, FILE is
    solved first.
    """
    settings, result = Settings(**flags), None
    if len(files) > 1 and format_suffix(files[-1]) not in FORMATS:
        files, result = files[:-1], files[-1]
    if result == STANDARD_STREAM and result in files:
        raise InputError("standard input can hold the problem or the result, but not both")
    with (
        progress(not no_progress) as on_phase,
        _saying_what_takes_long() as on_step,
        contextlib.redirect_stdout(sys.stderr),
    ):
        explainer = Explainer(settings, options.note, on_phase, on_step)
        try:
            found = explainer.explain(options.loader(files, bool(settings.allow_code)), result)
        except InputError:
            _refuse_a_result_among(files)
            raise
    if as_json:
        click.echo(json.dumps(found.to_dict(), allow_nan=False))
    else:
        click.echo(explanation_text(found, top), color=wants_colour(sys.stdout))
    if found.stopped_by is not None:
        click.echo(f"stopped: {_STOPS[found.stopped_by].format(explainer.timeout)}", err=True)
    sys.exit(exit_status(found.stopped_by))


def _refuse_a_result_among(files: Sequence[Path]) -> None:
    """Read as a scenario, it would get an error about one of its keys."""
    for file in files:
        if file.is_file() and format_suffix(file) not in FORMATS:
            text = open_file(file, Reading(notify=lambda remark: None)).text
            if re.match(r'\s*\{\s*"version": *\d+,\s*"status"', text):
                raise InputError("is a result; name the problem's file before it", str(file))


@contextlib.contextmanager
def _saying_what_takes_long() -> Iterator[Callable[[str, float], None]]:
    """Also where there is no terminal, so that a wait is never a mystery."""
    timers: list[threading.Timer] = []

    def cancel() -> None:
        for timer in timers:
            timer.cancel()
            timer.join()

    def on_step(doing: str, timeout: float) -> None:
        cancel()
        limit = "" if timeout == math.inf else f", for up to {timeout:g} s in all"
        remark = f"{doing}{limit}; Ctrl-C gives what is known"
        timers[:] = [threading.Timer(_QUIET_SECONDS, options.note, [remark])]
        timers[0].start()

    try:
        yield on_step
    finally:
        cancel()
