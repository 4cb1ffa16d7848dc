"""`dcop plan`: say what a run would take, and what it would choose, without solving."""

import contextlib
import dataclasses
import json
import sys
import textwrap
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from dcop_actors.cli import options
from dcop_actors.cli.status import STOPPED_BY_LIMIT
from dcop_actors.cli.summary import with_parameters
from dcop_actors.cli.watching import progress
from dcop_actors.lab.plan import Forecast, Plan, Size, make_plan
from dcop_actors.observe.columns import aligned
from dcop_actors.runtime.limits.memory import format_size
from dcop_actors.runtime.scenario import Settings
from dcop_actors.wording import counted, printable

_SECONDS_FOR_A_TREE = 60.0
_LARGEST_NUMBER = 10**300  # many readers of JSON have only doubles


@click.command()
@options.files_argument
@options.algorithm_option
@options.set_option
@options.tree_option
@options.seed_option
@click.option(
    "--timeout",
    type=float,
    default=_SECONDS_FOR_A_TREE,
    metavar="SECONDS",
    help=f"Give up a tree after this long.  [default: {_SECONDS_FOR_A_TREE:g}]",
)
@options.memory_limit_option
@options.allow_code_option
@options.json_option
@options.no_progress_option
def plan(files: tuple[Path, ...], as_json: bool, no_progress: bool, **flags: Any) -> None:
    """Show what solving FILE would take under each tree, and what `dcop run` would choose."""
    with progress(not no_progress) as on_phase, contextlib.redirect_stdout(sys.stderr):
        made = make_plan(
            options.loader(files, flags["allow_code"]).load,
            Settings(**flags),
            options.note,
            on_phase,
        )
    click.echo(json.dumps(_capped(dataclasses.asdict(made))) if as_json else _text(made))
    if made.choice.tree is not None and made.trees[made.choice.tree].stopped_by:
        sys.exit(STOPPED_BY_LIMIT)


def _capped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _capped(each) for key, each in value.items()}
    return min(value, _LARGEST_NUMBER) if isinstance(value, int) else value


def _text(made: Plan) -> str:
    choice = made.choice
    facts = [("problem", _size(made.problem)), ("limit", format_size(made.memory_limit))]
    picked = with_parameters({"name": choice.algorithm, **choice.parameters})
    verdict = [("choice", picked + (f", on {choice.tree}" if choice.tree else ""))]
    verdict += [("reason", choice.reason)] if choice.reason else []
    trees = [["tree", "width", "depth", "messages"]]
    costs = [["estimate", "tree", "largest message", "work", "peak memory", "fits"]]
    for name, tree in made.trees.items():
        if tree.stopped_by:
            trees.append([name, "?", "?", "?", f"{tree.explanation}"])
        else:
            trees.append([name, f"{tree.width:,}", f"{tree.depth:,}", f"{tree.messages:,}"])
        costs += [[role, name, *_cells(each)] for role, each in tree.estimates.items()]
    parts = [_labelled(facts), *(_columns(rows) for rows in (trees, costs) if len(rows) > 1)]
    return "\n\n".join([*parts, _labelled(verdict)])


def _size(size: Size) -> str:
    return (
        f"{size.name} ({size.objective}): {counted(size.variables, 'variable')} of up to "
        f"{counted(size.max_domain, 'value')}, {counted(size.constraints, 'constraint')} "
        f"({size.hard_constraints:,} hard) on up to {counted(size.max_arity, 'variable')}, "
        f"{counted(size.components, 'component')}"
    ).lstrip()


def _cells(forecast: Forecast) -> list[str]:
    entries = _count(forecast.max_message_entries)
    return [
        f"{format_size(forecast.max_message_bytes)} ({entries} entries)",
        f"{_count(forecast.work)} entries",
        format_size(forecast.peak_memory),
        "yes" if forecast.fits else "no",
    ]


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**6 else f"{Decimal(number):.1e}"


def _labelled(facts: list[tuple[str, str]]) -> str:
    return "\n".join(
        textwrap.fill(
            printable(text), 100, initial_indent=f"{label:<10}", subsequent_indent=" " * 10
        )
        for label, text in facts
    )


def _columns(rows: list[list[str]]) -> str:
    """A row may have one more cell than the header, for a remark."""
    count = max(map(len, rows))
    return "\n".join(aligned([[*map(printable, row), ""][:count] for row in rows]))
