"""Stopping the runs that would go on too long through no fault of the role.

No limit in seconds or cycles suits both a role that acts a hundred times a second and one that
acts once a minute, or one whose mail multiplies. So these limits count steps: messages, sleeps and
waits with a time-out. They are applied while all agents wait, and a seed replays them exactly.
"""

from collections.abc import Callable, Collection

from dcop_actors.lab.check.judging.timing import Channel, Timing
from dcop_actors.runtime.phases.network import Network

_USUAL_STEPS = 400  # of a role that runs until stopped
_STEPS_A_REVIEW = 1500
_MOST_STEPS = 10_000
_FLIGHTS_A_REVIEW = 20
_FAIR_SECONDS = 10  # or cycles


class StepLimits:
    """For one phase. `undecided` gives the agents that have yet to decide.

    A failure is never a run that was given up, so its replay need not `give_up`.
    """

    def __init__(
        self, network: Network, undecided: Callable[[], Collection[str]], gives_up: bool
    ) -> None:
        self.timing = Timing(network, self._refuse_the_real_clock)
        self.phase, self.has_given_up = network.phase, False
        self.is_overdue = False
        """Whether agents that run until stopped are still stuck or undecided after ample time."""
        self.stalled: set[Channel] | None = None
        """The channels on which agents have waited for lost mail since the usual steps ended."""
        self._network, self._undecided, self._gives_up = network, undecided, gives_up
        self._reviewed_steps, self._reviewed_seconds = 0, 0.0

    def stop_an_endless_run(self) -> None:
        self._at_each_pause(self._stop_once_judged)

    def give_up_a_held_run(self) -> None:
        if self._gives_up:
            self._at_each_pause(self._give_up_if_held)

    def _at_each_pause(self, limit: Callable[[], None]) -> None:
        network, earlier = self._network, self._network.on_pause

        def on_pause() -> None:
            if earlier is not None:
                earlier()
            if not network.halt.raised:
                limit()

        network.on_pause = on_pause

    def _stop_once_judged(self) -> None:
        """After the usual steps, unless only more can tell a late agent from a stuck one."""
        if (steps := self.timing.steps) < _USUAL_STEPS:
            return
        is_due = self._is_review_due()
        if self.stalled is None:
            self.stalled = self.timing.awaited_in_vain()
        elif is_due or steps >= _MOST_STEPS:  # not at each pause, as it reads every mailbox
            self.stalled &= self.timing.awaited_in_vain()
        self.stalled &= self.timing.cut_off
        if not (self.stalled or self._undecided()) or (is_due and self._is_held()):
            self._stop()
        elif steps >= _MOST_STEPS:
            self.is_overdue = self._network.seconds_now() >= _FAIR_SECONDS
            self._stop()

    def _give_up_if_held(self) -> None:
        """Quick agents may rightly talk on, or poll, for as long as a slow letter is under way.

        Without a clock or a loss only the order matters, and `random` finds endless orders.
        """
        timing = self.timing
        if self._is_review_due() and (self._is_held() or not (timing.uses_clock or timing.lost)):
            self.has_given_up = True
            self._stop()

    def _is_review_due(self) -> bool:
        return self.timing.steps - self._reviewed_steps >= _STEPS_A_REVIEW

    def _is_held(self) -> bool:
        """Whether the steps since the last review took no longer than a few slow letters."""
        now, before = self._network.seconds_now(), self._reviewed_seconds
        self._reviewed_steps, self._reviewed_seconds = self.timing.steps, now
        return now - before <= _FLIGHTS_A_REVIEW * self.timing.longest_flight

    def _refuse_the_real_clock(self) -> None:
        """It would make a check wait, and its outcome depend on the machine."""
        if self._gives_up and not self._network.has_pauses:
            self.has_given_up = True
            self._stop()

    def _stop(self) -> None:
        network = self._network
        explanation = f"the check ended the run after {self.timing.steps:,} messages and waits"
        is_counted = network.metrics.cycles is not None
        network.watchdog.stop("cycles" if is_counted else "simulated", explanation)
