"""`dcop sweep`: run a grid of experiments, and report on it."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import click
import msgspec

from dcop_actors.cli.options import ANY_PATH, allow_code_option, no_progress_option, note
from dcop_actors.cli.terminal import shows_unicode, takes_escapes
from dcop_actors.errors import CheckError, InputError
from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.job import OUTCOMES, Permissions
from dcop_actors.lab.sweep.reports.markup import Cells, as_columns
from dcop_actors.lab.sweep.reports.report import Report
from dcop_actors.lab.sweep.running.dispatcher import Dispatcher
from dcop_actors.lab.sweep.running.local import Pool, local_pool
from dcop_actors.lab.sweep.running.progress import SweepProgress
from dcop_actors.lab.sweep.store import SUPERSEDED, Store, claimed
from dcop_actors.model.limits import changed_limits
from dcop_actors.observe.status_line import refreshing
from dcop_actors.wording import counted, printable

_MOST_LINES = 40
_IN_ASCII = str.maketrans({"\N{GREATER-THAN OR EQUAL TO}": ">=", "\N{EN DASH}": "-"})


@click.command()
@click.argument("file", type=ANY_PATH)
@click.option(
    "-o", "--output", type=ANY_PATH, required=True, metavar="DIR", help="The folder of the results."
)
@click.option("--quick", is_flag=True, help='Use the sizes in the file\'s "quick" section.')
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Do this many runs at a time.  [default: one for each core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--redo",
    multiple=True,
    type=click.Choice(["all", *OUTCOMES[1:]]),
    metavar="OUTCOME",
    help=f"Repeat the saved runs that ended so: {', '.join(OUTCOMES[1:])} or all; repeatable.",
)
@allow_code_option
@no_progress_option
def sweep(
    file: Path,
    output: Path,
    quick: bool,
    jobs: int | None,
    scheduler: str | None,
    redo: tuple[str, ...],
    allow_code: bool,
    no_progress: bool,
) -> None:
    """Run the grid of problems, algorithms and seeds in FILE, and write tables and plots.

    Each result is saved as it arrives. The same command later does only what is missing.
    """
    definition = Definition(file, quick, allow_code, note)
    with claimed(output):
        store = Store(output, definition.runs, OUTCOMES if "all" in redo else redo)
        _say_what_was_found(store)
        dispatcher = Dispatcher(
            definition, store, lambda *words: click.echo(": ".join(words), err=True)
        )
        try:
            if pending := store.pending():
                with _progress(not no_progress) as progress:
                    definition.check_problems(pending)
                    with _pool(file.parent.absolute(), jobs, scheduler, allow_code) as pool:
                        dispatcher.run_all(pool, progress)
        except BaseException:
            if store.saved:
                with contextlib.suppress(InputError):  # the first failure is the one to report
                    Report(definition, store).write_results()
                note(f"{dispatcher.state} The same command goes on from here.")
            raise
        store.sort()
        report, conflicts = Report(definition, store), dispatcher.conflicts
        report.write_results()
        _show(report.write_tables(conflicts, dispatcher.state))
        report.write_plots()
        report.remove_the_rest()
    click.echo(f"\n{dispatcher.state} See {printable(str(output / 'summary.md'))}")
    if conflicts:
        headline = f"algorithms disagree on {counted(len(conflicts), 'problem')}, so one is wrong:"
        raise CheckError("\n  ".join([headline, *conflicts[:_MOST_LINES]]))


def _say_what_was_found(store: Store) -> None:
    kept = printable(str(store.folder / SUPERSEDED))
    if store.outdated:
        runs = counted(store.outdated, "saved run")
        note(f"the definition or a file that it names has changed; moved {runs} to {kept}")
    if store.damaged:
        note(f"moved {counted(store.damaged, 'damaged line')} to {kept}")
    if store.saved:
        saved = counted(len(store.saved), "run")
        note(f"resuming with {saved} saved, {len(store.pending()):,} to do")
    if releases := store.other_releases():
        note(f"some were made by release {printable(releases[0])}; --redo all repeats them")


@contextlib.contextmanager
def _progress(wanted: bool) -> Iterator[SweepProgress]:
    has_bar = wanted and takes_escapes(sys.stderr)
    progress = SweepProgress(shows_unicode(sys.stderr), logs=wanted and not has_bar)
    with refreshing(progress.text) if has_bar else contextlib.nullcontext():
        yield progress


def _pool(
    folder: Path, jobs: int | None, scheduler: str | None, allow_code: bool
) -> contextlib.AbstractContextManager[Pool]:
    permissions = Permissions(allow_code=allow_code, limits=changed_limits())
    if scheduler is None:
        return local_pool(folder, jobs, permissions)
    from dcop_actors.lab.sweep.running.cluster import cluster_pool

    return cluster_pool(scheduler, folder, jobs, permissions, note)


def _show(cells: Cells) -> None:
    body = cells.body[:_MOST_LINES]
    if not shows_unicode(sys.stdout):
        body = [[text.translate(_IN_ASCII) for text in row] for row in body]
    click.echo(as_columns(msgspec.structs.replace(cells, body=body)))
    if len(cells.body) > len(body):
        click.echo(f"and {len(cells.body) - len(body):,} more")
