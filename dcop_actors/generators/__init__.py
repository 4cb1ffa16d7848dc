"""Seeded families of problems.

A scenario may name a generator in place of a problem, so what a seed yields is a stored format:
a new parameter must leave the problems of its default as they are.
"""

import numbers
from pathlib import Path
from typing import Any, Protocol

from dcop_actors.errors import InputError
from dcop_actors.generators.charging import Charging
from dcop_actors.generators.coloring import Coloring
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.ising import Ising
from dcop_actors.generators.meetings import Meetings
from dcop_actors.generators.own import OwnGenerator
from dcop_actors.generators.random_costs import RandomCosts
from dcop_actors.generators.sensors import Sensors
from dcop_actors.generators.tasks import Tasks
from dcop_actors.generators.travel_meetings import TravelMeetings
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import read_parameters
from dcop_actors.runtime.plugins.user_code import names_code
from dcop_actors.wording import quoted, suggestion


class Generator(Protocol):
    """A dataclass of parameters."""

    def build(self, dice: Dice) -> Problem: ...


GENERATORS: dict[str, type[Generator]] = {
    "charging": Charging,
    "coloring": Coloring,
    "ising": Ising,
    "meetings": Meetings,
    "random": RandomCosts,
    "sensors": Sensors,
    "tasks": Tasks,
    "travel-meetings": TravelMeetings,
}


def generator_named(kind: str) -> type[Generator]:
    if kind not in GENERATORS:
        raise InputError(f"unknown generator {quoted(kind)}{suggestion(kind, GENERATORS)}")
    return GENERATORS[kind]


def generate(kind: str, /, *, seed: int = 0, **parameters: Any) -> Problem:
    """Make a random problem, as `dcop generate` does.

    `kind` is a built-in generator such as "meetings" or "random", or a function of your own as
    "file.py:function". `parameters` are that generator's. A built-in one gives the same problem
    for the same `seed` and `parameters`, on every machine and in every release.
    """
    return generate_from(Path(), kind, seed, parameters)


def generate_from(folder: Path, kind: str, seed: int, parameters: dict[str, Any]) -> Problem:
    """A `kind` such as `file.py:function` is looked for from `folder`, and is run."""
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise InputError(f"the seed must be a whole number, not {quoted(seed)}")
    if names_code(kind):
        return OwnGenerator(kind, folder).build(int(seed), parameters)
    generator = read_parameters(kind, generator_named(kind), parameters)
    try:
        return generator.build(Dice(f"{kind}:{seed}"))
    except InputError as error:
        raise InputError(f"{kind}: {error.cause}") from None
