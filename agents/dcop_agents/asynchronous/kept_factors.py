"""Max-Sum's factors for global constraints, without rounds.

In each period a member sends its keepers DEMANDS, and a keeper answers the latest of all its
members with MARGINALS. Final rows are repeated in both.

As in rounds, a member takes the value that it believes best now and then, and in between makes the
moves that keepers admit, which mend what is broken. Nobody knows how long the run is, or how long a
move takes to be admitted. So each stretch is twice as long as the last, with more time for mending.
"""

from collections.abc import Mapping

from dcop_actors import FORBIDDEN, Assignment, Message, Role
from dcop_agents.asynchronous.admission import AsyncMember, send_to_others
from dcop_agents.inference.factors import Costs
from dcop_agents.inference.final_messages import FinalRow
from dcop_agents.inference.kept_factors.member import KeptFactors
from dcop_protocols.local import Value
from dcop_protocols.max_sum import Demands, Marginals

_FIRST_STRETCH = 16  # periods
_LONGEST_STRETCH = 1024
_MENDING_FROM = 0.6
_BELIEFS_A_STRETCH = 4


class AsyncKeptFactors(KeptFactors):
    """In each period: `hear`, `step` and `tell`."""

    _member: AsyncMember

    def __init__(self, role: Role, own: Costs, tables: int) -> None:
        super().__init__(role, own, tables, AsyncMember(role), _FIRST_STRETCH)
        self._demands: dict[str, Demands] = {}
        self._finals_to_tell: dict[str, dict[int, FinalRow]] = {}
        self._finals_heard: set[int] = set()
        self._context: Assignment = {}
        self.unheard = set(self._places)
        """The keepers that have yet to answer."""

    def hear(self, mail: list[Message], from_factors: Costs) -> dict[int, FinalRow]:
        """Fill in their rows of `from_factors`, and return those that have become final."""
        self._member.hear(mail)
        answers = {}
        for each in mail:
            if isinstance(each, Demands):
                self._demands[each.sender] = each
            elif isinstance(each, Marginals):
                answers[each.sender] = each
            elif isinstance(each, Value):
                self._context[each.sender] = each.value
        answers |= self._answer_demands()
        self.unheard.difference_update(answers)
        final = self._fill_in(
            ((self._places[n], each) for n, each in answers.items()), from_factors
        )
        fresh = {at: row for at, row in final.items() if at not in self._finals_heard}
        self._finals_heard.update(fresh)
        return fresh

    def _answer_demands(self) -> dict[str, Marginals]:
        """Do a keeper's part, and return its answer to itself, if there is one."""
        has_all = len(self._demands) == len(self._exchange.members)
        if not (has_all and self._member.admissions.has_heard_all):
            return {}
        answers, own = self._keeper.answers(self._demands), self._role.variable
        for name, answer in answers.items():
            (so_far := self._finals_to_tell.setdefault(name, {})).update(answer.final)
            answer.final.update(so_far)
        send_to_others(self._role, answers)
        return {own: answers[own]}

    def step(self, value: int, belief: Costs) -> int:
        """The value to hold in this period."""
        if (turn := self._round + 1) == self._stretch:
            turn, self._stretch = 0, min(2 * self._stretch, _LONGEST_STRETCH)
        self._round = turn
        is_believing = turn % max(self._stretch // _BELIEFS_A_STRETCH, 4) == 0
        if is_believing and turn <= _MENDING_FROM * self._stretch:
            self._member.withdraw()
            return int(belief.argmin())
        if not (member := self._member).knows_costs:
            return value
        costs = self._mending_costs(belief, self._broken_among_fellows())
        if (held := member.settle(costs)) == value and not member.is_waiting:
            member.propose(self._mending_move(value, belief, costs))
        return held

    def _broken_among_fellows(self) -> list[int] | None:
        if not self._fellows:
            return None
        known = {self._role.variable, *self._context}
        tables = [each for each in self._tables if known.issuperset(each.scope)]
        return [cost - cost % FORBIDDEN for cost in self._role.local_costs(self._context, tables)]

    def tell(self, value: int, to_factors: Costs, final: Mapping[int, FinalRow]) -> None:
        role, demands = self._role, {}
        for keeper, places in self._places.items():
            rows = {row: final[at] for row, at in enumerate(places) if at in final}
            demands[keeper] = Demands(to_factors.take(places, axis=0), rows)
        if role.variable in demands:
            self._demands[role.variable] = demands[role.variable]
        send_to_others(role, demands)
        role.broadcast(self._fellows, Value(value))
        self._member.tell(value)
