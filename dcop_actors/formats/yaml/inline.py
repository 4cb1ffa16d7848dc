"""The usual keys, scalars and flow collections of YAML, read from their text.

Nothing here reports a fault. Whatever is broken, or only rare, is `Unusual` and left to libyaml.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

from dcop_actors.formats.literals import as_cost
from dcop_actors.formats.yaml.repeats import add_repeat
from dcop_actors.formats.yaml.scalars import plain_scalar
from dcop_actors.model.effort import checkpoint

MOST_KEPT = 1 << 14
LONGEST_KEPT = 100
FLOW_DEPTH = 8

_LONGEST_KEY = 200  # YAML has a limit too
_LONGEST_SPLIT = 1 << 16
_START = r"""(?!---|\.\.\.)(?:[^-?:,[\]{}#&*!|>'"%@` \n]|-(?=[\w.]))"""
_QUOTED = r"""'(?:[^'\n]|'')*+'|"[^"\\\n]*+\""""
_PLAIN = rf"{_START}(?:[^:#\n]++|:(?=[^ \n])|(?<! )#)*+"
_IN_BLOCK = re.compile(rf"{_QUOTED}|{_PLAIN}")
_IN_FLOW = re.compile(rf"{_QUOTED}|{_START}[^][{{}},:#?\n]*+")
_WRAP = re.compile(r"(?<! ) *+\n *+(?!\n)")
_NAMES = re.compile(r"\[\w++(?:, \w++)*+\]")
_UP_TO_A_MARK = re.compile(rf"""((?:[^][{{}},'"]++|{_QUOTED})*+)(.|\Z)""", re.DOTALL)


class Unusual(Exception):
    """It takes a full parser to tell what the text means, if anything."""


class Memo(dict[str, Any]):
    """What a function gives for texts, most of which come again and again."""

    def __init__(self, function: Callable[[str], Any]) -> None:
        self._function = function

    def __missing__(self, text: str) -> Any:
        if len(self) == MOST_KEPT:
            self.clear()
        self[text] = value = self._function(text)
        return value


def key_in(text: str, syntax: re.Pattern[str] = _IN_BLOCK) -> str:
    """`text` is all that stands before the colon."""
    if len(text) > _LONGEST_KEY:
        raise Unusual
    if text.isalnum() or text.isidentifier():
        return text
    text = text.rstrip(" ")
    if text == "<<" or not (syntax.fullmatch(text) and text.isprintable()):
        raise Unusual
    return _unquoted(text) if text[0] in "'\"" else text


def scalar_in(text: str, syntax: re.Pattern[str] = _IN_BLOCK) -> Any:
    """`text` has no spaces at its ends."""
    if not (syntax.fullmatch(text) and text.isprintable()):
        raise Unusual
    return _unquoted(text) if text[0] in "'\"" else plain_scalar(text)


def _unquoted(text: str) -> str:
    return text[1:-1].replace("''", "'") if text[0] == "'" else text[1:-1]


def _unwrapped(text: str) -> str:
    return _WRAP.sub(" ", text) if "\n" in text else text


class Flow:
    """Reads `[a, b]` and `{a: [b, c]}`, on any number of lines."""

    def __init__(self) -> None:
        self._keys = Memo(lambda text: key_in(text.lstrip(" \n"), _IN_FLOW))
        self._items = Memo(lambda text: scalar_in(_unwrapped(text.strip(" \n")), _IN_FLOW))

    def collection(self, text: str, under: str) -> Any:
        """`text` runs from bracket to bracket, and is the value of the key `under`."""
        if _NAMES.fullmatch(text):
            return list(map(plain_scalar, text[1:-1].split(", ")))
        if "\n---" in text or "\n..." in text:
            raise Unusual
        keys, items = self._keys, self._items
        whole: list[Any] = []
        holder: Any = whole
        outer: list[tuple[Any, str]] = []
        has_closed = False
        for piece, mark in _pieces(text):
            opens = mark == "[" or mark == "{"
            if opens or (piece and piece.strip(" \n")):
                if has_closed:
                    raise Unusual
                key = "" if outer else under
                if type(holder) is dict:
                    head, _, piece = piece.partition(":")
                    if piece[:1] not in (" ", "\n"):
                        raise Unusual
                    key = keys[head]
                value = ([] if mark == "[" else {}) if opens else items[piece]
                if type(holder) is list:
                    holder.append(value)
                elif key not in holder:
                    holder[key] = value
                else:
                    repeat(holder, key, value, under)
                if opens:
                    if piece.strip(" \n") or len(outer) == FLOW_DEPTH:
                        raise Unusual
                    outer.append((holder, under))
                    holder, under = value, key
                    continue
            elif mark == "," and not has_closed:
                raise Unusual
            if not outer:
                if mark or not has_closed:
                    raise Unusual
                break
            if has_closed := mark != ",":
                if mark != ("]" if type(holder) is list else "}"):
                    raise Unusual
                holder, under = outer.pop()
        return whole[0]


def repeat(items: dict[str, Any], key: str, value: Any, under: str) -> None:
    """Store a repeated key, as only the costs under `values` may be. `under` holds `items`."""
    if under != "values" or not ((key.isdigit() and key.isascii()) or as_cost(key) is not None):
        raise Unusual
    add_repeat(items, key, value)


def _pieces(text: str) -> Iterable[tuple[str, ...]]:
    """Each bracket or comma with the text before it, and at last the rest with no mark."""
    if len(text) <= _LONGEST_SPLIT:
        return _UP_TO_A_MARK.findall(text)
    return map(_groups, _UP_TO_A_MARK.finditer(text))


def _groups(match: re.Match[str]) -> tuple[str, ...]:
    checkpoint()
    return match.groups()
