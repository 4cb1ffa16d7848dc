"""A time limit for a run of many stages, of which the first must not take it all."""

import time

from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.following import FollowingLaunch
from dcop_actors.runtime.phases.progress import OnPhase, PhaseProgress


def within_a_share(watchdog: Watchdog, stages_left: int) -> OnPhase | None:
    """Stops a stage's solver once its share of the time left is used up and it has an answer.

    Roles that follow changes are left alone, as the later stages would lose all their work.
    """
    if watchdog.timeout is None or stages_left == 1:
        return None
    end = time.monotonic() + (watchdog.timeout - watchdog.seconds_into_the_run) / stages_left

    def watch(progress: PhaseProgress) -> None:
        launch, bounds = progress.running.launch, progress.bounds

        def stop() -> None:
            if launch.runs_until_stopped or (bounds is not None and bounds.has_a_solution):
                watchdog.stop("timeout", "reached this stage's share of the time limit")

        if launch.phase == "solve" and not isinstance(launch, FollowingLaunch):
            watchdog.call_later(end - time.monotonic(), stop)

    return watch
