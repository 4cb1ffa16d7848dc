"""`dcop tree`: let the agents build their pseudo-tree, and draw it."""

import sys
from pathlib import Path
from typing import Any

import click

from dcop_actors.cli.options import (
    allow_code_option,
    files_argument,
    loader,
    no_progress_option,
    note,
    seed_option,
    tree_option,
)
from dcop_actors.cli.status import exit_status
from dcop_actors.cli.summary import tree_facts
from dcop_actors.cli.terminal import shows_unicode
from dcop_actors.cli.watching import progress
from dcop_actors.observe.trace.forest import tree_record
from dcop_actors.observe.tree_drawing import tree_dot, tree_text
from dcop_actors.runs import Loader, run_blocking
from dcop_actors.runtime.events import Event, RunStarted, TreeBuilt
from dcop_actors.runtime.role import Role
from dcop_actors.runtime.scenario import Settings, before_events


class Idle(Role):
    """Stands in for the solver, so that a problem too wide to solve still has its tree."""

    global_form = "partial-sums"

    async def run(self) -> None:
        self.decide(0)


@click.command()
@files_argument
@tree_option
@click.option("--dot", is_flag=True, help="Print it for Graphviz: pipe it to `dot -Tsvg`.")
@seed_option
@allow_code_option
@no_progress_option
def tree(files: tuple[Path, ...], dot: bool, no_progress: bool, **flags: Any) -> None:
    """Show the pseudo-tree that the agents of FILE build, without solving it."""
    kept: list[RunStarted | TreeBuilt] = []

    def keep(event: Event) -> None:
        if isinstance(event, RunStarted | TreeBuilt):
            kept.append(event)

    with progress(not no_progress) as on_phase:
        load = loader(files, flags["allow_code"]).load
        source = Loader(lambda: before_events(load(), note))
        settings = Settings(algorithm=Idle, roles={}, **flags)
        result = run_blocking(source, settings, [keep], note, on_phase)
    match kept:
        case [RunStarted(problem, posed), TreeBuilt(positions)] if result.tree is not None:
            record = tree_record(names := list(posed.variables), positions)
            if dot:
                click.echo(tree_dot(problem.name, names, record).encode())  # DOT is UTF-8
            else:
                click.echo(tree_text(names, record, shows_unicode(sys.stdout)))
                click.echo(f"\n{tree_facts(result.tree)}")
        case _:
            click.echo(f"stopped: {result.explanation}", err=True)
            sys.exit(exit_status(result.stopped_by))
