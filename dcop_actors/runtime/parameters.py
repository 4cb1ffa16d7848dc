"""Typed parameters of roles and generators: declaring, describing and reading them."""

import contextlib
import dataclasses
import functools
import math
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.peer_names import hint_at_parameter
from dcop_actors.wording import listed, printable, quoted, spelled, suggestion

T = TypeVar("T")

_REQUIRED: Any = dataclasses.MISSING
_TYPE_WORDS = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text",
    type(None): "null",
}


def parameter(
    default: T = _REQUIRED,
    *,
    help: str,
    minimum: float | None = None,
    maximum: float | None = None,
    check_with: Sequence[T] = (),
) -> T:
    """A field of a `Parameters` dataclass, with its `help` and its inclusive range.

    Without a `default`, the user must give it. `dcop check` draws its value for each run from
    `check_with`, unless the user sets it.
    """
    facts = {"help": help, "minimum": minimum, "maximum": maximum, "check_with": tuple(check_with)}
    return dataclasses.field(default=default, metadata=facts)


class Declared(msgspec.Struct, frozen=True):
    name: str
    annotation: Any
    default: Any
    help: str
    minimum: float | None
    maximum: float | None
    check_with: tuple[Any, ...]

    @property
    def required(self) -> bool:
        return self.default is _REQUIRED

    @property
    def kind(self) -> Any:
        """The annotation, less any `| None`."""
        members = typing.get_args(self.annotation)
        is_optional = len(members) == 2 and type(None) in members
        is_union = typing.get_origin(self.annotation) in (typing.Union, types.UnionType)
        if is_optional and is_union:
            return next(member for member in members if member is not type(None))
        return self.annotation

    @property
    def choices(self) -> tuple[Any, ...]:
        from msgspec import inspect

        match inspect.type_info(self.kind):
            case inspect.LiteralType(values=values):
                in_order = typing.get_origin(self.kind) is typing.Literal
                return typing.get_args(self.kind) if in_order else values
            case inspect.EnumType(cls=members):
                return tuple(member.value for member in members)
        return ()

    @property
    def accepts(self) -> str:
        """The values that it takes, in words."""
        if choices := self.choices:
            return f"one of {listed(choices, len(choices))}"
        kind = self.kind
        words = _TYPE_WORDS.get(kind) or (kind.__name__ if isinstance(kind, type) else str(kind))
        if self.minimum is not None and self.maximum is not None:
            return f"{words} from {self.minimum:,} to {self.maximum:,}"
        if self.minimum is not None:
            return f"{words} from {self.minimum:,}"
        return words if self.maximum is None else f"{words} up to {self.maximum:,}"

    def read(self, written: Any) -> Any:
        with contextlib.suppress(msgspec.DecodeError, TypeError):
            value = self._converted(written)
            if value is None or (
                value == value
                and (self.minimum is None or value >= self.minimum)
                and (self.maximum is None or value <= self.maximum)
            ):
                return value
        raise InputError(f"{quoted(self.name)} must be {self.accepts}, not {quoted(written)}")

    def _converted(self, written: Any) -> Any:
        if hasattr(written, "tolist"):  # a numpy number
            written = written.tolist()
        try:
            return msgspec.convert(written, self.annotation, strict=False)
        except msgspec.ValidationError:
            if not isinstance(written, str):
                raise
        for choice in self.choices:
            if spelled(choice).casefold() == written.casefold():
                return msgspec.convert(choice, self.annotation)
        return msgspec.json.decode(written, type=self.annotation)  # a list, typed as a flag


@functools.lru_cache(maxsize=64)
def declared_parameters(holder: type[Any]) -> dict[str, Declared]:
    annotations = typing.get_type_hints(holder, include_extras=True)
    return {
        field.name: Declared(
            field.name,
            annotations[field.name],
            field.default_factory() if callable(field.default_factory) else field.default,
            field.metadata.get("help", ""),
            field.metadata.get("minimum"),
            field.metadata.get("maximum"),
            field.metadata.get("check_with", ()),
        )
        for field in dataclasses.fields(holder)
        if field.init
    }


def read_parameters(owner: str, holder: type[T], given: Mapping[str, Any]) -> T:
    """`holder`, filled from what a user wrote. Its `__post_init__` may raise ValueError."""
    known, owner = declared_parameters(typing.cast(type, holder)), printable(owner)
    for key in given:
        if key not in known:
            hint = hint_at_parameter(key, known) or suggestion(key, known) or "; it takes none"
            raise InputError(f"{owner} has no parameter {quoted(key)}{hint}")
    for key, declared in known.items():
        if declared.required and key not in given:
            raise InputError(f"{owner} needs the parameter {quoted(key)}: {declared.accepts}")
    try:
        return holder(**{key: known[key].read(value) for key, value in given.items()})
    except ValueError as error:
        raise InputError(f"{owner}: {printable(str(error))}") from None


def plain(value: Any) -> Any:
    """A parameter's value as strict JSON data."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return msgspec.json.decode(msgspec.json.encode(value, enc_hook=str, order="deterministic"))


def parameter_values(parameters: Any) -> dict[str, Any]:
    kind: type = type(parameters)
    return {name: plain(getattr(parameters, name)) for name in declared_parameters(kind)}
