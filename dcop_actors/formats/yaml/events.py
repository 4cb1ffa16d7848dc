"""The events of a YAML text, from libyaml where it is installed."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from dcop_actors.errors import InputError
from dcop_actors.model.limits import NESTING
from dcop_actors.wording import printable

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_LIBYAML_NESTING = 1000  # which it meets while it looks ahead, before any event has come
_INDENT = re.compile(r"^[ \t]*+(?:-[ \t]++)*+", re.MULTILINE)


class NotYaml(InputError):
    """The text breaks YAML's own grammar."""


def events(text: str) -> Iterator[Any]:
    try:
        yield from iter(_Parser(text).get_event, None)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        if "nesting depth" in str(error.problem) and NESTING.most < _LIBYAML_NESTING:
            raise InputError(
                NESTING.passed().cause, None, mark.line + 1 if mark else None
            ) from None
        cause = f"invalid YAML: {error.problem}"
        if error.context and error.context_mark:
            cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        raise NotYaml(printable(cause), None, mark.line + 1 if mark else None) from None
    except (yaml.YAMLError, UnicodeError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start()) + 1 if found else None
        raise NotYaml("invalid YAML: a control character", None, line) from None


def without_tabs(text: str) -> list[str]:
    """YAML forbids tabs in indents. These are the ways an editor may have shown them."""
    indents = set(_INDENT.findall(text))
    if not any("\t" in indent for indent in indents):
        return []
    is_mixed = any(indent.startswith(" ") or "\t " in indent for indent in indents)
    return [_with_tabs_of(width, text) for width in ((2, 4, 8) if is_mixed else (2,))]


def _with_tabs_of(width: int, text: str) -> str:
    return _INDENT.sub(lambda indent: indent[0].expandtabs(width), text)
