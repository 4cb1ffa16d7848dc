"""Loading 2 MB and 20 MB of each format: many small tables, and one large one.

The larger file is read once, so noise decides which rows miss the target.
"""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.growth.tenfold import TARGET, WARM_UP_SIZE, growth_cells
from benchmarks.support import long_files
from benchmarks.support.report import TARGET_COLUMN, Table
from dcop_actors import load

SIZES = (2_000_000, 20_000_000)


def _load(folder: Path, size: int) -> None:
    load(folder / str(size))


def tables() -> Iterator[Table]:
    rows = []
    for name, text, is_one_table in [
        ("YAML, small tables", long_files.yaml_tables, False),
        ("YAML, one table", long_files.yaml_tables, True),
        ("YAML, expressions", long_files.yaml_expressions, False),
        ("XCSP, small tables", long_files.xcsp_tables, False),
        ("XCSP, one table", long_files.xcsp_tables, True),
        ("wcsp, small tables", long_files.wcsp_tables, False),
        ("wcsp, one table", long_files.wcsp_tables, True),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            for size in (WARM_UP_SIZE, *SIZES):
                Path(folder, str(size)).write_text(long_files.of_size(text, is_one_table, size))
            rows.append(
                [name, *growth_cells(functools.partial(_load, Path(folder)), (3, 1), SIZES)]
            )
    yield Table(
        "loading",
        f"Loading, from 2 MB to 20 MB. Target: {TARGET}x.",
        ["File", "Time", "Memory", TARGET_COLUMN],
        rows,
    )
