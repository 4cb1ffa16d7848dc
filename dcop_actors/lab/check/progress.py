"""How far a check has come, in one line. Another thread reads it, so it moves during a long run."""

import time

from dcop_actors.lab.check.campaign import Campaign
from dcop_actors.lab.check.case import Case
from dcop_actors.lab.check.judging.trial import Fault
from dcop_actors.observe.status_line import duration, with_bar
from dcop_actors.wording import counted


class CheckProgress:
    def __init__(self, unicode: bool = False) -> None:
        self._unicode, self._started = unicode, time.monotonic()
        self.campaign: Campaign | None = None
        self._shrinking: str | None = None
        self._tries = 0

    def shrinking(self, fault: Fault, tried: Case) -> None:
        self._tries += 1
        variables = counted(len(tried.sample.variables), "variable")
        self._shrinking = f"found {fault.kind}; shrinking it: try {self._tries:,}, on {variables}"

    def text(self, columns: int) -> str:
        elapsed, campaign = duration(time.monotonic() - self._started), self.campaign
        if campaign is None or self._shrinking is not None:
            return f"{elapsed}  {self._shrinking or 'loading the role'}"
        covered = campaign.covered
        facts = f"{counted(covered.problems, 'problem')}, {counted(covered.runs, 'run')}"
        if campaign.is_comparing:
            return f"{elapsed}  {facts}; repeating some in two other processes"
        return with_bar(f"{elapsed}  checking", campaign.share_done, facts, columns, self._unicode)
