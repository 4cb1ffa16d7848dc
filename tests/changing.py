"""A problem that changes, with each stage worked out by hand, for the tests of what shows it."""

from dcop_actors import Problem, Scenario
from dcop_actors.runtime.scenario import ScenarioEvent

HOURS = [9, 10, 11]
EVENTS = [None, "ann is late", "dan joins", "the lift fails", "it is mended", "a trifle"]
ASSIGNMENTS = [
    {"ann": 9, "bob": 9, "cat": 11},
    {"ann": 10, "bob": 10, "cat": 11},
    {"ann": 10, "bob": 10, "cat": 11, "dan": 11},
    None,
    {"bob": 10, "cat": 9, "dan": 9},
    {"bob": 10, "cat": 9, "dan": 9},
]
COSTS = [0, 1, 1, None, 1, 2]
MOVES = [{}, {"ann": (9, 10), "bob": (9, 10)}, {}, {}, {"cat": (11, 9), "dan": (11, 9)}, {}]


def same(one, other):
    return one == other


def morning():
    problem = Problem("morning")
    for name in ("ann", "bob", "cat"):
        problem.add_variable(name, HOURS)
    problem.require(["ann", "bob"], same, name="meet")
    problem.add_constraint(["bob"], [0, 1, 2], name="early")
    problem.add_constraint(["cat"], [2, 1, 0], name="taste")
    problem.add_constraint(["bob", "cat"], lambda bob, cat: 5 * (bob == cat), name="room")
    return problem


def _dan_joins(problem):
    problem.add_variable("dan", HOURS)
    problem.require(["cat", "dan"], same, name="pair")


def _mended(problem):
    problem.remove_constraint("lift")
    problem.remove_variable("ann")
    problem.narrow_domain("bob", [10, 11])
    problem.set_constraint("taste", ["cat"], [0, 1, 2])


EDITS = [
    lambda problem: problem.add_constraint(["ann"], [9, 0, 0], name="late"),
    _dan_joins,
    lambda problem: problem.require(["dan"], lambda dan: False, name="lift"),
    _mended,
    lambda problem: problem.set_constraint("taste", ["cat"], [1, 2, 3]),
]


def changing(names=EVENTS[1:], edits=EDITS):
    events = [ScenarioEvent(name, 2, [edit]) for name, edit in zip(names, edits, strict=False)]
    return Scenario(morning(), _events=events)


def swinging(stages):
    """Cat's taste goes to and fro, so she moves in every stage."""
    tastes = [[2, 1, 0], [0, -9, 2]]

    def edit(number):
        return lambda problem: problem.set_constraint("taste", ["cat"], tastes[number % 2])

    return changing([f"swing {at}" for at in range(1, stages)], map(edit, range(1, stages)))
