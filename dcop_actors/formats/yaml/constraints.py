"""Most of a long scenario is constraints in a few usual forms, and one match reads each whole.

The lines of a table stay one text, which takes far less time and memory than a mapping.
"""

import functools
import re
from typing import Any

import msgspec

from dcop_actors.formats.yaml.inline import scalar_in
from dcop_actors.formats.yaml.repeats import add_repeat
from dcop_actors.formats.yaml.scalars import MEAN_MORE, plain_scalar

_NAME = r"[A-Za-z_][0-9A-Za-z_]{0,99}+"
_COST = r"-?+(?:[0-9]{1,15}+(?:\.[0-9]{1,30}+(?:e-[0-9]{2})?+)?+|\.?+inf)"
_WORDS = r"[-.0-9A-Za-z_ |\w]++"
_LINE = rf"""{_COST}: (?:-?+[0-9A-Za-z\w][-.0-9A-Za-z_ |\w]*+(?<! )|'{_WORDS}'|"{_WORDS}")"""
_WRAPPED = rf"(?<!['\"])%s ++{_WORDS}(?<! )"
_CODE = r"""[-+]?+[0-9A-Za-z_(][ -"$-9;-~]*+(?<! )|'[ -&(-~]*+'|"[ !#-\[\]-~]*+\""""
_NAMES = rf"\[{_NAME}(?:, {_NAME})*+\]|{_NAME}"
_FLOW_END = r"(?:,(?: |\n ++)(?!\})|(?=\}))"
_FLOW_TABLE = rf"\{{(?:{_LINE}(?:{_WRAPPED % chr(10)})*+{_FLOW_END})++\}}"
_WRAP = re.compile(r"\n ++")


class CostLines(msgspec.Struct, gc=False):
    """The `values` of a table."""

    text: str
    """Each cost and its tuples as they were written, all with `: ` between them."""

    def as_mapping(self) -> dict[str, Any]:
        table: dict[str, Any] = {}
        parts = iter(self.text.split(": "))
        for cost, tuples in zip(parts, map(scalar_in, parts), strict=True):
            if cost in table:
                add_repeat(table, cost, tuples)
            else:
                table[cost] = tuples
        return table


def _fields(code: str, names: str, table: str) -> str:
    """A pattern for any one key of a constraint, with its value, that has not been matched yet."""
    forms = {
        "type": " (?P<type>intention|extensional)",
        "function": f" (?P<function>{code})",
        "variables": f"(?P<variables> (?:{_NAMES}){names})",
        "values": f"(?P<values> {_FLOW_TABLE}{table})",
        "default": f" (?P<default>{_COST})",
        "owner": f" (?P<owner>{_NAME})",
    }
    # The groups are numbered in this order, after that of the name.
    return "|".join(f"{key}:(?({at})(?!)){form}" for at, (key, form) in enumerate(forms.items(), 2))


@functools.cache
def block_syntax(indent: int, inner: int) -> re.Pattern[str]:
    """The pattern of a constraint in block style, whose keys have the `inner` indent."""
    margin, deeper = "\n" + " " * inner, "\n" + " " * (2 * inner - indent)
    names = rf"|(?:{margin}- {_NAME})++|(?:{deeper}- {_NAME})++"
    table = rf"|(?={deeper}[^ ])(?:{deeper}{_LINE}|{_WRAPPED % deeper})++"
    return re.compile(rf"({_NAME}):(?:{margin}(?:{_fields(_CODE, names, table)}))+\n*+")


@functools.cache
def flow_syntax() -> re.Pattern[str]:
    code = r"""[-+]?+[0-9A-Za-z_(][ -"$-+\--9;->@-Z^-z|]*+(?<! )|'[ -&(-~]*+'|"[ !#-\[\]-~]*+\""""
    field = rf"(?:{_fields(code, '', '')}){_FLOW_END}"
    return re.compile(rf"({_NAME}): \{{(?:{field})+\}}\n*+")


def constraint_in(match: re.Match[str]) -> tuple[str, dict[str, Any]]:
    """The name and the keys, from a match of either syntax."""
    name, kind, code, variables, values, default, owner = match.groups()
    data: dict[str, Any] = {}
    if kind:
        data["type"] = "intention" if kind == "intention" else "extensional"  # one string for all
    if code:
        data["function"] = code[1:-1] if code[0] in "'\"" else plain_scalar(code)
    if variables:
        data["variables"] = _names(variables)
    if default:
        data["default"] = plain_scalar(default)
    if values:
        data["values"] = CostLines(_on_one_line(values))
        if default and match.start("default") > match.start("values"):
            data["default"] = data.pop("default")  # an intention is blamed for the first of the two
    if owner:
        data["owner"] = plain_scalar(owner)
    return name, data


def _names(written: str) -> Any:
    if written[1] == "[":
        names = written[2:-1].split(", ")
    elif written[0] == "\n":
        names = written.split()[1::2]
    else:
        return plain_scalar(written[1:])
    return names if MEAN_MORE.isdisjoint(names) else list(map(plain_scalar, names))


def _on_one_line(table: str) -> str:
    if table[0] == " ":
        return _WRAP.sub(" ", table[2:-1]).replace(", ", ": ")
    lines = table.lstrip()
    margin = table[: len(table) - len(lines)]
    if margin + " " in lines:
        lines = re.sub(f"{margin} +", " ", lines)
    return lines.replace(margin, ": ")
