"""Writing a scenario in any format, with a note for each thing that the format cannot hold."""

import dataclasses
import itertools
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from dcop_actors.errors import InputError, blaming
from dcop_actors.file_names import FORMATS, Format, format_suffix
from dcop_actors.formats.saved.compression import packed
from dcop_actors.formats.saved.files import write_bytes
from dcop_actors.formats.scenario.events.writer import lines_with_events
from dcop_actors.formats.scenario.settings import settings_as_keys
from dcop_actors.formats.scenario.writer import scenario_lines
from dcop_actors.formats.wcsp.writer import wcsp_lines
from dcop_actors.formats.xcsp.writer import xcsp_lines
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import (
    as_stated,
    constraints_of,
    refuse_functions,
    with_text_names,
)
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.scenario import Scenario, events_of, file_of, moved_on, settings_of
from dcop_actors.wording import Notify, listed, warn_caller

_LINES_A_BATCH = 1000


def save(source: Problem | Scenario, path: str | os.PathLike[str]) -> None:
    """Write a problem, or a scenario from `load` with its settings and events, to a file.

    The suffix of `path` chooses the format: `.yaml` or `.yml`, `.xml` or `.xcsp` for XCSP 2.1, or
    `.wcsp`. A further `.gz`, `.xz` or `.bz2` compresses the file.

    Only YAML holds settings, events, initial values and private constraints. A `UserWarning` names
    whatever the format has to leave out or change.

    Raises `InputError` if the file cannot be written, or if a constraint has no form in it, such as
    one from `Problem.add_function`. An earlier file at `path` is then left as it was.
    """
    if not isinstance(source, Problem | Scenario):
        raise InputError(f"only a Problem or a Scenario can be saved, not {type(source).__name__}")
    if (form := FORMATS.get(format_suffix(path := Path(path)))) is None:
        raise InputError("does not tell the format; end it in .yaml, .xml or .wcsp", str(path))
    scenario = Scenario(source) if isinstance(source, Problem) else source
    problem = with_text_names(scenario.problem)
    if problem.variables != scenario.problem.variables:
        warn_caller("a file's variables and owners have text for names, so theirs become text")
    counts = Counter(each.name for each in constraints_of(problem))
    if form != "wcsp" and (shared := [name for name, count in counts.items() if count > 1]):
        warn_caller(
            f"a name in a file is of one constraint, so these get numbers: {listed(shared)}"
        )
    problem = as_stated(problem) if form == "yaml" else problem
    if events_of(scenario):  # its settings may name variables that they add
        scenario = dataclasses.replace(scenario, problem=problem)
    else:  # or variables that edits have removed
        scenario = moved_on(scenario, problem)
    with rare_collections(), blaming(str(path)):
        write_scenario(scenario, path, form, warn_caller)


def write_scenario(scenario: Scenario, path: Path, form: Format, note: Notify) -> None:
    write_bytes(path, packed(encoded(scenario, form, note), path.suffix))


def encoded(scenario: Scenario, form: Format, note: Notify) -> Iterator[bytes]:
    """The file's bytes, made lazily. `note` is told at once of all that the format cannot hold."""
    problem, settings = scenario.problem, settings_as_keys(settings_of(scenario))
    if not problem.variables:
        raise InputError("has no variables, so there is nothing to write", file_of(scenario))
    refuse_functions(problem, "be written to a file")
    if (events := events_of(scenario)) and form == "yaml":
        return _in_batches(lines_with_events(problem, settings, events))
    if form == "yaml":
        return _in_batches(scenario_lines(problem, settings))
    variables = problem.variables.values()
    lost = [*settings, "events"] if events else list(settings)
    lost += ["initial_value"] if any(each.initial_value is not None for each in variables) else []
    lost += ["noise_level"] if any(each.noise_level for each in variables) else []
    if private := [each.name for each in constraints_of(problem) if each.owner is not None]:
        names = listed(dict.fromkeys(private))
        note(f"only YAML can say that a constraint is private, so these become shared: {names}")
    if lost:
        note(f"only YAML can hold these, so they are left out: {listed(lost, len(lost))}")
    return _in_batches((xcsp_lines if form == "xcsp" else wcsp_lines)(problem, note))


def _in_batches(lines: Iterable[str]) -> Iterator[bytes]:
    lines = iter(lines)
    while batch := list(itertools.islice(lines, _LINES_A_BATCH)):
        yield "\n".join([*batch, ""]).encode()
