"""What an algorithm is written against: a coroutine that sends, waits and decides."""

import contextlib
import json
import operator
import random
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast, overload

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint, count_checks, current_work
from dcop_actors.model.forms.posed import Form, PrivateForm
from dcop_actors.model.local_costs import LocalCosts
from dcop_actors.model.problem import Problem
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table, summed_lines
from dcop_actors.runtime import reports
from dcop_actors.runtime.change import Change
from dcop_actors.runtime.events import Decided, RoleEvent
from dcop_actors.runtime.message import Message, only
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.outlook import Estimate, FormOutlook, Outlook
from dcop_actors.runtime.parameters import plain
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.tree import TreePosition

M = TypeVar("M", bound=Message)
N = TypeVar("N", bound=Message)
T = TypeVar("T")

_LIGHT_WORK = 1 << 18  # table entries; a join of fewer takes about as long as a hop to a thread


class _OnFirstUse(Generic[T]):
    """An attribute that is made on first use. A role may still set one of that name itself.

    `cached_property` would open the instance's `__dict__`, which slows all its other attributes.
    """

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make, self.__doc__ = make, make.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return cast("T", self)
        setattr(instance, self._make.__name__, made := self._make(instance))
        return made


class _OnEachUse(_OnFirstUse[T]):
    """Unlike a property, it leaves the name free for a role's own attribute."""

    def __get__(self, instance: object, owner: type | None = None) -> T:
        return cast("T", self) if instance is None else self._make(instance)


class CostLimits(NamedTuple):
    """All that an agent is told of the scale. The rest of that tells of others' tables."""

    total_within: Callable[[float], int]
    cutoff: int
    unit: float


class Actor(ABC):
    """What solver roles and tree roles share. Set up a role's own state in `run`."""

    messages: ClassVar[tuple[type[Message], ...]] = ()
    """Every class of message that the role sends."""
    variable: str
    """The name of this agent's variable, which is also its address for messages."""
    domain: Domain
    """The variable's values. Roles refer to a value by its index in this sequence."""
    constraints: tuple[Table, ...]
    """A table of costs for each constraint that this agent's variable is in."""
    neighbours: Mapping[str, Domain]
    """The domain of each variable that shares one of the `constraints` with this one."""

    def __init__(self, port: Port, seed: int) -> None:
        self.__port, self.__seed, own = port, seed, port.own_slice()
        self.variable = own.variable.name
        self.domain = own.variable.domain
        self.constraints = own.constraints
        self.neighbours = own.neighbours

    @abstractmethod
    async def run(self) -> None:
        """The agent's whole life in this phase. Every role must define it.

        The phase ends when all agents wait or have returned, no message is in flight, and no sleep
        or time-out is still to end.
        """

    def _leave(self) -> None:
        """The port leads to all of a solve, which a role that lives on must not keep alive."""
        del self.__port

    @_OnFirstUse
    def random(self) -> random.Random:
        """This agent's own random generator, fixed by the run's seed."""
        return random.Random(f"{self.__seed}:{self.variable}")

    @_OnEachUse
    def has_private_tables(self) -> bool:
        """Whether this agent holds a private constraint.

        It should then send only what it has computed from its tables, and never the tables. Nothing
        enforces that.
        """
        return self.__port.own_slice().has_private_tables

    def send(self, recipient: str, message: Message) -> None:
        """Send a message to the agent of the variable `recipient`. It never blocks.

        Messages from one agent to another arrive in the order in which they were sent.
        """
        self.__port.send(recipient, message)

    def broadcast(self, recipients: Iterable[str], message: Message) -> None:
        """Send one message to each recipient. It counts as that many, but is encoded once."""
        self.__port.broadcast(recipients, message)

    def scatter(self, recipients: Iterable[str], messages: Iterable[Message]) -> None:
        """Send each recipient its own message. That is quicker than a `send` for each."""
        self.__port.scatter(recipients, messages)

    @overload
    def receive(self, kind: type[M], sender: str | None = None) -> Awaitable[M]: ...
    @overload
    def receive(
        self, kind: tuple[type[M], type[N]], sender: str | None = None
    ) -> Awaitable[M | N]: ...
    @overload
    def receive(
        self, kind: tuple[type[Message], ...], sender: str | None = None
    ) -> Awaitable[Message]: ...
    @overload
    def receive(
        self, kind: type[M], sender: str | None = None, *, timeout: float | None
    ) -> Awaitable[M | None]: ...
    @overload
    def receive(
        self, kind: tuple[type[Message], ...], sender: str | None = None, *, timeout: float | None
    ) -> Awaitable[Message | None]: ...
    def receive(
        self,
        kind: type[Message] | tuple[type[Message], ...],
        sender: str | None = None,
        timeout: float | None = None,
    ) -> Awaitable[Message | None]:
        """Wait for the earliest message of the class `kind`, or of one in a tuple of classes.

        With `sender`, only that agent's messages match. Other messages stay in the mailbox. The
        result is None if `timeout` seconds pass without a match.
        """
        kinds = only(kind) if isinstance(kind, type) else kind
        if timeout is None:
            return self.__port.receive(kinds, sender)
        return self.__port.receive_within(kinds, sender, timeout)

    def gather(
        self, kind: type[M], senders: Iterable[str], timeout: float | None = None
    ) -> Awaitable[list[M]]:
        """Wait for the earliest message of the class `kind` from each of the `senders`.

        The list is in the order of `senders`. If `timeout` seconds pass first, it has only the
        messages that have come.
        """
        if timeout is None:
            return self.__port.gather(kind, senders)
        return self.__port.gather_within(kind, senders, timeout)

    def drain(
        self, *kinds: type[Message], timeout: float | None = None
    ) -> Awaitable[list[Message]]:
        """Wait for a message of one of these classes, and return all that have come, in order.

        Without `kinds`, every class matches. The list is empty if `timeout` seconds pass without a
        match; a `timeout` of 0 only takes what is there.
        """
        if timeout is None:
            return self.__port.drain(kinds or self.__port.kinds)
        return self.__port.drain_within(kinds or self.__port.kinds, timeout)

    def now(self) -> float:
        """Seconds since this phase began.

        The clock is the real one under the `async` schedule and on hosts, and is otherwise
        simulated. Under `cycles`, a cycle counts as one second.
        """
        return self.__port.seconds_now()

    def sleep(self, seconds: float) -> Awaitable[None]:
        """Let so many seconds pass on the clock of `now`. Messages wait in the mailbox meanwhile.

        A negative time counts as 0, and the most is 10^9.
        """
        return self.__port.sleep(seconds)

    def report_event(self, name: str, /, **details: object) -> None:
        """Put an event with this name and these details in the logs and the trace."""
        self.__port.announce(RoleEvent, str(name), details)
        checkpoint()

    async def compute(self, work: Callable[[], T], size: int | None = None) -> T:
        """Return `work()`, run on a thread so that other agents can go on meanwhile.

        `size` is the number of table entries that the work goes through. If it is given and small,
        the work is done at once, without a thread.
        """
        if size is not None and size < _LIGHT_WORK:
            return cast("T", self.__port.compute_here(work))
        return cast("T", await self.__port.compute_on_thread(work))


class Role(Actor):
    """An algorithm, as one agent plays it. Values are indices into `domain`.

    Subclass it, list the classes of message in `messages`, and write `async def run(self)`. A role
    always minimises non-negative integers, with `FORBIDDEN` for a forbidden tuple. It must use no
    queue, socket, global random state or clock but `now`, start no task, and keep its state on
    `self`. The first line of its docstring is its summary in `dcop algorithms`.
    """

    needs_tree: ClassVar[bool] = True
    """Whether the agents build a pseudo-tree before this role starts. See `tree`."""
    exact: ClassVar[bool] = False
    """Whether a run that ends by itself has decided on an optimum, if there is one."""
    max_arity: ClassVar[int | None] = None
    """The most variables in a constraint that the role accepts, or None for any number."""
    accepts_hard: ClassVar[bool] = True
    """Whether the role accepts problems with forbidden tuples."""
    global_form: ClassVar[Form] = "tables"
    """How the role gets sums, all-different constraints and on-demand functions.

    With "tables" they are among `constraints`, as tables that are not listed. With "partial-sums" a
    large sum becomes tables of three variables, over helper variables. With "whole" they are in
    `global_constraints`, and no tree is built.
    """
    private_form: ClassVar[PrivateForm] = "mirrors"
    """How the role gets private constraints on other owners' variables.

    With "mirrors" they stand on helper variables that must equal the originals. With "kept", which
    needs the `global_form` "whole", they are in `global_constraints`.
    """
    global_messages: ClassVar[tuple[type[Message], ...]] = ()
    """More classes of message, sent only about `global_constraints`.

    Roles can play beside each other without sharing these.
    """
    memory_advice: ClassVar[str | None] = None
    """What to try if `entries_held` shows that a run will not fit, such as "a lower k"."""
    runs_until_stopped: ClassVar[bool] = False
    """Whether only a limit ends the run. Its result is then the best assignment that stood."""
    tolerates_loss: ClassVar[bool] = False
    """Whether the role can do without lost messages. If not, the network sends them again."""
    change_messages: ClassVar[tuple[type[Message], ...]] = ()
    """More classes of message, sent only by `follow_change`."""
    parameters: Any
    """This run's instance of the role's `Parameters`."""
    global_constraints: tuple[GlobalConstraint, ...]
    """The agent's sums, all-different constraints and functions, if it takes them "whole".

    They are then not among `constraints`, and make no `neighbours`.
    """
    initial_value: int | None
    """The index of the value to start from, or None.

    It comes from the opening, or else from a warm start, or else from the problem.
    """
    is_warm: bool = False
    """Whether the run was given a start, in which this agent may or may not have a value."""

    @dataclass(frozen=True)
    class Parameters:
        """Replace with a dataclass of the role's own; `--set` fills its fields."""

    def __init__(
        self,
        port: Port,
        seed: int,
        parameters: Any,
        position: TreePosition | None,
        limits: CostLimits,
    ) -> None:
        super().__init__(port, seed)
        self.__port, self.__position, self.__limits = port, position, limits
        self.__decision: int | None = None
        self.parameters = parameters
        own = port.own_slice()
        self.__own_tables = own.constraints
        self.__own_costs: LocalCosts | None = None
        self.global_constraints = own.whole
        start = own.variable.initial_value
        self.initial_value = None if start is None else self.domain.index(start)

    def _rejoin(
        self,
        port: Port,
        seed: int,
        position: TreePosition | None,
        limits: CostLimits,
        decision: int | None,
    ) -> None:
        """For a later solve. The role's own state stays."""
        Role.__init__(self, port, seed, self.parameters, position, limits)
        self.__decision = self.initial_value = decision

    def _leave(self) -> None:
        super()._leave()
        del self.__port

    @classmethod
    def follows_changes(cls, parameters: Any) -> bool:
        """Whether a `Solver` is to keep the role between solves, and call `follow_change`."""
        return False

    async def follow_change(self, change: Change) -> None:
        """The agent's life in one solve of a `Solver`, in place of `run`. See `follows_changes`.

        It is called at once if the change touches this agent, and otherwise when its first message
        comes. The agent's last decision stands until it makes another.
        """
        raise NotImplementedError("a role that `follows_changes` needs `async def follow_change`")

    @classmethod
    def refusal(cls, problem: Problem) -> str | None:
        """Why the role does not take this problem, or None if it does.

        It is asked before any agent exists, if `max_arity` and `accepts_hard` admit the problem.
        """
        return None

    @classmethod
    def is_exact_with(cls, parameters: Any) -> bool:
        """Whether the role is exact with these parameters. By default that is `exact`."""
        return cls.exact

    @classmethod
    def global_form_for(cls, parameters: Any, outlook: FormOutlook | None) -> Form:
        """The form in which to take this problem's global constraints. By default, `global_form`.

        `outlook` is None if the problem has only tables.
        """
        return cls.global_form

    @classmethod
    def preferred_tree(cls, neighbours: Mapping[str, Collection[str]]) -> str | None:
        """The name of a tree builder for this graph, or None for the default.

        `neighbours` has each variable's neighbours. A tree that the user names prevails.
        """
        return None

    @classmethod
    def opening(
        cls,
        parameters: Any,
        neighbours: Mapping[str, Collection[str]],
        domain_sizes: Mapping[str, int],
    ) -> "tuple[type[Role], Any] | None":
        """A role to play before the tree is built, and its `Parameters`; or None.

        That role must not need a tree. Its best assignment and its bounds count for the result, and
        each agent's last decision in it is that agent's `initial_value` here. `neighbours` and
        `domain_sizes` are by variable, and include helper variables.
        """
        return None

    @classmethod
    def fitted(cls, parameters: Any, outlook: Outlook) -> Any:
        """Return the parameters, with those filled in that depend on the tree and the memory.

        It is asked once, after the tree is built and before any agent of this role exists.
        """
        return parameters

    @classmethod
    def plan_reason(cls, parameters: Any, outlook: Outlook) -> str | None:
        """Why `fitted` gave these parameters, for `dcop plan` to show."""
        return None

    @classmethod
    def plan_estimate(cls, parameters: Any, outlook: Outlook) -> Estimate | None:
        """What a run with these fitted parameters would take, for `dcop plan` to show."""
        return None

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        """How many table entries an agent with this separator keeps.

        `separator` has the domain size of each of its variables. A run whose agents would together
        exceed the memory limit is stopped before it builds any table.
        """
        return 0

    @property
    def tree(self) -> TreePosition:
        """This agent's place in the pseudo-tree. Only a role that `needs_tree` has one."""
        if self.__position is None:
            raise RuntimeError("this role has no tree, as its `needs_tree` is False")
        return self.__position

    def local_costs(
        self, context: Mapping[str, int], tables: Iterable[Table] | None = None
    ) -> list[int]:
        """For each of this agent's values, the sum of `tables`, or else of all its `constraints`.

        `context` has the index of every other variable in those tables. The sums go past
        `FORBIDDEN`, so breaking fewer hard constraints always costs less. It is quickest without
        `tables`.
        """
        tables = self.constraints if tables is None else tables
        if tables is not self.__own_tables:
            return summed_lines(tables, self.variable, len(self.domain), context)
        if self.__own_costs is None:
            self.__own_costs = LocalCosts(tables, self.variable, len(self.domain))
        return self.__own_costs.given(context)

    @_OnFirstUse
    def cost_limit(self) -> int:
        """The total from which the problem forbids an assignment, or else FORBIDDEN.

        No component can cost that much, so a lower bound that reaches it proves infeasibility.
        After a warm start it is just above what this component costs there, if that is less.
        """
        return self.__limits.cutoff

    @_OnFirstUse
    def cost_unit(self) -> float:
        """What a difference of 1 in the user's costs is in the role's: an `int` if it is whole.

        Multiply a temperature or a penalty step by it. Huge penalties that were brought closer
        count for less than it would make them.
        """
        return self.__limits.unit

    def cost_within(self, user_cost: float) -> int:
        """The most that a component can cost in an assignment as good as `user_cost`.

        It converts a parameter given in the user's units. FORBIDDEN means that this rules out
        no assignment, and -1 that it rules out all.
        """
        return self.__limits.total_within(user_cost)

    def count_checks(self, checks: int) -> None:
        """Add look-ups in the role's own copy of a table to the count of constraint checks.

        A `Table`, a `Bucket` and `local_costs` count their own.
        """
        count_checks(operator.index(checks))

    def decide(self, value: int) -> int:
        """Take the value at this index, and return the index. The latest decision stands."""
        index = operator.index(value)
        if index != self.__decision:
            if not 0 <= index < (size := len(self.domain)):
                raise ValueError(f"decided on index {index} in a domain of {size} values")
            self.__decision = index
            self.__port.announce(Decided, index)
            self.__port.report(reports.Decision(self.variable, index))
        return index

    def end_round(self) -> None:
        """Count the current decision as this agent's in one more round; the first is the start.

        The result then has the cost of each round, and the best of their assignments. An agent
        that works in rounds must return from `run`: if it is left waiting, that is a deadlock.
        """
        if self.__decision is None:
            raise RuntimeError("a round cannot end before the agent has decided on a value")
        self.__port.end_round()

    def expect_work(self, *, rounds: int = 0, entries: int = 0) -> None:
        """Say how much work this agent expects, so that the progress line can show a bar.

        Give either `rounds`, its calls of `end_round`, or `entries`, the total size of the buckets
        that it will eliminate.
        """
        work = current_work()
        work.rounds, work.entries = (max(operator.index(at), 0) for at in (rounds, entries))

    def report_activity(self, text: str) -> None:
        """Put a word or two on the progress line, such as "annealing".

        They stand until this agent reports others or returns. One agent of a component is enough.
        """
        self.__port.report(reports.Activity(self.variable, str(text)))

    @contextlib.contextmanager
    def iteration(self, **labels: object) -> Iterator[None]:
        """A `with` block for one iteration, which all agents of the component go through.

        The result and the logs get its `labels`, its traffic and the bounds at its end. The
        decisions at its end are what a stopped run returns, so they should be the best so far.
        """
        self.__port.report(reports.IterationStart(self.variable, json.dumps(plain(labels))))
        self.__port.tally_in(traffic := Metrics())
        yield
        self.__port.tally_in(None)
        self.__port.report(reports.IterationEnd(self.variable, traffic))

    def report_count(self, name: str, amount: int = 1) -> None:
        """Add to a count of the role's own. The result's `metrics.counts` has the agents' sum."""
        self.__port.add_to_count(str(name), operator.index(amount))

    def report_assignment(self, assignment: Mapping[str, int]) -> None:
        """Offer the best indices known for this agent's whole component, in case the run stops."""
        indices = {str(name): _in_64_bits(at) for name, at in assignment.items()}
        self.__port.report(reports.Incumbent(self.variable, indices))

    def report_upper_bound(self, bound: int) -> None:
        """State, as proved, that this agent's whole component can cost `bound` or less."""
        self.__port.report(reports.UpperBound(self.variable, _in_64_bits(bound)))

    def report_lower_bound(self, bound: int) -> None:
        """State, as proved, that this agent's whole component costs at least `bound`.

        A result is optimal when its assignment meets the lower bounds. A bound of `cost_limit` or
        more proves infeasibility, and the agents then need not decide.
        """
        self.__port.report(reports.LowerBound(self.variable, _in_64_bits(bound)))


class TreeRole(Actor):
    """A way for agents to build a pseudo-tree.

    It sends and waits as a `Role` does, and each agent must end by calling `settle`. A run trusts
    the tree that it is given; `dcop check` tests it.
    """

    pinned_as_root: bool
    """Whether the user has named this agent's variable as the root."""
    elimination_turn: int | None
    """This agent's place in an order of elimination that keeps partial sums narrow.

    It is None where no partial sums were laid out.
    """

    def __init__(self, port: Port, seed: int, pinned: bool) -> None:
        super().__init__(port, seed)
        self.pinned_as_root = pinned
        self.elimination_turn = port.own_slice().turn
        self.__report, self.__has_foreseen = port.report, False

    def foresee(self, separator: Mapping[str, int]) -> None:
        """Report the separator early, so that a run that cannot fit in memory stops sooner.

        `separator` has the domain size of each of its variables. Only the first call counts.
        """
        if not self.__has_foreseen:
            self.__has_foreseen = True
            self.__report(reports.Separator(self.variable, dict(separator)))

    def settle(self, position: TreePosition) -> None:
        """Take this place in the tree."""
        self.foresee(position.separator)
        self.__report(reports.Settled(self.variable, position))


def declared_messages(role: type[Actor]) -> tuple[type[Message], ...]:
    return role.messages + getattr(role, "global_messages", ())


def _in_64_bits(number: int) -> int:
    return max(-FORBIDDEN, min(operator.index(number), FORBIDDEN))
