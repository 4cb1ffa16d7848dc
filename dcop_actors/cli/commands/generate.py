"""`dcop generate`: write a seeded problem as a scenario file."""

import contextlib
import json
from pathlib import Path
from typing import Any

import click

from dcop_actors.cli.options import ANY_PATH, say_written, set_option
from dcop_actors.cli.parameter_help import summary_of, write_with_parameters
from dcop_actors.errors import InputError
from dcop_actors.file_names import FORMATS, format_suffix
from dcop_actors.formats.saved.compression import packed
from dcop_actors.formats.saved.files import STANDARD_STREAM, write_bytes
from dcop_actors.formats.scenario.writer import scenario_text
from dcop_actors.generators import GENERATORS
from dcop_actors.generators import generate as generate_problem
from dcop_actors.generators.own import UNTYPED, OwnGenerator
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import refuse_functions
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.parameters import declared_parameters
from dcop_actors.runtime.plugins.user_code import names_code


class _WithKinds(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Kinds, with their parameters (--set)"):
            entries = [(kind, summary_of(holder), holder) for kind, holder in GENERATORS.items()]
            write_with_parameters(formatter, entries)


@click.command(cls=_WithKinds, no_args_is_help=True)
@click.argument("kind")
@set_option
@click.option("--seed", type=int, default=0, metavar="N", help="Picks the problem.  [default: 0]")
@click.option(
    "-o",
    "--output",
    type=ANY_PATH,
    default="-",
    metavar="OUT.yaml",
    help="The file to write.  [default: standard output]",
)
def generate(kind: str, parameters: dict[str, str], seed: int, output: Path) -> None:
    """Write a random problem of some KIND as a scenario file.

    KIND may also be a generator of your own, as file.py:function.
    """
    if FORMATS.get(suffix := format_suffix(output), "yaml") != "yaml" or suffix == ".py":
        cause = "is no name for a scenario; end it in .yaml, which `dcop convert` can take further"
        raise InputError(cause, str(output))
    if "seed" in parameters:
        raise InputError("give the seed as --seed N")
    with rare_collections():
        if names_code(kind):
            problem = _own_problem(kind, seed, parameters)
        else:
            problem = generate_problem(kind, seed=seed, **parameters)
        flags = "".join(f" --set {key}={value}" for key, value in parameters.items())
        text = scenario_text(problem, {}, [f"dcop generate {kind}{flags} --seed {seed}"])
    if output == STANDARD_STREAM:
        click.echo(text, nl=False)
        return
    write_bytes(output, packed([text.encode()], output.suffix))
    say_written(output, problem)


def _own_problem(reference: str, seed: int, flags: dict[str, str]) -> Problem:
    own, given = OwnGenerator(reference, Path()), dict[str, Any](flags)
    for key, declared in declared_parameters(own.parameters).items():
        if key in flags and declared.annotation == UNTYPED:
            with contextlib.suppress(ValueError):  # then it is text
                given[key] = json.loads(flags[key])
    problem = own.build(seed, given)
    refuse_functions(problem, "be written to a file")
    return problem
