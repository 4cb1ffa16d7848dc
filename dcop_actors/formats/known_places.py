"""Small tables over the same domains spell the same tuples, so a spelling is worked out once."""

import math
from collections.abc import Sequence

from dcop_actors.model.domain import Domain

_MOST_SCOPES = 256
_MOST_SPELLINGS = 4096


class Places(dict[str, int]):
    """From a tuple as it is written to its place in a table."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.shape = tuple(map(len, domains))
        self.size = math.prod(self.shape)
        self.of_scalars: dict[str, int] = {}
        """For one variable: by the `repr` of a value that is not text."""
        self.in_order: list[str] = []
        """All tuples in the order of the table, once some table has listed them so."""
        self.are_small = False
        """Set once a table over all these domains has shown to be small and within the limits."""

    def remember(self, written: str, place: int) -> None:
        if len(self) < _MOST_SPELLINGS:
            self[written] = place


class KnownPlaces:
    """The `Places` of each scope in one problem. Domains go by their ids, so must be kept alive."""

    def __init__(self) -> None:
        self._by_domains: dict[tuple[int, ...], Places] = {}

    def over(self, domains: Sequence[Domain]) -> Places:
        if (places := self._by_domains.get(key := tuple(map(id, domains)))) is None:
            if len(self._by_domains) == _MOST_SCOPES:
                self._by_domains.clear()
            places = self._by_domains[key] = Places(domains)
        return places
