"""A sweep file's `network`, with its lists crossed.

Each setting is brought to one spelling, so that `1MB` and `1000000` are the same run.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.lab.sweep.file.choices import Entries, check_count, entries, own_name, range_in
from dcop_actors.lab.sweep.grid import Point
from dcop_actors.lab.sweep.naming import setting_of_network
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.mail.conditions import NETWORK_KEYS, BadNetwork, Delay, read_conditions
from dcop_actors.runtime.scenario import agents_in

_UNLIMITED = "inf"  # as text, since JSON has no such number
_DEFAULTS = {"delay": 0, "bandwidth": _UNLIMITED, "loss": 0, "check_time": 0, "links": []}


class Network(msgspec.Struct, frozen=True):
    written: dict[str, Any]
    """As a scenario file has it, without the settings that are at their defaults."""
    point: Point
    links_place: Place = ()

    def check_agents(self, problem: Problem, name: str) -> None:
        if "links" in self.written:
            try:
                read_conditions(self.written).check_agents(agents_in(problem))
            except BadNetwork as error:
                place = (*self.links_place, *error.keys[1:])
                raise PlacedError(place, f"in {name}, {error.cause}") from None


class _Value(msgspec.Struct, frozen=True):
    written: Any
    place: Place


def read_networks(listed: Entries) -> list[Network]:
    """Where one network has a setting, the others lie at the default on that axis."""
    found = [each for place, entry in listed for each in _crossed(entry, place)]
    axes = [key for key in NETWORK_KEYS if any(key in values for _, values in found)]
    networks = []
    for name, values in found:
        settings = _DEFAULTS | {key: value.written for key, value in values.items()}
        point = {} if name is None else {"network": name}
        point |= {f"network.{key}": setting_of_network(key, settings[key]) for key in axes}
        written = {key: value for key, value in settings.items() if value != _DEFAULTS[key]}
        networks.append(Network(written, point, values["links"].place if "links" in values else ()))
    return networks


def on_axis(key: str, written: Any) -> Any:
    """What a column has for a value of a setting. Anything else, such as a label, stays."""
    try:
        return None if written is None else setting_of_network(key, _plain(key, written))
    except BadNetwork:
        return written


def _crossed(entry: Any, place: Place) -> Iterator[tuple[str | None, dict[str, _Value]]]:
    given = dict(entry) if isinstance(entry, dict) else entry
    name = own_name(given, place) if isinstance(given, dict) else None
    with placed(place):
        read_conditions(dict.fromkeys(given) if isinstance(given, dict) else given)  # its keys
    lists = {key: _values(key, given[key], (*place, key)) for key in NETWORK_KEYS if key in given}
    check_count(math.prod(map(len, lists.values())), place)
    for values in itertools.product(*lists.values()):
        yield name, dict(zip(lists, values, strict=True))


def _values(key: str, written: Any, place: Place) -> list[_Value]:
    is_one = key == "links" and not (
        isinstance(written, list) and any(isinstance(each, list) for each in written)
    )
    values = []
    for where, item in [(place, written)] if is_one else entries(written, place):
        with placed(where):
            span = range_in(key, item)
        try:
            values += [_Value(_plain(key, each), where) for each in span or [item]]
        except BadNetwork as error:
            raise PlacedError((*where, *error.keys[1:]), error.cause) from None
    return values


def _plain(key: str, written: Any) -> Any:
    conditions = read_conditions({key: written})
    if key == "links":
        return [
            {"between": list(link.between), **_plain_fields(link.changes)}
            for link in conditions.exceptions
        ]
    fields = msgspec.structs.asdict(conditions.usual) | {"check_time": conditions.check_time}
    return _plain_fields(fields)[key]


def _plain_fields(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _plain_delay(value) if isinstance(value, Delay) else _plain_number(value)
        for key, value in fields.items()
    }


def _plain_delay(delay: Delay) -> Any:
    figures = [_plain_number(each) for each in delay.seconds]
    if delay.shape == "constant":
        return figures[0]
    return {delay.shape: figures if len(figures) > 1 else figures[0]}


def _plain_number(number: float) -> float | str:
    if number == math.inf:
        return _UNLIMITED
    return int(number) if number.is_integer() and number < 2**53 else number
