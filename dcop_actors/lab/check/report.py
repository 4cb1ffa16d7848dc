"""Saving a failure as a scenario, and telling the user how to replay it."""

import hashlib
import re
import tempfile
from pathlib import Path

from dcop_actors.errors import CheckError, InputError
from dcop_actors.formats.saved.files import write_text
from dcop_actors.lab.check.case import Case, Failure
from dcop_actors.lab.check.drawing import networks
from dcop_actors.lab.check.drawing.posing import differs_from_a_plain_run
from dcop_actors.lab.check.judging.trial import Fault, Trial
from dcop_actors.lab.command_line import command_line
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.wording import counted, printable


def reported(name: str, failure: Failure, folder: Path) -> CheckError:
    case, fault = failure
    variables = counted(len(case.problem.variables), "variable")
    constraints = counted(len(constraints_of(case.problem)), "constraint")
    file = _saved(name, case, fault, folder)
    if case.unnamed:
        options = [f"{key}={role.__name__}" for key, role in case.unnamed.items()]
        if case.settings.parameters and "algorithm" in case.unnamed:
            options.append(f"parameters={case.settings.parameters!r}")
        replay = f"solve({str(file)!r}, {', '.join(options)}, allow_code=True)"
        if differs_from_a_plain_run(case.problem):
            replay += "  # may pass: move the class to a file, and the replay is exact"
    else:
        flags = ["--allow-code"] * case.runs_code
        replay = command_line("dcop", "run", str(file), "--check", *flags)
    return CheckError(
        f"{printable(name)} failed the check with {fault}\n\n"
        f"It fails on {variables} and {constraints}, {_schedules(case, fault)}. To replay it:\n\n"
        f"  {printable(replay)}"
    )


def _schedules(case: Case, fault: Fault) -> str:
    schedule = case.settings.schedule
    text = f"under the {schedule} schedule with seed {case.settings.seed}"
    if case.settings.network:
        text += f" and the network {networks.spelled(case.settings.network)}"
    if schedule in ("async", "cycles") or fault.kind in ("non-termination", "non-determinism"):
        return text
    others: list[ScheduleName] = ["cycles"] if case.trial.is_endless else ["async", "cycles"]
    passing = [name for name in others if _passes(case.on_schedule(name).trial)]
    return f"{text}, and passes under {' and '.join(passing)}" if passing else text


def _passes(trial: Trial) -> bool:
    return trial.recorded()[0] is None and not trial.was_given_up


def _saved(name: str, case: Case, fault: Fault, folder: Path) -> Path:
    """Named after its content, so that no other failure is overwritten."""

    def write_into(folder: Path) -> Path:
        text = case.text(folder, str(fault).splitlines())
        role = re.split(r"[:/\\]", name)[-1].removesuffix(".py")
        words = re.sub(r"\W+", "-", f"{role} {fault.kind}")
        digest = hashlib.sha256(case.text(folder, []).encode()).hexdigest()[:6]
        folder.mkdir(parents=True, exist_ok=True)
        write_text(file := folder / f"{words.strip('-')}-{digest}.yaml", text)
        return file

    try:
        return write_into(folder)
    except (OSError, InputError):
        return write_into(Path(tempfile.mkdtemp(prefix="dcop-failures-")))
