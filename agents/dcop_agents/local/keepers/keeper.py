"""The agent that follows global constraints for all their members, who then need not all talk.

Each round it tells every member what its values would cost if nobody else moved. Many may then
want the same free capacity. So it takes their proposals in order of gain, and works out for each
the most that it can lose, whichever of the moves admitted before it really happen. It admits those
that are still gains. The first never loses anything, so the best move of all is always made.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping

from dcop_actors import FORBIDDEN, AllDifferent, GlobalConstraint, Role, Sum
from dcop_agents.local.keepers.tallies import Holders, Tally, tally_of
from dcop_agents.local.moves import Move

Adds = tuple[tuple[Tally, int], ...]
"""The tallies that one value of one member adds to, and how much."""
Changes = Mapping[str, int]
"""The new values of one member, or of a pair."""
Steps = dict[Tally, int]


class Function:
    """A constraint that can only be asked for costs. It admits one move a round."""

    def __init__(self, constraint: GlobalConstraint) -> None:
        self.constraint, self.is_taken, self._weight = constraint, False, 1
        self._values: dict[str, int] = {}
        self._lines: dict[str, list[int]] = {}

    def begin_round(self, values: Mapping[str, int], count_checks: Callable[[int], None]) -> bool:
        """Whether its costs have changed since the last."""
        self.is_taken, scope = False, self.constraint.scope
        own = {name: values[name] for name in scope}
        if has_moved := own != self._values:
            self._values = own
            self._lines = {
                name: [self.constraint.cost(own | {name: value}) for value in range(size)]
                for name, size in zip(scope, self.constraint.shape, strict=True)
            }
        else:
            count_checks(sum(self.constraint.shape))  # as if it had been asked again
        if is_broken := self._lines[scope[0]][own[scope[0]]] == FORBIDDEN:
            self._weight += 1
        return has_moved or is_broken

    def line(self, member: str) -> Iterator[int]:
        return map(self._weighted, self._lines[member])

    def overlap(self, changes: Changes) -> int:
        """What the changes cost together, above the sum of what each costs alone."""
        if len(own := {name: at for name, at in changes.items() if name in self._values}) < 2:
            return 0
        now, then = (self.constraint.cost(self._values | each) for each in ({}, own))
        alone = sum(self._weighted(self._lines[name][at]) for name, at in own.items())
        return self._weighted(then) + self._weighted(now) - alone

    def _weighted(self, cost: int) -> int:
        return cost if cost < FORBIDDEN else cost * self._weight


class Keeper:
    unit = 1
    """What a cost of 1 counts as in its lines and losses."""

    def __init__(self, role: Role, kept: Iterable[GlobalConstraint]) -> None:
        self.name, self.random, self.count_checks = role.variable, role.random, role.count_checks
        self.values: dict[str, int] = {}
        self.lines: dict[str, tuple[int, ...]] = {}
        """What each value of each member costs here."""
        self.adds: dict[str, list[Adds]] = {}
        self.functions: dict[int, Function] = {}
        """By the number of the constraint."""
        self._are_lines_stale = False
        self._tallies: list[Tally] = []
        self._functions_of: dict[str, list[Function]] = {}
        self._checks = 0  # of a round; functions count their own
        for constraint in kept:
            self._keep(constraint)
            if constraint.number not in self.functions:
                self._checks += sum(constraint.shape)

    def _keep(self, constraint: GlobalConstraint) -> None:
        if isinstance(constraint, Sum):
            self._tallies.append(tally := self._new_tally(constraint))
            keys, distinct = constraint.amounts, set[int]().union(*constraint.amounts)
            adds: dict[int, Adds] = {each: ((tally, each),) if each else () for each in distinct}
        elif isinstance(constraint, AllDifferent):
            keys, labels = constraint.labels, sorted(set[int]().union(*constraint.labels))
            holders = {label: self._new_tally(constraint) for label in labels}
            self._tallies += holders.values()
            adds = {label: ((each, 1),) for label, each in holders.items()}
        else:
            function = self.functions[constraint.number] = self._new_function(constraint)
            for name in constraint.scope:
                self._functions_of.setdefault(name, []).append(function)
            keys, adds = tuple((0,) * size for size in constraint.shape), {0: ()}
        for name, own in zip(constraint.scope, keys, strict=True):
            before = self.adds.get(name) or [()] * len(own)
            self.adds[name] = [each + adds[key] for each, key in zip(before, own, strict=True)]

    def _new_tally(self, constraint: Sum | AllDifferent) -> Tally:
        return tally_of(constraint) if isinstance(constraint, Sum) else Holders(constraint)

    def _new_function(self, constraint: GlobalConstraint) -> Function:
        return Function(constraint)

    def follow(self, values: Mapping[str, int]) -> None:
        """Begin a round with the values of those who may have moved, and update `lines`."""
        moved = {name: at for name, at in values.items() if at != self.values.get(name)}
        for name, value in moved.items():
            for tally, step in self.steps({name: value}).items():
                tally.total += step
        self.values |= moved
        changed = [tally.begin_round() for tally in self._tallies]
        for function in self.functions.values():
            changed.append(function.begin_round(self.values, self.count_checks))
        self.count_checks(self._checks)
        if moved or any(changed) or self._are_lines_stale:
            self._are_lines_stale = False
            self.lines = {name: self._line(name) for name in self.adds}

    def _line(self, member: str) -> tuple[int, ...]:
        adds = self.adds[member]
        rests = {tally: tally.total - amount for tally, amount in adds[self.values[member]]}
        line = []
        for each in adds:
            cost = 0
            for tally, amount in each:
                rest = rests.get(tally, tally.total)
                cost += tally.cost(rest + amount) - tally.cost(rest)
            line.append(cost)
        # The present value costs what its tallies are above their least: DSA's conflict.
        excess = sum(tally.cost(tally.total) - tally.least for tally in rests)
        shift = excess - line[self.values[member]]
        lines = (function.line(member) for function in self._functions_of.get(member, ()))
        return tuple([sum(costs, shift) for costs in zip(line, *lines, strict=True)])

    def steps(self, changes: Changes) -> Steps:
        """By how much they would change each total that they change."""
        steps: Steps = {}
        for name, value in changes.items():
            for tally, amount in self.adds[name][value]:
                steps[tally] = steps.get(tally, 0) + amount
            for tally, amount in self.adds[name][self.values[name]] if name in self.values else ():
                steps[tally] = steps.get(tally, 0) - amount
        return {tally: step for tally, step in steps.items() if step}

    def overlap(self, one: Steps, other: Steps) -> int:
        """What the steps of two members cost together, above the sum of what each costs alone."""
        both = [(tally, step, other[tally]) for tally, step in one.items() if tally in other]
        self.count_checks(len(both))
        return sum(tally.rise(a + b) - tally.rise(a) - tally.rise(b) for tally, a, b in both)

    def _functions_with(self, names: Iterable[str]) -> list[Function]:
        return [*dict.fromkeys(f for name in names for f in self._functions_of.get(name, ()))]

    def losses(self, moves: Mapping[str, Move]) -> dict[str, int | None]:
        """For each proposed move the most that it can lose here, or None if it is refused."""
        order = list(moves)
        self.random.shuffle(order)
        losses: dict[str, int | None] = {}
        for name in sorted(order, key=lambda each: -moves[each].gain):
            if name not in losses:
                changes = {name: (move := moves[name]).value}
                if move.partner is not None and move.partner in moves:
                    changes[move.partner] = moves[move.partner].value
                losses |= dict.fromkeys(changes, self._admit(changes, move))
        return losses

    def _admit(self, changes: Changes, move: Move) -> int | None:
        steps, functions = self.steps(changes), self._functions_with(changes)
        if any(function.is_taken for function in functions):
            return None
        self.count_checks(2 * len(steps))
        loss = sum(function.overlap(changes) for function in functions)
        if len(changes) > 1 and move.matched_by != self.name:  # else its gain allows for this
            loss += self.overlap(*(self.steps({name: at}) for name, at in changes.items()))
        for tally, step in steps.items():
            if (worst := tally.worst_rise(step)) is None:
                return None
            loss += worst - tally.rise(step)
        if not survives(move.gain, loss):
            return None
        _hold_room(steps, functions)
        return loss

    def hold_room_for(self, changes: Changes) -> None:
        """Allow for a move that was admitted before this round, and may yet be made."""
        _hold_room(self.steps(changes), self._functions_with(changes))


def _hold_room(steps: Steps, functions: Iterable[Function]) -> None:
    for tally, step in steps.items():
        tally.admit(step)
    for function in functions:
        function.is_taken = True


def survives(gain: int, loss: int) -> bool:
    """A move that gains nothing may be made if it can lose nothing either."""
    return loss < gain or loss <= 0
