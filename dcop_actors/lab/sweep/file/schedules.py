"""A sweep file's `schedule` and `limits`, and which of its runs get the network and each limit."""

from collections.abc import Sequence
from typing import Any

from dcop_actors.formats.scenario.schema import LimitsSpec, checked
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.lab.sweep.file.choices import Entries
from dcop_actors.lab.sweep.file.networks import Network
from dcop_actors.lab.sweep.grid import OWN_LIMITS, Choice, Schedule
from dcop_actors.lab.sweep.job import SETTING_OF_LIMIT
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.runtime.scenario import Settings
from dcop_actors.wording import printable


def read_limits(written: dict[str, Any], place: Place) -> dict[str, Any]:
    spec = checked(written, LimitsSpec, place, '"limits"')
    limits = {key: value for key in SETTING_OF_LIMIT if (value := getattr(spec, key)) is not None}
    for key, value in limits.items():
        with placed((*place, key)):
            Settings(**{SETTING_OF_LIMIT[key]: value})
    if "memory" in limits:
        limits["memory"] = parse_size(limits["memory"])
    if limits.get("timeout") == float("inf"):
        del limits["timeout"]
    return limits


def read_schedules(
    listed: Entries, networks: Sequence[Network], limits: dict[str, Any], limits_place: Place
) -> list[Schedule]:
    """A network or a limit that needs a schedule selects it, or else must find it in the list."""
    needs: dict[str, dict[str, Any]] = {name: {} for name in OWN_LIMITS}
    for name, key in OWN_LIMITS.items():
        if key in limits:
            needs[name][SETTING_OF_LIMIT[key]] = limits[key]
    if networks:
        needs["timed"]["network"] = {}
    named = [name for _, name in listed]
    unmet = {key: v for name, own in needs.items() if name not in named for key, v in own.items()}
    schedules = []
    for place, written in listed:
        with placed((*limits_place, "cycles") if written is None else place):
            name = Settings(schedule=written, **unmet).schedule_in_force
        foreign = [key for other, key in OWN_LIMITS.items() if other != name]
        own = {key: value for key, value in limits.items() if key not in foreign}
        if name == "timed" and networks:
            schedules += [Schedule(name, own, each.written, each.point) for each in networks]
        else:
            schedules.append(Schedule(name, own))
    return schedules


def check_limits(algorithms: Sequence[Choice], schedules: Sequence[Schedule]) -> None:
    endless = next((each for each in algorithms if each.runs_until_stopped), None)
    unlimited = next((each for each in schedules if each.planned_end is None), None)
    if endless is not None and unlimited is not None:
        keys = " or ".join(f'"{key}"' for key in (OWN_LIMITS.get(unlimited.name), "timeout") if key)
        cause = f"{printable(endless.written['name'])} runs until it is stopped, so under the "
        raise PlacedError(endless.place, f'{cause}{unlimited.name} schedule "limits" needs {keys}')
