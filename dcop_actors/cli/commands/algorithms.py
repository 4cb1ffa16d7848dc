"""`dcop algorithms`: list the installed roles."""

import json
from typing import Any

import click

from dcop_actors.cli.options import json_option
from dcop_actors.cli.parameter_help import summary_of, write_with_parameters
from dcop_actors.runtime.parameters import Declared, declared_parameters, plain
from dcop_actors.runtime.plugins.anytime import settable_parameters
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_actors.runtime.role import Actor, Role


@click.command()
@json_option
def algorithms(as_json: bool) -> None:
    """List the algorithms and trees that are installed, with their parameters."""
    roles, warnings = installed_roles()
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
    solvers = {name: role for name, role in roles.items() if issubclass(role, Role)}
    trees = {name: role for name, role in roles.items() if name not in solvers}
    if as_json:
        listing = {
            "algorithms": [_entry(name, role) | _facts(role) for name, role in solvers.items()],
            "trees": [_entry(name, role) for name, role in trees.items()],
        }
        click.echo(json.dumps(listing, default=str))
        return
    formatter = click.HelpFormatter(max_width=100)
    with formatter.section("Algorithms (--algorithm), with their parameters (--set)"):
        entries = [
            (name, summary_of(role), settable_parameters(role)) for name, role in solvers.items()
        ]
        write_with_parameters(formatter, entries)
    with formatter.section("Trees (--tree)"):
        write_with_parameters(formatter, [(n, summary_of(role), None) for n, role in trees.items()])
    click.echo(formatter.getvalue(), nl=False)


def _entry(name: str, role: type[Actor]) -> dict[str, Any]:
    messages = [kind.type_name for kind in role.messages]
    return {"name": name, "summary": summary_of(role), "messages": messages}


def _facts(role: type[Role]) -> dict[str, Any]:
    declared = declared_parameters(settable_parameters(role))
    return {
        "needs_tree": role.needs_tree,
        "exact": role.exact,
        "max_arity": role.max_arity,
        "accepts_hard": role.accepts_hard,
        "runs_until_stopped": role.runs_until_stopped,
        "tolerates_loss": role.tolerates_loss,
        "parameters": {name: _parameter(each) for name, each in declared.items()},
    }


def _parameter(declared: Declared) -> dict[str, Any]:
    return {
        "help": declared.help,
        "accepts": declared.accepts,
        "required": declared.required,
        "default": None if declared.required else plain(declared.default),
        "minimum": plain(declared.minimum),
        "maximum": plain(declared.maximum),
        "choices": list(declared.choices) or None,
    }
