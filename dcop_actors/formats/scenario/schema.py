"""The keys of a scenario file, and checking a part of a document against them."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypeVar

import msgspec

from dcop_actors.formats.yaml.places import Place, PlacedError
from dcop_actors.model.costs import Objective
from dcop_actors.model.domain import Scalar
from dcop_actors.wording import printable, quoted, suggestion

SCENARIO_VERSION = 1

_ENDINGS = ("imize", "imise", "imum", "imization", "imisation")

WrittenValue = Scalar | list[Any] | None
Name = int | float | str
Heirs = Name | dict[str, Name] | None
Section = dict[str, Any] | None

OBJECTIVES: dict[str, Objective] = {
    "min": "min",
    "max": "max",
    **{f"min{ending}": "min" for ending in _ENDINGS},
    **{f"max{ending}": "max" for ending in _ENDINGS},
}

S = TypeVar("S", bound=msgspec.Struct)


class ScenarioSpec(msgspec.Struct):
    version: int = 1
    name: Scalar | None = None
    description: Any = None
    party: Name | None = None
    objective: str | None = None
    cost_below: int | float | str | None = None
    domains: Section = None
    variables: Section = None
    external_variables: Section = None
    constraints: Section = None
    agents: dict[str, Any] | list[Name] | None = None
    distribution_hints: Section = None
    distribution: str | dict[str, Any] | None = None
    routes: Any = None
    hosting_costs: Any = None
    problem: str | Annotated[list[str], msgspec.Meta(min_length=1)] | dict[str, Any] | None = None
    algorithm: str | dict[str, Any] | None = None
    roles: Section = None
    tree: str | None = None
    root: Name | None = None
    schedule: str | None = None
    network: Section = None
    seed: int | None = None
    limits: Section = None
    placement: dict[str, list[Name] | Name | None] | None = None
    switching_cost: int | float | None = None
    events: Any = None


class LimitsSpec(msgspec.Struct):
    timeout: float | None = None
    memory: int | str | None = None
    cycles: int | None = None
    gap: float | None = None
    simulated: float | None = None


class DomainSpec(msgspec.Struct):
    values: list[Any] | str
    type: Any = None
    initial_value: WrittenValue = None


class VariableSpec(msgspec.Struct):
    domain: Name
    agent: Name | None = None
    initial_value: WrittenValue = None
    cost_function: Scalar | None = None
    noise_level: Annotated[float, msgspec.Meta(ge=0)] = 0.0


class ExternalVariableSpec(msgspec.Struct):
    domain: Name
    initial_value: WrittenValue


class IntentionSpec(msgspec.Struct):
    type: str
    function: Scalar
    variables: Any = None
    partial: dict[str, WrittenValue] | None = None
    source: str | None = None
    owner: Name | None = None
    description: Any = None


class ExtensionalSpec(msgspec.Struct):
    type: str
    variables: Name | list[Name]
    values: Section = None
    default: int | float | str | None = None
    partial: dict[str, WrittenValue] | None = None
    owner: Name | None = None
    description: Any = None


class SumSpec(msgspec.Struct):
    type: str
    terms: dict[str, int | float | str | list[Any] | dict[str, Any] | None] | list[Name]
    at_most: int | float | str | None = None
    at_least: int | float | str | None = None
    equals: int | float | str | None = None
    cost: int | float | str | dict[str, int | float | str] | None = None
    owner: Name | None = None
    description: Any = None


class AllDifferentSpec(msgspec.Struct):
    type: str
    variables: list[Name]
    weight: int | float | str | None = None
    owner: Name | None = None
    description: Any = None


CONSTRAINT_TYPES: dict[str, type[msgspec.Struct]] = {
    "intention": IntentionSpec,
    "extensional": ExtensionalSpec,
    "sum": SumSpec,
    "all_different": AllDifferentSpec,
}


class HintsSpec(msgspec.Struct):
    must_host: dict[str, list[Name]] | None = None
    host_with: Any = None


class EventSpec(msgspec.Struct):
    id: Scalar | None = None
    delay: float | None = None
    actions: list[Any] | None = None
    description: Any = None


class SetConstraintSpec(msgspec.Struct):
    type: str
    name: Name
    constraint: dict[str, Any]


class RemoveConstraintSpec(msgspec.Struct):
    type: str
    name: Name


class AddVariableSpec(msgspec.Struct):
    type: str
    name: Name
    domain: Name | list[Any]
    agent: Name | None = None
    initial_value: WrittenValue = None
    cost_function: Scalar | None = None
    noise_level: Annotated[float, msgspec.Meta(ge=0)] = 0.0


class RemoveVariableSpec(msgspec.Struct):
    type: str
    name: Name


class SetExternalSpec(msgspec.Struct):
    type: str
    name: Name
    value: WrittenValue


class AddAgentSpec(msgspec.Struct):
    type: str
    agent: Name | list[Name]


class RemoveAgentSpec(msgspec.Struct):
    type: str
    agent: Name | list[Name]
    to: Heirs = None


ACTION_TYPES: dict[str, type[msgspec.Struct]] = {
    "set_constraint": SetConstraintSpec,
    "remove_constraint": RemoveConstraintSpec,
    "add_variable": AddVariableSpec,
    "remove_variable": RemoveVariableSpec,
    "set_external": SetExternalSpec,
    "add_agent": AddAgentSpec,
    "remove_agent": RemoveAgentSpec,
}


_PLAIN_WORDS = {
    "object": "a mapping",
    "array": "a list",
    "str": "text",
    "int": "a whole number",
    "float": "a decimal number",
    "bool": "a boolean",
    "null": "nothing",
}


def type_of(data: Mapping[str, Any]) -> str:
    """A constraint's or an action's `type`, as `CONSTRAINT_TYPES` and `ACTION_TYPES` spell it."""
    return str(data["type"]).strip().lower()


def check_version(document: Any, known: int) -> None:
    version = document.get("version") if isinstance(document, dict) else None
    if version is not None and str(version) != str(known):
        cause = f"has format version {quoted(version)}; this release reads {known}"
        raise PlacedError(("version",), cause)


def checked(data: Any, spec: type[S], place: Place, what: str) -> S:
    """`data` as `spec`. Keys that start with `x-` are the author's own."""
    known = spec.__struct_fields__
    for key in unknown_keys(data, known):
        cause = f"{what} has unknown key {quoted(key)}{suggestion(key, known)}"
        raise PlacedError((*place, key), cause)
    return converted(data, spec, place, what)


def converted(data: Any, spec: type[S], place: Place, what: str) -> S:
    """`data` as `spec`, less any unknown keys."""
    try:
        return msgspec.convert(data, spec, strict=False)  # a number may be in quotes
    except msgspec.ValidationError as error:
        raise _reworded(str(error), place, what) from None


def unknown_keys(data: Any, known: Collection[str]) -> list[str]:
    keys = data if isinstance(data, dict) else ()
    return [key for key in keys if not (key in known or key.startswith("x-") or key == "$schema")]


def _reworded(message: str, place: Place, what: str) -> PlacedError:
    if missing := re.match(r"Object missing required field `(\w+)`", message):
        return PlacedError(place, f'{what} needs the key "{missing[1]}"')
    cause, _, path = message.partition(" - at `$.")
    cause = re.sub(r"`([\w |]+)`", lambda types: _in_words(types[1]), cause)
    cause = printable(cause[0].lower() + cause[1:])
    if key := re.match(r"\w+", path):
        return PlacedError((*place, key[0]), f'{what} has a bad "{key[0]}": {cause}')
    return PlacedError(place, f"{what}: {cause}")


def _in_words(types: str) -> str:
    names = types.split(" | ")
    names = [name for name in names if name != "null"] or names
    return " or ".join(_PLAIN_WORDS.get(name, name) for name in names)
