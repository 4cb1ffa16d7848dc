"""A long series in bounded memory. It is thinned by count, so a repeated run keeps the same."""

from typing import Generic, TypeVar

T = TypeVar("T")


class Thinned(Generic[T]):
    """Beyond `most` items it keeps every second, then every fourth and so on, and the last."""

    def __init__(self, most: int) -> None:
        self.last: T | None = None
        self._most, self._count, self._stride = most, 0, 1
        self._kept: list[T] = []

    @property
    def kept(self) -> list[T]:
        """The last may be there twice."""
        return [] if self.last is None else [*self._kept, self.last]

    def add(self, item: T) -> None:
        self.last = item
        if self._count % self._stride == 0:
            self._kept.append(item)
            if len(self._kept) > self._most:
                self._kept, self._stride = self._kept[::2], self._stride * 2
        self._count += 1
