"""`dcop schema`: print the JSON Schema of a scenario."""

import json

import click

from dcop_actors.formats.scenario.json_schema import scenario_schema


@click.command()
def schema() -> None:
    """Print a JSON Schema of scenario files, with which editors complete and check them."""
    click.echo(json.dumps(scenario_schema(), indent=2))
