"""A scenario with events: the problem is solved as it is, and again after each change."""

import copy
import dataclasses

from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Scenario, events_of
from dcop_actors.series.solves import Solves


async def run_stages(scenario: Scenario, solves: Solves, watchdog: Watchdog) -> Result:
    problem, stages = copy.deepcopy(scenario.problem), []
    changes = [None, *(event for event in events_of(scenario) if event.edits)]
    for number, event in enumerate(changes):
        for edit in event.edits if event else ():
            edit(problem)
        with watchdog.part(1 / (len(changes) - number)) as part:
            result, stage = await solves.next_stage(problem, part, event and event.name)
        stages.append(stage)
        result = dataclasses.replace(result, stages=stages[:])
        solves.end_stage(stage, result)
    return result
