"""A role's parameters, from what a user wrote to the role's own dataclass."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import msgspec

from dcop_actors.errors import InputError, quoted, suggestion
from dcop_actors.runtime.role import Role


def parameter_defaults(role: type[Role]) -> dict[str, Any]:
    """Each parameter's default; None where the user must give a value."""
    return {
        field.name: None if field.default is dataclasses.MISSING else field.default
        for field in dataclasses.fields(role.Parameters)
    }


def read_parameters(algorithm: str, role: type[Role], given: Mapping[str, Any] | None) -> Any:
    known = parameter_defaults(role)
    for key in given or ():
        if key not in known:
            hint = suggestion(key, known) or "; it takes none"
            raise InputError(f"{algorithm} has no parameter {quoted(key)}{hint}")
    try:
        return msgspec.convert(dict(given or {}), role.Parameters, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"bad parameter for {algorithm}: {error}".replace("`$.", "`")) from None
