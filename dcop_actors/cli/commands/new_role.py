"""`dcop new-role`: write a working role to edit."""

import keyword
import re
import sys
from importlib import resources
from pathlib import Path

import click

from dcop_actors.errors import InputError
from dcop_actors.file_names import names_a_device
from dcop_actors.lab.command_line import command_line
from dcop_actors.wording import os_cause, printable, quoted

_TAKEN = ("Choice", "Message", "Parameters", "Role")


@click.command("new-role")
@click.argument("name")
def new_role(name: str) -> None:
    """Write NAME.py, a small working role to edit into your own."""
    file = Path(name.removesuffix(".py") + ".py")
    class_name = _class_name(file.name.removesuffix(".py"))
    starter = resources.files("dcop_actors.lab").joinpath("starter.py").read_text("utf-8")
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(starter.replace("Starter", class_name))
    except FileExistsError:
        raise InputError("already exists, and is left as it is", str(file)) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be written: {os_cause(error)}", str(file)) from None
    role = printable(command_line(f"{file}:{class_name}"))
    example = printable(command_line(str(file.with_name(f"{file.stem}-example.yaml"))))
    click.echo(
        f"Wrote {printable(str(file))}. Make a problem, run the role on it, and check the role:\n\n"
        f"  dcop generate coloring -o {example}\n"
        f"  dcop run {example} --algorithm {role}\n"
        f"  dcop check {role}"
    )


def _class_name(stem: str) -> str:
    if not (stem[:1].isalpha() and stem.replace("-", "_").isidentifier()):
        raise InputError(f"{quoted(stem)} must be a letter and then letters, digits, _ or -")
    if names_a_device(stem):
        raise InputError(f"Windows allows no file named {stem}.py; choose another")
    if stem in sys.stdlib_module_names or stem in sys.modules:
        raise InputError(f"{stem}.py would hide the module of that name; choose another")
    name = "".join(word[:1].upper() + word[1:] for word in re.split("[-_]", stem))
    return f"{name}Role" if name in _TAKEN or keyword.iskeyword(name) else name
