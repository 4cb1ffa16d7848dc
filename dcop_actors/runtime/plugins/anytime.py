"""The parameter `anytime`, which a role in rounds takes without declaring it."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

from dcop_actors.runtime.parameters import declared_parameters, parameter, read_parameters
from dcop_actors.runtime.role import Role

ANYTIME = "anytime"

_HELP = "The agents find the best round themselves, and end on it."


def takes_anytime(role: type[Role]) -> bool:
    """Only a run would show whether a role ends rounds, so this goes by what it declares."""
    declared = declared_parameters(role.Parameters)
    may_have_rounds = not role.needs_tree or "rounds" in declared
    return ANYTIME not in declared and may_have_rounds and not role.runs_until_stopped


def settable_parameters(role: type[Role]) -> type:
    """A dataclass of all that `--set` takes for the role."""
    return _with_anytime(role.Parameters) if takes_anytime(role) else role.Parameters


def read_with_anytime(
    name: str, role: type[Role], given: Mapping[str, Any]
) -> tuple[Any, bool | None]:
    """The role's own parameters, and `anytime` if that is given."""
    anytime = None
    if takes_anytime(role) and not given.keys() <= declared_parameters(role.Parameters).keys():
        anytime = getattr(read_parameters(name, settable_parameters(role), given), ANYTIME)
        given = {key: value for key, value in given.items() if key != ANYTIME}
    return read_parameters(name, role.Parameters, given), anytime


@functools.lru_cache(maxsize=64)
def _with_anytime(holder: Any) -> type:
    return dataclasses.make_dataclass(
        holder.__name__,
        [(ANYTIME, bool, parameter(False, help=_HELP))],
        bases=(holder,),
        frozen=holder.__dataclass_params__.frozen,
        kw_only=True,
    )
