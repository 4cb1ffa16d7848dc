"""Finding roles by name. The built-in ones are entry points like anyone's."""

import functools
import inspect
from importlib import metadata
from typing import Any

from dcop_actors.errors import InputError, RoleError, printable, quoted, suggestion
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.role import Actor, Role, TreeRole

GROUP = "dcop_actors.roles"


@functools.cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    return {entry.name: entry for entry in metadata.entry_points(group=GROUP)}


def installed_roles() -> dict[str, type[Actor] | RoleError]:
    """Every registered role, or why it did not load."""
    roles: dict[str, type[Actor] | RoleError] = {}
    for name in sorted(_entry_points()):
        try:
            roles[name] = _load(name)
        except RoleError as error:
            roles[name] = error
    return roles


def find_algorithm(wanted: str | type[Role]) -> tuple[str, type[Role]]:
    return _find(wanted, Role, "algorithm")


def find_tree(wanted: str | type[TreeRole]) -> tuple[str, type[TreeRole]]:
    return _find(wanted, TreeRole, "tree")


def _find(wanted: str | type[Any], base: type[Any], noun: str) -> tuple[str, type[Any]]:
    if not isinstance(wanted, str):
        if not (isinstance(wanted, type) and issubclass(wanted, base)):
            raise InputError(f"the {noun} must be a name or a subclass of {base.__name__}")
        _check_declarations(wanted)
        return wanted.__name__, wanted
    if wanted in _entry_points() and issubclass(role := _load(wanted), base):
        return wanted, role
    known = [
        name
        for name, other in installed_roles().items()
        if isinstance(other, type) and issubclass(other, base)
    ]
    raise InputError(f"unknown {noun} {quoted(wanted)}{suggestion(wanted, known)}")


def _load(name: str) -> type[Actor]:
    entry = _entry_points()[name]
    try:
        role = entry.load()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise RoleError(printable(f"cannot load {entry.value}: {cause}")) from error
    if not (isinstance(role, type) and issubclass(role, Actor)):
        raise RoleError(printable(f"{entry.value} is not a subclass of Role or TreeRole"))
    _check_declarations(role)
    return role


def _check_declarations(role: type[Actor]) -> None:
    if not inspect.iscoroutinefunction(role.run) or inspect.isabstract(role):
        raise RoleError(f"{role.__name__} must define `async def run(self)`")
    kinds = role.messages
    if not isinstance(kinds, tuple) or not all(
        isinstance(kind, type) and issubclass(kind, Message) for kind in kinds
    ):
        raise RoleError(f"{role.__name__}.messages must be a tuple of Message classes")
    if len({kind.type_name for kind in kinds}) < len(kinds):
        raise RoleError(f"{role.__name__}.messages has two classes of one name")
