"""The words of a wcsp file, taken in order. Line breaks mean nothing but to `alldiff`."""

import bisect
import functools
import itertools
import re

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.formats.literals import parse_number
from dcop_actors.model.cells import Array
from dcop_actors.model.effort import checkpoint
from dcop_actors.wording import quoted

_CHUNK_CHARACTERS = 1 << 18
_MOST_DIGITS = 18
_DIGITS_AND_SPACES = b"0123456789 \t\n"
_NOT_DIGITS = re.compile(rb" [0-9]*+[^ ]++")
_SPACE = re.compile(r"\s|\Z")
_LINE = re.compile(r".++")
_WORD = re.compile(r"\S++")


class _Chunk:
    """A part of the text. It is split into strings only if numbers will not do."""

    def __init__(self, text: str) -> None:
        self._text = text

    @functools.cached_property
    def words(self) -> list[str]:
        return self._text.split()

    @functools.cached_property
    def numbers(self) -> Array:
        """For each word; -1 unless it is plain digits."""
        if not self._text or self._text.isspace():
            return np.zeros(0, np.int64)
        text = self._text.encode(errors="replace")
        if text.translate(None, _DIGITS_AND_SPACES):
            text = _NOT_DIGITS.sub(b" -1", " ".join(["", *self.words]).encode(errors="replace"))
        numbers = np.fromstring(text, np.int64, sep=" ")  # which makes a huge number its largest
        numbers[numbers >= 10**_MOST_DIGITS] = -1
        return numbers

    @functools.cached_property
    def ends(self) -> list[int]:
        """Where each run of plain numbers ends."""
        return [*np.flatnonzero(self.numbers < 0).tolist(), len(self.numbers)]

    def rest(self, start: int) -> str:
        if "words" in vars(self):
            return " ".join(self.words[start:])
        count = len(self.numbers) - start
        return " ".join(self._text.rsplit(None, count)[-count:]) if count else ""


class Words:
    def __init__(self, text: str, start: int) -> None:
        self._text, self._start, self._end = text, start, start
        self._chunk, self._at = _Chunk(""), 0
        self.taken = 0
        self._found, self._located, self._position = _WORD.finditer(text, start), 0, start

    def take(self, count: int, what: str) -> list[str]:
        while self._at + count > len(self._chunk.words):
            if not self._read_on():
                self.taken += len(self._chunk.words) - self._at
                raise InputError(f"needs {what}, but the file ends; is it cut short?")
        self.skip(count)
        return self._chunk.words[self._at - count : self._at]

    def numbers_ahead(self, wanted: int) -> Array:
        """Some of the next words, as long as they are plain digits. They are not taken.

        It reads on if fewer than `wanted` are at hand.
        """
        if len(self._chunk.numbers) - self._at < wanted:
            self._read_on()
        ends = self._chunk.ends
        return self._chunk.numbers[self._at : ends[bisect.bisect_left(ends, self._at)]]

    def skip(self, count: int) -> None:
        """Take words that have been seen ahead."""
        self._at += count
        self.taken += count

    def whole(self, what: str) -> int:
        return as_whole(self.take(1, what)[0], what)

    def count(self, what: str) -> int:
        if (count := self.whole(what)) < 0:
            raise InputError(f"needs {what}, 0 or more, but has {count}")
        return count

    def rest_of_line(self) -> list[str]:
        """Takes the words that follow the last one on its line."""
        for word in itertools.islice(self._found, self.taken - self._located):
            self._located, self._position = self._located + 1, word.end()
        line = _LINE.match(self._text, self._position)
        return self.take(len(line[0].split()) if line else 0, "")

    def peek(self) -> str:
        """The next word, which is not taken. Empty at the end of the file."""
        while self._at == len(self._chunk.words):
            if not self._read_on():
                return ""
        return self._chunk.words[self._at]

    def line(self) -> int:
        """The line number of the last word taken."""
        words = itertools.islice(_WORD.finditer(self._text, self._start), self.taken)
        position = max((word.start() for word in words), default=self._start)
        return self._text.count("\n", 0, position) + 1

    def _read_on(self) -> bool:
        checkpoint()
        if (start := self._end) == len(self._text):
            return False
        rest = self._chunk.rest(self._at)
        end = start + max(_CHUNK_CHARACTERS, len(rest))  # doubling, or a long wait is quadratic
        space = _SPACE.search(self._text, min(end, len(self._text)))
        self._end = space.start() if space else len(self._text)
        self._chunk, self._at = _Chunk(rest + self._text[start : self._end]), 0
        return True


def as_whole(word: str, what: str) -> int:
    if (number := parse_number(word)) is None or number != int(number):
        raise InputError(f"needs {what}, a whole number, but has {quoted(word)}")
    return int(number)
