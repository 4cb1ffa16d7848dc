"""pyDCOP's extensional constraints: `cost: a b | c d`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.formats.known_places import KnownPlaces
from dcop_actors.formats.literals import between_bars, parse_cost
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.formats.scenario.schema import ExtensionalSpec
from dcop_actors.formats.yaml.places import Place, PlacedError
from dcop_actors.formats.yaml.repeats import Repeated
from dcop_actors.formats.yaml.scalars import Bare
from dcop_actors.model.constraint import FEW_ENTRIES, CostTable
from dcop_actors.model.costs import Objective
from dcop_actors.model.stating.tuples import Tuples
from dcop_actors.wording import quoted, spelled

Scope = Mapping[str, WrittenDomain]

_WORD = re.compile(r"""'[^']*+'(?![^\s|])|"[^"]*+"(?![^\s|])|\||[^\s|]++""")
_LONE_TYPES = (int, float, bool, Bare)


def tabulate_tuples(
    scope: Scope,
    spec: ExtensionalSpec,
    fixed: Mapping[int, int],
    objective: Objective,
    known: KnownPlaces,
    place: Place,
    what: str,
) -> CostTable:
    at: Place = ("variables",)
    try:
        domains = [domain.values for domain in scope.values()]
        tuples, places = Tuples(domains), known.over(domains)
        has_lists = any(domain.has_lists for domain in scope.values())
        words_in = _lone_value if len(scope) == 1 else str.split
        for key, written in (spec.values or {}).items():
            at = ("values", key)
            cost = parse_cost(key)
            for line in written if isinstance(written, Repeated) else (written,):
                if has_lists or type(line) is not str or "'" in line or '"' in line:
                    for values in _tuples(line, scope):
                        tuples.put(lone := tuples.place_of(_indices(values, scope)), cost)
                        if type(line) in _LONE_TYPES and len(places.of_scalars) < FEW_ENTRIES:
                            places.of_scalars[repr(line)] = lone
                    continue
                for text in between_bars(line):
                    if (cell := places.get(text)) is None:
                        if not (values := words_in(text)):
                            continue
                        places.remember(text, cell := tuples.place_of(_indices(values, scope)))
                    tuples.put(cell, cost)
        at = ("values",) if spec.default is None else ("default",)
        default = None if spec.default is None else parse_cost(str(spec.default))
        table = tuples.table(default, objective, fixed)
        places.are_small |= not fixed and places.size <= FEW_ENTRIES
        return table
    except InputError as error:
        raise PlacedError((*place, *at), f"{what} {error.cause}") from None


def _lone_value(text: str) -> list[str]:
    return [value] if (value := text.strip()) else []


def _indices(values: Sequence[Any], scope: Scope) -> list[int]:
    if len(values) != len(scope):
        written = quoted(" ".join(map(spelled, values)))
        raise InputError(f"needs {len(scope)} values in each tuple, but has {written}")
    try:
        pairs = zip(values, scope.items(), strict=True)
        return [domain.index(value, name) for value, (name, domain) in pairs]
    except InputError as error:
        hint = "; separate values with spaces" if "," in "".join(map(spelled, values)) else ""
        raise InputError(f"has a bad tuple: {error.cause}{hint}") from None


def _tuples(written: Any, scope: Scope) -> Iterator[Sequence[Any]]:
    domains = list(scope.values())
    has_lists = any(domain.has_lists for domain in domains)
    if has_lists and isinstance(written, list):
        written = _as_tuples(written, domains)
    for part in written if isinstance(written, list) else [written]:
        if isinstance(part, list) and not any(isinstance(value, dict) for value in part):
            yield part
        elif isinstance(part, list | dict) or (part is None and not _has_null(domains)):
            raise InputError("needs tuples such as `a b | c d` after each cost")
        elif not isinstance(part, str):
            yield [part]
        elif len(scope) == 1:  # a lone value may hold spaces without quotes
            yield from ([_unquoted(value.strip())] for value in part.split("|") if value.strip())
        else:
            yield from _split_with_quotes(part, has_lists)


def _has_null(domains: Sequence[WrittenDomain]) -> bool:
    return len(domains) == 1 and None in domains[0].values


def _as_tuples(written: list[Any], domains: Sequence[WrittenDomain]) -> list[Any]:
    """Where values are lists too, a list may be the tuples, one tuple, or a variable's values."""

    def is_tuple(part: Any) -> bool:
        if not isinstance(part, list) or len(part) != len(domains):
            return False
        return all(
            domain.find(value) is not None for domain, value in zip(domains, part, strict=True)
        )

    readings = (written, [[written]], [written], [[each] for each in written])
    return next((tuples for tuples in readings if all(map(is_tuple, tuples))), written)


def _split_with_quotes(text: str, has_lists: bool) -> Iterator[list[str]]:
    values: list[list[str]] = []  # the words of each, as a list may have spaces in it
    depth = 0
    for word in (found[0] for found in _WORD.finditer(text + "|")):
        if word == "|":
            yield from [list(map(" ".join, values))] if values else []
            values, depth = [], 0
            continue
        if depth > 0:
            values[-1].append(word)
        else:
            values.append([_unquoted(word)])
        if has_lists and (depth > 0 or word.startswith("[")):
            depth += word.count("[") - word.count("]")


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"" else word
