"""Two attempts as one result."""

import pytest

from dcop_actors import Result
from dcop_actors.remote.coordinator.joined_results import joined
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.result import OpeningSummary, TreeSummary


def result(objective="min", **facts):
    if "cost" in facts:
        facts = {"status": "feasible", "assignment": {"x": facts["cost"]}} | facts
    return Result(algorithm="any", seed=0, objective=objective, **facts)


@pytest.mark.parametrize(
    ("objective", "earlier", "later", "expected"),
    [
        ("min", (5, 3, 5), (7, 1, 7), (5, 3, 5)),
        ("min", (5, 3, 5), (4, None, 4), (4, 3, 4)),
        ("max", (5, 5, 8), (4, 4, 7), (5, 5, 7)),
        ("max", (0, 0, 8), (-1, -1, None), (0, 0, 8)),
    ],
)
def test_the_better_cost_and_the_tighter_bounds_stand(objective, earlier, later, expected):
    keys = "cost", "lower_bound", "upper_bound"
    both = joined(
        *(result(objective, **dict(zip(keys, at, strict=True))) for at in (earlier, later))
    )
    assert (both.cost, both.lower_bound, both.upper_bound) == expected
    assert both.assignment == {"x": both.cost}


def test_an_attempt_that_never_began_changes_only_how_the_run_ended():
    earlier = result(cost=5, failure="lost", parameters={"k": 2}, tree=TreeSummary("dfs", 1, 2, 9))
    both = joined(earlier, result(stopped_by="timeout", parameters={"k": None}))
    assert both.to_dict() == earlier.to_dict() | {"failure": None, "stopped_by": "timeout"}


def test_the_closest_breaks_the_fewest_and_gives_way_to_an_allowed_assignment():
    near, far = (result(closest={"assignment": {}, "broken": names}) for names in ("a", "ab"))
    assert joined(near, far).closest == joined(far, near).closest == near.closest
    assert joined(near, result(cost=1)).closest is None
    assert (
        joined(near, result(status="infeasible")).to_dict() == result(status="infeasible").to_dict()
    )


def test_efforts_add_up():
    def attempt(size):
        return result(
            metrics=Metrics(size, {"util": size}, max_message_bytes=size, nccc=size, seconds=size),
            tree=TreeSummary("dfs", 1, 2, size),
            opening=OpeningSummary("mgm", size, size, size, None, size),
        )

    both = joined(attempt(2), attempt(3))
    assert both.metrics == Metrics(5, {"util": 5}, max_message_bytes=3, nccc=5, seconds=5)
    assert (both.tree.messages, both.opening) == (5, OpeningSummary("mgm", 2, 5, 5, None, 5))


def test_a_curve_goes_on_in_time_and_keeps_its_first_best_and_last_when_thinned():
    points = [[at, 1 if at == 777 else 9] for at in range(900)]
    earlier = result(cost_by_time=points, metrics=Metrics(seconds=1000))
    curve = joined(earlier, result(cost_by_time=[[at, None] for at in range(900)])).cost_by_time
    assert (curve[0], curve[-1], [777, 1] in curve) == ([0, 9], [1899, None], True)
    assert 500 < len(curve) <= 1000
    assert curve == sorted(curve)
