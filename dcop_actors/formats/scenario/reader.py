"""A scenario: how to run, and a problem that is in place, in other files or generated."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from dcop_actors.errors import InputError, RoleError
from dcop_actors.formats.saved.opening import MOST_DOUBTS, Opened, Reading, open_file
from dcop_actors.formats.scenario.own_keys import OwnKeys
from dcop_actors.formats.scenario.owners import distribute
from dcop_actors.formats.scenario.parts import Parts
from dcop_actors.formats.scenario.problem import ProblemReader
from dcop_actors.formats.scenario.schema import ScenarioSpec, check_version
from dcop_actors.formats.scenario.settings import read_settings
from dcop_actors.formats.yaml.places import Place, PlacedError, placed, referring
from dcop_actors.formats.yaml.scalars import as_settings
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.plugins.user_code import check_consent, load_file, names_code
from dcop_actors.runtime.scenario import Scenario
from dcop_actors.wording import listed, quoted

SCENARIO_VERSION = 1

LoadProblem = Callable[[Sequence[Opened]], Problem]

_PROBLEM_KEYS = (
    *("objective", "cost_below", "domains", "variables", "external_variables", "constraints"),
    *("agents", "distribution_hints"),
)
_WITH_PARAMETERS = ("version", "problem", "algorithm", "roles", "network", "limits")


class ScenarioReader:
    def __init__(self, files: Sequence[Opened], reading: Reading, load: LoadProblem) -> None:
        self._first, self._parts = files[0], Parts(files)
        self._reading, self._load = reading, load
        self._own_keys = OwnKeys(self._parts.anchored)
        self._sources: dict[Path, ModuleType] = {}

    def read(self, beside: Opened | None) -> Scenario:
        """`beside` is an XCSP or wcsp file that was named with these, and holds the problem."""
        parts = self._parts
        data = {
            key: as_settings(value) if key in _WITH_PARAMETERS else value
            for key, value in parts.data.items()
        }
        try:
            check_version(data, SCENARIO_VERSION)
            spec = self._own_keys.checked(data, ScenarioSpec, (), "the scenario")
            settings, places = read_settings(spec)
            problem = self._problem(spec, beside)
            if spec.distribution is not None:
                self._distribute(problem, spec.distribution)
            with placed(places["root"]):
                settings.check_root(problem)
            with placed(places["network"]):
                settings.check_network(problem)
            for host in settings.placement or ():
                with placed(("placement", host)):
                    settings.check_placement(problem, host)
        except PlacedError as error:
            raise parts.error(error) from None
        self._note_own_keys()
        parts.forget_all_but({str(place[0]) for place in places.values()})

        def error_in_setting(setting: str, keys: Place, cause: str) -> InputError:
            return parts.error(PlacedError((*places[setting], *keys), cause))

        # Code that a setting names lies beside the file that has the setting.
        key = next((key for key in ("algorithm", "roles", "tree") if key in data), "")
        return Scenario(problem, settings, parts.file_of((key,)).name, error_in_setting)

    def _note_own_keys(self) -> None:
        by_file: dict[str, list[str]] = {}
        for key, place in self._own_keys.found.items():
            by_file.setdefault(self._parts.file_of(place).name, []).append(quoted(key))
        for file, keys in by_file.items():
            self._reading.note(file, f"these keys are not acted on: {listed(keys)}")

    def _problem(self, spec: ScenarioSpec, beside: Opened | None) -> Problem:
        if beside is not None:
            _refuse(spec, ("problem", *_PROBLEM_KEYS), quoted(beside.name))
            return self._load([beside])
        if spec.problem is None:
            reader = ProblemReader(spec, self._first.title, self._own_keys, self._source)
            problem = reader.read()
            for doubt in reader.doubts[:MOST_DOUBTS]:
                self._reading.warn(self._first.name, doubt)
            return problem
        _refuse(spec, _PROBLEM_KEYS, '"problem"')
        if isinstance(spec.problem, dict):
            written, file = (
                {"seed": spec.seed or 0} | spec.problem,
                self._parts.file_of(("problem",)),
            )
            if names_code(kind := written.get("generate")) and self._reading.allow_code:
                self._reading.note(file.name, f"running the code {quoted(kind)}")
            return generated_problem(written, file.path.parent, self._reading.allow_code)
        names = [spec.problem] if isinstance(spec.problem, str) else spec.problem
        with referring(("problem",)):
            return self._load([self._open(name, "problem") for name in names])

    def _open(self, name: str, key: str) -> Opened:
        return open_file(self._parts.data_path(name, key), self._reading)

    def _distribute(self, problem: Problem, written: str | dict[str, Any]) -> None:
        if isinstance(written, dict):
            distribute(problem, written)
            return
        with referring(("distribution",)):
            parts = Parts([self._open(written, "distribution")])
        try:
            if (
                parts.data.keys() != {"distribution"}
                or type(parts.data["distribution"]) is not dict
            ):
                raise PlacedError((), 'a distribution file needs the one mapping "distribution"')
            distribute(problem, parts.data["distribution"])
        except PlacedError as error:
            raise parts.error(error) from None

    def _source(self, name: str, place: Place) -> ModuleType:
        check_consent(name, self._reading.allow_code)
        if (path := self._parts.source_path(name, place)) not in self._sources:
            self._reading.note(self._parts.file_of(place).name, f"running the code {quoted(name)}")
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
