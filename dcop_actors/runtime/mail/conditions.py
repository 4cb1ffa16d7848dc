"""The conditions of a simulated network, as read from the mapping that a user writes."""

import math
import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.model.names import as_text
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.wording import quoted, suggestion

MOST_SECONDS = 10**9
MOST_LINKS = 1_000_000

LINK_KEYS = ("delay", "bandwidth", "loss")
NETWORK_KEYS = (*LINK_KEYS, "check_time", "links")

Keys = tuple[str | int, ...]
Shape = Literal["constant", "uniform", "exponential", "normal"]

_SHAPES: dict[Shape, tuple[str, ...]] = {
    "uniform": ("least", "most"),
    "exponential": ("mean",),
    "normal": ("mean", "deviation"),
}


class BadNetwork(InputError):
    """`keys` lead from the top of the mapping to the fault."""

    def __init__(self, cause: str, keys: Keys = ()) -> None:
        super().__init__(cause)
        self.keys, self.args = keys, (cause, keys)


class Delay(msgspec.Struct, frozen=True):
    shape: Shape = "constant"
    seconds: tuple[float, ...] = (0.0,)

    @property
    def usual(self) -> float:
        return sum(self.seconds) / 2 if self.shape == "uniform" else self.seconds[0]


class Link(msgspec.Struct, frozen=True):
    """How mail fares between two agents. By default it is free."""

    delay: Delay = Delay()
    bandwidth: float = math.inf
    """Bytes a second."""
    loss: float = 0.0


class LinkException(msgspec.Struct, frozen=True):
    between: tuple[str, str]
    """Variables or owners."""
    changes: Mapping[str, Any]
    """To the fields of a `Link`."""


class Conditions(msgspec.Struct, frozen=True):
    usual: Link
    check_time: float
    exceptions: Sequence[LinkException]

    def check_agents(self, agents: Collection[str]) -> None:
        for at, exception in enumerate(self.exceptions):
            for end, name in enumerate(exception.between):
                if name not in agents:
                    cause = f"link {at + 1} names {quoted(name)}, which is no variable or owner"
                    raise BadNetwork(
                        cause + suggestion(name, agents), ("links", at, "between", end)
                    )


def read_conditions(written: object) -> Conditions:
    given = _given(written, NETWORK_KEYS, (), "the network")
    links = given.get("links", ())
    if not isinstance(links, list | tuple):
        cause = "the links must be a list, as in [{between: [alice, bob], delay: 0.2}]"
        raise BadNetwork(cause, ("links",))
    if len(links) > MOST_LINKS:
        raise BadNetwork(f"a network has at most {MOST_LINKS:,} links", ("links",))
    return Conditions(
        Link(**_link_fields(given, ())),
        _seconds(given.get("check_time", 0), "the time of a check", ("check_time",)),
        [_exception(link, at) for at, link in enumerate(links)],
    )


def _given(written: object, known: Sequence[str], keys: Keys, what: str) -> dict[str, Any]:
    if not isinstance(written, Mapping):
        raise BadNetwork(f"{what} must be a mapping with keys such as {quoted(known[0])}", keys)
    for key in written:
        if key not in known and not str(key).startswith("x-"):
            cause = f"{what} has unknown key {quoted(key)}{suggestion(key, known)}"
            raise BadNetwork(cause, (*keys, str(key)))
    return {key: value for key, value in written.items() if value is not None}


def _exception(written: object, at: int) -> LinkException:
    keys, what = ("links", at), f"link {at + 1}"
    given = _given(written, ("between", *LINK_KEYS), keys, what)
    ends = given.get("between")
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        cause = f'{what} needs "between" with two variables or owners, as in [alice, bob]'
        raise BadNetwork(cause, (*keys, "between"))
    return LinkException((as_text(ends[0]), as_text(ends[1])), _link_fields(given, keys))


def _link_fields(given: Mapping[str, Any], keys: Keys) -> dict[str, Any]:
    readers = {"delay": _delay, "bandwidth": _bandwidth, "loss": _loss}
    return {key: read(given[key], (*keys, key)) for key, read in readers.items() if key in given}


def _delay(written: object, keys: Keys) -> Delay:
    if not isinstance(written, Mapping | list | tuple):
        return Delay("constant", (_seconds(written, "the delay", keys),))
    if not isinstance(written, Mapping) or len(written) != 1:
        cause = "the delay must be seconds, or one distribution such as {uniform: [0.01, 0.05]}"
        raise BadNetwork(cause, keys)
    [(shape, figures)] = written.items()
    keys = (*keys, str(shape))
    if shape not in _SHAPES:
        raise BadNetwork(f"unknown distribution {quoted(shape)}{suggestion(shape, _SHAPES)}", keys)
    names, figures = _SHAPES[shape], figures if isinstance(figures, list | tuple) else [figures]
    if len(figures) != len(names):
        raise BadNetwork(f'"{shape}" takes the {" and the ".join(names)}, in seconds', keys)
    seconds = tuple(
        _seconds(figure, f"the delay's {name}", (*keys, at))
        for at, (name, figure) in enumerate(zip(names, figures, strict=True))
    )
    if shape == "uniform" and seconds[0] > seconds[1]:
        raise BadNetwork(
            f"the least delay, {seconds[0]:g}, is above the most, {seconds[1]:g}", keys
        )
    return Delay(shape, seconds)


def _bandwidth(written: object, keys: Keys) -> float:
    size, text = _number(written), str(written).strip().removesuffix("/s")
    if math.isnan(size) and not re.search("[KMGT]b", text):  # that would be bits
        try:
            size = float(parse_size(text))
        except (InputError, OverflowError):
            size = math.nan
    if not size >= 1:
        cause = "the bandwidth must be 1 or more bytes a second, such as 1MB or 64kB"
        raise BadNetwork(f"{cause}, not {quoted(written)}", keys)
    return size


def _loss(written: object, keys: Keys) -> float:
    if not 0 <= (share := _number(written)) < 1:
        cause = f"the loss must be a share of at least 0 and below 1, not {quoted(written)}"
        raise BadNetwork(cause + ", or no message would ever arrive" * (share == 1), keys)
    return share


def _seconds(written: object, what: str, keys: Keys) -> float:
    if not 0 <= (seconds := _number(written)) <= MOST_SECONDS:
        limit = f"at most {MOST_SECONDS:,}" if seconds > 0 else "0 or more"
        raise BadNetwork(f"{what} must be {limit} seconds, not {quoted(written)}", keys)
    return seconds


def _number(written: object) -> float:
    """NaN if it is none. It may be in quotes, or come from a command line."""
    if isinstance(written, bool) or not isinstance(written, numbers.Real | str):
        return math.nan
    try:
        return float(
            written.lower().replace(".inf", "inf") if isinstance(written, str) else written
        )
    except ValueError:
        return math.nan
    except OverflowError:
        return -math.inf if isinstance(written, int) and written < 0 else math.inf
