"""`auto`: choose a route from the tree and the memory, and let the agents take it.

Every route is exact. Where DPOP fits in memory and is quick, `auto` is DPOP, message for message.
Otherwise the root orders steps of growing effort (`leader`). In each, a `portfolio` of local
searches looks for solutions, and a `proof` raises the lower bound by cost shifting, mini-buckets
and branch and bound. The steps end when the bounds meet, or hand over to DPOP if that fits. Where
global constraints make every tree wide, `prices` does the same two jobs with no tree.

Where the tree is slow to build, an `opening` finds a first solution before it. `auto` follows no
one paper; each part names those that it draws on.
"""

import dataclasses
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from dcop_actors import FormOutlook, Outlook, Role, parameter
from dcop_agents.auto.opening import Opening
from dcop_agents.auto.portfolio.merging import WITHHOLDING_MESSAGES
from dcop_agents.auto.tree_effort import is_too_dense_for_min_fill, min_fill_work
from dcop_agents.inference.dpop import Dpop
from dcop_agents.inference.dpop_cost import dense_cost, dpop_cost
from dcop_agents.trees.election import ELECTION_MESSAGES
from dcop_protocols import auto
from dcop_protocols.auto import portfolio, prices
from dcop_protocols.dpop import Util, Value

Route = Literal["dpop", "bounds-then-dpop", "bounds-then-search", "prices"]

_SEARCH: Route = "bounds-then-search"

_SHARE_FOR_TABLES = 0.8  # the rest is for the agents, and for what the allocator keeps
_SET_ASIDE = 2 << 20  # bytes, for the modules of the long routes and what small joins keep
# Two guesses that may be low: how high the costs in a table are, and how many a sparse one has.
_HEADROOM, _MARGIN_IF_SPARSE = 2, 1.5
_QUICK_WORK = 10**9  # joined entries; about a second, too short to need an answer meanwhile
_QUICK_PARTIAL_SUMS, _FEW = 3 * 10**9, 0.25
_SMALL_COMPONENT = 1 << 12  # entries in its UTILs
_STEP_GROWTH = 3  # as the leader's, which keeps the steps to about a third of DPOP's own time
_QUICK_TREE = 10_000  # in `min_fill_work`, of which a variable also counts a few
_SWEEPS_A_WORK, _FEWEST_SWEEPS, _MOST_SWEEPS = 12, 18, 96  # most agents are done after a few

_REASONS: dict[Route, str] = {
    "dpop": "DPOP fits in memory, and is quick",
    "bounds-then-dpop": "DPOP fits in memory but has no answer until its end, so local search "
    "and mini-buckets first give a solution and bounds",
    "bounds-then-search": "DPOP may not fit in memory, so local search, cost shifting and "
    "mini-buckets give bounds for a search, with more effort at each step",
    "prices": "no tree makes these global constraints narrow, so prices and shifted costs give "
    "bounds, local search repairs broken limits, and a search along a line gives the proof",
}


class Auto(Dpop):
    """The default. Exact: DPOP if that fits in memory, and otherwise an anytime search."""

    messages = (
        *(Util, Value, auto.Survey, auto.Step, auto.Finish),
        *(portfolio.Merge, portfolio.Tie, portfolio.Enlist, portfolio.Alias, portfolio.Handover),
        *(portfolio.Profile, portfolio.Walk, portfolio.Moves, portfolio.Tally, portfolio.Propose),
        *(portfolio.Region, portfolio.Candidates, portfolio.Remainder, portfolio.Expect),
        *(portfolio.FirstFit, portfolio.Picks, portfolio.Move, portfolio.Trial, portfolio.Keep),
        *(auto.Adopt, auto.Chosen),
        *(auto.Balance, auto.Borrower, auto.Purse, auto.Floor),
        *(auto.Partition, auto.Scopes, auto.Quote, auto.Join, auto.Functions),
        *(auto.Block, auto.Found, auto.Complete, auto.Searched),
        *(*ELECTION_MESSAGES, prices.Visit, prices.Behind, prices.Lined, prices.Rank, prices.Rings),
        *(prices.Census, prices.Bid, prices.Repair, prices.Totals, prices.Scores, prices.Shift),
        *(prices.Outlay, prices.Bounds, prices.Partials, prices.Solved, prices.Explored),
        prices.Demands,
        *(*WITHHOLDING_MESSAGES, portfolio.Relay, portfolio.Lines),
        *(portfolio.PrivateProfile, portfolio.UnmergedRegion),
    )
    memory_advice = "another route"

    @dataclass(frozen=True)
    class Parameters:
        route: Route | None = parameter(
            None,
            help="How to solve the problem. By default it is chosen from the width of the problem "
            "and the memory limit.",
            check_with=(None, "bounds-then-dpop", *[_SEARCH] * 4, "prices", "prices"),
        )
        room: int | None = parameter(
            None,
            help="The memory for the bounds and the search of each connected component, in bytes. "
            "By default, a share of what the memory limit leaves.",
            minimum=0,
            check_with=(None, 0, 0, 30_000, 60_000),
        )
        steps: int | None = parameter(
            None,
            help="On the route bounds-then-dpop, how many steps to take before DPOP. By default, "
            "more the longer DPOP would take.",
            minimum=1,
        )

    @classmethod
    def global_form_for(
        cls, parameters: Any, outlook: FormOutlook | None
    ) -> Literal["partial-sums", "whole"]:
        if parameters.route is not None or outlook is None:
            return "whole" if parameters.route == "prices" else "partial-sums"
        # Among many tables, a few small global constraints are best taken as more tables.
        are_few = outlook.share < _FEW and not outlook.split and not outlook.functions
        return "partial-sums" if are_few or outlook.work <= _QUICK_PARTIAL_SUMS else "whole"

    @classmethod
    def preferred_tree(cls, neighbours: Mapping[str, Collection[str]]) -> str | None:
        return "dfs" if is_too_dense_for_min_fill(neighbours) else None

    @classmethod
    def opening(
        cls,
        parameters: Any,
        neighbours: Mapping[str, Collection[str]],
        domain_sizes: Mapping[str, int],
    ) -> tuple[type[Role], Any] | None:
        """A local search that takes a fraction of the tree's time, unless that is short."""
        sweep = len(neighbours) + sum(map(len, neighbours.values()))
        # Work counts only as far as it buys sweeps, so a small graph never has an opening.
        work = min_fill_work(neighbours, enough=_MOST_SWEEPS * sweep // _SWEEPS_A_WORK)
        if work + 4 * len(neighbours) < _QUICK_TREE:
            return None
        sweeps = _SWEEPS_A_WORK * work // sweep
        return Opening, Opening.Parameters(sweeps if sweeps >= _FEWEST_SWEEPS else 0)

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        return 0  # the route is chosen to fit, by a closer reckoning

    @classmethod
    def fitted(cls, parameters: Any, outlook: Outlook) -> Any:
        chosen, work = _choose(outlook, needs_work=parameters.route == "bounds-then-dpop")
        route, room, steps = parameters.route or chosen, parameters.room, parameters.steps
        if route != "dpop" and room is None:
            room = _room(outlook)
        if route == "bounds-then-dpop" and steps is None:
            steps = 1 + int(math.log(max(work // _QUICK_WORK, 1), _STEP_GROWTH))
        return dataclasses.replace(parameters, route=route, room=room, steps=steps)

    @classmethod
    def plan_reason(cls, parameters: Any, outlook: Outlook) -> str | None:
        route = parameters.route
        return _REASONS[route] if route == _choose(outlook)[0] else "this route was asked for"

    @classmethod
    def follows_changes(cls, parameters: Any) -> bool:
        return cls is Auto and parameters.route == "dpop"

    async def prepare(self) -> bool:
        # Something to show if the run is stopped at once.
        self.decide(self.initial_value or 0)
        if self.parameters.route == "prices":
            from dcop_agents.auto.prices.leader import take_part

            await take_part(self, self.parameters.room)
            return False
        if self.tree.parent is None:
            self.report_lower_bound(0)
        return self.parameters.route == "dpop" or await self.bound_and_search()

    async def bound_and_search(self) -> bool:
        """Whether it has left the proof to DPOP."""
        # Most runs never come here, and start sooner without these.
        from dcop_agents.auto.leader import Leader
        from dcop_agents.auto.member import Member
        from dcop_agents.auto.survey import survey

        facts, member = await survey(self), Member(self)
        if self.tree.parent is not None:
            return (await member.follow()).by_dpop
        given = self.parameters
        steps = given.steps if given.route == "bounds-then-dpop" else None
        return (await Leader(self, member, facts, given.room).run(steps)).by_dpop


def _choose(outlook: Outlook, needs_work: bool = False) -> tuple[Route, int]:
    """The route, and DPOP's work. Unless that is needed, it is too low where DPOP does not fit."""
    if not outlook.positions:
        return "prices", 0
    room, cost = outlook.memory * _SHARE_FOR_TABLES, dense_cost(outlook)
    if cost.memory > room or cost.work > _QUICK_WORK:
        tables = (table for at in outlook.positions.values() for table in at.constraints)
        is_hard = any(table.allowed < table.size for table in tables)
        # Without hard constraints, a closer look only finds how many bytes an entry needs.
        if is_hard or cost.max_message_entries <= room < cost.memory:
            cost = dpop_cost(outlook, _HEADROOM, enough=math.inf if needs_work else room)
        if is_hard:
            room /= _MARGIN_IF_SPARSE
    if cost.memory > room:
        return "bounds-then-search", cost.work
    # Partial sums were taken only because they are quick, and the bounds are weak on them.
    return "dpop" if outlook.helpers or cost.work <= _QUICK_WORK else "bounds-then-dpop", cost.work


def _room(outlook: Outlook) -> int:
    """Components never talk, so those that are not small get equal shares."""
    entries: dict[str, int] = {}
    for position in outlook.positions.values():
        own = math.prod(position.separator.values())
        entries[position.root] = entries.get(position.root, 0) + own
    large = sum(total > _SMALL_COMPONENT for total in entries.values())
    shared = max(int(outlook.memory * _SHARE_FOR_TABLES) - _SET_ASIDE, 0)
    return min(shared // max(large, 1), 2**60)
