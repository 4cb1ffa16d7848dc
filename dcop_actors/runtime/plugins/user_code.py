"""Loading the Python file or module that a reference such as `file.py:Class` names."""

import contextlib
import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType

from dcop_actors.errors import InputError, RoleError
from dcop_actors.runtime.tracebacks import place_in_role
from dcop_actors.wording import os_cause, printable, quoted

_FILE_PREFIX = "_dcop_plugin_"


def names_code(wanted: object) -> bool:
    """Whether this names code to load, and not a role that the user has installed."""
    return isinstance(wanted, str) and (":" in wanted or wanted.endswith(".py"))


def check_consent(wanted: object, allowed: bool) -> None:
    if not allowed:
        raise InputError(
            f"{quoted(wanted)} is code that this file would run. If you trust it, "
            "pass --allow-code (from Python, allow_code=True)"
        )


def split_reference(reference: str) -> tuple[str, str]:
    """The file or module, and the class, which a file may leave out."""
    source, _, name = reference.rpartition(":")
    return (reference, "") if reference.endswith(".py") else (source, name)


def load_source(source: str, folder: Path) -> ModuleType:
    return load_file(folder / source) if source.endswith(".py") else _module(source, folder)


@contextlib.contextmanager
def loading(source: str) -> Iterator[None]:
    """What a plug-in does on import neither ends the command nor joins its output."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        cause = f"cannot load {source}: {type(error).__name__}: {error}"
        raise RoleError(printable(cause) + place_in_role(error)) from error


def load_file(path: Path) -> ModuleType:
    """Run once for each content, so that roles of one file share its messages and edits count."""
    try:
        code = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(printable(f"cannot read {path}: {os_cause(error)}")) from None
    path = path.resolve()
    name = f"{_FILE_PREFIX}{hashlib.sha256(os.fsencode(path) + code).hexdigest()[:16]}"
    if name not in sys.modules:
        search_last(path.parent)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        # Python 3.15 warns of a traceback through a module that has no loader.
        module.__loader__ = loader = SourceFileLoader(name, str(path))
        module.__spec__ = ModuleSpec(name, loader, origin=str(path))
        try:
            with loading(path.name):
                exec(compile(code, path, "exec", dont_inherit=True), vars(module))  # noqa: S102
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def is_loaded_file(module: ModuleType) -> bool:
    return module.__name__.startswith(_FILE_PREFIX)


def _module(name: str, folder: Path) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"{quoted(name)} is neither a .py file nor the name of a module")
    package = name.partition(".")[0]
    if package not in sys.modules and importlib.util.find_spec(package) is None:
        search_last(folder.resolve())
        search_last(Path.cwd())
    with loading(name):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if not f"{name}.".startswith(f"{error.name}."):
                raise
    raise InputError(f"there is no module {quoted(name)}")


def search_last(folder: Path) -> None:
    """Let a role import its neighbours, but not let one called `queue.py` hide the real one."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
