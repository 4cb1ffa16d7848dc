"""`dcop view`: turn a trace into a page that replays it."""

import webbrowser
from pathlib import Path

import click

from dcop_actors.cli.options import ANY_PATH, note
from dcop_actors.lab.view import Replay
from dcop_actors.observe.outputs import check_output
from dcop_actors.observe.replay.excerpt import MOST_EVENTS
from dcop_actors.wording import printable


@click.command()
@click.argument("trace", type=ANY_PATH)
@click.option(
    "-o",
    "--output",
    type=ANY_PATH,
    metavar="OUT.html",
    help="Write the page here, and do not open it.  [default: TRACE.html]",
)
@click.option(
    "--from",
    "first",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Keep the {MOST_EVENTS:,} events from number N on, not samples of a long run.",
)
def view(trace: Path, output: Path | None, first: int | None) -> None:
    """Write TRACE, recorded by `dcop run --trace`, as one HTML page, and open it."""
    page = output or Path(f"{trace}.html")
    check_output(page, "page", trace)  # before a long trace is read in vain
    replay = Replay(trace, first)
    replay.save(page)
    for notice in replay.notices:
        note(notice)
    click.echo(f"wrote {printable(str(page))}", err=True)
    if output is None and not webbrowser.open(page.resolve().as_uri()):
        note("found no browser to open it in")
