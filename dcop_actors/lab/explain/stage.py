"""The problem that a result is of, where the scenario has events."""

from collections.abc import Mapping
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.lab.explain.given import OF_ANOTHER
from dcop_actors.runtime.scenario import Scenario, before_events, events_of, moved_on, settings_of
from dcop_actors.series.switching import Switching
from dcop_actors.wording import Notify, quoted


def last_stage(scenario: Scenario, result: Mapping[str, Any], notify: Notify | None) -> Scenario:
    """The last that the result has, with the switching costs among its constraints."""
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
