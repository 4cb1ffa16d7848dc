"""Reading a sweep file."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.opening import Reading, open_file
from dcop_actors.formats.scenario.reader import generated_problem
from dcop_actors.formats.scenario.schema import check_version, checked
from dcop_actors.formats.yaml.document import parse_document
from dcop_actors.formats.yaml.places import Place, PlacedError, line_of, referring
from dcop_actors.formats.yaml.scalars import as_settings
from dcop_actors.generators import generator_named
from dcop_actors.generators.own import OwnGenerator
from dcop_actors.lab.sweep.file import choices
from dcop_actors.lab.sweep.file.networks import Network, read_networks
from dcop_actors.lab.sweep.file.schedules import check_limits, read_limits, read_schedules
from dcop_actors.lab.sweep.file.view_reader import ViewReader
from dcop_actors.lab.sweep.grid import Grid, Run
from dcop_actors.lab.sweep.naming import described
from dcop_actors.lab.sweep.sources import Source, module_sources
from dcop_actors.model.domain import Scalar
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.plugins.chosen_roles import find_code
from dcop_actors.runtime.plugins.registry import find_role
from dcop_actors.runtime.plugins.user_code import check_consent, names_code
from dcop_actors.runtime.scenario import DEFAULT_ALGORITHM, DEFAULT_TREE, events_of
from dcop_actors.wording import Notify, quoted, spelled

SWEEP_VERSION = 1


class _Spec(msgspec.Struct):
    problems: Any = None
    version: int = SWEEP_VERSION
    name: Scalar | None = None
    description: Any = None
    algorithms: Any = DEFAULT_ALGORITHM
    tree: Any = DEFAULT_TREE
    schedule: Any = None
    network: Any = None
    seeds: Any = msgspec.field(default_factory=lambda: [0])
    limits: dict[str, Any] | None = None
    labels: dict[str, Scalar] | None = None
    plots: dict[str, Any] | None = None
    tables: dict[str, Any] | None = None
    quick: dict[str, Any] | None = None


class Definition:
    """With `quick`, the keys of the file's `quick` section replace its own."""

    def __init__(self, path: Path, quick: bool, allow_code: bool, notify: Notify) -> None:
        self.path, self._reading = path, Reading(allow_code, notify)
        data, self._text, _ = parse_document(open_file(path, self._reading).text, str(path))
        self._replaced: dict[str, Any] = {}
        self._networks: list[Network] = []
        with self._with_lines():
            spec = self._spec(as_settings(data), quick)
            self.name = path.stem if spec.name is None else spelled(spec.name)
            self._grid = self._read_grid(spec)
            choices.check_count(self._grid.size, self._place("seeds"))
            self.runs = self._grid.runs()
            reader = ViewReader(self.runs, spec.labels or {}, self._place("labels"))
            self.axes, self.names = reader.axes, reader.names
            self.tables = reader.tables(spec.tables or {}, self._place("tables"))
            self.plots = None
            """None leaves the choice to the report."""
            if spec.plots is not None:
                self.plots = reader.plots(spec.plots, self._place("plots"))

    def check_problems(self, runs: Iterable[Run]) -> None:
        """Build each problem of these runs once, so that a bad one is found before any starts."""
        waiting = {repr(_unseeded(run.scenario["problem"])): run for run in reversed(list(runs))}
        for choice in self._grid.problems:
            if (run := waiting.pop(repr(_unseeded(choice.written)), None)) is not None:
                with self._with_lines(), referring(choice.place):
                    if isinstance(written := run.scenario["problem"], str):
                        problem = self._loaded(written)
                    else:
                        folder, allowed = self.path.parent, self._reading.allow_code
                        problem = generated_problem(written, folder, allowed, choice.place)
                    for network in self._networks:
                        network.check_agents(problem, quoted(described(written)))

    def _loaded(self, written: str) -> Problem:
        scenario = load_files([self.path.parent / written], self._reading)
        if events_of(scenario):
            self._reading.note(
                written, "a sweep leaves out the events, and runs the problem before them"
            )
        return scenario.problem

    @contextlib.contextmanager
    def _with_lines(self) -> Iterator[None]:
        try:
            yield
        except PlacedError as error:
            line = line_of(self._text, error.place, 0)
            raise InputError(error.cause, str(self.path), line) from None

    def _place(self, key: str) -> Place:
        return ("quick", key) if key in self._replaced else (key,)

    def _spec(self, document: Any, quick: bool) -> _Spec:
        check_version(document, SWEEP_VERSION)
        if isinstance(document, dict) and document.keys() & {"variables", "domains"}:
            raise PlacedError((), 'this is a scenario; a sweep file lists those under "problems"')
        spec = checked(document, _Spec, (), "the sweep")
        checked(spec.quick or {}, _Spec, ("quick",), '"quick"')
        if quick:
            if spec.quick is None:
                raise PlacedError((), 'has no "quick" section for --quick to use')
            self._replaced = spec.quick
            spec = checked(document | spec.quick, _Spec, (), "the sweep")
        if spec.problems is None:
            raise PlacedError(self._place("problems"), 'the sweep needs "problems"')
        return spec

    def _read_grid(self, spec: _Spec) -> Grid:
        def listed(key: str) -> list[tuple[Place, Any]]:
            return choices.entries(getattr(spec, key), self._place(key))

        if isinstance(seeds := spec.seeds, int):
            cause = f"write {quoted(f'[{seeds}]')} for one seed, or {quoted(f'1..{seeds}')} for all"
            raise PlacedError(self._place("seeds"), f'"seeds" is a list or a range: {cause}')
        limits = read_limits(spec.limits or {}, self._place("limits"))
        if spec.network is not None:
            self._networks = read_networks(listed("network"))
        schedules = read_schedules(
            listed("schedule"), self._networks, limits, self._place("limits")
        )
        find: Any = functools.cache(self._find)  # so that each piece of code is announced once
        find_generator = functools.cache(self._find_generator)
        grid = Grid(
            choices.read_problems(listed("problems"), self.path.parent, find_generator),
            choices.read_algorithms(listed("algorithms"), find),
            choices.read_trees(listed("tree"), find),
            schedules,
            choices.read_seeds(seeds, self._place("seeds")),
        )
        check_limits(grid.algorithms, schedules)
        return grid

    def _find(self, wanted: str, base: type[Any]) -> type[Any]:
        if names_code(wanted):
            allowed, notify = self._reading.allow_code, self._reading.notify
            return find_code(wanted, base, str(self.path), allowed, notify)[1]
        return find_role(wanted, base)[1]

    def _find_generator(self, kind: str) -> tuple[type, tuple[Source, ...]]:
        if not names_code(kind):
            return generator_named(kind), ()
        check_consent(kind, self._reading.allow_code)
        self._reading.note(str(self.path), f"running the code {quoted(kind)}")
        own = OwnGenerator(kind, self.path.parent)
        return own.parameters, module_sources(own.module.__name__)


def _unseeded(problem: str | dict[str, Any]) -> object:
    return problem if isinstance(problem, str) else problem | {"seed": None}
