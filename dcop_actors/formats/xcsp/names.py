"""XCSP separates names with spaces, yet people put spaces in names."""

from dcop_actors.errors import InputError
from dcop_actors.wording import quoted

_MOST_WORDS = 16


class Names:
    def __init__(self) -> None:
        self._by_words: dict[tuple[str, ...], str] = {}
        self._longest = 1

    def add(self, name: str) -> None:
        if self._by_words.setdefault(words := tuple(name.split()), name) != name:
            raise InputError(f"differs from {quoted(self._by_words[words])} only in spaces")
        self._longest = min(max(self._longest, len(words)), _MOST_WORDS)

    def split(self, text: str) -> list[str]:
        """A word that starts no name stands for itself."""
        words, names, at = text.split(), [], 0
        if self._longest == 1:
            return words
        while at < len(words):
            ends = self._ends(at, words)
            fitting = [end for end in ends if tuple(words[at:end]) in self._by_words] or [at + 1]
            names.append(self._by_words.get(tuple(words[at : fitting[0]]), words[at]))
            for end in fitting[1:]:
                if any(tuple(words[end:stop]) in self._by_words for stop in self._ends(end, words)):
                    raise InputError(f"has {quoted(names[-1])}, which could be one name or more")
            at = fitting[0]
        return names

    def _ends(self, start: int, words: list[str]) -> range:
        return range(min(start + self._longest, len(words)), start, -1)
