"""No attribute leads from a role to what it could learn only by messages."""

import functools
from collections.abc import Mapping

import networkx as nx
import pytest

from dcop_actors import Problem, Table, solve
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.mail.agent import Agent
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.scoring.record import Record
from dcop_agents.inference.dpop import Dpop
from dcop_agents.trees.dfs import Dfs
from tests.problems import colouring


def reachable_from(start):
    """Through containers and attributes, private ones too, but not Python's own `__names__`."""
    found, waiting = {}, [start]
    while waiting:
        if id(item := waiting.pop()) in found or isinstance(item, type):
            continue
        found[id(item)] = item
        if isinstance(item, Mapping):
            waiting += [*item, *item.values()]
        elif isinstance(item, list | tuple | set | frozenset):
            waiting += item
        elif isinstance(item, functools.partial):
            waiting += [item.func, item.args, item.keywords]
        else:
            slots = (
                name for kind in type(item).__mro__ for name in vars(kind).get("__slots__", ())
            )
            names = [*slots, *getattr(item, "__dict__", ())]
            waiting += [getattr(item, name, None) for name in names if not name.endswith("__")]
    return list(found.values())


@pytest.mark.parametrize("schedule", ["async", "cycles", "random"])
def test_a_role_holds_nothing_of_agents_other_than_its_neighbours(schedule):
    seen = []

    class Builder(Dfs):
        async def run(self):
            seen.append((self, reachable_from(self)))
            await super().run()

    class Solver(Dpop):
        async def run(self):
            await super().run()
            seen.append((self, reachable_from(self)))

    problem = colouring(nx.path_graph(7))
    solve(problem, algorithm=Solver, tree=Builder, schedule=schedule, on_event=lambda _: None)
    assert len(seen) == 2 * 7
    for role, held in seen:
        may_know = {role.variable, *role.neighbours}
        if isinstance(role, Solver):
            may_know.add(role.tree.root)
        assert {each for each in held if isinstance(each, str)} & {*problem.variables} == may_know
        assert {id(each) for each in held if isinstance(each, Table)} == {
            *map(id, role.constraints)
        }
        assert not any(
            isinstance(each, Agent | Slice | PhaseRun | Record | Problem | Scale) for each in held
        )
