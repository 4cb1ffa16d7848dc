"""Multiple-context search, after Matsui and Matsuo.

*A Distributed Cooperative Search Algorithm using Multiple Contexts and Pruning.*

An agent searches up to L contexts at once. It extends them by its values, reduces them to each
child's separator, and hands them down L at a time; bounds come back up as they narrow. Once the
root knows the optimum it decides, and each agent in turn searches again to find its own value.

Whether a context is closed is worked out afresh from the bounds at hand and never remembered, so
it may open again. A parent has all that its child prunes with, or will have it: the child's bounds
come up, and with them the parent finds the same global upper bound or a better one. The root's
first is its `cost_limit`.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from dcop_actors import FORBIDDEN, parameter
from dcop_agents.exactness import ExactUntilChanged
from dcop_agents.search.contexts.agenda import UNKNOWN, Agenda, Key
from dcop_agents.search.contexts.expansion import Expansion
from dcop_agents.search.solutions import Incumbent
from dcop_protocols.multi_context import Costs, Gub, Values

VariantName = Literal["b", "c", "pl", "pp", "ppg", "ppgc", "cus", "ppgcus"]


class Variant(NamedTuple):
    """The paper's eight are choices among these five features."""

    prunes: bool = False
    """With the global upper bound."""
    hands_down_bounds: bool = False
    decides_at_global_bound: bool = False
    caches: bool = False
    replaces_singly: bool = False
    """A closed context, and not only a whole batch."""


_PP = Variant(prunes=True, hands_down_bounds=True)
_PPG = _PP._replace(decides_at_global_bound=True)
VARIANTS: dict[VariantName, Variant] = {
    "b": Variant(),
    "c": Variant(caches=True),
    "pl": Variant(prunes=True),
    "pp": _PP,
    "ppg": _PPG,
    "ppgc": _PPG._replace(caches=True),
    "cus": Variant(caches=True, replaces_singly=True),
    "ppgcus": _PPG._replace(caches=True, replaces_singly=True),
}


class MultiContext(ExactUntilChanged):
    """Exact tree search in which an agent tries many assignments of its ancestors at once."""

    messages = (Values, Costs, Gub)
    exact = True
    global_form = "partial-sums"

    @dataclass(frozen=True)
    class Parameters:
        variant: VariantName = parameter(
            "ppgc",
            help="The paper's name for a set of features: none (b), pruning (pl, pp, ppg), a "
            "cache (c), and replacing each context as soon as it is done (us).",
            check_with=[*VARIANTS],
        )
        contexts: int = parameter(
            27,
            help="The most assignments of its ancestors (contexts) that an agent searches at "
            "once. The paper calls it L.",
            minimum=1,
            check_with=(1, 2, 3, 9, 27),
        )
        cache: int | None = parameter(
            None,
            help="How many contexts an agent remembers for each child, in the variants with a "
            "cache. By default, contexts times the size of its domain. The paper calls it K.",
            minimum=0,
            check_with=(None, None, 0, 2, 1000),
        )

    async def run(self) -> None:
        tree, parameters = self.tree, self.parameters
        self.variant = VARIANTS[parameters.variant]
        usual = parameters.contexts * len(self.domain)
        capacity = (usual if parameters.cache is None else parameters.cache) * self.variant.caches
        self.agendas = {
            name: Agenda(tree.child_separators[name], capacity) for name in tree.children
        }
        self.expansions: dict[Key, Expansion] = {}
        self.global_bound = self._told_bound = FORBIDDEN
        self.is_final = self.is_optimal = False
        self.incumbent = None
        if tree.parent is None:
            self.incumbent, self.global_bound = Incumbent(self, self.cost_limit), self.cost_limit
            self.take(Values(({},), ((0, 0),), True, False, True))
        else:
            await self.read()
        while not self.step():
            await self.read()

    async def read(self) -> None:
        for message in await self.drain(Costs, Values, Gub):
            if isinstance(message, Costs):
                self.agendas[message.sender].take(message)
            elif isinstance(message, Values):
                self.take(message)
            elif isinstance(message, Gub):
                self.global_bound = min(self.global_bound, message.bound)

    def take(self, values: Values) -> None:
        self.is_final, self.is_optimal = values.is_final, values.is_optimal
        if values.is_new:
            self._expand(values)
        for expansion, outside in zip(self.expansions.values(), values.outside, strict=True):
            expansion.outside_lower, expansion.outside_upper = outside

    def _expand(self, values: Values) -> None:
        agendas = list(self.agendas.values())
        known, self.expansions = self.expansions, {}
        if not self.variant.replaces_singly:
            known.clear()
            for agenda in agendas:
                agenda.clear()
        for context in values.contexts:
            key = tuple(context.values())
            self.expansions[key] = known.get(key) or Expansion(self, context, agendas)
        for at, agenda in enumerate(agendas):
            agenda.need(key for each in self.expansions.values() for key in each.keys[at])
        for each in self.expansions.values():
            pairs = zip(agendas, each.keys, strict=True)
            each.parts = [[agenda.needed[key] for key in keys] for agenda, keys in pairs]
            each.told = None

    def step(self) -> bool:
        """The paper's maintenance. Return whether the agent has finished."""
        expansions = self.expansions.values()
        for each in expansions:
            each.add_up()
            self.global_bound = min(self.global_bound, each.outside_upper + each.upper)
        # Before any VALUES: a child that is told of the optimal context must know the optimum.
        if self.variant.prunes and self.global_bound < self._told_bound:
            self._told_bound = self.global_bound
            self.broadcast(self.agendas, Gub(self.global_bound))
        if self.is_optimal and self._finish(next(iter(expansions), None)):
            return True
        self._tell_children()
        if self.tree.parent is not None and not self.is_optimal:
            self._tell_parent(self.tree.parent)
        return False

    def _finish(self, only: Expansion | None) -> bool:
        if only is not None and self.incumbent is not None:
            self.incumbent.improve(only.upper, only.solution)
            self.incumbent.raise_bound(only.lower)
        if only is None or only.lower >= self.cost_limit:
            self.broadcast(self.agendas, Values((), (), True, True, True))
            return True
        # The root's own solution always meets the global bound, which until then is no optimum.
        knows_optimum = self.variant.decides_at_global_bound and self.is_final
        meets_optimum = knows_optimum and only.outside_upper + only.upper == self.global_bound
        if only.lower < only.upper and not meets_optimum:
            return False
        value, parts = only.best()
        self.decide(value)
        for child, part in zip(self.agendas, parts, strict=True):
            rest = self.global_bound - part.upper
            outside = (rest, rest) if self.variant.hands_down_bounds else UNKNOWN
            self.send(child, Values((part.context,), (outside,), True, True, True))
        return True

    def _tell_children(self) -> None:
        variant, expansions, limit = self.variant, self.expansions.values(), math.inf
        if variant.prunes:
            # To be found again, the root's solution must not be pruned by its own cost.
            limit = self.global_bound + self.is_final
            for agenda in self.agendas.values():
                for part in agenda.needed.values():
                    part.outside_lower, part.outside_upper = FORBIDDEN, 0
            for each in expansions:
                each.widen_outside_of_parts()
        has_work = any(each.is_open(limit) for each in expansions)
        for child, agenda in self.agendas.items():
            if has_work:
                agenda.refill(self.parameters.contexts, limit, not variant.replaces_singly)
            if (values := agenda.news(self.is_final, variant.hands_down_bounds)) is not None:
                self.send(child, values)

    def _tell_parent(self, parent: str) -> None:
        news = [
            (each.context, *report)
            for each in self.expansions.values()
            if (report := each.news()) is not None
        ]
        if news:
            self.send(parent, Costs(*zip(*news, strict=True)))
