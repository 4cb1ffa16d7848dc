"""The loop that ADOPT and the BnB-ADOPT family share.

An agent reads all its mail, chooses a value, tells it to those below with a threshold for each
child, and tells its parent the bounds of its subtree. The root stops all when its bounds meet.

News is sent at once, and that alone keeps the search alive. A parent refuses or drops a report
only over an ancestor's newer value. That value's counter also reaches the child, to whom a new
counter is news even if the value is the same, so the child reports again.

The root looks only for solutions below its `cost_limit`. Of values with equal bounds, an agent
takes the one that it has in a warm start.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

from dcop_actors import FORBIDDEN, Assignment, Message
from dcop_agents.exactness import ExactUntilChanged
from dcop_agents.search.adopt.subtree import Subtree
from dcop_agents.search.solutions import Incumbent, parts
from dcop_protocols.adopt import Cost, Stop, Value


class AsynchronousSearch(ExactUntilChanged):
    messages: ClassVar[tuple[type[Message], ...]] = (Value, Cost, Stop)
    exact = True
    global_form = "partial-sums"
    _search_mail: ClassVar[tuple[type[Message], ...]] = (Value, Cost, Stop)
    """All that the search reads. A subclass's own mail must keep waiting for the subclass."""
    first_threshold: ClassVar[int]
    repeats: ClassVar[bool] = True
    """Whether messages that say nothing new are sent too."""
    prunes: ClassVar[bool] = False
    """Whether to call `prune`."""
    value_message: Callable[..., Value] = Value
    cost_message: Callable[..., Cost] = Cost
    """A subclass whose messages have more fields puts methods in the place of these two."""

    @abstractmethod
    def choose(self, lower_bound: int, upper_bound: int, in_new_context: bool) -> None:
        """Move to the value to search, and set the threshold of each branch."""

    async def prepare(self) -> Sequence[Message]:
        """Do what comes before the search, and return the search's mail that came meanwhile."""
        return ()

    def prune(self) -> None:
        """Delete values, after the mail is read and before a value is chosen."""

    async def run(self) -> None:
        self.parent, self._pseudo_children = self.tree.parent, self.tree.pseudo_children
        self.subtree = Subtree(self)
        self.incumbent = Incumbent(self, self.cost_limit) if self.parent is None else None
        self.value, self.counter, self.threshold = self.decide(0), 0, self.first_threshold
        self._start = self.initial_value if self.is_warm else None
        self.move_to(self._start or 0)
        self._last_upper_bound = -1
        self._last_counter: int
        self._last_lower_bound: int
        self._send_all_again()

        solution = self.read(await self.prepare())
        while solution is None:
            if (solution := self.step()) is None:
                solution = self.read(await self.drain(*self._search_mail))
        if solution:
            self.decide(solution[self.variable])
        for child, part in parts(solution, self.tree.children).items():
            self.send(child, Stop(part))

    def read(self, mail: Sequence[Message]) -> Assignment | None:
        """Return the final solution, if the mail has it."""
        for message in mail:
            if isinstance(message, Cost):
                self.subtree.take(message)
            elif isinstance(message, Value):
                self.subtree.hear(sender := message.sender, message.value, message.counter)
                if sender == self.parent:
                    self.threshold = message.threshold
            elif isinstance(message, Stop):
                return message.solution
        if self.repeats:
            # In lock step this is every cycle. Otherwise it keeps repeats from flooding slow links.
            for message in mail:
                self._silent.discard(message.sender)
            if not self._silent:
                self._send_all_again()
        return None

    def step(self) -> Assignment | None:
        """The papers' backtrack. Return the final solution, if this is the root and has it."""
        subtree, incumbent = self.subtree, self.incumbent
        if in_new_context := subtree.is_stale:
            subtree.refresh()
        if incumbent is not None and subtree.upper_bound < incumbent.cost:
            incumbent.improve(subtree.upper_bound, subtree.solution())
        if self.prunes:
            self.prune()
        lower_bound, upper_bound = subtree.lower_bound, subtree.upper_bound
        if lower_bound > FORBIDDEN:
            lower_bound = FORBIDDEN
        if incumbent is not None:
            incumbent.raise_bound(lower_bound)
            if incumbent.is_proved:
                return incumbent.solution
            upper_bound = incumbent.cost
        self.choose(lower_bound, upper_bound, in_new_context)
        if subtree.branches:
            self._tell_value()
        if self.parent is not None:
            self._tell_cost(self.parent, lower_bound, upper_bound)
        return None

    def move_to(self, value: int) -> None:
        if value != self.value:
            self.value = self.decide(value)
            self.counter += 1

    def move_to_least(self, lower_bound: int) -> None:
        """Among values with equal bounds, go back to the start, or else stay."""
        lower = self.subtree.lower
        if self._start is not None and lower[self._start] == lower_bound < FORBIDDEN:
            self.move_to(self._start)
        elif lower_bound < lower[self.value] and lower_bound < FORBIDDEN:
            self.move_to(lower.index(lower_bound))

    def _tell_value(self) -> None:
        value, counter = self.value, self.counter
        if is_new := counter != self._last_counter:
            self._last_counter = counter
            if self._pseudo_children:
                self.broadcast(self._pseudo_children, self.value_message(value, counter, FORBIDDEN))
        for branch in self.subtree.branches:
            if is_new or branch.threshold != branch.told_threshold:
                branch.told_threshold = branch.threshold
                self.send(branch.child, self.value_message(value, counter, branch.threshold))

    def _tell_cost(self, parent: str, lower_bound: int, upper_bound: int) -> None:
        subtree = self.subtree
        if subtree.has_new_counters or upper_bound != self._last_upper_bound:
            subtree.has_new_counters, self._last_upper_bound = False, upper_bound
            solution = subtree.solution()
        elif lower_bound != self._last_lower_bound:
            solution = {}
        else:
            return
        self._last_lower_bound = lower_bound
        context, counters = subtree.context.copy(), tuple(subtree.counters.values())
        self.send(parent, self.cost_message(context, counters, lower_bound, upper_bound, solution))

    def _send_all_again(self) -> None:
        self._silent = {*self.tree.children, self.parent} - {None}
        self._last_counter = self._last_lower_bound = -1
