"""The flags of `dcop run` that watch it, and the observers that they ask for."""

import contextlib
import io
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO, get_args

import click

from dcop_actors.cli.options import ANY_PATH, no_progress_option, note, stacked
from dcop_actors.cli.terminal import columns_of, shows_unicode, takes_escapes, wants_colour
from dcop_actors.observe.outputs import check_output, opened
from dcop_actors.runtime.events import Observer, Phase
from dcop_actors.runtime.phases.progress import OnPhase

log_options = stacked(
    click.option("--log", is_flag=True, help="Show every message and event on standard error."),
    click.option(
        "--log-file",
        type=ANY_PATH,
        metavar="OUT.jsonl",
        help="Write that log to a file, as JSON Lines.",
    ),
    click.option(
        "--log-agent", multiple=True, metavar="NAME,...", help="Log only these variables or owners."
    ),
    click.option(
        "--log-type",
        multiple=True,
        metavar="TYPE,...",
        help="Log only these messages and events, such as UTIL,bounds.",
    ),
    click.option(
        "--log-phase",
        multiple=True,
        type=click.Choice(get_args(Phase)),
        help="Log only this phase.",
    ),
)

watching_options = stacked(
    log_options,
    click.option(
        "--show-tables", is_flag=True, help="Put the entries of small tables in logs and traces."
    ),
    click.option("--trace", type=ANY_PATH, metavar="OUT", help="Record the run for `dcop view`."),
    no_progress_option,
)


@dataclass(frozen=True)
class Watching:
    log: bool
    log_file: Path | None
    log_agent: tuple[str, ...]
    log_type: tuple[str, ...]
    log_phase: tuple[str, ...]
    show_tables: bool = False
    trace: Path | None = None
    no_progress: bool = False

    @contextlib.contextmanager
    def observers(self, files: Sequence[Path]) -> Iterator[list[Observer]]:
        """The logs come first: a wrong filter then ends the run before any file is opened."""
        with contextlib.ExitStack() as stack:
            observers = []
            shows_alone = self.show_tables and self.trace is None
            if self.log or self.log_file is not None or self._is_filtered or shows_alone:
                observers += stack.enter_context(self._logs(files))
            if self.trace is not None:
                from dcop_actors.observe.trace.writer import tracing

                check_output(self.trace, "trace", *files, self.log_file)
                observers.append(stack.enter_context(tracing(self.trace, self.show_tables)))
            yield observers

    @property
    def _is_filtered(self) -> bool:
        return bool(self.log_agent or self.log_type or self.log_phase)

    @contextlib.contextmanager
    def _logs(self, files: Sequence[Path]) -> Iterator[list[Observer]]:
        from dcop_actors.observe.entries import Entries, Sink
        from dcop_actors.observe.log import TextLog, json_log
        from dcop_actors.observe.selection import Selection

        observers: list[Observer] = []
        sinks: list[Sink] = []
        selection = Selection(self.log_agent, self.log_type, self.log_phase)
        with contextlib.ExitStack() as stack:
            if (path := self.log_file) is not None:

                def open_file() -> TextIO:
                    return stack.enter_context(io.TextIOWrapper(opened(path), "utf-8", newline=""))

                check_output(path, "log", *files)
                sinks.append(json_log(open_file))
            if self.log or path is None:
                looks = wants_colour(sys.stderr), columns_of(sys.stderr), self.show_tables
                sinks.append(text := TextLog(sys.stderr, *looks))
                observers.append(text.fit_columns)
            chosen = selection if self._is_filtered else None
            yield [*observers, Entries(sinks, self.show_tables, chosen)]
        for remark in selection.remarks():
            note(remark)


def progress(wanted: bool) -> contextlib.AbstractContextManager[OnPhase | None]:
    if not (wanted and takes_escapes(sys.stderr)):
        return contextlib.nullcontext()
    from dcop_actors.observe.progress import showing_progress

    return showing_progress(shows_unicode(sys.stderr))
