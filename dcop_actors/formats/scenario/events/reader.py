"""The lists of events in a scenario's files, one after another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dcop_actors.errors import InputError
from dcop_actors.formats.saved.opening import MOST_DOUBTS, Opened, Reading
from dcop_actors.formats.scenario import schema
from dcop_actors.formats.scenario.constraints.reader import LoadSource
from dcop_actors.formats.scenario.events.actions import Action, Actions
from dcop_actors.formats.scenario.events.edits import NoChange
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.yaml.places import Place, PlacedError, line_of, placed
from dcop_actors.formats.yaml.repeats import Repeated
from dcop_actors.formats.yaml.scalars import as_settings
from dcop_actors.model.domain import Scalar
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import Limit
from dcop_actors.runtime.mail.conditions import MOST_SECONDS
from dcop_actors.runtime.scenario import ScenarioEvent
from dcop_actors.wording import listed, quoted, suggestion

EVENTS = Limit("EVENTS", 100_000, "brings the scenario to {} events")
ACTIONS = Limit("ACTIONS", 1_000_000, "brings the scenario to {} actions")


class EventFile(NamedTuple):
    file: Opened
    written: Any
    own_keys: OwnKeys
    load_source: LoadSource


class EventReader:
    def __init__(self, actions: Actions, reading: Reading) -> None:
        self._events: list[ScenarioEvent] = []
        self._actions, self._reading = actions, reading
        self._repeats_an_agent = False

    def read(self, files: Sequence[EventFile]) -> list[ScenarioEvent]:
        for each in files:
            self._read(each)
        return self._events

    def _read(self, source: EventFile) -> None:
        file, doubts = source.file, self._actions.doubts
        try:
            if not isinstance(source.written, list):
                cause = '"events" must be a list, as in [{id: pause, delay: 2}]'
                raise PlacedError(("events",), cause)
            with placed(("events",), '"events"'):
                EVENTS.check(len(self._events) + len(source.written))
            for at, data in enumerate(source.written):
                self._events.append(self._event(data, ("events", at), source))
        except PlacedError as error:
            line = line_of(file.text, error.place, error.lines_below)
            raise InputError(error.cause, file.name, line) from None
        if keys := list(map(quoted, source.own_keys.found)):
            self._reading.note(file.name, f"these keys are not acted on: {listed(keys)}")
        if self._repeats_an_agent:
            remark = 'an action repeats "agent"; each counts, where pyDCOP takes only the last'
            self._reading.note(file.name, remark)
        for doubt in doubts[:MOST_DOUBTS]:
            self._reading.warn(file.name, doubt)
        self._repeats_an_agent, doubts[:] = False, []

    def _event(self, data: Any, place: Place, source: EventFile) -> ScenarioEvent:
        name = what = f"event {len(self._events) + 1}"
        if isinstance(data, dict):
            if isinstance(given := data.get("id"), Scalar):
                name, what = str(given), f"event {quoted(given)}"
            data = data | {"delay": as_settings(data.get("delay"))}
            if "type" in data:
                raise PlacedError(place, f'{what} looks like an action; list it under "actions"')
        spec = schema.checked(data, schema.EventSpec, place, what)
        if spec.delay is None and spec.actions is None:
            raise PlacedError(place, f'{what} needs a "delay" or "actions"')
        if not 0 <= (delay := spec.delay or 0.0) <= MOST_SECONDS:
            cause = f"needs a delay of 0 to {MOST_SECONDS:,} seconds, not {quoted(data['delay'])}"
            raise PlacedError((*place, "delay"), f"{what} {cause}")
        if not spec.actions:
            return ScenarioEvent(name, delay, ())
        with placed(place, what):
            ACTIONS.spend(len(spec.actions))
        try:
            actions = [
                self._action(each, (*place, "actions", at), source.own_keys)
                for at, each in enumerate(spec.actions)
            ]
            edits = tuple(self._actions.edits(actions, source.own_keys, source.load_source))
        except PlacedError as error:
            raise PlacedError(error.place, f"{what}: {error.cause}", error.lines_below) from None
        return ScenarioEvent(name, delay, edits or (NoChange(),))

    def _action(self, data: Any, place: Place, own_keys: OwnKeys) -> Action:
        checkpoint()
        kinds = schema.ACTION_TYPES
        if not isinstance(data, dict) or data.get("type") is None:
            raise PlacedError(place, f'an action is a mapping with a "type": {listed(kinds)}')
        if (kind := schema.type_of(data)) not in kinds:
            cause = f"unknown type of action {quoted(data['type'])}{suggestion(kind, kinds)}"
            raise PlacedError((*place, "type"), cause)
        self._repeats_an_agent |= isinstance(data.get("agent"), Repeated)
        # In pyDCOP an agent may have any property, such as its capacity.
        checked = own_keys.checked if kind == "add_agent" else schema.checked
        return Action(checked(data, kinds[kind], place, kind), place)
