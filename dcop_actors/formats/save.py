"""Writing a scenario in any format, with a note for each thing that the format cannot hold."""

import itertools
from collections.abc import Iterable, Iterator

from dcop_actors.errors import InputError
from dcop_actors.file_names import Format
from dcop_actors.formats.scenario.settings import settings_as_keys
from dcop_actors.formats.scenario.writer import scenario_lines
from dcop_actors.formats.wcsp.writer import wcsp_lines
from dcop_actors.formats.xcsp.writer import xcsp_lines
from dcop_actors.model.problem import refuse_functions
from dcop_actors.runtime.scenario import Scenario, file_of, settings_of
from dcop_actors.wording import Notify, listed

_LINES_A_PIECE = 1000


def encoded(scenario: Scenario, form: Format, note: Notify) -> Iterator[bytes]:
    """The notes come at once, and the bytes as they are asked for."""
    problem, settings = scenario.problem, settings_as_keys(settings_of(scenario))
    if not problem.variables:
        raise InputError("has no variables, so there is nothing to write", file_of(scenario))
    refuse_functions(problem, "be written to a file")
    if form == "yaml":
        return _pieces(scenario_lines(problem, settings, []))
    variables = problem.variables.values()
    lost = list(settings)
    lost += ["initial_value"] if any(each.initial_value is not None for each in variables) else []
    lost += ["noise_level"] if any(each.noise_level for each in variables) else []
    if lost:
        note(f"only YAML can hold these, so they are left out: {listed(lost, len(lost))}")
    return _pieces((xcsp_lines if form == "xcsp" else wcsp_lines)(problem, note))


def _pieces(lines: Iterable[str]) -> Iterator[bytes]:
    lines = iter(lines)
    while batch := list(itertools.islice(lines, _LINES_A_PIECE)):
        yield "\n".join([*batch, ""]).encode()
