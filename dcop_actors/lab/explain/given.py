"""What there is to explain: a result or a plain assignment, from Python or from a JSON file."""

import json
import os
from collections import Counter
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any, NamedTuple, get_args

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.saved.opening import Reading, open_argument
from dcop_actors.formats.saved.text import as_seen
from dcop_actors.model.domain import Domain, as_json, index_in
from dcop_actors.model.names import as_text
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.result import RESULT_VERSION, Result, Status
from dcop_actors.runtime.scenario import Scenario, before_events, events_of, moved_on, settings_of
from dcop_actors.series.switching import Switching
from dcop_actors.wording import Notify, closest, quoted, suggestion

GivenResult = Result | Mapping[Any, Any] | str | os.PathLike[str]

OF_ANOTHER = "is it for another problem?"
_HOW = "`dcop run FILE --json` writes one"


class Given(NamedTuple):
    indices: dict[str, int] | None = None
    status: Status | None = None
    cost: object = None
    has_stages: bool = False
    file: str | None = None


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
        if _is_a_result(data, variables=() if {"version", "status"} <= data.keys() else data):
            _check_keys(data)
            values = _assignment_in(data)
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


def last_stage(scenario: Scenario, result: Mapping[str, Any], notify: Notify | None) -> Scenario:
    """The problem of the result's last stage, with the switching costs among its constraints."""
    stages = result.get("stages")
    if not (isinstance(stages, list) and stages and all(isinstance(s, Mapping) for s in stages)):
        return before_events(scenario, notify)
    changes = [event for event in events_of(scenario) if event.edits][: len(stages) - 1]
    if [stage.get("event") for stage in stages[1:]] != [event.name for event in changes]:
        if not events_of(scenario):
            raise InputError("the result has stages; name the file with its events too")
        raise InputError(f"the result's stages are not those of these events; {OF_ANOTHER}")
    problem = scenario.problem.copy()
    for event in changes:
        for edit in event.edits:
            edit(problem)
    earlier = (stage.get("assignment") for stage in reversed(stages[:-1]))
    plan = next((each for each in earlier if isinstance(each, Mapping)), {})
    problem = Switching(settings_of(scenario).switching_cost or 0).added_to(problem, plan)
    if notify is not None and changes:
        notify(f"this is the stage after the event {quoted(changes[-1].name)}")
    return before_events(moved_on(scenario, problem), None)


def given_in(data: Mapping[Any, Any], problem: Problem) -> Given:
    """The problem's names are text."""
    if not _is_a_result(data, problem.variables):
        return Given(_indices(data, problem))
    _check_keys(data)
    if (objective := data.get("objective")) not in (None, problem.objective):
        both = f"{quoted(objective)}, and the problem {quoted(problem.objective)}"
        raise InputError(f"the result has the objective {both}; {OF_ANOTHER}")
    if (assignment := _assignment_in(data)) is None:
        return Given(None, data["status"])
    indices = _indices(assignment, problem)
    return Given(indices, data.get("status"), data.get("cost"), bool(data.get("stages")))


def _check_keys(data: Mapping[Any, Any]) -> None:
    version, status = data.get("version", RESULT_VERSION), data.get("status")
    if str(version) != str(RESULT_VERSION):
        raise InputError(f"the result has version {quoted(version)}; this release reads version 1")
    if status not in (None, *get_args(Status)):
        hint = suggestion(status, get_args(Status))
        raise InputError(f"the result has the unknown status {quoted(status)}{hint}")


def _assignment_in(data: Mapping[Any, Any]) -> Mapping[Any, Any] | None:
    assignment, nearest = data.get("assignment"), data.get("closest")
    if assignment is None and isinstance(nearest, Mapping):
        assignment = nearest.get("assignment")
    if assignment is None and data.get("status") in ("infeasible", "unknown"):
        return None
    if not isinstance(assignment, Mapping):
        raise InputError('the result needs an "assignment" that maps each variable to its value')
    return assignment


def _is_a_result(data: Mapping[Any, Any], variables: Container[str]) -> bool:
    """A variable may be called "status" or "assignment", but no value is a mapping."""
    if isinstance(data.get("assignment"), Mapping):
        return True
    return any(key in data and key not in variables for key in ("assignment", "status"))


def _indices(assignment: Mapping[Any, Any], problem: Problem) -> dict[str, int]:
    variables, indices = problem.variables, {}
    seen = {as_seen(name): name for name in variables}  # as a file's text is read
    for key, value in assignment.items():
        text = as_text(key)
        if (name := text if text in variables else seen.get(as_seen(text))) is None:
            match = closest(text, variables, 0.8)
            hint = OF_ANOTHER if match in (None, *assignment) else f"did you mean {quoted(match)}?"
            raise InputError(f"the assignment names {quoted(text)}, which is no variable; {hint}")
        indices[name] = _index(variables[name].domain, value, name)
    if missing := [name for name in variables if name not in indices]:
        more = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(
            f"the assignment has no value for {quoted(missing[0])}{more}; {OF_ANOTHER}"
        )
    return indices


def _index(domain: Domain, value: Any, name: str) -> int:
    try:
        return index_in(domain, value, name)
    except InputError:
        wanted = _as_in_a_file(value)
        for at, each in enumerate(domain):
            if _as_in_a_file(as_json(each)) == wanted:
                return at
        if isinstance(value, str) and value in map(json.dumps, map(as_json, domain)):
            cause = f"{quoted(name)} has the text {quoted(value)}; write that value without quotes"
            raise InputError(cause) from None
        if isinstance(value, int | float) and json.dumps(value) in domain:
            cause = f"the values of {quoted(name)} are text; write {quoted(value)} in quotes"
            raise InputError(cause) from None
        raise


def _as_in_a_file(value: object) -> object:
    if isinstance(value, list | tuple):
        return list(map(_as_in_a_file, value))
    if isinstance(value, str):
        return as_seen(value)
    return value if isinstance(value, int | float | None) else object()  # equal to nothing
