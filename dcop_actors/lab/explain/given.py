"""What there is to explain: a result or a plain assignment, matched to its problem and stage."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from dcop_actors.errors import InputError
from dcop_actors.formats.result_files import assignment_in, check_keys, is_a_result
from dcop_actors.formats.saved.text import as_seen
from dcop_actors.model.domain import Domain, as_json, index_in
from dcop_actors.model.names import as_text
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.result import Status
from dcop_actors.runtime.scenario import Scenario, before_events, events_of, moved_on, settings_of
from dcop_actors.series.switching import Switching
from dcop_actors.wording import Notify, closest, quoted

OF_ANOTHER = "is it for another problem?"


class Given(NamedTuple):
    indices: dict[str, int] | None = None
    status: Status | None = None
    cost: object = None
    has_stages: bool = False
    file: str | None = None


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
    if not is_a_result(data, problem.variables):
        return Given(_indices(data, problem))
    check_keys(data)
    if (objective := data.get("objective")) not in (None, problem.objective):
        both = f"{quoted(objective)}, and the problem {quoted(problem.objective)}"
        raise InputError(f"the result has the objective {both}; {OF_ANOTHER}")
    if (assignment := assignment_in(data)) is None:
        return Given(None, data["status"])
    indices = _indices(assignment, problem)
    return Given(indices, data.get("status"), data.get("cost"), bool(data.get("stages")))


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
