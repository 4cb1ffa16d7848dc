"""`dcop run` with no flags, on the files of the folder INSTANCES that its optima.tsv lists."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from benchmarks.support.whole_run import dcop

SECONDS, MEMORY = 60, 4 * 2**30
SECONDS_WITHOUT_AN_OPTIMUM = 10
TITLE = f"Default runs. Target: proved in {SECONDS} s and 4 GiB, or bounded if no optimum is known."
HEADER = ("File", "Width", "Route", "Status", "Cost or bounds", "Time", "Peak", TARGET_COLUMN)


def tables() -> Iterator[Table]:
    if not (folder := os.environ.get("INSTANCES")):
        yield Table("instances", TITLE, HEADER, [], ["INSTANCES names no folder."])
        return
    with Path(folder, "optima.tsv").open() as table:
        rows = [_row(Path(folder), listed) for listed in csv.DictReader(table, delimiter="\t")]
    yield Table("instances", TITLE, HEADER, rows)


def _row(folder: Path, listed: dict[str, str]) -> list[str]:
    is_open = listed["optimum"] == "unknown"
    timeout = SECONDS_WITHOUT_AN_OPTIMUM if is_open else SECONDS
    result, seconds, peak = dcop("run", folder / listed["file"], "--timeout", timeout)
    bounds = result["lower_bound"], result["upper_bound"]
    if is_open:
        is_met = result["assignment"] is not None and None not in bounds
    else:
        is_met = _proves(result, listed["optimum"]) and seconds <= SECONDS and peak <= MEMORY
    return [
        f"`{listed['file']}`",
        str(result["tree"]["width"]) if result["tree"] else "",
        f"`{route}`" if (route := result["parameters"].get("route")) else "",
        result["status"],
        " to ".join(str(bound) for bound in dict.fromkeys(bounds) if bound is not None),
        f"{seconds:.1f} s",
        f"{peak / 2**20:,.0f} MiB",
        outcome(is_met),
    ]


def _proves(result: dict[str, Any], optimum: str) -> bool:
    if optimum == "infeasible":
        return bool(result["status"] == "infeasible")
    return (result["status"], result["cost"]) == ("optimal", float(optimum))
