"""The files that a run depends on: to notice that one has changed, and to send them along."""

import ast
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.saved.files import read_bytes

_OURS = ("dcop_actors", "dcop_agents", "dcop_protocols")


class Source(msgspec.Struct, frozen=True):
    name: str
    """From the sweep file's folder or the import root, so that a move changes nothing."""
    path: str
    digest: str
    import_root: str | None = None

    def content(self) -> bytes:
        if digest_of(data := read_bytes(Path(self.path))) != self.digest:
            raise InputError("changed during the sweep; give the same command again", self.path)
        return data


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def sources_of(files: Iterable[Path], base: Path, is_code: bool = False) -> tuple[Source, ...]:
    root = str(base) if is_code else None
    return tuple(
        Source(_name_from(base, file), str(file), digest_of(read_bytes(file)), root)
        for file in files
    )


def _name_from(base: Path, file: Path) -> str:
    try:
        return os.path.relpath(file, base).replace(os.sep, "/")
    except ValueError:  # it is on another drive
        return file.as_posix()


def module_sources(module: str) -> tuple[Source, ...]:
    """A loaded module, and all that it imports from beside it. A built-in one has none."""
    package = module.partition(".")[0]
    file = getattr(sys.modules.get(module), "__file__", None)
    if package in _OURS or file is None:
        return ()
    path = Path(file).absolute()
    root = path.parents[module.count(".") + (path.stem == "__init__")]
    # Among installed packages, what lies beside it is every library that it uses.
    only = package if root.name in ("site-packages", "dist-packages") else None
    found = _with_imports([path, *_files_of(module, root)], root, only)
    return sources_of(found, root, is_code=True)


def with_imports(scripts: Iterable[Path]) -> list[Path]:
    """Python files, and all that each imports from beside it."""
    return sorted({each for path in scripts for each in _with_imports([path], path.parent, None)})


def _with_imports(files: Iterable[Path], root: Path, only: str | None) -> list[Path]:
    found = list(dict.fromkeys(files))
    for each in found:
        for module in _imported_by(each, root):
            if (top := module.partition(".")[0]) not in _OURS and only in (None, top):
                found += [other for other in _files_of(module, root) if other not in found]
    return sorted(found)


def _files_of(module: str, root: Path) -> Iterator[Path]:
    for part in module.split("."):
        root /= part
        yield from filter(os.path.isfile, (root / "__init__.py", root.with_suffix(".py")))


def _imported_by(file: Path, root: Path) -> Iterator[str]:
    """Read, not run, so that an import inside a function counts too."""
    try:
        tree = ast.parse(read_bytes(file))
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = file.relative_to(root).parts[: -node.level] if node.level else ()
            for alias in node.names:
                yield ".".join(filter(None, (*above, node.module, alias.name)))
