"""Problems with shared capacities for which the package has no generator."""

import random

from dcop_actors import Problem

_CHANCES = 14  # to observe each request
_REQUESTS_A_SATELLITE, _SLOTS = 8, 10


def feeder(cars: int) -> Problem:
    """A third of the cars may charge."""
    generator, problem = random.Random(cars), Problem("feeder", "max")
    for car in range(cars):
        problem.add_variable(f"car{car}", [0, 1])
        problem.add_constraint(f"car{car}", [0, generator.randint(1, 99)])
    problem.add_sum(problem.variables, at_most=cars // 3)
    return problem


def rooms(meetings: int) -> Problem:
    """As many rooms as meetings, each of which has a cost for each room."""
    generator, problem = random.Random(meetings), Problem("rooms")
    for meeting in range(meetings):
        problem.add_variable(f"m{meeting}", range(meetings))
        problem.add_constraint(f"m{meeting}", generator.choices(range(100), k=meetings))
    problem.add_all_different(problem.variables)
    return problem


def satellites(requests: int) -> Problem:
    """A variable for each chance to observe. A request, and a satellite's slot, take one each."""
    generator, problem = random.Random(requests), Problem("satellites", "max")
    fleet = max(requests // _REQUESTS_A_SATELLITE, 1)
    groups: dict[str, list[str]] = {}
    for request in range(requests):
        for chance in range(generator.randint(1, 2 * _CHANCES - 1)):
            name, satellite = f"r{request}_{chance}", f"sat{generator.randrange(fleet)}"
            problem.add_variable(name, [0, 1], owner=satellite)
            problem.add_constraint(name, [0, 1])
            for group in (f"r{request}", f"{satellite}_slot{generator.randrange(_SLOTS)}"):
                groups.setdefault(group, []).append(name)
    for group, names in groups.items():
        problem.add_sum(names, at_most=1, name=group)
    return problem
