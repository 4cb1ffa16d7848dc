"""The tree that the agents build for a problem, without solving it."""

from typing import Any

from dcop_actors import Problem, Role, TreePosition, solve


def agents_tree(problem: Problem, **options: Any) -> dict[str, TreePosition]:
    positions = {}

    class Idle(Role):
        async def run(self) -> None:
            positions[self.variable] = self.tree
            self.decide(0)

    solve(problem, algorithm=Idle, **options)
    return positions
