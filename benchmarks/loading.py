"""Loading 2 MB and 20 MB of each format: many small tables, and one large one."""

import functools
import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.support.growth import TARGET, WARM_UP_SIZE, growth_cells
from benchmarks.support.report import print_table
from dcop_actors import load

SIZES = (2_000_000, 20_000_000)
VALUES = 5

Rows = list[tuple[int, int, int]]


def _tables(count: int, values: int) -> Iterator[tuple[int, Rows]]:
    """Each joins a variable to the next, with a cost for every pair of values."""
    draw = random.Random(0)
    for at in range(count):
        yield at, [(a, b, draw.randrange(100)) for a in range(values) for b in range(values)]


def _yaml_variables(count: int, values: int) -> Iterator[str]:
    yield f"objective: min\ndomains:\n  d:\n    values: [0 .. {values - 1}]\nvariables:\n"
    yield from (f"  v{at}:\n    domain: d\n" for at in range(count + 1))
    yield "constraints:\n"


def _yaml(count: int, values: int) -> Iterator[str]:
    yield from _yaml_variables(count, values)
    for at, rows in _tables(count, values):
        yield f"  c{at}:\n    type: extensional\n    variables: [v{at}, v{at + 1}]\n    values:\n"
        yield from (f"      {cost}: {a} {b}\n" for a, b, cost in rows)


def _expressions(count: int, values: int) -> Iterator[str]:
    yield from _yaml_variables(count, values)
    for at in range(count):
        yield f"  c{at}:\n    type: intention\n    function: {at} if v{at} == v{at + 1} else 0\n"


def _xcsp(count: int, values: int) -> Iterator[str]:
    yield f'<instance><domains><domain name="d">0..{values - 1}</domain></domains><variables>\n'
    yield from (f'<variable name="v{at}" domain="d"/>\n' for at in range(count + 1))
    yield "</variables><relations>\n"
    for at, rows in _tables(count, values):
        tuples = "|".join(f"{cost}:{a} {b}" for a, b, cost in rows)
        yield f'<relation name="r{at}" semantics="soft">{tuples}</relation>\n'
    yield "</relations><constraints>\n"
    yield from (f'<constraint scope="v{at} v{at + 1}" reference="r{at}"/>\n' for at in range(count))
    yield "</constraints></instance>\n"


def _wcsp(count: int, values: int) -> Iterator[str]:
    yield f"chain {count + 1} {values} {count} {100 * count}\n{f'{values} ' * (count + 1)}\n"
    for at, rows in _tables(count, values):
        yield f"2 {at} {at + 1} 0 {len(rows)}\n"
        yield from (f"{a} {b} {cost}\n" for a, b, cost in rows)


def _of_size(text: Callable[[int, int], Iterator[str]], is_one_table: bool, size: int) -> str:
    """Within a few percent, after scaling up from a smaller try and correcting once."""
    scale, made = 100.0, ""
    for _ in range(3):
        made = "".join(text(1, int(scale**0.5)) if is_one_table else text(int(scale), VALUES))
        scale = max(scale * size / len(made), 1)
    return made


def _load(folder: Path, size: int) -> None:
    load(folder / str(size))


def main() -> None:
    rows = []
    for name, text, is_one_table in [
        ("YAML, small tables", _yaml, False),
        ("YAML, one table", _yaml, True),
        ("YAML, expressions", _expressions, False),
        ("XCSP, small tables", _xcsp, False),
        ("XCSP, one table", _xcsp, True),
        ("wcsp, small tables", _wcsp, False),
        ("wcsp, one table", _wcsp, True),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            for size in (WARM_UP_SIZE, *SIZES):
                Path(folder, str(size)).write_text(_of_size(text, is_one_table, size))
            rows.append(
                [name, *growth_cells(functools.partial(_load, Path(folder)), (3, 1), SIZES)]
            )
    print_table(
        f"Loading, from 2 MB to 20 MB. Target: {TARGET}x.",
        ["File", "Time", "Memory", ""],
        rows,
    )
