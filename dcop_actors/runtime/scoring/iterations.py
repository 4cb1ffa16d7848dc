"""The bounds and the traffic of each iteration of an anytime algorithm.

A stop can catch some agents with the values of a new solution and others with those of the old
one. So values count only once a whole component has ended the iteration. Components go at their
own pace: an iteration is summed up when each has ended it, or has finished before it.
"""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dcop_actors.runtime import reports
from dcop_actors.runtime.metrics import Metrics, add_metrics
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.verdict import Verdict

_TRAFFIC = ("messages", "bytes", "max_message_bytes", "total_entries", "max_message_entries")


@dataclass
class _Iteration:
    labels: Mapping[str, object]
    traffic: Metrics = field(default_factory=Metrics)
    values: dict[str, int] = field(default_factory=dict)
    lower_bounds: dict[str, int] = field(default_factory=dict)
    ended: Counter[str] = field(default_factory=Counter)
    """How many agents have, in each component."""
    components_ended: int = 0
    components_finished: int = 0
    """Those for which this iteration is the last."""


class Iterations:
    def __init__(
        self,
        record: Record,
        components: Components,
        verdict: Verdict,
        on_summary: Callable[[Mapping[str, Any]], None],
    ) -> None:
        self.summaries: list[dict[str, Any]] = []
        self._record, self._components, self._verdict = record, components, verdict
        self._on_summary = on_summary
        self._iterations: list[_Iteration] = []
        self._begun: Counter[str] = Counter()
        self._finished: set[str] = set()
        self._finished_earlier = 0
        self._values: dict[str, int] = {}
        self._lower_bounds: dict[str, int] = {}
        self._activities: dict[str, str] = {}
        self.activity = ""
        """The latest that was reported by an agent which is still at work."""

    @property
    def current_labels(self) -> Mapping[str, object]:
        """Of the first iteration that some have yet to end. Safe to read from another thread."""
        at = len(self.summaries)
        return self._iterations[at].labels if at < len(self._iterations) else {}

    def take(self, report: reports.Report) -> None:
        """After the record has."""
        agent = report.agent
        if type(report) is reports.IterationStart:
            self._begun[agent] += 1
            if self._begun[agent] > len(self._iterations):
                self._iterations.append(_Iteration(json.loads(report.labels)))
        elif type(report) is reports.IterationEnd:
            self._end(agent, report.traffic)
        elif type(report) is reports.Activity:
            self._note_activity(agent, report.text)
        elif type(report) is reports.Returned:
            if agent in self._activities:
                self._note_activity(agent, "")
            if agent in self._begun:
                self._retire(agent)

    def _note_activity(self, agent: str, text: str) -> None:
        self._activities.pop(agent, None)
        if text:
            self._activities[agent] = text
        self.activity = next(reversed(self._activities.values()), "")

    def _end(self, agent: str, traffic: Metrics) -> None:
        iteration, record = self._iterations[self._begun[agent] - 1], self._record
        add_metrics(iteration.traffic, traffic)
        if agent in record.decisions:
            iteration.values[agent] = record.decisions[agent]
        if agent in record.lower_bounds:
            iteration.lower_bounds[agent] = record.lower_bounds[agent]
        component = self._components.name_for[agent]
        iteration.ended[component] += 1
        if iteration.ended[component] == len(members := self._components.members[component]):
            values = iteration.values
            record.offer({name: values[name] for name in members if name in values})
            iteration.components_ended += 1
            self._sum_up()

    def _retire(self, agent: str) -> None:
        if (component := self._components.name_for[agent]) not in self._finished:
            self._finished.add(component)
            if (count := self._begun[agent]) <= len(self.summaries):
                self._finished_earlier += 1
            else:
                self._iterations[count - 1].components_finished += 1
            self._sum_up()

    def _sum_up(self) -> None:
        for iteration in self._iterations[len(self.summaries) :]:
            if iteration.components_ended + self._finished_earlier < len(self._components.members):
                return
            self._finished_earlier += iteration.components_finished
            self._values |= iteration.values
            self._lower_bounds |= iteration.lower_bounds
            iteration.values.clear()
            iteration.lower_bounds.clear()
            lower, upper = self._verdict.bounds_from(self._values, self._lower_bounds)
            traffic = {key: getattr(iteration.traffic, key) for key in _TRAFFIC}
            summary = {**iteration.labels, "lower_bound": lower, "upper_bound": upper, **traffic}
            self.summaries.append(summary)
            self._on_summary(summary)
