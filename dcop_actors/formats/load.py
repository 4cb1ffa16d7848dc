"""From paths to a scenario, whichever format the files are in."""

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dcop_actors.errors import InputError
from dcop_actors.formats.other_formats import refuse_if_known
from dcop_actors.formats.saved.opening import Opened, Reading, open_argument
from dcop_actors.model.limits import one_problem
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.scenario import Scenario, Settings
from dcop_actors.wording import quoted

if TYPE_CHECKING:
    from dcop_actors.formats.scenario.reader import ScenarioReader
    from dcop_actors.formats.scenario.stated import Settle, Stated


def load(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], allow_code: bool = False
) -> Scenario:
    """Read a problem with its settings and events, from pyDCOP's YAML, XCSP 2.1 or wcsp.

    Give the result to `solve` or `save`, or take its `problem`. The format is told from the file's
    suffix or content. The file may be compressed with gzip, xz or bzip2, and the path `-` stands
    for standard input.

    `more` are further files of the same scenario, such as its agents, events or settings. At most
    one of all the files can be XCSP or wcsp.

    With `allow_code`, the Python files that the scenario names as a constraint's `source` or as
    its generator are run. Without it, such a scenario is refused.

    Raises `InputError`, with the file, the line and the cause. What can be read but may be a slip
    gives a `UserWarning`.
    """
    return load_files([Path(each) for each in (path, *more)], Reading(allow_code))


def load_files(paths: Sequence[Path], reading: Reading) -> Scenario:
    return load_opened([open_argument(path, reading) for path in paths], reading)


def load_opened(
    files: Sequence[Opened], reading: Reading, settle: "Settle | None" = None
) -> Scenario:
    with rare_collections(), one_problem():
        try:
            with _one_scenario(files, ()) as (parts, whole):
                if parts:
                    settle = settle or functools.partial(settled_as_whole, reading=reading)
                    return _reader(parts, reading, ()).read(whole, settle)
                problem = _whole_problem(files[0], reading)
                if settle is not None:
                    settle(_stated(problem))
                return Scenario(problem, Settings(), files[0].name)
        except RecursionError:  # where the limit on nesting was raised
            raise InputError("nests deeper than Python can follow", files[0].name) from None


def settled_as_whole(stated: "Stated", reading: Reading) -> "Stated":
    """Take a party's file for a whole problem, with a note that it is only a part."""
    if stated.party is None or stated.party_in is None:
        return stated
    part = f"only the part of {quoted(stated.party)}"
    if not (stated.party and stated.problem.variables):
        cause = f"this is {part}, and has no variables" if stated.party else 'the "party" is empty'
        raise stated.error(("party",), cause)
    remark = f"this is {part}, taken as if it were all; `dcop join` solves the whole problem"
    reading.note(stated.party_in.file_of(("party",)).name, remark)
    return stated.as_part_of(stated.party)


@contextlib.contextmanager
def _one_scenario(
    files: Sequence[Opened], referrers: tuple[str, ...]
) -> Iterator[tuple[list[Opened], Opened | None]]:
    """Its YAML files, and the one in another format. An error names a format that is not read."""
    real = [os.path.realpath(file.path) for file in files]
    for at, file in enumerate(files):
        if real[at] in referrers:
            raise InputError("its `problem` leads back to itself", file.name)
        if real[at] in real[:at]:
            raise InputError("is named twice", file.name)
    try:
        wholes = [file for file in files if file.format != "yaml"]
        if len(wholes) > 1:
            cause = f"is a whole problem, as is {quoted(wholes[0].name)}; give one at a time"
            raise InputError(cause, wholes[1].name)
        yield [file for file in files if file.format == "yaml"], wholes[0] if wholes else None
    except InputError as error:
        for file in files:
            if file.name == error.file:
                refuse_if_known(file)
        raise


def _reader(
    parts: Sequence[Opened], reading: Reading, referrers: tuple[str, ...]
) -> "ScenarioReader":
    from dcop_actors.formats.scenario.reader import ScenarioReader

    chain = (*referrers, *(os.path.realpath(part.path) for part in parts))

    def referred(files: Sequence[Opened]) -> "Stated":
        with _one_scenario(files, chain) as (its_parts, whole):
            if its_parts:
                return _reader(its_parts, reading, chain).read_problem(whole)
            return _stated(_whole_problem(files[0], reading))

    return ScenarioReader(parts, reading, referred)


def _stated(problem: Problem) -> "Stated":
    """For a problem from XCSP or wcsp, where a variable without an agent owns itself."""
    from dcop_actors.formats.scenario.stated import Stated

    return Stated(
        problem, unowned=[v.name for v in problem.variables.values() if v.owner == v.name]
    )


def _whole_problem(whole: Opened, reading: Reading) -> Problem:
    if whole.format == "xcsp":
        from dcop_actors.formats.xcsp.reader import read_xcsp

        return read_xcsp(whole, reading)
    from dcop_actors.formats.wcsp.reader import read_wcsp

    return read_wcsp(whole)
