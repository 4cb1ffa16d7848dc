"""A-Max-Sum: Max-Sum without rounds, after Farinelli, Rogers, Petcu and Jennings, from memory.

*Decentralised Coordination of Low-Power Embedded Devices Using the Max-Sum Algorithm.*

In each of its periods an agent works out its factors' messages (r) from the latest that it has
heard (q), takes the value that it believes best, and sends its own q. A neighbour not yet heard
from counts as indifferent. No message is answered, so none can start an avalanche. An agent
holds its value in a warm start until it has heard from all its factors.

Final rows are Max-Sum's, but each goes with every later message too, as any may be lost. They are
exact whenever they come, so a component without cycles ends on one optimum, and proves it.
"""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dcop_actors import Message
from dcop_agents.asynchronous.kept_factors import AsyncKeptFactors
from dcop_agents.asynchronous.periodic import Periodic
from dcop_agents.inference.factors import Factor, Half, VariableNode, factors_of
from dcop_agents.inference.final_messages import FinalRow, from_final_row
from dcop_agents.inference.max_sum import Propagation, first_state, lean_to_the_start
from dcop_agents.inference.stacked_factors import StackedFactors
from dcop_protocols.asynchronous import Reply, Request
from dcop_protocols.local import Value
from dcop_protocols.max_sum import Demands, Marginals, Preferences

_BYTES_A_COST = 8


class AMaxSum(Periodic):
    """Max-Sum without rounds: each agent acts by its own clock. It runs until a limit stops it."""

    messages = (Preferences,)
    global_messages = (Demands, Marginals, Request, Reply, Value)

    @dataclass(frozen=True)
    class Parameters(Propagation, Periodic.Parameters):
        pass

    async def run(self) -> None:
        self._set_up()
        start = self.initial_value
        self._value = self.decide(int(self._node.own.argmin()) if start is None else start)
        self._is_proved = False
        if not self.is_warm:
            self._choose(self._value)
        self._tell()
        if not (self._latest or (self._kept and self._kept.has_company)):
            self._step([])
            return
        async for mail in self.mail_of_each_period():
            self._step(mail)
            self._tell()

    def _set_up(self) -> None:
        unary, factors = factors_of(self.variable, self.constraints)
        own, self._final, kept_rows = first_state(self, unary, factors)
        self._unary_checks = unary.checks
        self._kept = AsyncKeptFactors(self, own, kept_rows.start) if kept_rows else None
        self._node = VariableNode(own, kept_rows.stop, self.parameters.damping)
        self._stacked = StackedFactors(
            self._halves(factors) if self.parameters.split else factors, self._node, self.neighbours
        )
        self._latest = {
            name: Preferences(bytes(len(rows) * len(self.neighbours[name]) * _BYTES_A_COST), {})
            for name, rows in self._stacked.shared.items()
        }
        has_start = lean_to_the_start(self, self._node, [unary, *factors]) is not None
        self._is_holding, self._unheard = has_start, set(self._latest)
        self._finals_heard: set[tuple[int, str]] = set()
        self._finals_to_tell: dict[int, FinalRow] = {}

    def _halves(self, factors: Sequence[Factor]) -> list[Half]:
        """Names stand for the seeds of Max-Sum's SPLIT, which the agents would have to wait for."""
        names = self.variable, *self.neighbours
        seeds = {name: zlib.crc32(name.encode(errors="replace")) for name in names}
        return [half for factor in factors for half in factor.halves(seeds)]

    def _step(self, mail: list[Message]) -> None:
        self._hear_tables(each for each in mail if isinstance(each, Preferences))
        node, kept = self._node, self._kept
        for at, exact in kept.hear(mail, node.from_factors).items() if kept else ():
            self._final.settle(at, from_final_row(exact))
        if self._is_holding and (self._unheard or (kept and kept.unheard)):
            return
        if kept is None:
            self._choose(int(node.add_up().argmin()))
            return
        belief = node.add_up()
        self._choose(self._value if self._is_proved else kept.step(self._value, belief))
        node.own[:] = kept.reinforced(belief)
        node.add_up()

    def _hear_tables(self, mail: Iterable[Preferences]) -> None:
        for each in mail:
            if len(each.costs) != len(self._latest[each.sender].costs):
                raise ValueError("either all agents split their factors, or none does")
            self._latest[each.sender] = each
            self._unheard.discard(each.sender)
        for at, sender, exact in self._stacked.update_from_factors(self._latest.values()):
            if (at, sender) not in self._finals_heard:
                self._finals_heard.add((at, sender))
                self._final.hear(at, sender, exact)
        self.count_checks(self._stacked.checks + self._unary_checks)

    def _choose(self, value: int) -> None:
        if (optimum := self._final.optimum()) is not None:
            value, cost = optimum
            if not self._is_proved:
                self._is_proved = True
                self.report_lower_bound(cost)
        if value != self._value:
            self._value = self.decide(value)

    def _tell(self) -> None:
        self._node.update_to_factors()
        self._finals_to_tell |= self._final.newly_settled()
        self.scatter(self._stacked.shared, self._stacked.preferences(self._finals_to_tell))
        if self._kept:
            self._kept.tell(self._value, self._node.to_factors, self._finals_to_tell)
