"""The usual YAML, read by its indentation, as libyaml's events take several times as long.

A mapping is cut into entries at the lines that have its indent. An entry whose value is rare in
some way, with an anchor, a tag or an escape, goes to libyaml by itself. Where even the cutting is
in doubt, or anything is wrong, the text is `Unusual`, and libyaml reads all of it and words the
error. Values that are written alike may be one object, as with aliases.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dcop_actors.formats.yaml.constraints import block_syntax, constraint_in, flow_syntax
from dcop_actors.formats.yaml.inline import (
    FLOW_DEPTH,
    LONGEST_KEPT,
    MOST_KEPT,
    Flow,
    Unusual,
    key_in,
    repeat,
    scalar_in,
)
from dcop_actors.formats.yaml.scalars import plain_scalar
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import NESTING

Keys = tuple[str, ...]
ReadEntry = Callable[[str, Keys], Any]
"""The value of a mapping's one entry, from its text and the keys that lead to that mapping."""

_CHUNK_CHARACTERS = 1 << 16
_MOST_KEYS = 1024
_MOST_DEPTH = 5  # as each level holds a copy of the text below it
_MOST_INDENT = 32
_COMMENT = r"#[^\x00-\x08\n-\x1f\x7f-\x9f]*+"
_PREAMBLE = re.compile(rf"(?: *+(?:{_COMMENT})?\n)*+(?:--- *+\n(?: *+(?:{_COMMENT})?\n)*+)?")
_REMARKS = re.compile(rf"(?: ++{_COMMENT}| *+)(?:\n *+(?:{_COMMENT})?(?![^\n]))*+")
_NEXT_LINE = re.compile(rf"{_REMARKS.pattern}\n( *+)(?:(- )|[\w'\".+-][^\n:]*+:(?![^ \n]))")
_KEY = re.compile(r"""(?:'.{0,200}?'|".{0,200}?"|.{0,200}?):(?![^ \n])""")
_BEFORE_REMARKS = re.compile(r"""(?:'[^']*+'|"[^"]*+")*+(?:[^ \n]++|[ \n]++(?=[^#]))*+""")
_LITERAL = re.compile(r"\|(-?)\n( ++)([^\n]++(?:\n++\2[^\n]*+)*+)\n*+")
_SIMPLE = re.compile(r" ([-+]?\w[^:#\n]*+(?<! ))\n*+")
_CONSTRAINT = re.compile(r"\w++:(?: \{|\n( ++))")
_ODD_BREAKS_AND_NON_CHARACTERS = "\r\x85\u2028\u2029\ufffe\uffff"
_NEW: Any = object()


class _Level:
    """What all mappings with one indent have in common."""

    def __init__(self, indent: int) -> None:
        self.indent = indent
        self.boundary = re.compile(rf"\n{' ' * indent}(?=[^ \n#])(?!- )")
        self.keys: dict[str, str] = {}
        self.values: dict[str, Any] = {}

    def entries(self, text: str, start: int, end: int) -> Iterable[str]:
        if end - start <= _CHUNK_CHARACTERS:
            return self.boundary.split(text[start:end])
        return itertools.chain.from_iterable(self._chunks(text, start, end))

    def _chunks(self, text: str, start: int, end: int) -> Iterator[list[str]]:
        while found := self.boundary.search(text, start + _CHUNK_CHARACTERS, end):
            checkpoint()
            yield self.boundary.split(text[start : found.start()])
            start = found.end()
        yield self.boundary.split(text[start:end])


class Blocks:
    def __init__(self, text: str, read_entry: ReadEntry, is_scenario: bool) -> None:
        self._section = ("", "constraints") if is_scenario else None
        self._text, self._read_entry = text, read_entry
        self._level = functools.cache(_Level)
        self._flow = Flow()
        self._handed_over = 0

    def read(self) -> Any:
        text, level = self._text, self._level(0)
        if any(character in text for character in _ODD_BREAKS_AND_NON_CHARACTERS):
            raise Unusual
        # A value that is met again may stand that much deeper than it did.
        if NESTING.most < 2 * (_MOST_DEPTH + 1) + FLOW_DEPTH:
            raise Unusual
        start, end = _end_of(_PREAMBLE, text), len(text) - text.endswith("\n")
        if text.startswith("{", start):
            return self._flow.collection(text[start:end], "")
        return self._mapping(level.entries(text, start, end), level, ("",))

    def _mapping(self, entries: Iterable[str], level: _Level, path: Keys) -> Any:
        items: dict[str, Any] = {}
        keys, values = level.keys, level.values
        for entry in entries:
            head, colon, rest = entry.partition(":")
            key, value = keys.get(head), values.get(rest, _NEW)
            if key is None or not colon:
                is_a_word = (head.isidentifier() or head.isalnum()) and len(head) < LONGEST_KEPT
                if is_a_word and rest[:1] in (" ", "\n"):
                    key = head
                else:
                    head, rest = _key_and_rest(entry)
                    key, value = key_in(head), values.get(rest, _NEW)
                if len(keys) < _MOST_KEYS:
                    keys[head] = key
            if value is _NEW:
                value = self._new_value(head, key, rest, level, path)
            if key in items:
                repeat(items, key, value, path[-1])
            else:
                items[key] = value
        return items

    def _constraints(self, entries: Iterable[str], level: _Level) -> Any:
        items: dict[str, Any] = {}
        syntax = None  # of the latest, as most files keep to one
        for entry in entries:
            if len(entry) > _CHUNK_CHARACTERS:
                match = None
            elif not (match := syntax and syntax.fullmatch(entry)):
                syntax = self._syntax_for(entry, level.indent)
                match = syntax and syntax.fullmatch(entry)
            if match:
                name, data = constraint_in(match)
            else:
                [(name, data)] = self._mapping([entry], level, ("", "constraints")).items()
            if name in items:
                raise Unusual
            items[name] = data
        return items

    def _syntax_for(self, entry: str, indent: int) -> re.Pattern[str] | None:
        if (start := _CONSTRAINT.match(entry)) is None:
            return None
        if start[1] is None:
            return flow_syntax()
        inner = len(start[1])
        return block_syntax(indent, inner) if indent < inner <= _MOST_INDENT else None

    def _new_value(self, head: str, key: str, rest: str, level: _Level, path: Keys) -> Any:
        """`rest` follows the colon, and runs up to the next entry."""
        handed_over = self._handed_over
        if rest[:1] == " " and (simple := _SIMPLE.fullmatch(rest)):
            value = plain_scalar(simple[1]) if simple[1].isprintable() else _NEW
        elif below := _NEXT_LINE.match(rest):
            start, end = below.span(1)
            if (indent := end - start) <= level.indent or below[2]:
                value = self._sequence(rest, below, level.indent)
            elif indent > _MOST_INDENT or len(path) == _MOST_DEPTH:
                value = _NEW
            else:
                inner = self._level(indent)
                entries = inner.entries(rest, end, len(rest))
                if (*path, key) == self._section:
                    return self._constraints(entries, inner)
                value = self._mapping(entries, inner, (*path, key))
        elif rest[:1] in " \n":
            value = self._inline(rest, key, level.indent)
        else:
            raise Unusual  # the colon was part of a key
        if value is _NEW:
            return self._hand_over(f"{' ' * level.indent}{head}:{rest}", path)
        # Only a table may repeat a key, and what libyaml gives can hang on what came before.
        if 0 < len(rest) <= LONGEST_KEPT and key != "values" and handed_over == self._handed_over:
            if len(level.values) == MOST_KEPT:
                level.values.clear()
            level.values[rest] = value
        return value

    def _sequence(self, rest: str, first: re.Match[str], least_indent: int) -> Any:
        if not first[2] or (indent := len(first[1])) < least_indent:
            return _NEW
        items = []
        for written in rest[first.end() :].split(f"\n{first[1]}- "):
            checkpoint()
            item = plain_scalar(written) if written.isalnum() else self._inline(written, "", indent)
            if item is _NEW or item is None:
                return _NEW
            items.append(item)
        return items

    def _inline(self, written: str, key: str, indent: int) -> Any:
        """A value that starts on the line of its key or dash, which has this `indent`."""
        text = written.strip(" ")
        try:
            if "\n" in text or "#" in text:
                if literal := _LITERAL.fullmatch(text := written.lstrip(" ")):
                    return self._literal(literal, indent)
                text = _on_one_line(text, indent)
            if not text:
                return None
            return self._flow.collection(text, key) if text[0] in "[{" else scalar_in(text)
        except Unusual:
            return _NEW

    def _literal(self, match: re.Match[str], indent: int) -> str:
        strips, margin, lines = match.groups()
        if len(margin) <= indent or not lines.replace("\n", "").isprintable():
            raise Unusual
        if self._may_end_the_text(lines) or lines.endswith(" "):
            raise Unusual
        return lines.replace("\n" + margin, "\n") + ("" if strips else "\n")

    def _hand_over(self, entry: str, path: Keys) -> Any:
        if self._may_end_the_text(entry):
            raise Unusual
        self._handed_over += 1
        return self._read_entry(entry + "\n", path[1:])

    def _may_end_the_text(self, lines: str) -> bool:
        """Then they have no line break after them, which matters after `|`."""
        return not self._text.endswith("\n") and self._text.endswith(lines)


def _key_and_rest(entry: str) -> tuple[str, str]:
    """For a key that may have a colon in it."""
    if (found := _KEY.match(entry)) is None:
        raise Unusual
    return found[0][:-1], entry[found.end() :]


def _on_one_line(text: str, indent: int) -> str:
    """Without the comments that follow it, and with wrapped lines joined."""
    if _REMARKS.fullmatch(f" {text}"):
        return ""
    end = _end_of(_BEFORE_REMARKS, text)
    if not end or text.startswith("\n") or not _REMARKS.fullmatch(text, end):
        raise Unusual
    if text.startswith(("[", "{")):
        return text[:end]
    first, *others = text[:end].split("\n")
    margin = " " * (indent + 1)
    if not all(line.startswith(margin) and line.strip(" ") for line in others):
        raise Unusual
    return " ".join(line.strip(" ") for line in (first, *others))


def _end_of(pattern: re.Pattern[str], text: str) -> int:
    return found.end() if (found := pattern.match(text)) else 0
