"""`dcop algorithms`: list the installed roles."""

import inspect
import json
from typing import Any

import click

from dcop_actors.errors import RoleError, printable
from dcop_actors.runtime.parameters import parameter_defaults
from dcop_actors.runtime.plugins import installed_roles
from dcop_actors.runtime.role import Actor, Role


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def algorithms(as_json: bool) -> None:
    """List the algorithms and trees that are installed."""
    listing: dict[str, list[dict[str, Any]]] = {"algorithms": [], "trees": []}
    for name, role in installed_roles().items():
        if isinstance(role, RoleError):
            click.echo(f"warning: skipped {printable(name)}: {role}", err=True)
        else:
            listing["algorithms" if issubclass(role, Role) else "trees"].append(_entry(name, role))
    if as_json:
        click.echo(json.dumps(listing, default=str))
        return
    formatter = click.HelpFormatter(max_width=100)
    for title, flag in (("algorithms", "--algorithm"), ("trees", "--tree")):
        with formatter.section(f"{title.capitalize()} ({flag})"):
            if rows := [(printable(entry["name"]), _about(entry)) for entry in listing[title]]:
                formatter.write_dl(rows)
    click.echo(formatter.getvalue(), nl=False)


def _entry(name: str, role: type[Actor]) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "name": name,
        "summary": inspect.cleandoc(role.__doc__ or "").partition("\n")[0],
        "messages": [kind.type_name for kind in role.messages],
    }
    if issubclass(role, Role):
        entry |= {"needs_tree": role.needs_tree, "parameters": parameter_defaults(role)}
    return entry


def _about(entry: dict[str, Any]) -> str:
    settings = " ".join(
        f"--set {key}={value}" for key, value in entry.get("parameters", {}).items()
    )
    return printable(f"{entry['summary']} {settings}".strip())
