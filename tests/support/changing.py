"""A problem that changes, with each stage worked out by hand, for the tests of what shows it."""

from dcop_actors import Problem, Result, Scenario
from dcop_actors.observe.trace.writer import tracing
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import HostLost, MessageSent, RunEnded, StageEnded, StageStarted
from dcop_actors.runtime.scenario import ScenarioEvent, Settings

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


def lost(host="b", phase="solve", agents=2):
    """As a result's `recoveries` have it."""
    cause, heirs = "it has been silent for 5 s", ["a", "c"][:agents]
    facts = {"host": host, "cause": cause, "phase": phase, "seconds": 6.25}
    return facts | {"agents": agents, "moved_to": heirs}


def events_of_a_run(source, **settings):
    """To be told to an observer again, with losses and cuts that need no hosts."""
    seen = []
    run_blocking(source, Settings(**{"algorithm": "dpop"} | settings), [seen.append])
    return seen


def with_lost_hosts():
    """One is lost before the first run, and one in the solver's phase of that run."""
    whole = events_of_a_run(morning())
    cut = [at for at, event in enumerate(whole) if isinstance(event, MessageSent)][-3]
    failed = Result(algorithm="dpop", seed=0, failure="b is gone", explanation="b is gone")
    early, late = HostLost(lost("z", "claiming", 0)), HostLost(lost())
    return [early, *whole[:cut], RunEnded("solve", None, None, failed), late, *whole]


def with_cut_stages():
    """Stages 0 and 2 never start their agents, and the run of stage 3 has no end."""
    kept, stage = [], 0
    for event in events_of_a_run(changing()):
        stage = event.number if isinstance(event, StageStarted) else stage
        is_cut = stage in (0, 2) or (stage == 3 and isinstance(event, RunEnded))
        if isinstance(event, StageStarted | StageEnded) or not is_cut:
            kept.append(event)
    return kept


def traced(events, path):
    with tracing(path, show_tables=False) as observe:
        for event in events:
            observe(event)
    return path
