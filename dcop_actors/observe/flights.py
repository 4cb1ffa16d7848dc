"""When a message arrives under the `timed` schedule, as a number and in words."""

from collections.abc import Callable

_DECIMALS = 12  # the clock's own; further ones would only be the noise of a sum of floats


def arrival(sent_at: float, flight: float | None) -> float | None:
    """None if the message never arrives."""
    return None if flight is None else round(sent_at + flight, _DECIMALS)


def seconds_between(start: float, end: float) -> float:
    return round(end - start, _DECIMALS)


def seconds_text(seconds: float) -> str:
    return f"{seconds:,.9g} s"


def flight_text(arrives: float | None, lost: int, spell: Callable[[float], str]) -> str:
    if arrives is None:
        return "lost"
    times = {0: "", 1: ", resent once"}.get(lost, f", resent {lost:,} times")
    return f"arrives {spell(arrives)}{times}"
