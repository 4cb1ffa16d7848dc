"""What a YAML problem's author wrote, as lines for another file. A table would hide its sense."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from dcop_actors.formats.scenario import schema
from dcop_actors.formats.scenario.constraints.reader import cost_name
from dcop_actors.formats.scenario.stated import Stated
from dcop_actors.formats.scenario.writer import NamedDomain
from dcop_actors.formats.yaml.scalars import plain_scalar
from dcop_actors.formats.yaml.writing import flow

_PLAIN_CODE = re.compile(r"(?:[\w(]|-\S)(?:[^:#]|:(?=\S))*+(?<! )")


class WrittenProblem:
    """Empty for a problem that is not in YAML."""

    def __init__(self, stated: Stated) -> None:
        self._domains, variables = stated.section("domains"), stated.section("variables")
        self._variables = {**variables, **stated.section("external_variables")}
        constraints = stated.section("constraints")
        self._constraints = {name: own for name, own in constraints.items() if _is_formula(own)}
        self._costs = {
            cost_name(name): own["cost_function"]
            for name, own in variables.items()
            if own.get("cost_function") is not None
        }
        self._externals = {
            each.written.name: [name for name in each.domain_of if name not in variables]
            for each in stated.dependents
        }
        self.formulas = self._constraints.keys() | self._costs.keys()
        """The names of the constraints and cost functions that can be written as they were."""
        self.formulas -= self._costs.keys() & constraints.keys()

    def domain(self, variable: str) -> NamedDomain:
        name = str(self._variables[variable]["domain"])
        return NamedDomain(name, flow(self._domains[name]["values"]))

    def externals(self, formula: str) -> dict[str, str]:
        """The external variables that it uses, with their values as YAML."""
        names = self._externals.get(formula, ())
        return {name: flow(self._variables[name]["initial_value"]) for name in names}

    def is_cost_function(self, formula: str) -> bool:
        return formula in self._costs

    def lines(self, formula: str) -> Iterator[str]:
        """Its keys, to stand below the name of the constraint or the variable."""
        if formula in self._costs:
            yield from _entry("cost_function", self._costs[formula])
            return
        written = self._constraints[formula]
        spec = schema.CONSTRAINT_TYPES[schema.type_of(written)]
        for key in written:
            if key in spec.__struct_fields__ and key != "variables" and written[key] is not None:
                yield from _entry(key, written[key])


def _is_formula(written: Mapping[str, Any]) -> bool:
    """The code of a `source` stays behind, and `partial` names variables that are not needed."""
    is_computed = schema.type_of(written) in ("intention", "sum")
    return is_computed and written.get("source") is None and not written.get("partial")


def _entry(key: str, value: Any) -> Iterator[str]:
    lines = value.rstrip("\n").split("\n") if type(value) is str else []
    if not lines or not all(map(str.isprintable, lines)) or not lines[0][:1].strip():
        yield f"    {key}: {flow(value)}"
    elif lines[1:]:
        yield f"    {key}: |"
        yield from (f"      {line}".rstrip() for line in lines)
    else:
        is_plain = _PLAIN_CODE.fullmatch(lines[0]) and type(plain_scalar(lines[0])) is str
        yield f"    {key}: {lines[0] if is_plain else flow(lines[0])}"
