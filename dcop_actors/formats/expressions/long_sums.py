"""Brackets for sums of thousands of terms, as Python nests one level deeper for each term."""

import keyword
import re
from collections.abc import Iterator

from dcop_actors.model.effort import checkpoint

_GROUP = 24
_TOKEN = re.compile(
    r"""(?P<comment>\#.*+)
    | (?P<operand>
        (?s:'''(?:\\.|(?!''').)*+(?:''')?|\"\"\"(?:\\.|(?!\"\"\").)*+(?:\"\"\")?)
        | '(?:[^'\\\n]|\\.)*+'? | "(?:[^"\\\n]|\\.)*+"?
        | (?:[0-9][0-9_]*+\.?+|\.(?=[0-9]))[0-9_]*+(?:[eE][-+]?[0-9]++)?\w*+ | \w++)
    | (?P<sign>[-+](?![=>])) | (?P<tighter>(?:\*\*|//|[*/%@~.])(?!=))
    | (?P<opening>[(\[{]) | (?P<closing>[)\]}]) | (?P<looser>[^\s\\]=?)""",
    re.VERBOSE,
)


def regrouped(code: str) -> str:
    """The same code on the same lines. Only the order in which floats are added can differ."""
    while edits := sorted(edit for signs in _sums(code) for edit in _brackets(code, signs)):
        pieces, end = [], 0
        for at, text in edits:
            pieces += [code[end:at], text]
            end = at + 1
        code = "".join([*pieces, code[end:]])
    return code


def _brackets(code: str, signs: list[int]) -> Iterator[tuple[int, str]]:
    """What is to stand in place of some signs. The first terms and the last stay outside."""
    chosen = signs[::_GROUP] if len(signs) > 3 * _GROUP else []
    for at in chosen:
        opening = code[at] if at == chosen[-1] else "+(" if code[at] == "+" else "+(0-"
        yield at, opening if at == chosen[0] else f"){opening}"


def _sums(code: str) -> Iterator[list[int]]:
    """For each sum, where the signs between its terms stand."""
    open_sums: list[list[int]] = [[]]
    follows_operand = False
    for token in _TOKEN.finditer(code):
        checkpoint()
        if (kind := token.lastgroup) == "comment":
            continue
        if keyword.iskeyword(token[0]) and token[0] not in ("True", "False", "None"):
            kind = "looser"
        if kind == "sign" and follows_operand:
            open_sums[-1].append(token.start())
        elif kind == "opening":
            open_sums.append([])
        elif kind == "closing" and len(open_sums) > 1:
            yield open_sums.pop()
        elif kind == "looser" or (kind == "operand" and follows_operand):  # as on a new line
            yield open_sums.pop()
            open_sums.append([])
        follows_operand = kind in ("operand", "closing")
    yield from open_sums
