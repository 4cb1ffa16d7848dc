"""Roles that use the clock, run until stopped or tolerate loss: sound ones, and ones with a bug."""

import itertools
from dataclasses import dataclass

from dcop_actors import Message, Role, parameter


class Note(Message):
    number: int


class Ticks(Role):
    """Sound: tells its value at every tick, and decides once it has heard from all."""

    messages = (Note,)
    needs_tree = False
    runs_until_stopped = True
    tolerates_loss = True

    @dataclass(frozen=True)
    class Parameters:
        period: float = parameter(0.01, help="Seconds between ticks.")

    async def run(self):
        value, heard = 0, {}
        for tick in itertools.count():
            self.broadcast(self.neighbours, Note(value))
            await self.sleep(self.parameters.period)
            heard |= {note.sender: note.number for note in await self.listen()}
            if len(heard) == len(self.neighbours):
                value = self.choose(tick, list(self.local_costs(heard)))

    async def listen(self):
        return await self.drain(timeout=0)

    def choose(self, tick, costs):
        return self.decide(costs.index(min(costs)))


class Multiplies(Role):
    """Sound: answers each letter with two to every neighbour."""

    messages = (Note,)
    needs_tree = False
    runs_until_stopped = True
    tolerates_loss = True

    async def run(self):
        while True:
            self.decide(self.random.randrange(len(self.domain)))
            self.broadcast([*self.neighbours] * 2, Note(0))
            await self.receive(Note)


class DecidesLate(Ticks):
    """Sound, though it needs more than the usual steps."""

    def choose(self, tick, costs):
        return super().choose(tick, costs) if tick > 120 else 0


class Naps(Role):
    """Sound: ends by itself, after a sleep that only some runs have."""

    messages = (Note,)
    needs_tree = False

    @dataclass(frozen=True)
    class Parameters:
        nap: int = parameter(0, help="Seconds.", check_with=(0, 1000))

    async def run(self):
        if self.parameters.nap:
            await self.sleep(self.parameters.nap)
        self.broadcast(self.neighbours, Note(0))
        await self.gather(Note, self.neighbours)
        self.decide(0)


class Polls(Role):
    """Sound: looks for its mail a hundred times a second, however slow that is."""

    messages = (Note,)
    needs_tree = False

    async def run(self):
        self.broadcast(self.neighbours, Note(0))
        for neighbour in self.neighbours:
            while await self.receive(Note, neighbour, timeout=0.01) is None:
                pass
        self.decide(0)


class NeverDecidesInCompany(Ticks):
    def choose(self, tick, costs):
        return 0 if self.neighbours else super().choose(tick, costs)


class TiresOfIt(Ticks):
    def choose(self, tick, costs):
        return super().choose(tick, costs) // (tick < 30)


class PromisesTooMuch(Ticks):
    def choose(self, tick, costs):
        self.report_upper_bound(0)
        return super().choose(tick, costs)


class SharesACounter(Ticks):
    counter = itertools.count()

    def choose(self, tick, costs):
        return self.decide(next(self.counter) // 7 % len(costs))


class SpinsBetweenTicks(Ticks):
    def choose(self, tick, costs):
        while True:
            pass


class Undeclared(Ticks):
    runs_until_stopped = False


class GathersDespiteLoss(Naps):
    tolerates_loss = True


class PollsDespiteLoss(Polls):
    tolerates_loss = True


class Greeting(Message):
    pass


class WaitsWhileOthersTick(Ticks):
    """The first of two neighbours greets once, and ticks on whether or not that arrives."""

    messages = (Note, Greeting)

    async def run(self):
        self.decide(0)
        self.broadcast([name for name in self.neighbours if name > self.variable], Greeting())
        await self.gather(Greeting, [name for name in self.neighbours if name < self.variable])
        await super().run()


class TrustsItsTimeout(Role):
    messages = (Note,)
    needs_tree = False

    async def run(self):
        self.broadcast(self.neighbours, Note(0))
        notes = await self.gather(Note, self.neighbours, timeout=60)
        heard = {note.sender: note.number for note in notes}
        self.decide(sum(heard[name] for name in self.neighbours))
