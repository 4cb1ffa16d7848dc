"""A short cut for a small table whose tuples are all spelled as those of earlier ones were.

It knows no syntax and words no error. Whatever is new or amiss is for `tabulate_tuples`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.formats.known_places import KnownPlaces, Places
from dcop_actors.formats.literals import parse_cost
from dcop_actors.formats.pieces import Piece
from dcop_actors.formats.yaml.constraints import CostLines
from dcop_actors.formats.yaml.inline import scalar_in
from dcop_actors.formats.yaml.repeats import Repeated
from dcop_actors.formats.yaml.scalars import plain_scalar
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, split_list
from dcop_actors.model.problem import Variable

_KEYS = frozenset(("type", "variables", "values", "default"))
_DEFAULTS = (int, float, str)


def known_table(
    data: dict[str, Any],
    variables: Mapping[str, Variable],
    known: KnownPlaces,
    objective: Objective,
) -> Piece | None:
    """`data` has the keys of an extensional constraint, as yet unchecked."""
    scope, values, default = data.get("variables"), data.get("values"), data.get("default")
    if not (_KEYS.issuperset(data) and (default is None or isinstance(default, _DEFAULTS))):
        return None
    scope = scope if type(scope) is list else [scope]
    try:
        places = known.over([variables[name].domain for name in scope])
    except (KeyError, TypeError):
        return None
    if not places.are_small or len(set(scope)) < len(scope):
        return None
    try:
        usual = None if default is None else parse_cost(str(default))
        if type(values) is CostLines:
            costs = _of_text(values.text, places, usual)
        else:
            costs = _of_mapping(values, places, usual) if type(values) is dict else None
        return (scope, CostTable(places.shape, *split_list(costs, objective))) if costs else None
    except (KeyError, InputError):
        return None


def _of_text(text: str, places: Places, default: Cost | None) -> list[Cost] | None:
    is_unary = len(places.shape) == 1
    if not is_unary and ("'" in text or '"' in text):
        text = text.replace("'", "").replace('"', "")
    parts = text.split(": ")
    written, lines = parts[::2], parts[1::2]
    if "inf" in text:
        written = " ".join(written).replace(".inf", "inf").split()
    # They have so few digits that a float loses none.
    costs = map(float if "." in text or "inf" in text else int, written)
    if is_unary:
        values = [scalar_in(line) if line[0] in "'\"" else plain_scalar(line) for line in lines]
        return _of_lines(zip(costs, values, strict=False), places, default)
    if lines == places.in_order:
        return list(costs)
    if "|" in text:
        return _of_lines(zip(costs, lines, strict=False), places, default)
    by_cell = dict(zip(map(places.__getitem__, lines), costs, strict=False))
    if not places.in_order and len(lines) == places.size and [*by_cell] == [*range(places.size)]:
        places.in_order = lines
    return _laid_out(by_cell, len(lines), places.size, default)


def _of_mapping(values: dict[str, Any], places: Places, default: Cost | None) -> list[Cost] | None:
    lines = [
        (parse_cost(cost), line)
        for cost, written in values.items()
        for line in (written if type(written) is Repeated else (written,))
    ]
    return _of_lines(lines, places, default)


def _of_lines(
    lines: Iterable[tuple[Cost, Any]], places: Places, default: Cost | None
) -> list[Cost] | None:
    by_cell, count = {}, 0
    for cost, line in lines:
        if type(line) is not str:
            by_cell[places.of_scalars[repr(line)]] = cost
            count += 1
            continue
        for text in line.split("|"):
            by_cell[places[text]] = cost
            count += 1
    return _laid_out(by_cell, count, places.size, default)


def _laid_out(
    by_cell: dict[int, Cost], count: int, size: int, default: Cost | None
) -> list[Cost] | None:
    """None if one of the `count` tuples was a repeat, or if one is missing."""
    if count > len(by_cell) or (default is None and count < size):
        return None
    costs = [default or 0] * size
    for cell, cost in by_cell.items():
        costs[cell] = cost
    return costs
