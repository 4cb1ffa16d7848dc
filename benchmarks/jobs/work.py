"""One timed piece of work. The release runs this file too, so it uses only the public API.

`python work.py JOB` prints, as JSON, the seconds that the job took and what came of it.
"""

import json
import sys
import time
from typing import Any

from dcop_actors import Message, Role, SenderValue, load, solve


class Choice(Message):
    value: SenderValue


class BestReply(Role):
    """A user's local search, written as the tutorial teaches."""

    messages = (Choice,)
    needs_tree = False

    async def run(self) -> None:
        value = self.decide(self.random.randrange(len(self.domain)))
        self.end_round()
        for _ in range(1000 if self.neighbours else 0):
            self.broadcast(self.neighbours, Choice(value))
            heard = await self.gather(Choice, self.neighbours)
            costs = self.local_costs({message.sender: message.value for message in heard})
            if self.random.random() < 0.7:
                value = self.decide(costs.index(min(costs)))
            self.end_round()


def perform(job: dict[str, Any]) -> dict[str, Any]:
    """`settings` are those of `solve`. With none, the file is only loaded."""
    if (settings := job["settings"]) is None:
        return {"variables": len(load(job["file"]).problem.variables)}
    if settings.get("algorithm") == "best-reply":
        settings = settings | {"algorithm": BestReply}
    result = solve(job["file"], **settings)
    if job["only_tree"]:
        assert result.tree is not None
        return {"width": result.tree.width}
    return {"status": result.status, "cost": result.cost, "cost_by_round": result.cost_by_round}


if __name__ == "__main__":
    started = time.perf_counter()
    answer = perform(json.loads(sys.argv[1]))
    print(json.dumps({"seconds": time.perf_counter() - started, "answer": answer}))
