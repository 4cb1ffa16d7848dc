"""Moves within global constraints, when nobody waits and any message may be lost.

In each period a member sends its keepers a REQUEST, with its value and any move that it proposes,
and each keeper sends its members a REPLY, with their costs and its verdict. Both are repeated until
there is something new to say. A member numbers its requests, so it knows what a verdict is about.

A keeper admits moves as it does in rounds, but holds the room for each until a request with a later
number tells whether it was made. So however late or lost the mail, moves do not overshoot together.
"""

from collections.abc import Iterable, Mapping

from dcop_actors import FORBIDDEN, Message, Role
from dcop_agents.local.keepers.keeper import Keeper, survives
from dcop_agents.local.keepers.member import Member
from dcop_agents.local.moves import Move, gain_of, savings_of
from dcop_protocols.asynchronous import Reply, Request

_NOTHING = (0, 0)
_PERIODS_A_MOVE = 4  # from proposing to being known; weights that grow faster leave no time to mend


class AsyncMember(Member):
    """In each period: `hear`; if it `knows_costs`, `settle` and perhaps `propose`; then `tell`."""

    def __init__(self, role: Role) -> None:
        super().__init__(role)
        self.admissions = Admissions(self.keeper, self.exchange.members)
        self._replies: dict[str, Reply] = {}
        self._number = 0
        self._move: Move | None = None
        self._requests: dict[str, Request] = {}

    @property
    def knows_costs(self) -> bool:
        return len(self._replies) == len(self.exchange.keepers)

    @property
    def is_waiting(self) -> bool:
        return self._move is not None

    def hear(self, mail: Iterable[Message]) -> None:
        replies = {}
        for each in mail:
            if isinstance(each, Request):
                self.admissions.requests[each.sender] = each
            elif isinstance(each, Reply):
                replies[each.sender] = each
        self._note(replies | self._do_keepers_part())

    def settle(self, costs: list[int]) -> int:
        """The value to hold: the proposed one, if all keepers admit it and it is still as good."""
        if (move := self._move) is None:
            return self._value
        verdicts = [each.loss for each in self._replies.values() if each.number == self._number]
        loss = sum(max(gain_of(each), 0) for each in verdicts if each is not None)
        is_outdated = costs[self._value] - costs[move.value] < min(move.gain, 1)
        if is_outdated or None in verdicts or not survives(move.gain, loss):
            self.withdraw()
        elif len(verdicts) == len(self._replies):
            self._renew(move.value, None)
        return self._value

    def propose(self, move: Move) -> None:
        if move.value != self._value:
            self._renew(self._value, move)

    def withdraw(self) -> None:
        self._renew(self._value, None)

    def tell(self, value: int) -> None:
        role = self._role
        if value != self._value:
            self._renew(value, None)
        if not self._requests:
            self._requests = {name: self._request_to(name) for name in self.exchange.keepers}
        if role.variable in self._requests:
            self.admissions.requests[role.variable] = self._requests[role.variable]
        send_to_others(role, self._requests)

    def _do_keepers_part(self) -> dict[str, Reply]:
        """Return its reply to itself, if there is one."""
        replies, name = self.admissions.replies(), self._role.variable
        send_to_others(self._role, replies)
        return {name: replies[name]} if name in replies else {}

    def _note(self, replies: Mapping[str, Reply]) -> None:
        known = self._replies
        is_news = any(n not in known or known[n].costs != each.costs for n, each in replies.items())
        known |= replies
        if is_news:
            self._add_up(known.values())

    def _renew(self, value: int, move: Move | None) -> None:
        self._value, self._move, self._number, self._requests = value, move, self._number + 1, {}

    def _request_to(self, keeper: str) -> Request:
        if (move := self._move) is None:
            return Request(self._number, self._value, None, _NOTHING, _NOTHING)
        costs = self._replies[keeper].costs
        saved_there = gain_of(costs[self._value]) - gain_of(costs[move.value])
        return Request(self._number, self._value, move.value, *savings_of([move.gain, saved_there]))


class Admissions:
    """A keeper's side. It is silent until it has heard every member, as it knows no total."""

    def __init__(self, keeper: Keeper, members: list[str]) -> None:
        self._keeper, self._members = keeper, members
        self.requests: dict[str, Request] = {}
        """The latest of each member."""
        self._verdicts: dict[str, tuple[int, int | None]] = {}  # a request's number, and its loss
        self._periods = 0  # since the keeper's last round

    @property
    def has_heard_all(self) -> bool:
        return 0 < len(self.requests) == len(self._members)

    def replies(self) -> dict[str, Reply]:
        if not self.has_heard_all:
            return {}
        keeper = self._keeper
        values = {name: each.value for name, each in self.requests.items()}
        self._periods += 1
        if values != keeper.values or self._periods >= _PERIODS_A_MOVE:
            self._begin_round(values)
        self._judge()
        costs = {line: savings_of(line) for line in set(keeper.lines.values())}
        replies = {}
        for name in self._members:
            number, loss = self._verdicts[name]
            risk = None if loss is None else divmod(loss, FORBIDDEN)
            replies[name] = Reply(costs[keeper.lines[name]], number, risk)
        return replies

    def _begin_round(self, values: Mapping[str, int]) -> None:
        """It frees the room of moves that are settled, and adds weight to what is broken."""
        self._keeper.follow(values)
        self._periods = 0
        for name, (number, loss) in self._verdicts.items():
            request = self.requests[name]
            if loss is not None and request.number == number and request.wanted is not None:
                self._keeper.hold_room_for({name: request.wanted})

    def _judge(self) -> None:
        keeper, verdicts = self._keeper, self._verdicts
        moves, losses_since = {}, {}
        for name in self._members:
            request = self.requests[name]
            if name not in verdicts or verdicts[name][0] != request.number:
                verdicts[name] = request.number, None
                if request.wanted is not None:
                    # The member reckoned with older costs.
                    gain, line = gain_of(request.saving), keeper.lines[name]
                    lost = gain_of(request.kept_saving) - line[request.value] + line[request.wanted]
                    if survives(gain, lost):
                        moves[name], losses_since[name] = Move(gain - lost, request.wanted), lost
        for name, loss in keeper.losses(moves).items():
            if loss is not None:
                verdicts[name] = self.requests[name].number, loss + losses_since[name]


def send_to_others(role: Role, messages: Mapping[str, Message]) -> None:
    others = [name for name in messages if name != role.variable]
    role.scatter(others, [messages[name] for name in others])
