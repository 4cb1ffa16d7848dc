"""The entries of a sweep file's `problems`, `algorithms` and `tree`, with their lists crossed."""

import contextlib
import glob
import itertools
import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.literals import parse_range
from dcop_actors.formats.references import files_behind
from dcop_actors.formats.yaml.places import Place, PlacedError, placed, referring
from dcop_actors.generators.own import UNTYPED
from dcop_actors.lab.sweep.grid import Choice
from dcop_actors.lab.sweep.sources import Source, module_sources, sources_of, with_imports
from dcop_actors.runtime.parameters import Declared, declared_parameters, plain, read_parameters
from dcop_actors.runtime.plugins.anytime import settable_parameters
from dcop_actors.runtime.role import Role, TreeRole
from dcop_actors.runtime.scenario import name_and_parameters
from dcop_actors.wording import quoted, spelled, suggestion

MOST_RUNS = 1_000_000

Entries = Sequence[tuple[Place, Any]]
FindRole = Callable[[str, type[Any]], type[Any]]
FindGenerator = Callable[[str], tuple[type, tuple[Source, ...]]]
"""Gives the dataclass of its parameters, and its files."""

_SEED = Declared("seed", int, 0, "", None, None, ())


def entries(written: Any, place: Place) -> list[tuple[Place, Any]]:
    """The items of a list, or the one item that stands for it."""
    if not isinstance(written, list):
        return [(place, written)]
    if not written:
        raise PlacedError(place, f"{quoted(place[-1])} is an empty list")
    return [((*place, at), item) for at, item in enumerate(written)]


def check_count(count: int, place: Place) -> None:
    if count > MOST_RUNS:
        raise PlacedError(place, f"that makes {count:,} runs; the limit is {MOST_RUNS:,}")


def read_seeds(written: Any, place: Place) -> list[int]:
    return _values(_SEED, written, place)


def read_problems(listed: Entries, folder: Path, find: FindGenerator) -> list[Choice]:
    choices: list[tuple[type | None, Choice]] = []
    for place, entry in listed:
        given = dict(entry) if isinstance(entry, dict) else {"file": entry}
        name = own_name(given, place)
        if "generate" in given:
            choices += _generated(given, name, place, find)
        elif set(given) == {"file"} and isinstance(given["file"], str):
            choices += [(None, each) for each in _files(given["file"], name, place, folder)]
        else:
            key = next(iter(given.keys() - {"file"}), None)
            hint = suggestion(key, ("file", "generate", "as")) if key else ""
            cause = 'a problem is a path, or a mapping with "file" or "generate"'
            raise PlacedError(place, cause + hint)
    return _with_defaults(choices, "problem")


def read_algorithms(listed: Entries, find: FindRole) -> list[Choice]:
    choices: list[tuple[type | None, Choice]] = []
    for place, entry in listed:
        with placed(place):
            wanted, given = name_and_parameters(entry)
            role: type[Role] = find(name := str(wanted), Role)
        label, sources = own_name(given, place) or name, module_sources(role.__module__)
        for values in _crossed(name, holder := settable_parameters(role), given, place):
            point = {"algorithm": label, **{f"parameters.{key}": values[key] for key in values}}
            traits = role.needs_tree, role.runs_until_stopped
            choice = Choice({"name": name, **values}, point, place, sources, *traits)
            choices.append((holder, choice))
    return _with_defaults(choices, "parameters")


def read_trees(listed: Entries, find: FindRole) -> list[Choice]:
    choices = []
    for place, name in listed:
        if not isinstance(name, str):
            raise PlacedError(place, f"expected the name of a tree, not {quoted(name)}")
        with placed(place):
            sources = module_sources(find(name, TreeRole).__module__)
        choices.append(Choice(name, {"tree": name}, place, sources))
    return choices


def own_name(given: dict[str, Any], place: Place) -> str | None:
    """`as` is a keyword of Python, so no parameter can have that name."""
    if isinstance(name := given.pop("as", None), list | dict):
        raise PlacedError((*place, "as"), '"as" must be one name')
    return None if name is None else spelled(name)


def _files(pattern: str, name: str | None, place: Place, folder: Path) -> Iterator[Choice]:
    files = [pattern]
    if glob.has_magic(pattern) and not os.path.exists(folder / pattern):
        found = glob.glob(pattern, root_dir=folder, recursive=True)
        matches = [each.replace(os.sep, "/") for each in found]  # a run's key is the same anywhere
        if not (files := sorted(each for each in matches if os.path.isfile(folder / each))):
            raise PlacedError(place, f"no file matches {quoted(pattern)}")
    for file in files:
        if any(0xD800 <= ord(char) <= 0xDFFF for char in file):
            raise PlacedError(place, f"the name {quoted(file)} is not UTF-8; rename the file")
        with referring(place):
            data, code = files_behind((folder / file).absolute())
            sources = sources_of([*data, *with_imports(code)], folder.absolute())
        yield Choice(file, {"problem": name or file}, place, sources)


def _generated(
    given: dict[str, Any], name: str | None, place: Place, find: FindGenerator
) -> Iterator[tuple[type, Choice]]:
    with placed((*place, "generate")):
        holder, sources = find(kind := spelled(given.pop("generate")))
    seeds: list[dict[str, int]] = [{}]
    if "seed" in given:
        seeds = [{"seed": seed} for seed in read_seeds(given.pop("seed"), (*place, "seed"))]
    settings = _crossed(kind, holder, given, place)
    check_count(len(settings) * len(seeds), place)
    for values, seed in itertools.product(settings, seeds):
        point = {"problem": name or kind, **{f"problem.{key}": values[key] for key in values}}
        yield holder, Choice({"generate": kind, **values, **seed}, point, place, sources)


def _crossed(
    owner: str, holder: type, given: Mapping[str, Any], place: Place
) -> list[dict[str, Any]]:
    known, lists = declared_parameters(holder), []
    for key, written in given.items():
        if key not in known:
            with placed((*place, key)):
                read_parameters(owner, holder, {key: written})  # says what there is
        lists.append(_values(known[key], written, (*place, key)))
    check_count(math.prod(map(len, lists)), place)
    crossed = [dict(zip(given, values, strict=True)) for values in itertools.product(*lists)]
    with placed(place):
        for values in crossed:
            read_parameters(owner, holder, values)
    return crossed


def _values(declared: Declared, written: Any, place: Place) -> list[Any]:
    values: list[Any] = []
    for where, item in entries(written, place):
        with placed(where):
            if declared.annotation == UNTYPED and (span := range_in(declared.name, item)):
                values += span  # as it would also take the text
                continue
            try:
                values.append(plain(declared.read(item)))
            except InputError as error:
                if (span := range_in(declared.name, item)) is not None:
                    values += [plain(declared.read(number)) for number in span]
                    continue
                raise InputError(error.cause + _list_hint(declared, written)) from None
    return values


def range_in(name: str, item: Any) -> range | None:
    try:
        return parse_range(item) if isinstance(item, str) else None
    except InputError as error:
        raise InputError(f"{quoted(name)} {error.cause}") from None


def _list_hint(declared: Declared, written: Any) -> str:
    with contextlib.suppress(InputError):
        declared.read(written)
        return "; a list holds the values to try, so write one that is itself a list as [[...]]"
    return ""


def _with_defaults(choices: Sequence[tuple[type | None, Choice]], prefix: str) -> list[Choice]:
    """Where one entry sets a parameter, the others of its kind lie at the default on that axis."""
    defaults: dict[type | None, dict[str, Any]] = defaultdict(dict)
    for holder, choice in choices:
        for key, declared in declared_parameters(holder).items() if holder else ():
            if (axis := f"{prefix}.{key}") in choice.point and not declared.required:
                defaults[holder][axis] = plain(declared.default)
    return [
        msgspec.structs.replace(choice, point=choice.point | defaults[holder] | choice.point)
        for holder, choice in choices
    ]
