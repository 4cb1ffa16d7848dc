"""The text of a chain of small constraints, or of one large table, in each format."""

import random
from collections.abc import Callable, Iterator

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


def yaml_tables(count: int, values: int) -> Iterator[str]:
    yield from _yaml_variables(count, values)
    for at, rows in _tables(count, values):
        yield f"  c{at}:\n    type: extensional\n    variables: [v{at}, v{at + 1}]\n    values:\n"
        yield from (f"      {cost}: {a} {b}\n" for a, b, cost in rows)


def yaml_expressions(count: int, values: int) -> Iterator[str]:
    yield from _yaml_variables(count, values)
    for at in range(count):
        yield f"  c{at}:\n    type: intention\n    function: {at} if v{at} == v{at + 1} else 0\n"


def xcsp_tables(count: int, values: int) -> Iterator[str]:
    yield f'<instance><domains><domain name="d">0..{values - 1}</domain></domains><variables>\n'
    yield from (f'<variable name="v{at}" domain="d"/>\n' for at in range(count + 1))
    yield "</variables><relations>\n"
    for at, rows in _tables(count, values):
        tuples = "|".join(f"{cost}:{a} {b}" for a, b, cost in rows)
        yield f'<relation name="r{at}" semantics="soft">{tuples}</relation>\n'
    yield "</relations><constraints>\n"
    yield from (f'<constraint scope="v{at} v{at + 1}" reference="r{at}"/>\n' for at in range(count))
    yield "</constraints></instance>\n"


def wcsp_tables(count: int, values: int) -> Iterator[str]:
    yield f"chain {count + 1} {values} {count} {100 * count}\n{f'{values} ' * (count + 1)}\n"
    for at, rows in _tables(count, values):
        yield f"2 {at} {at + 1} 0 {len(rows)}\n"
        yield from (f"{a} {b} {cost}\n" for a, b, cost in rows)


def of_size(text: Callable[[int, int], Iterator[str]], is_one_table: bool, size: int) -> str:
    """Within a few percent, after scaling up from a smaller try and correcting once."""
    scale, made = 100.0, ""
    for _ in range(3):
        made = "".join(text(1, int(scale**0.5)) if is_one_table else text(int(scale), VALUES))
        scale = max(scale * size / len(made), 1)
    return made
