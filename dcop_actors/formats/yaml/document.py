"""YAML as plain dicts, lists and scalars.

Built from the parser's events rather than by `safe_load`, which takes the last of two equal keys,
has its own idea of scalars, and sets no limit on aliases. Keys are always text here.
The usual YAML does without events, through `blocks`, and comes out the same.
"""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec
import yaml

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.literals import as_cost
from dcop_actors.formats.yaml.blocks import Blocks, Keys
from dcop_actors.formats.yaml.events import NotYaml, events, without_tabs
from dcop_actors.formats.yaml.inline import Unusual
from dcop_actors.formats.yaml.repeats import add_repeat
from dcop_actors.formats.yaml.scalars import SWITCHES, number_in, plain_scalar
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ALIAS_BYTES, NESTING
from dcop_actors.wording import quoted

_STANDARD_TAG = "tag:yaml.org,2002:"
_KNOWN_TAGS = {_STANDARD_TAG + name for name in ("str", "int", "float", "bool", "map", "seq")}
_BYTES_A_NODE = 16


class Anchored(NamedTuple):
    value: Any
    weight: int
    """In bytes, with its own aliases written out."""
    depth: int


Anchors = dict[str, Anchored]


class Document(NamedTuple):
    data: Any
    text: str
    """As it was parsed, for `line_of`."""
    anchors: Anchors


def parse_document(
    text: str,
    file: str,
    anchors: Anchors | None = None,
    makes_sense: Callable[[Any], bool] = bool,
    is_scenario: bool = False,
) -> Document:
    """`anchors` are those of earlier files. `makes_sense` helps to tell how wide a tab is.

    In a scenario, the `values` of a constraint may come as `CostLines`.
    """
    with blaming(file):
        try:
            return _document(text, anchors, is_scenario)
        except NotYaml as error:
            documents = _despite_tabs(text, anchors, error)
            chosen, *others = [each for each in documents if makes_sense(each.data)] or documents
            if all(each.data == chosen.data for each in others):
                return chosen
            cause = "mixes tabs and spaces, so that its meaning hangs on the width of a tab"
            raise InputError(f"{cause}; indent with spaces, not tabs", None, error.line) from None


def _document(text: str, anchors: Anchors | None, is_scenario: bool = False) -> Document:
    builder = _Builder(anchors)
    with contextlib.suppress(Unusual, InputError):
        return Document(Blocks(text, builder.entry, is_scenario).read(), text, builder.anchors)
    return _Builder(anchors).build(text)


def _despite_tabs(text: str, anchors: Anchors | None, first: NotYaml) -> list[Document]:
    documents, errors = [], []
    for spaced in without_tabs(text):
        try:
            documents.append(_document(spaced, anchors))
        except InputError as error:
            errors.append(error)
    if not documents:
        raise max(errors, key=lambda error: error.line or 0, default=first)
    return documents


class _Open(msgspec.Struct):
    """A mapping or sequence whose end has not been reached."""

    items: Any
    anchor: str | None
    weight_before: int
    depth: int = 0
    key: str | None = None
    merges: bool = False


class _Builder:
    def __init__(self, anchors: Anchors | None) -> None:
        self.anchors = dict(anchors or {})
        self.stack = [_Open([], None, 0)]
        self.weight = self.aliased = 0
        self.most_nesting, self.most_aliased = NESTING.most, ALIAS_BYTES.most

    def build(self, text: str) -> Document:
        self.take_all(text)
        documents = [each for each in self.stack[0].items if each is not None]
        if len(documents) != 1:
            raise InputError("holds several YAML documents" if documents else "is empty")
        return Document(documents[0], text, self.anchors)

    def entry(self, text: str, path: Keys) -> Any:
        """The value of the one entry in `text`, a part of the mapping that `path` leads to."""
        self.stack = [_Open([], None, 0), *(_Open({}, None, 0, key=key) for key in path)]
        self.take_all(text)
        holder = self.stack[-1].items
        [value] = holder[path[-1] if path else 0].values()
        return value

    def take_all(self, text: str) -> None:
        stack = self.stack
        for event in events(text):
            # Most events are scalars with no tag, quotes or anchor, so these take a short cut.
            if type(event) is yaml.ScalarEvent and not (event.tag or event.style or event.anchor):
                top, word = stack[-1], event.value.strip()
                if type(items := top.items) is dict and word != "<<":
                    if (key := top.key) is None:
                        if word not in items:
                            self.weight += _BYTES_A_NODE + len(word)
                            top.key = word
                            continue
                    elif key not in items:
                        self.weight += _BYTES_A_NODE + len(word)
                        items[key], top.key = plain_scalar(word), None
                        checkpoint()
                        continue
            checkpoint()
            try:
                self.take(event)
            except InputError as error:
                raise InputError(error.cause, None, event.start_mark.line + 1) from None

    def take(self, event: Any) -> None:
        kind, top = type(event), self.stack[-1]
        if (tag := getattr(event, "tag", None)) and tag not in _KNOWN_TAGS:
            raise InputError(f"the YAML tag {quoted(tag)} is not supported")
        if kind is yaml.ScalarEvent:
            self.store(self.scalar(event, top))
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(self.stack) > self.most_nesting:
                raise NESTING.passed()
            items: Any = {} if kind is yaml.MappingStartEvent else []
            self.stack.append(_Open(items, event.anchor, self.weight))
            self.weight += _BYTES_A_NODE
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            self.close()
        elif kind is yaml.AliasEvent:
            self.alias(event.anchor)

    def scalar(self, event: Any, top: _Open) -> Any:
        # YAML strips only ASCII spaces, and other scripts have their own.
        value = text = event.value if event.style else event.value.strip()
        self.weight += (weight := _BYTES_A_NODE + len(text))
        if type(top.items) is dict and top.key is None:
            top.merges |= text == "<<" and not event.style
        elif event.tag:
            value = _tagged(text, event.tag.removeprefix(_STANDARD_TAG))
        elif not event.style:
            if not text and type(top.items) is list and len(self.stack) > 1 and self.is_in_values():
                raise InputError("a list of values has an empty item; write null if that is meant")
            value = plain_scalar(text)
        if event.anchor:
            self.anchors[event.anchor] = Anchored(value, weight, 0)
        return value

    def close(self) -> None:
        done = self.stack[-1]
        value = _merged(done.items, self.is_in_values()) if done.merges else done.items
        self.stack.pop()
        if done.anchor:
            weight = self.weight - done.weight_before
            self.anchors[done.anchor] = Anchored(value, weight, done.depth + 1)
        if done.depth >= self.stack[-1].depth:
            self.stack[-1].depth = done.depth + 1
        self.store(value)

    def alias(self, name: str) -> None:
        if name not in self.anchors:
            raise InputError(f"no anchor {quoted(name)} is defined before this")
        value, weight, depth = self.anchors[name]
        self.weight += weight
        self.aliased += weight
        if self.aliased > self.most_aliased:
            raise ALIAS_BYTES.passed()
        if len(self.stack) - 1 + depth > self.most_nesting:
            raise NESTING.passed()
        self.stack[-1].depth = max(self.stack[-1].depth, depth)
        self.store(value)

    def store(self, value: Any) -> None:
        top = self.stack[-1]
        if type(top.items) is list:
            top.items.append(value)
        elif top.key is None:
            if not isinstance(value, str):
                raise InputError("a key must be text or a number")
            top.key = key = str(value)
            if key in top.items and not self.may_repeat(key):
                raise InputError(f"the key {quoted(key)} appears twice")
        else:
            if top.key in top.items:
                add_repeat(top.items, top.key, value)
            else:
                top.items[top.key] = value
            top.key = None

    def may_repeat(self, key: str) -> bool:
        """A table's costs, and the `agent` of an action, as in pyDCOP's tutorial."""
        if key == "agent":
            return [each.key for each in self.stack[1:-1]] == ["events", None, "actions", None]
        return as_cost(key) is not None and self.may_be_table()

    def is_in_values(self) -> bool:
        return self.stack[-2].key == "values"

    def may_be_table(self) -> bool:
        """A table may also be written once under a key of the author's own, for aliases."""
        is_own = len(self.stack) > 2 and (self.stack[1].key or "").startswith("x-")
        return self.is_in_values() or (is_own and self.stack[-1].anchor is not None)


def _tagged(text: str, tag: str) -> Any:
    value: Any = text
    if tag in ("int", "float"):
        value = as_cost(text) if (number := number_in(text)) is None else number
    elif tag == "bool":
        value = {"true": True, "false": False, **SWITCHES}.get(text.lower())
    if value is None:
        raise InputError(f"{quoted(text)} does not fit its tag, !!{tag}")
    return value


def _merged(items: dict[str, Any], is_table: bool) -> dict[str, Any]:
    bases = items.pop("<<")
    merged: dict[str, Any] = {}
    for base in [*(bases if isinstance(bases, list) else [bases])[::-1], items]:
        if not isinstance(base, dict):
            raise InputError("`<<` merges only mappings")
        for cost in base.keys() & merged.keys() if is_table else ():
            raise InputError(
                f"`<<` would drop the tuples that it brings at the cost {quoted(cost)}, "
                "which is also given beside it; list them all in one place"
            )
        merged |= base
    return merged
