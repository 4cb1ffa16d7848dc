"""Reading a result or a plain assignment back: to explain it, or to start a run from it."""

import json
import os
from collections import Counter
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any, get_args

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.saved.opening import Reading, open_argument
from dcop_actors.runtime.result import RESULT_VERSION, Result, Status
from dcop_actors.wording import quoted, suggestion

GivenResult = Result | Mapping[Any, Any] | str | os.PathLike[str]

_HOW = "`dcop run FILE --json` writes one"


def read_result(result: GivenResult, reading: Reading) -> tuple[dict[Any, Any], str | None]:
    """Its keys, as yet unchecked, and its file."""
    if isinstance(result, Result):
        return result.to_dict() | _as_they_are(result), None
    if not isinstance(result, str | os.PathLike):
        if not hasattr(result, "items"):
            kind = type(result).__name__
            raise InputError(f"expected a Result, an assignment or a path, not {kind}")
        return dict(result.items()), None
    file = open_argument(Path(result), reading)
    with blaming(file.name):
        return _parsed(file.text), file.name


def read_start(path: Path, reading: Reading) -> Mapping[str, Any]:
    """The values in a file, which may be of a problem that has changed since."""
    data, file = read_result(path, reading)
    values: Mapping[str, Any] | None = data
    with blaming(file):
        # There is no problem yet to say whether "status" is one of its variables.
        if is_a_result(data, variables=() if {"version", "status"} <= data.keys() else data):
            check_keys(data)
            values = assignment_in(data)
        if not values:
            raise InputError("has no assignment to start from")
    return values


def _as_they_are(result: Result) -> dict[str, Any]:
    """As JSON, a date and its text would be the same value."""
    return {"assignment": result.assignment, "closest": result.closest}


def _parsed(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError(f"is empty, and should be a result; {_HOW}")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        where = f"{cause} at column {error.colno}"
        raise InputError(f"is not a result in JSON ({where}); {_HOW}", None, error.lineno) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("has a number too long, or nests too deep, for a result") from None
    if not isinstance(data, dict):
        raise InputError(f"is JSON, but neither a result nor an assignment; {_HOW}")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"has the key {quoted(key)} twice")
    return mapping


def check_keys(data: Mapping[Any, Any]) -> None:
    version, status = data.get("version", RESULT_VERSION), data.get("status")
    if str(version) != str(RESULT_VERSION):
        raise InputError(f"the result has version {quoted(version)}; this release reads version 1")
    if status not in (None, *get_args(Status)):
        hint = suggestion(status, get_args(Status))
        raise InputError(f"the result has the unknown status {quoted(status)}{hint}")


def assignment_in(data: Mapping[Any, Any]) -> Mapping[Any, Any] | None:
    assignment, nearest = data.get("assignment"), data.get("closest")
    if assignment is None and isinstance(nearest, Mapping):
        assignment = nearest.get("assignment")
    if assignment is None and data.get("status") in ("infeasible", "unknown"):
        return None
    if not isinstance(assignment, Mapping):
        raise InputError('the result needs an "assignment" that maps each variable to its value')
    return assignment


def is_a_result(data: Mapping[Any, Any], variables: Container[str]) -> bool:
    """A variable may be called "status" or "assignment", but no value is a mapping."""
    if isinstance(data.get("assignment"), Mapping):
        return True
    return any(key in data and key not in variables for key in ("assignment", "status"))
