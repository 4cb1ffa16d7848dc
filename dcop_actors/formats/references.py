"""The files that loading some others would read, found without building the problem."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from dcop_actors.formats.saved.opening import QUIETLY, open_file
from dcop_actors.formats.scenario.parts import Parts
from dcop_actors.runtime.plugins.user_code import names_code, split_reference

_KEYS = ("problem", "distribution", "source")


def files_behind(path: Path) -> tuple[list[Path], list[Path]]:
    """The data files, starting with `path`, and the Python files."""
    data, code, groups = {os.path.realpath(path): path}, dict[Path, None](), [[path]]
    for group in groups:
        for key, paths in _references(group):
            paths = list(filter(os.path.isfile, paths))
            if key == "source":
                code |= dict.fromkeys(paths)
                continue
            known = len(data)
            for each in paths:
                data.setdefault(os.path.realpath(each), each)
            if key == "problem" and len(data) > known:
                groups.append(paths)
    return list(data.values()), list(code)


def _references(group: Sequence[Path]) -> Iterator[tuple[str, list[Path]]]:
    files = [file for path in group if (file := open_file(path, QUIETLY)).format == "yaml"]
    if not any(key in file.text for file in files for key in _KEYS):
        return
    parts = Parts(files)
    for key in ("problem", "distribution"):
        yield key, [parts.data_path(name, key) for name in _names(parts.data.get(key))]
    problem = parts.data.get("problem")
    if isinstance(problem, dict) and names_code(kind := problem.get("generate")):
        source, _ = split_reference(str(kind))
        script = source if source.endswith(".py") else source.replace(".", "/") + ".py"
        yield "source", [parts.file_of(("problem",)).path.parent / script]
    constraints = parts.data.get("constraints")
    for name, constraint in constraints.items() if isinstance(constraints, dict) else ():
        for source in _names(_under(constraint, "source")):
            yield "source", [parts.source_path(source, parts.file_of(("constraints", name)))]
    for file, events in parts.events:
        actions = [each for event in _items(events) for each in _items(_under(event, "actions"))]
        for action in actions:
            for source in _names(_under(_under(action, "constraint"), "source")):
                yield "source", [parts.source_path(source, file)]


def _under(data: Any, key: str) -> Any:
    return data.get(key) if isinstance(data, dict) else None


def _items(written: Any) -> list[Any]:
    return written if isinstance(written, list) else [written]


def _names(written: Any) -> list[str]:
    return [each for each in _items(written) if isinstance(each, str)]
