"""What the portfolio's orders take, in ticks and in memory, from the profile of the problem."""

from dcop_agents.auto.portfolio.profile import withholders_in
from dcop_protocols.auto.portfolio import Method, Profile

_FEWEST_REPLICAS, _MOST_REPLICAS = 8, 64
_MOST_SCORED = 32
_SCORE_BYTES, _FLOAT_BYTES = 32, 8


class Effort:
    """`agents` counts all, merged or not. The replicas and the regions may each take `memory`."""

    def __init__(self, profile: Profile, agents: int, memory: int) -> None:
        self._profile, self._memory = profile, memory
        self._pass = 30_000 * agents
        self._holders = holders = profile.agents + withholders_in(profile)
        self.trial = 2 * self._pass + 60_000 * holders + 4000 * profile.tables
        self._region = self.trial + 200_000 * holders + 40_000 * profile.tables

    def replicas(self, method: Method) -> int:
        """As many as make a sweep half as long again."""
        profile, (fixed, each) = self._profile, self._sweep(method)
        floats = 4 * profile.line_entries + 4 * profile.values + 3 * profile.largest
        affordable = self._memory // 2 // (_FLOAT_BYTES * floats + _SCORE_BYTES * profile.agents)
        fewest = 1 if profile.uncopied else _FEWEST_REPLICAS
        return max(min(max(fixed // (2 * each), fewest), _MOST_REPLICAS, affordable), 1)

    def most_scored(self, replicas: int) -> int:
        affordable = self._memory // 2 // (_SCORE_BYTES * replicas * self._profile.agents)
        return max(min(affordable, _MOST_SCORED), 1)

    def walk(self, method: Method, sweeps: int, scored: int, replicas: int) -> int:
        fixed, each = self._sweep(method)
        scoring = 25_000 * self._profile.agents + 20 * self._profile.tables * replicas
        return 3 * self._pass + (sweeps + 1) * (fixed + each * replicas) + scored * scoring

    def region(self, entries: int) -> int:
        """Few buckets come near their limit."""
        return self._region + self._holders * entries // 2

    def region_entries(self, ticks: int) -> int:
        """For a bucket, if all together may take that long."""
        return max(min(2 * ticks, self._memory // 16) // self._holders, 1)

    def _sweep(self, method: Method) -> tuple[int, int]:
        """The ticks of a sweep: whatever the replicas, and for each of them."""
        profile = self._profile
        fixed = 45_000 * self._holders + 1200 * profile.links
        each = 4 * profile.line_entries + 25 * (profile.tables + profile.values)
        each += 20_000 * profile.uncopied
        if method == "max-sum":
            return fixed + 50_000 * profile.agents, each + 5 * profile.pair_entries
        if method == "guided":
            return fixed + 30_000 * profile.agents, 2 * each
        return fixed, each
