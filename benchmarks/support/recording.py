"""Running one part of the benchmarks, and writing its tables into the manual.

A table's place is between the lines `<!-- measured: NAME -->` and `<!-- end -->`.
"""

import importlib.metadata
import os
import pkgutil
import platform
import re
import traceback
from pathlib import Path

import psutil

PAGES = Path(__file__).parents[2] / "docs" / "measurements"
_LIBRARIES = ("numpy", "llvmlite", "scipy", "pytoulbar2")


def run_part(function: str, is_recorded: bool) -> list[str]:
    """Print each table that the function yields. Returns the misses, and all that went wrong."""
    remarks = []
    try:
        for table in pkgutil.resolve_name(function)():
            print(table.printed(), flush=True)
            remarks += [f"miss in {table.name}: {row}" for row in table.misses()]
            if is_recorded and table.gaps:
                remarks.append(f"NOT RECORDED, {table.name}: {' '.join(table.gaps)}")
            elif is_recorded:
                record(table.name, table.recorded())
                record("machine", machine())
    except (Exception, SystemExit) as error:
        if not isinstance(error, SystemExit):
            traceback.print_exc()
        remarks.append(f"FAILED: {error!r}")
    return remarks


def record(name: str, text: str) -> None:
    opening, end = f"<!-- measured: {name} -->\n", "<!-- end -->\n"
    for page in sorted(PAGES.glob("*.md")):
        before, _, rest = page.read_text("utf-8").partition(opening)
        old, is_closed, after = rest.partition(end)
        if is_closed and "<!--" not in old:
            page.write_text(f"{before}{opening}\n{text}\n\n{end}{after}", "utf-8")
            return
    raise LookupError(f"no page in {PAGES} has {opening.strip()} and then {end.strip()}")


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    versions = [
        f"{name} {found.version}"
        for name in _LIBRARIES
        for found in list(importlib.metadata.distributions(name=name))[:1]
    ]
    return (
        f"The machine has {os.cpu_count()} cores ({model[1] if model else platform.machine()}) and "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB of memory. It runs {platform.system()}, "
        f"with Python {platform.python_version()}, {', '.join(versions)}."
    )
