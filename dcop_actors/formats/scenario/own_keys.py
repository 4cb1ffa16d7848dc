"""Keys of the author's own. pyDCOP ignores them, so they are only noted, unless they may count."""

import functools
import re
from collections.abc import Collection, Mapping
from typing import Any

import msgspec

from dcop_actors.formats.scenario import schema
from dcop_actors.formats.yaml.places import Place, PlacedError
from dcop_actors.wording import MISSPELLING, closest, quoted

_OBJECTIVE = "maximize maximise minimize minimise sense goal direction optimize optimise"
_IN_A_CONSTRAINT = (
    f"{_OBJECTIVE} objective weight cost costfunction penalty utility reward factor scale offset "
    "coefficient multiplier priority hard ishard soft required enabled disabled active ignore skip "
    "if when unless condition expression formula function source value default defaultcost table "
    "forbidden allowed term atmost atleast equal min max limit bound owner"
)
_IN_A_GLOBAL = f"{_IN_A_CONSTRAINT} capacity total except lessthan morethan operator comparator"
_THAT_WOULD_COUNT: dict[type, list[str]] = {
    schema.ScenarioSpec: (
        f"{_OBJECTIVE} include import extend weight cost penalty penaltie infinity upperbound "
        "relation function factor algo algoparam solver param parameter round cycle maxcycle "
        "timeout timelimit memory memorylimit event switchingcost network"
    ).split(),
    schema.IntentionSpec: _IN_A_CONSTRAINT.split(),
    schema.ExtensionalSpec: _IN_A_CONSTRAINT.split(),
    schema.SumSpec: _IN_A_GLOBAL.split(),
    schema.AllDifferentSpec: _IN_A_GLOBAL.split(),
    schema.HintsSpec: [],
}
"""In lower case, without `_` and a plural's `s`. In other places no such key is refused."""


class OwnKeys:
    def __init__(self, anchored: Collection[int]) -> None:
        """`anchored` has the ids of the parts of the document that aliases can refer to."""
        self.found: dict[str, Place] = {}
        """The author's own keys so far, each with the first place that has it."""
        self._anchored = anchored

    def checked(self, data: Any, spec: type[schema.S], place: Place, what: str) -> schema.S:
        known = spec.__struct_fields__
        for key in schema.unknown_keys(data, known):
            if (meant := self._meant(key, data, spec)) is not None:
                fault = f"has unknown key {quoted(key)}; did you mean {quoted(meant)}?"
            elif spec in _THAT_WOULD_COUNT and self._would_count(key, data[key], spec):
                fault = (
                    f"has unknown key {quoted(key)}, which looks as if it counts, and would not; "
                    f"move it, or write {quoted(f'x-{key}')} to keep it as a remark"
                )
            else:
                self.found.setdefault(key, (*place, key))
                continue
            raise PlacedError((*place, key), f"{what} {fault}")
        return schema.converted(data, spec, place, what)

    @staticmethod
    def plainly(data: Any, spec: type[schema.S]) -> schema.S | None:
        """As `checked`, if there is nothing to say about it."""
        if type(data) is not dict or not _fields(spec).issuperset(data):
            return None
        try:
            return msgspec.convert(data, spec, strict=False)
        except msgspec.ValidationError:
            return None

    def _meant(self, key: str, data: Mapping[str, Any], spec: type[schema.S]) -> str | None:
        meant = _nearest(key, spec.__struct_fields__, spec in _THAT_WOULD_COUNT)
        counts_it = type(data[key]) is int and isinstance(data.get(meant or key), dict | list)
        # Such as `nb_agents: 3` beside `agents`; and `parts` or `parity` are words of their own.
        return None if counts_it or meant == "party" else meant

    def _would_count(self, key: str, value: Any, spec: type) -> bool:
        word, words = re.sub(r"[\W_]", "", key.lower()), _THAT_WOULD_COUNT[spec]
        if id(value) in self._anchored:
            return False
        if spec in (schema.SumSpec, schema.AllDifferentSpec) and not isinstance(value, str):
            return True  # a limit has too many names to list, and a remark is text
        entries = value.values() if isinstance(value, dict) else value
        parts = [value, *entries] if isinstance(value, dict | list) else []
        is_misplaced = any(_is_entry(part) and id(part) not in self._anchored for part in parts)
        return is_misplaced or word in words or word.removesuffix("s") in words


@functools.cache
def _fields(spec: type[msgspec.Struct]) -> frozenset[str]:
    return frozenset(spec.__struct_fields__)


@functools.lru_cache(256)
def _nearest(key: str, known: tuple[str, ...], minds_swaps: bool) -> str | None:
    """Two letters that changed places leave too little of a short key for `closest`."""
    places = range(len(key) - 1) if minds_swaps and len(key) < 8 else ()
    swaps = (key[:at] + key[at + 1] + key[at] + key[at + 2 :] for at in places)
    return closest(key, known, MISSPELLING) or next(filter(known.__contains__, swaps), None)


def _is_entry(value: Any) -> bool:
    """Whether it is a constraint, or a variable with costs, that has the wrong indent."""
    if not isinstance(value, dict):
        return False
    has_a_type = (kind := str(value.get("type")).lower()) in ("intention", "extensional")
    has_costs = "function" in value or "cost_function" in value
    is_global = kind in schema.CONSTRAINT_TYPES and ("terms" in value or "variables" in value)
    return has_a_type or is_global or has_costs or {"variables", "values"} <= value.keys()
