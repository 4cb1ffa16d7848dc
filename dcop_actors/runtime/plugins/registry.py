"""Finding roles: by entry point, as the built-in ones are, or as `file.py:Class` or a module's."""

import contextlib
import dataclasses
import functools
import importlib
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from dcop_actors.errors import InputError, RoleError
from dcop_actors.peer_names import hint_at_algorithm, our_spelling
from dcop_actors.runtime.companion import Companion
from dcop_actors.runtime.plugins.declarations import check_declarations, check_inherited_parameters
from dcop_actors.runtime.plugins.user_code import load_source, loading, names_code, split_reference
from dcop_actors.runtime.role import Actor, Role, TreeRole
from dcop_actors.runtime.scenario import Scenario, Settings, settings_of
from dcop_actors.wording import listed, printable, quoted, suggestion

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "dcop_actors.roles"
_COMPANIONS = "dcop_actors.companions"

A = TypeVar("A", bound=Actor)

_NOUNS = {Role: "algorithm", TreeRole: "tree", Actor: "role"}


def find_role(
    wanted: str | type[Actor], base: type[A], folder: Path = Path()
) -> tuple[str, type[A]]:
    """The role's name in results, and its class. A file is looked for from `folder`."""
    noun = _NOUNS[base]
    role: Any = wanted
    if isinstance(wanted, str):
        wanted = registered_name(wanted)
        role = _from_code(wanted, base, folder) if names_code(wanted) else _installed(wanted, base)
    if not (isinstance(role, type) and issubclass(role, base)):
        kind = "Role or TreeRole" if base is Actor else base.__name__
        given = quoted(getattr(wanted, "__name__", wanted))
        raise InputError(f"the {noun} {given} is not a subclass of {kind}")
    _check(role)
    return wanted if isinstance(wanted, str) else role.__name__, role


def registered_name(name: str) -> str:
    """A built-in role's name, for another spelling of it. A plug-in keeps the name that it has."""
    ours = _own_entry_points()
    if name in ours or names_code(name) or name in _entry_points()[0]:
        return name
    return our_spelling(name, ours) or name


def settings_in_force(scenario: Scenario, given: Settings) -> Settings:
    """The caller's over the file's. Another spelling of the file's algorithm is no change."""
    written = settings_of(scenario)
    one, other = written.algorithm, given.algorithm
    if (
        isinstance(one, str)
        and isinstance(other, str)
        and registered_name(one) == registered_name(other)
    ):
        given = dataclasses.replace(given, algorithm=one)
    return written.overridden_by(given)


def find_companion(name: str) -> type[Companion]:
    """One of this package's own."""
    if (target := _own_entry_points(_COMPANIONS).get(name)) is None:
        from importlib import metadata

        target = next(
            (at.value for at in metadata.entry_points(group=_COMPANIONS, name=name)), None
        )
    if target is None:
        raise RoleError(f"{quoted(name)} is not registered; install dcop-actors again")
    companion: type[Companion] = _load(target)
    return companion


def nearest_built_in(role: type[Role]) -> type[Role] | None:
    """The role itself if it is one of this package's, or else the first of them that it extends."""
    targets = _own_entry_points().values()
    return next((at for at in role.__mro__ if f"{at.__module__}:{at.__name__}" in targets), None)


def installed_roles() -> tuple[dict[str, type[Actor]], list[str]]:
    """Every registered role that loads, and a warning for each that does not."""
    entries, warnings = _entry_points()
    roles, warnings = {}, list(warnings)
    for name in sorted(entries):
        try:
            roles[name] = _load_entry(entries[name].value)
        except RoleError as error:
            warnings.append(f"skipped {printable(name)}: {error}")
    return roles, warnings


@functools.lru_cache(maxsize=64)
def installed_name(role: type[Actor]) -> str | None:
    for name, entry in _entry_points()[0].items():
        if (entry.module, entry.attr) == (role.__module__, role.__qualname__):
            return name
    return next((name for name, each in installed_roles()[0].items() if each is role), None)


@functools.cache
def _entry_points() -> tuple[dict[str, "EntryPoint"], list[str]]:
    """Read package by package, so that one with broken metadata spoils no other."""
    from importlib import metadata

    entries: dict[str, EntryPoint] = {}
    warnings = []
    for package in metadata.distributions():
        try:
            registered = package.entry_points.select(group=GROUP)
        except (TypeError, ValueError, OSError):
            warnings.append(f"skipped {quoted(package.name)}: its entry points cannot be read")
            continue
        for entry in registered:
            if (kept := entries.setdefault(entry.name, entry)).value != entry.value:
                if package.name == "dcop-actors":
                    entries[entry.name], entry = entry, kept
                warnings.append(printable(f"skipped {entry.value}: {entry.name} is taken"))
    return entries, warnings


@functools.cache
def _own_entry_points(group: str = GROUP) -> dict[str, str]:
    """This package's, which prevail. `importlib.metadata` would take a tenth of a small run."""
    for folder in sys.path:
        with contextlib.suppress(OSError, ValueError):
            for name in os.listdir(folder or "."):
                if name.startswith("dcop_actors-") and name.endswith(".dist-info"):
                    text = Path(folder, name, "entry_points.txt").read_text("utf-8")
                    section = text.partition(f"[{group}]")[2].partition("\n[")[0]
                    pairs = (line.partition("=") for line in section.splitlines())
                    return {key.strip(): target.strip() for key, _, target in pairs if target}
    return {}


def _installed(name: str, base: type[Actor]) -> type[Actor]:
    target = _own_entry_points().get(name)
    if target is None and (entry := _entry_points()[0].get(name)) is not None:
        target = entry.value
    if target is not None and issubclass(role := _load_entry(target), base):
        return role
    known = [other for other, role in installed_roles()[0].items() if issubclass(role, base)]
    hint = suggestion(name, known)
    if os.path.isfile(f"{name}.py"):
        hint = f"; did you mean {quoted(f'{name}.py')}?"
    elif base is not TreeRole and (lacking := hint_at_algorithm(name)):
        hint = lacking
    elif "." in name:
        hint = "; name code as file.py:Class or package.module:Class"
    raise InputError(f"unknown {_NOUNS[base]} {quoted(name)}{hint}")


def _load(target: str) -> Any:
    module, _, name = target.partition("[")[0].partition(":")  # extras, in brackets, load nothing
    with loading(target):
        loaded: object = importlib.import_module(module.strip())
        return functools.reduce(getattr, filter(None, name.strip().split(".")), loaded)


def _load_entry(target: str) -> type[Actor]:
    role: object = _load(target)
    if not (isinstance(role, type) and issubclass(role, Role | TreeRole)):
        raise RoleError(printable(f"{target} is not a subclass of Role or TreeRole"))
    _check(role)
    return role


def _check(role: type[Actor]) -> None:
    check_declarations(role)
    # A built-in parent reads all its parameters. One of the user's own need not.
    if issubclass(role, Role) and (parent := nearest_built_in(role)) is not None:
        check_inherited_parameters(role, parent)


def _from_code(reference: str, base: type[Actor], folder: Path) -> object:
    source, name = split_reference(reference)
    module = load_source(source, folder)
    defined = {
        key: role
        for key, role in vars(module).items()
        if isinstance(role, type) and issubclass(role, base) and role.__module__ == module.__name__
    }
    if name:
        try:
            return functools.reduce(getattr, name.split("."), module)
        except AttributeError:
            cause = f"{printable(source)} has no class {quoted(name)}{suggestion(name, defined)}"
            raise InputError(cause) from None
    if len(defined) != 1:
        found = f"{listed(defined)}; add :Class to choose" if defined else f"no {_NOUNS[base]}"
        raise InputError(f"{printable(source)} defines {found}")
    return defined.popitem()[1]
