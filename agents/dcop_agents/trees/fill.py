"""An agent's fill, the edges missing among its neighbours, kept up to date as they change.

Each edge is told by its less connected end alone, so a hub says almost nothing. An agent's links
only grow at their end, so a listener counts each just once, however many rounds there are.
"""

from collections import Counter
from collections.abc import Iterable

from dcop_protocols.min_fill import Facts, Links

_NO_NEWS = Links()


class Neighbourhood:
    """The neighbours that are `left` in the graph, and the edges among them."""

    def __init__(self, own: str, degree: int, left: dict[str, Facts]) -> None:
        self.left = left
        self._own, self._rank = own, (degree, own)
        self._own_links = [name for name, (its, _) in left.items() if (its, name) > self._rank]
        self._has_gained = True
        self._links: dict[str, tuple[str, ...]] = {}
        self._times_linked = Counter[str]()  # by those that are left
        self._fill: int | None = None

    def news(self) -> Links:
        if not self._has_gained:
            return _NO_NEWS
        self._has_gained = False
        return Links(tuple(self._own_links))

    def fill_after(self, news: Iterable[Links]) -> int:
        """The pairs of neighbours that are not neighbours of each other."""
        linked: list[str] = []
        for each in news:
            if each.neighbours:
                linked += each.neighbours[len(self._links.get(sender := each.sender, ())) :]
                self._links[sender] = each.neighbours
        if linked:
            self._times_linked.update(linked)
        if linked or self._fill is None:
            edges = sum(filter(None, map(self._times_linked.get, self.left)))
            self._fill = len(self.left) * (len(self.left) - 1) // 2 - edges
        return self._fill

    def forget(self, name: str) -> None:
        del self.left[name]
        for other in self._links.pop(name, ()):
            self._times_linked[other] -= 1
        self._fill = None

    def meet(self, names: Iterable[str], introductions: Iterable[Facts]) -> None:
        for name, facts in zip(names, introductions, strict=True):
            if name not in self.left and name != self._own:
                self.left[name], self._has_gained, self._fill = facts, True, None
                if (facts[0], name) > self._rank:
                    self._own_links.append(name)
