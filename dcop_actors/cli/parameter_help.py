"""Help on roles and generators, and on the parameters that `--set` fills."""

import inspect
from collections.abc import Iterable

import click

from dcop_actors.runtime.parameters import declared_parameters, plain
from dcop_actors.wording import printable, spelled


def summary_of(described: type) -> str:
    return inspect.cleandoc(described.__doc__ or "").partition("\n")[0]


def write_with_parameters(
    formatter: click.HelpFormatter, entries: Iterable[tuple[str, str, type | None]]
) -> None:
    """Each entry's name and summary, and under it the fields of its parameter class."""
    rows = []
    for name, summary, holder in entries:
        rows.append((name, summary))
        for each in declared_parameters(holder).values() if holder else ():
            default = "" if each.required or each.default is None else spelled(plain(each.default))
            accepts = f"{each.accepts}; required" if each.required else each.accepts
            rows.append((f"  {each.name}={default}", f"{each.help}  [{accepts}]".lstrip()))
    if rows:
        formatter.write_dl([(printable(term), printable(text)) for term, text in rows])
