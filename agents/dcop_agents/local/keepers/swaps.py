"""MGM-2's joint moves within sums and all-different: one member makes room for another.

Weighing every pair would take the square of the arity. So each member picks one value that it
would like but for a tally, and the keeper tries it with a few others who could offset its step.
"""

from collections.abc import Iterator, Mapping

from dcop_agents.local.keepers.keeper import Keeper, Steps
from dcop_agents.local.keepers.tallies import Tally
from dcop_agents.local.moves import Move

_PARTNERS_TRIED = 4


class Swaps:
    """`costs` are those of the members who want a partner, in all their constraints."""

    def __init__(self, keeper: Keeper, costs: Mapping[str, list[int]]) -> None:
        self._keeper, self._random = keeper, keeper.random
        self._gains = {
            name: [own[keeper.values[name]] - cost for cost in own] for name, own in costs.items()
        }
        self._lowering: dict[Tally, list[str]] = {}
        self._raising: dict[Tally, list[str]] = {}
        for name in costs:
            adds = keeper.adds[name]
            present = dict(adds[keeper.values[name]])
            for tally in present:
                self._lowering.setdefault(tally, []).append(name)
            higher = (tally for each in adds for tally, at in each if at > present.get(tally, 0))
            for tally in dict.fromkeys(higher):
                self._raising.setdefault(tally, []).append(name)

    def matched(self) -> dict[str, Move]:
        """Pairs that gain more together than either does alone, the best first."""
        found = [each for name in self._gains for each in self._joint_moves(name)]
        moves: dict[str, Move] = {}
        for gain, name, value, partner, partners_value in sorted(found, reverse=True):
            if name not in moves and partner not in moves:
                moves[name] = Move(gain, value, partner, partners_value)
                moves[partner] = Move(gain, partners_value, name, value)
        return moves

    def _joint_moves(self, name: str) -> Iterator[tuple[int, str, int, str, int]]:
        if (value := self._wanted_by(name)) is None:
            return
        keeper, gains = self._keeper, self._gains
        steps = keeper.steps({name: value})
        if not (in_the_way := [tally for tally, step in steps.items() if tally.rise(step) > 0]):
            return
        tally = self._random.choice(in_the_way)
        others = (self._lowering if steps[tally] > 0 else self._raising).get(tally, [])
        for partner in self._random.sample(others, min(len(others), _PARTNERS_TRIED)):
            if partner != name:
                gain, partners_value = self._best_reply(partner, steps)
                if (gain := gain + gains[name][value]) > max(*gains[name], *gains[partner]):
                    yield gain, name, value, partner, partners_value

    def _wanted_by(self, name: str) -> int | None:
        """Mostly one that is better but for this keeper's constraints, and a good one oftener."""
        line, present = self._keeper.lines[name], self._keeper.values[name]
        elsewhere = [gain + cost for gain, cost in zip(self._gains[name], line, strict=True)]
        others = [value for value in range(len(line)) if value != present]
        better = [value for value in others if elsewhere[value] > line[present]]
        if not (choices := better if better and self._random.random() < 0.75 else others):
            return None
        return max(self._random.choices(choices, k=2), key=elsewhere.__getitem__)

    def _best_reply(self, partner: str, steps: Steps) -> tuple[int, int]:
        keeper = self._keeper
        return max(
            (gain - keeper.overlap(steps, keeper.steps({partner: value})), value)
            for value, gain in enumerate(self._gains[partner])
        )
