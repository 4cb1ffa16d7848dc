"""A scenario: how to run, and a problem that is in place, in other files or generated."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from dcop_actors.errors import InputError, RoleError
from dcop_actors.formats.saved.opening import MOST_DOUBTS, Opened, Reading, open_file
from dcop_actors.formats.scenario.events.actions import Actions
from dcop_actors.formats.scenario.events.reader import EventFile, EventReader
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.scenario.owners import check_constraint_owners, distribute
from dcop_actors.formats.scenario.parts import Parts
from dcop_actors.formats.scenario.problem import ProblemReader
from dcop_actors.formats.scenario.schema import SCENARIO_VERSION, ScenarioSpec, check_version
from dcop_actors.formats.scenario.settings import PLACES, check_names, read_settings
from dcop_actors.formats.scenario.stated import Settle, Stated
from dcop_actors.formats.yaml.places import Place, PlacedError, placed, referring
from dcop_actors.formats.yaml.scalars import as_settings
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.plugins.user_code import check_consent, load_file, names_code
from dcop_actors.runtime.scenario import (
    MOST_SWITCHING_COST,
    Later,
    Scenario,
    ScenarioEvent,
    Settings,
)
from dcop_actors.wording import listed, quoted

_PROBLEM_KEYS = (
    *("objective", "cost_below", "domains", "variables", "external_variables", "constraints"),
    *("agents", "distribution_hints"),
)
_WITHOUT_LABELS = (
    *("version", "problem", "algorithm", "roles", "network", "limits", "switching_cost"),
)
"""The keys under which `0.70` is just a number."""

LoadProblem = Callable[[Sequence[Opened]], Stated]


class ScenarioReader:
    def __init__(self, files: Sequence[Opened], reading: Reading, load: LoadProblem) -> None:
        self._first, self._parts = files[0], Parts(files)
        self._reading, self._load = reading, load
        self._own_keys = OwnKeys(self._parts.anchored)
        self._sources: dict[Path, ModuleType] = {}

    def read(self, beside: Opened | None, settle: Settle) -> Scenario:
        """`beside` is an XCSP or wcsp file that was named with these, and holds the problem."""
        parts = self._parts
        stated, settings = self._read(beside)
        if (stated := settle(stated)).written_in is not None:
            try:
                check_constraint_owners(stated.problem, stated.agents)
            except PlacedError as error:
                raise stated.written_in.error(error) from None
        events: Sequence[ScenarioEvent] = ()
        if stated.events:
            actions = Actions(stated.problem, stated.names, stated.dependents, stated.agents)
            events = EventReader(actions, self._reading).read(stated.events)
            later = Later(actions.added, actions.agents.ever_owners)
            self._check_names(settings, stated.problem, later)
        # Code that a setting names lies beside the file that has the setting.
        key = next((key for key in ("algorithm", "roles", "tree") if key in parts.data), "")
        parts.forget_all_but({place[0] for place in PLACES.values()})

        def error_in_setting(setting: str, keys: Place, cause: str) -> InputError:
            return parts.error(PlacedError((*PLACES[setting], *keys), cause))

        file = parts.file_of((key,)).name
        return Scenario(stated.problem, settings, file, error_in_setting, events)

    def read_problem(self, beside: Opened | None) -> Stated:
        """For another scenario, which names these files as its `problem`."""
        return self._read(beside)[0]

    def _read(self, beside: Opened | None) -> tuple[Stated, Settings]:
        parts = self._parts
        data = {
            key: as_settings(value) if key in _WITHOUT_LABELS else value
            for key, value in parts.data.items()
        }
        self._set_aside_templates(data)
        try:
            check_version(data, SCENARIO_VERSION)
            spec = self._own_keys.checked(data, ScenarioSpec, (), "the scenario")
            settings = read_settings(spec)
            stated = self._problem(spec, beside)
            if spec.distribution is not None:
                stated = self._distribute(stated, spec.distribution)
            if spec.party is not None:
                stated = stated._replace(party=str(spec.party), party_in=parts)
        except PlacedError as error:
            raise parts.error(error) from None
        if settings.switching_cost is None:
            settings = dataclasses.replace(settings, switching_cost=stated.switching_cost)
        events = [*stated.events, *itertools.starmap(self._event_file, parts.events)]
        if not events:
            self._check_names(settings, stated.problem, None)
        self._note_own_keys()
        return stated._replace(events=events, switching_cost=settings.switching_cost), settings

    def _set_aside_templates(self, data: dict[str, Any]) -> None:
        """Take `events`, `switching_cost` or `party` for the author's own if it is a template."""
        cost: Any = data.get("switching_cost")
        is_a_cost = type(cost) in (int, float) and 0 <= cost <= MOST_SWITCHING_COST
        for key in ("events", *(() if is_a_cost else ("switching_cost",))):
            if key in data and id(self._parts.data[key]) in self._parts.anchored:
                del data[key]
                self._own_keys.found[key] = (key,)
        if isinstance(data.get("party"), list | dict) and id(data["party"]) in self._parts.anchored:
            del data["party"]
            self._own_keys.found["party"] = ("party",)

    def _event_file(self, file: Opened, written: Any) -> EventFile:
        own_keys = OwnKeys(self._parts.anchored)
        return EventFile(file, written, own_keys, lambda name, _: self._source(name, file))

    def _check_names(self, settings: Settings, problem: Problem, later: Later | None) -> None:
        try:
            check_names(settings, problem, later)
        except PlacedError as error:
            raise self._parts.error(error) from None

    def _note_own_keys(self) -> None:
        by_file: dict[str, list[str]] = {}
        for key, place in self._own_keys.found.items():
            by_file.setdefault(self._parts.file_of(place).name, []).append(quoted(key))
        for file, keys in by_file.items():
            self._reading.note(file, f"these keys are not acted on: {listed(keys)}")

    def _problem(self, spec: ScenarioSpec, beside: Opened | None) -> Stated:
        if beside is not None:
            _refuse(spec, ("problem", *_PROBLEM_KEYS), quoted(beside.name))
            return self._load([beside])
        if spec.problem is None:
            if self._parts.events and not spec.variables:
                cause = 'has events, but no problem; name that too, or give it as "problem"'
                raise InputError(cause, self._parts.events[0][0].name)
            reader = ProblemReader(
                spec,
                self._first.title,
                self._own_keys,
                lambda name, place: self._source(name, self._parts.file_of(place)),
            )
            problem = reader.read()
            for doubt in reader.doubts[:MOST_DOUBTS]:
                self._reading.warn(self._first.name, doubt)
            agents = list(map(str, spec.agents or ()))
            return Stated(
                problem,
                reader.names,
                reader.dependents,
                agents,
                written_in=self._parts,
                unowned=reader.unowned,
            )
        _refuse(spec, _PROBLEM_KEYS, '"problem"')
        if isinstance(spec.problem, dict):
            written = {"seed": spec.seed or 0} | spec.problem
            file = self._parts.file_of(("problem",))
            if names_code(kind := written.get("generate")) and self._reading.allow_code:
                self._reading.note(file.name, f"running the code {quoted(kind)}")
            return Stated(generated_problem(written, file.path.parent, self._reading.allow_code))
        names = [spec.problem] if isinstance(spec.problem, str) else spec.problem
        with referring(("problem",)):
            return self._load([self._open(name, "problem") for name in names])

    def _open(self, name: str, key: str) -> Opened:
        return open_file(self._parts.data_path(name, key), self._reading)

    def _distribute(self, stated: Stated, written: str | dict[str, Any]) -> Stated:
        if isinstance(written, dict):
            named = distribute(stated.problem, written)
            unowned = [name for name in stated.unowned if name not in named]
            return stated._replace(agents=[*stated.agents, *written], unowned=unowned)
        with referring(("distribution",)):
            parts = Parts([self._open(written, "distribution")])
        try:
            if len(parts.data) > 1 or type(given := parts.data.get("distribution")) is not dict:
                raise PlacedError((), 'a distribution file needs the one mapping "distribution"')
            return self._distribute(stated, given)
        except PlacedError as error:
            raise parts.error(error) from None

    def _source(self, name: str, named_in: Opened) -> ModuleType:
        check_consent(name, self._reading.allow_code)
        if (path := self._parts.source_path(name, named_in)) not in self._sources:
            self._reading.note(named_in.name, f"running the code {quoted(name)}")
            try:
                self._sources[path] = load_file(path)
            except RoleError as error:
                raise InputError(str(error)) from None
        return self._sources[path]


def _refuse(spec: ScenarioSpec, keys: Sequence[str], holder: str) -> None:
    for key in keys:
        if getattr(spec, key) is not None:
            raise PlacedError((key,), f'"{key}" cannot stand beside {holder}, which has its own')


def generated_problem(
    written: Mapping[str, Any], folder: Path, allow_code: bool, place: Place = ("problem",)
) -> Problem:
    from dcop_actors.generators import generate_from

    parameters = dict(written)
    if not isinstance(kind := parameters.pop("generate", None), str):
        cause = '"problem" must be the path of a file, or have "generate" with a kind of problem'
        raise PlacedError(place, cause)
    if names_code(kind):
        with placed((*place, "generate")):
            check_consent(kind, allow_code)
    try:
        return generate_from(folder, kind, parameters.pop("seed", 0), parameters)
    except InputError as error:
        blamed = [key for key in written if key != "generate" and quoted(key) in error.cause]
        raise PlacedError((*place, *blamed[:1]), error.cause) from None
