"""The names and values that a problem's expressions may mention, in Python's syntax or not."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from dcop_actors.formats.expressions.syntax import ExpressionError
from dcop_actors.formats.literals import parse_number
from dcop_actors.wording import quoted

_TOKEN = re.compile(r"""'(?:[^'\\\n]|\\.)*+'?|"(?:[^"\\\n]|\\.)*+"?|#.*+|(?<![\w.])(\w++)""")
_FIRST_WORD = re.compile(r"\w++")
_NUMBER = r"(?:[0-9]++\.[0-9]*+|\.[0-9]++|0|[1-9][0-9]{0,14}+)(?:[eE][-+]?[0-9]{1,3}+)?+"
_NAME_OR_NUMBER = re.compile(
    rf"""(?<![\w.])([A-Za-z_]\w*+|(?<!['"]){_NUMBER}(?![\w.'"]))""", re.ASCII
)
_GOES_ON = re.compile(r"\w|\.[0-9]")

Pattern = tuple[str | int, ...]
"""Code in pieces, with each variable as its position in the scope, and each number as `NUMBER`."""
NUMBER = -1


class Vocabulary:
    """Python cannot parse `room 1`, `9:30` or `08`, so each gets a stand-in before it tries."""

    def __init__(self, plain_names: Iterable[str] = ()) -> None:
        self.values_of: dict[str, Mapping[str, Any]] = {name: {} for name in plain_names}
        """By variable: the values of its domain that may be written without quotes."""
        self._phrases: set[str] = set()
        self._lengths: dict[str, set[int]] = {}  # of the phrases that start with a word

    def add_values(self, spellings: Iterable[str]) -> None:
        for spelling in spellings:
            if not spelling.isidentifier():
                self._add_phrase(spelling)

    def add_variable(self, name: str, values: Mapping[str, Any]) -> None:
        self.values_of[name] = values
        is_plain = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
        if not is_plain and parse_number(name) is None:
            self._add_phrase(name)

    def _add_phrase(self, phrase: str) -> None:
        if first := _FIRST_WORD.match(phrase):
            self._phrases.add(phrase)
            self._lengths.setdefault(first[0], set()).add(len(phrase))

    def pattern_of(self, code: str) -> tuple[Pattern, tuple[str, ...], tuple[str, ...]] | None:
        """Its pattern, the variables that it names, once each, and its numbers as written.

        None if it may mention a variable in some other way.
        """
        if self._phrases or not code.isascii():
            return None
        pieces: list[Any] = _NAME_OR_NUMBER.split(code)
        scope: dict[str, int] = {}
        numbers = []
        for at in range(1, len(pieces), 2):
            if (word := pieces[at]) < "A":
                pieces[at] = NUMBER
                numbers.append(word)
            elif word in self.values_of and not keyword.iskeyword(word):
                pieces[at] = scope.setdefault(word, len(scope))
        return tuple(pieces), tuple(scope), tuple(numbers)

    def with_stand_ins(self, code: str) -> tuple[str, dict[str, str]]:
        """The code as Python can parse it, and the phrase behind each stand-in."""
        if not self._phrases:
            return code, {}
        found = list(self._phrases_in(code))
        mentioned = {*_TOKEN.findall(code), *(phrase for _, phrase in found)}
        domains = [self.values_of[name] for name in mentioned if name in self.values_of]
        pieces, end = [], 0
        stand_ins: dict[str, str] = {}
        for start, phrase in found:
            if phrase in self.values_of:
                self._check_is_one_name(phrase)
            elif not any(phrase in values for values in domains):
                continue
            stand_in = stand_ins.setdefault(phrase, f"_phrase_{len(stand_ins)}_")
            pieces += [code[end:start], stand_in]
            end = start + len(phrase)
        return "".join([*pieces, code[end:]]), {key: phrase for phrase, key in stand_ins.items()}

    def _phrases_in(self, code: str) -> Iterator[tuple[int, str]]:
        end = 0
        for token in _TOKEN.finditer(code):
            if (start := token.start()) < end:
                continue
            for length in sorted(self._lengths.get(token[1], ()), reverse=True):
                phrase = code[start : start + length]
                if phrase in self._phrases and not _GOES_ON.match(code, start + len(phrase)):
                    yield start, phrase
                    end = start + len(phrase)
                    break

    def _check_is_one_name(self, name: str) -> None:
        terms = [term.strip() for term in re.split(r"[-+*/%<>&|^]", name)]
        variables = [term for term in terms if parse_number(term) is None]
        if len(terms) > 1 and all(term in self.values_of for term in variables):
            raise ExpressionError(
                f"has {quoted(name)}, which is both a variable and a calculation; rename it"
            )
