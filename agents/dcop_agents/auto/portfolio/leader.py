"""The root's part in the portfolio: which method to try next.

Each method has a weight, and gets effort in proportion to it. The weight doubles when the method
finds a better solution, and halves when it does not, unless it got further from random values than
any walk before. None is ever given up, and each of its turns is longer than the one before.

A warm start is completed, mended and polished first. Else any allowed values, however costly, would
replace one that an edit has broken in a single place.
"""

import math
from dataclasses import dataclass

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.portfolio import settings
from dcop_agents.auto.portfolio.effort import Effort
from dcop_agents.auto.portfolio.member import PortfolioMember
from dcop_agents.auto.portfolio.profile import withholders_in
from dcop_agents.auto.portfolio.settings import Population, Recipe, Scales
from dcop_agents.auto.survey import LARGEST_COPY
from dcop_agents.search.solutions import Incumbent
from dcop_protocols import auto
from dcop_protocols.auto import portfolio

_MOST_SWEEPS, _SWEEP_GROWTH = 600, 1.6
_LEAST_WEIGHT, _MOST_WEIGHT = 1 / 16, 4
_COPY_BYTES, _TABLE_BYTES = 16, 2048
_UNCOUNTED_BYTES, _AMPLE_BYTES = 1 << 20, 1 << 28
_NEARLY_FREE_ONE_IN, _NUDGED_REPLICAS = 16, 4
_FLOAT_ERROR = 1e-6
_MENDING_EFFORT = 8  # of a region in which all agents take part, as few do here


@dataclass
class _Method:
    name: str
    weight: float = 1
    clock: float = 0
    """Its ticks so far, each divided by its weight at the time. The lowest has the next turn."""
    turns: int = 0


@dataclass(kw_only=True)
class _Walking(_Method):
    kind: portfolio.Method
    recipe: Recipe
    sweeps: float = 12
    from_best: bool = False
    replicas: int | None = None
    """If not as many as the effort suggests."""
    population: Population | None = None


def _methods() -> list[_Method]:
    return [
        _Walking("max-sum", kind="max-sum", recipe=settings.max_sum, weight=2),
        _Walking("reheating", kind="annealing", recipe=settings.reheating, from_best=True),
        _Method("regions"),
        _Walking("guided search", kind="guided", recipe=settings.guided, sweeps=20),
        _Walking("annealing", kind="annealing", recipe=settings.annealing, sweeps=20),
    ]


class Portfolio:
    def __init__(
        self, root: Role, member: PortfolioMember, best: Incumbent, survey: auto.Survey, memory: int
    ) -> None:
        self._root, self._member, self._best = root, member, best
        self._survey, self._methods = survey, _methods()
        copies = survey.copy_entries * _COPY_BYTES + survey.constraints * _TABLE_BYTES
        self._largest = LARGEST_COPY if copies <= memory // 4 + _UNCOUNTED_BYTES else 0
        self._working = min(memory // 8 + _UNCOUNTED_BYTES, max(8 * copies, _AMPLE_BYTES))
        self.memory = max(self._working + (copies if self._largest else 0) - _UNCOUNTED_BYTES, 0)
        """The bytes that it takes of those offered."""
        self._closest = FORBIDDEN * FORBIDDEN
        """The cost of the agents' values, with FORBIDDEN for each constraint that they break."""
        self._best_afresh = math.inf
        self._credit = self._spent = self._spent_when_paid = 0

    async def begin(self) -> None:
        self._root.report_activity("first fit")
        self._profile = profile = await self._member.merge(portfolio.Merge(self._largest))
        self._scales = Scales(profile)
        self._effort = Effort(profile, self._survey.agents, self._working // 2)
        if self._root.is_warm:
            await self._take_up_the_start()
        else:
            await self._judge(await self._member.propose(portfolio.Propose(None)))
        if not self._best.is_proved:
            await self._judge(await self._member.first_fit(portfolio.FirstFit()))
        if 0 < self._cost * _NEARLY_FREE_ONE_IN <= self._scales.typical * profile.agents:
            # An easy problem may need only a nudge to cost nothing, which is its own proof.
            self._credit -= await self._nudge()

    async def _take_up_the_start(self) -> None:
        self._root.report_activity("mending")
        ticks = self._effort.region(0) * _MENDING_EFFORT
        await self._solve((), 0, 0, ticks)
        if self._cost >= FORBIDDEN:
            await self._solve((), 0, self._profile.widest_domain, ticks)
        if self._cost >= FORBIDDEN:
            await self._walk(
                _Walking("mend", kind="guided", recipe=settings.guided, from_best=True)
            )
        if not self._best.is_proved:
            await self._nudge()
        # Those that begin with random values go last.
        self._methods.sort(key=lambda each: isinstance(each, _Walking) and not each.from_best)

    async def _nudge(self) -> int:
        nudge = _Walking("nudge", kind="annealing", recipe=settings.nudging, from_best=True)
        nudge.replicas = min(_NUDGED_REPLICAS, self._effort.replicas(nudge.kind))
        return await self._walk(nudge)

    @property
    def is_paying(self) -> bool:
        """Whether it has improved the solution in the latest two thirds of its effort."""
        return self._spent <= 3 * self._spent_when_paid

    async def improve(self, ticks: int) -> None:
        """What a turn takes beyond these ticks comes off the next."""
        self._credit += ticks
        while self._credit > 0 and not self._best.is_proved:
            method = min(self._methods, key=lambda each: each.clock)
            self._root.report_activity(method.name)
            cost, afresh = self._cost, self._best_afresh
            spent = await (
                self._walk(method) if isinstance(method, _Walking) else self._region(method)
            )
            self._credit, self._spent = self._credit - spent, self._spent + spent
            if self._cost < cost:
                method.weight = min(2 * method.weight, _MOST_WEIGHT)
                self._spent_when_paid = self._spent
                self._root.report_count(f"improved by {method.name}")
            elif self._best_afresh == afresh:
                method.weight = max(method.weight / 2, _LEAST_WEIGHT)
            method.turns, method.clock = method.turns + 1, method.clock + spent / method.weight

    @property
    def _cost(self) -> int:
        """The search may have found a better solution meanwhile."""
        return self._closest if self._best.cost == FORBIDDEN else self._best.cost

    async def _walk(self, method: _Walking) -> int:
        """Then take the best parts of its best replicas, if that takes little beside the walk."""
        effort, kind, sweeps = self._effort, method.kind, int(method.sweeps)
        replicas = method.replicas or effort.replicas(kind)
        # Guided search never settles, so its best may come at any time.
        scored = min(sweeps // 2, effort.most_scored(replicas)) if kind == "guided" else 1
        method.population = method.population or Population(replicas, self._root.random)
        lines = method.population.settings(method.recipe, self._scales, sweeps)
        costs = await self._member.walk(
            portfolio.Walk(kind, sweeps, scored, method.from_best, self._scales.penalty, lines)
        )
        least, ranking = float(costs.min()), costs.min(axis=0).argsort(kind="stable").tolist()
        places = tuple((int(costs[:, at].argmin()), at) for at in ranking)
        method.sweeps = min(method.sweeps * _SWEEP_GROWTH, _MOST_SWEEPS)
        if method.from_best:
            method.population.redraw()  # the most timid would win, by staying where they are
        else:
            method.population.evolve(ranking)
            self._best_afresh = min(self._best_afresh, least)

        ticks = effort.walk(kind, sweeps, scored, replicas)
        if least <= self._cost * (1 + _FLOAT_ERROR):
            await self._judge(await self._member.propose(portfolio.Propose(places[0])))
            ticks += effort.trial
        if ticks > 3 * effort.region(0) and not self._best.is_proved:
            ticks += await self._solve(places[: self._root.random.randint(2, 6)], 0, 0, ticks // 8)
        return ticks

    async def _region(self, method: _Method) -> int:
        dice = self._root.random
        cheapest = round(max(self._profile.widest_domain - 1, 1) ** dice.random())
        ticks = self._effort.region(0) * min(method.turns + 1, 8) // 4
        return await self._solve((), dice.uniform(0.4, 1), cheapest, ticks)

    async def _solve(
        self, places: tuple[portfolio.Place, ...], chance: float, cheapest: int, ticks: int
    ) -> int:
        cap, entries = FORBIDDEN, self._effort.region_entries(ticks)
        if self._best.cost == FORBIDDEN:  # so that fewer broken constraints cost less
            cap = min(self._survey.ceiling + 1, FORBIDDEN // 2 // (self._survey.constraints + 1))
        kind = portfolio.UnmergedRegion if withholders_in(self._profile) else portfolio.Region
        order = kind(places, chance, cheapest, entries, cap)
        await self._judge(await self._member.region(order))
        return self._effort.region(entries)

    async def _judge(self, own: portfolio.Trial) -> None:
        """Keep the values on trial, unless they are worse."""
        others = range(self._profile.agents - 1)
        trials = [own, *[await self._root.receive(portfolio.Trial) for _ in others]]
        cost = sum(each.broken * FORBIDDEN + each.cost for each in trials)
        if cost <= self._cost:
            values = {name: at for each in trials for name, at in each.assignment.items()}
            self._closest = cost
            self._best.improve(cost, values)
            await self._member.keep(portfolio.Keep())
