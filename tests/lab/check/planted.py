"""Roles that each have one bug, for the check to find."""

import random
from dataclasses import dataclass, replace

import numpy as np

from dcop_actors import (
    FORBIDDEN,
    AllDifferent,
    Assignment,
    Bucket,
    Message,
    Role,
    Sum,
    Table,
    parameter,
)
from dcop_agents.trees.dfs import Dfs


class Up(Message):
    table: Table


class Down(Message):
    assignment: Assignment


class Note(Message):
    number: int


class Sound(Role):
    """Dynamic programming without a bug, cut into steps for the others to spoil."""

    messages = (Up, Down, Note)
    exact = True

    async def run(self):
        tables = [*self.own_tables(), *await self.from_children()]
        bucket = Bucket(self.variable, tables)
        context = {}
        if self.tree.parent is None:
            self.at_root(bucket.eliminate().cost({}))
        else:
            self.send(self.tree.parent, Up(bucket.eliminate()))
            context = (await self.receive(Down)).assignment
        context[self.variable] = self.decide(bucket.best_value(context))
        self.to_children(context)

    def own_tables(self):
        return self.tree.constraints

    async def from_children(self):
        return [up.table for up in await self.gather(Up, self.tree.children)]

    def at_root(self, optimum):
        pass

    def to_children(self, context):
        self.broadcast(self.tree.children, Down(context))


class ForgetsWideConstraints(Sound):
    def own_tables(self):
        return [table for table in self.tree.constraints if len(table.scope) < 3]


class ClaimsTooLittle(Sound):
    exact = False

    def at_root(self, optimum):
        self.report_upper_bound(optimum // 2)


class ClaimsTooMuch(Role):
    """Takes the cost of its own poor assignment, less one, for a lower bound."""

    needs_tree = False

    async def run(self):
        self.decide(0)
        zeros = dict.fromkeys([self.variable, *self.neighbours], 0)
        if (cost := sum(table.cost(zeros) for table in self.constraints)) < 2**62:
            self.report_lower_bound(max(cost - 1, 0))


class ForgetsAChild(Sound):
    def to_children(self, context):
        self.broadcast(self.tree.children[:2], Down(context))


class LosesCount(Role):
    """Agents with many neighbours play one round too few. All have decided by then."""

    messages = (Note,)
    needs_tree = False

    async def run(self):
        self.decide(0)
        for number in range(3 - (len(self.neighbours) > 1)):
            self.end_round()
            self.broadcast(self.neighbours, Note(number))
            await self.gather(Note, self.neighbours)


class ListensFirst(Role):
    """Having decided, neighbours each wait for the other to speak."""

    messages = (Note,)
    needs_tree = False

    async def run(self):
        self.decide(0)
        await self.gather(Note, self.neighbours)
        self.broadcast(self.neighbours, Note(0))


class Chatters(Sound):
    async def run(self):
        await super().run()
        self.broadcast(self.neighbours, Note(0))
        while True:
            self.send((await self.receive(Note)).sender, Note(0))


class Spins(Sound):
    def at_root(self, optimum):
        while self.neighbours:
            pass


class DividesByZero(Sound):
    def at_root(self, optimum):
        self.report_event("mean", cost=optimum / len(self.tree.children))


class SendsAHugeNumber(Sound):
    def at_root(self, optimum):
        self.broadcast(self.tree.children, Note(optimum << 20))


class NeverDecidesAlone(Sound):
    async def run(self):
        if self.neighbours:
            await super().run()


class DrawsGlobally(Role):
    needs_tree = False

    async def run(self):
        self.decide(random.randrange(len(self.domain)))


class SendsInSetOrder(Sound):
    def to_children(self, context):
        super().to_children(context)
        self.broadcast(set(self.neighbours), Note(0))


class LosesARareRace(Sound):
    """Takes it for granted that one letter arrives before another has made many trips.

    An agent with two children sends each a note. The first answers at once; the second is made
    to answer ten times over. Under `async` and `cycles` the first always wins.
    """

    async def run(self):
        self.misled = False
        if self.tree.parent is not None:
            while (await self.receive(Note, self.tree.parent)).number:
                self.send(self.tree.parent, Note(0))
        if len(self.tree.children) > 1:
            await self.race(*self.tree.children[:2])
        self.broadcast(self.tree.children, Note(0))
        await super().run()

    async def race(self, quick, slow):
        self.broadcast([quick, slow], Note(1))
        for _ in range(10):
            if (await self.receive(Note)).sender == quick:
                await self.receive(Note, slow)
                return
            self.send(slow, Note(1))
        self.misled = True
        await self.gather(Note, [quick, slow])

    def own_tables(self):
        return [] if self.misled else super().own_tables()


class FailsAtOneSetting(Sound):
    @dataclass(frozen=True)
    class Parameters:
        most: int = parameter(help="Tables that it reads.", check_with=(99, 99, 99, 1))

    def own_tables(self):
        return self.tree.constraints[: self.parameters.most]


class ForgetsHelpers(Sound):
    global_form = "partial-sums"

    def own_tables(self):
        return [] if "#" in self.variable else self.tree.constraints


class KnowsNoFunction(Role):
    needs_tree = False
    global_form = "whole"

    async def run(self):
        for each in self.global_constraints:
            self.report_event("met", kind={Sum: "sum", AllDifferent: "different"}[type(each)])
        self.decide(0)


class TakesAllDifferentForHard(Role):
    needs_tree = False
    global_form = "whole"

    async def run(self):
        self.decide(0)
        for each in self.global_constraints:
            if isinstance(each, AllDifferent) and len(set().union(*each.labels)) < len(each.scope):
                self.report_lower_bound(FORBIDDEN)


class AddsArrays(Role):
    """Takes the value with the least sum over all its tuples, on a thread."""

    needs_tree = False

    async def run(self):
        self.decide(int(np.argmin(await self.compute(self.sums))))

    def sums(self):
        total = np.zeros(len(self.domain))
        for table in self.constraints:
            rows = self.costs_of(table).swapaxes(0, table.scope.index(self.variable))
            total += rows.reshape(len(total), -1).sum(axis=1)
        return total

    def costs_of(self, table):
        return table.to_array()


class CountsNoChecks(AddsArrays):
    def costs_of(self, table):
        return table.to_float_array()


class HidesPseudoParents(Dfs):
    def settle(self, position):
        super().settle(replace(position, pseudo_parents=()))
