"""A run with its tree and its solver's messages, for tests that look at single messages."""

from dataclasses import dataclass, field

import numpy as np

from dcop_actors import FORBIDDEN, Result
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import MessageSent, RoleEvent, TreeBuilt
from dcop_actors.runtime.scenario import Settings


@dataclass
class Watched:
    result: Result = None
    positions: dict = field(default_factory=dict)
    sent: list = field(default_factory=list)
    events: list = field(default_factory=list)

    def observe(self, event):
        if isinstance(event, TreeBuilt):
            self.positions = event.positions
        elif isinstance(event, MessageSent) and event.phase == "solve":
            self.sent.append(event)
        elif isinstance(event, RoleEvent):
            self.events.append(event)

    def of_type(self, *names):
        return [event for event in self.sent if event.message.type_name in names]

    def subtree(self, name):
        below = (at for child in self.positions[name].children for at in self.subtree(child))
        return [name, *below]

    def depth_first_order(self):
        roots = [name for name, position in self.positions.items() if position.parent is None]
        return [name for root in roots for name in self.subtree(root)]


def watched(problem, **settings):
    run = Watched()
    run.result = run_blocking(problem, Settings(**settings), [run.observe])
    return run


def summed(tables, problem):
    """The sum of the tables as Python integers, with an axis for each variable of the problem."""
    names = list(problem.variables)
    total = np.zeros([1] * len(names), object)
    for table in tables:
        costs = table.to_array().astype(object).reshape(table.shape + (1,) * len(names))
        places = [names.index(name) for name in table.scope]
        costs = np.moveaxis(costs, range(len(places)), places)
        total = total + costs.reshape(costs.shape[: len(names)])
    shape = [len(variable.domain) for variable in problem.variables.values()]
    return np.broadcast_to(np.minimum(total, FORBIDDEN), shape)
