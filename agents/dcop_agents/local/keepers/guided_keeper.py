"""The keeper in GDBA and DGLS, which also penalises its global constraints.

A sum, a function and each value of an all-different have one modifier, which multiplies all their
costs. That keeps a convex cost convex, so moves are admitted as before. The keeper raises it when
the constraint is violated and no member proposes a move that bears on it. All members hear their
costs from the keeper, so they agree on the modifier without a message more.
"""

from collections.abc import Iterable, Mapping

from dcop_actors import FORBIDDEN, AllDifferent, GlobalConstraint, Role, Sum
from dcop_agents.local.keepers.keeper import Function, Keeper
from dcop_agents.local.keepers.tallies import Tally
from dcop_agents.local.moves import Move
from dcop_agents.local.violations import Rule, is_violated


class GuidedTally(Tally):
    def __init__(self, plain: Tally, most: int, unit: int) -> None:
        super().__init__()
        self._plain, self._most, self.factor = plain, most, unit

    def standing(self) -> tuple[int, int, int]:
        """Its cost without the modifier, and the least and the most that this can be."""
        return self._plain.cost(self.total), self._plain.least, self._most

    def cost(self, total: int) -> int:
        return self._plain.cost(total) * self.factor

    def begin_round(self) -> bool:
        self._plain.total, self.least = self.total, self._plain.least * self.factor
        return self._plain.begin_round()

    def worst_rise(self, step: int) -> int | None:
        rise = self._plain.worst_rise(step)
        return None if rise is None else rise * self.factor

    def admit(self, step: int) -> None:
        self._plain.admit(step)


class GuidedFunction(Function):
    def __init__(self, constraint: GlobalConstraint, unit: int) -> None:
        super().__init__(constraint)
        self.factor, self._least, self._most = unit, FORBIDDEN, 0

    def standing(self) -> tuple[int, int, int]:
        """Its extremes are not known, so they are those of the costs seen in a standstill."""
        allowed = [cost for line in self._lines.values() for cost in line if cost < FORBIDDEN]
        self._least, self._most = min([self._least, *allowed]), max([self._most, *allowed])
        member = self.constraint.scope[0]
        return self._lines[member][self._values[member]], self._least, self._most

    def _weighted(self, cost: int) -> int:
        return super()._weighted(cost) * self.factor


class GuidedKeeper(Keeper):
    def __init__(
        self,
        role: Role,
        kept: Iterable[GlobalConstraint],
        *,
        rule: Rule,
        evaporation: float,
        unit: int,
    ) -> None:
        self.unit, self._rule, self._evaporation = unit, rule, evaporation
        self._guided: list[GuidedTally | GuidedFunction] = []
        super().__init__(role, kept)

    def _new_tally(self, constraint: Sum | AllDifferent) -> Tally:
        plain = super()._new_tally(constraint)
        # A clash is the worst that two variables can do, as it would be in their table.
        most = constraint.ceiling if isinstance(constraint, Sum) else plain.cost(2)
        self._guided.append(tally := GuidedTally(plain, most, self.unit))
        return tally

    def _new_function(self, constraint: GlobalConstraint) -> Function:
        self._guided.append(function := GuidedFunction(constraint, self.unit))
        return function

    def losses(self, moves: Mapping[str, Move]) -> dict[str, int | None]:
        """This ends the keeper's round, so the modifiers change once the moves are weighed."""
        losses = super().losses(moves)
        in_motion = {
            tally for name, move in moves.items() for tally in self.steps({name: move.value})
        }
        busy = {*in_motion, *self._functions_with(moves)}
        for each in self._guided:
            modifier = int((each.factor - self.unit) * self._evaporation)
            if each not in busy and self._is_violated(*each.standing()):
                modifier += self.unit
            self._are_lines_stale |= each.factor != self.unit + modifier
            each.factor = self.unit + modifier
        return losses

    def _is_violated(self, cost: int, least: int, most: int) -> bool:
        """One that is broken gains weight already."""
        return cost < FORBIDDEN and is_violated(self._rule, cost, least, most, self.random)
