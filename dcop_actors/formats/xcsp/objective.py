"""Whether an XCSP file maximises, however its author said so."""

import re
from collections.abc import Callable, Iterator, Mapping

from dcop_actors.errors import InputError, quoted
from dcop_actors.model.costs import Objective

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_SWITCH = re.compile(r"(?:is_?)?(max|min)(?:imi[sz](?:e|ed|ing|ation))?")
_CHOICES = ("sense", "goal", "direction", "optimization", "optimisation", "opt")


def objective_in(attributes: Mapping[str, str], warn: Callable[[str], None]) -> Objective:
    maximize = attributes.get("maximize", "false").strip().lower()
    if maximize not in _BOOLEANS:
        raise InputError(f"has maximize={quoted(maximize)}; expected true or false")
    maximises, others = _BOOLEANS[maximize], dict(_other_spellings(attributes))
    if "maximize" not in attributes and len(asked := set(others.values())) == 1:
        maximises = asked.pop()
    taken = f'maximize="{str(maximises).lower()}"'
    for key, asks_for_max in others.items():
        written = f"{key}={quoted(attributes[key])}"
        if asks_for_max != maximises:
            warn(f"{written} is not XCSP, and the file says the opposite too, so {taken} stands")
        elif "maximize" not in attributes:
            warn(f"{written} is not XCSP, and is taken for {taken}")
    return "max" if maximises else "min"


def _other_spellings(attributes: Mapping[str, str]) -> Iterator[tuple[str, bool]]:
    truths = _BOOLEANS | {"yes": True, "no": False}
    for key, written in attributes.items():
        word = written.strip().lower()
        if key != "maximize" and (switch := _SWITCH.fullmatch(key.lower())):
            if word in truths and not (word.isdigit() and key.lower() == switch[1]):
                yield key, truths[word] == (switch[1] == "max")
        elif key.lower() in _CHOICES and (switch := _SWITCH.fullmatch(word)):
            yield key, switch[1] == "max"
