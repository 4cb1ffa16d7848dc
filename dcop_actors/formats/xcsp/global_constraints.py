"""XCSP's global constraints allDifferent and weightedSum, as ordinary tables."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.formats.literals import parse_number
from dcop_actors.formats.xcsp.document import Element
from dcop_actors.formats.xcsp.names import Names
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Domain, positions_in
from dcop_actors.model.limits import ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES
from dcop_actors.model.stating.linear import hard_table, linear_table
from dcop_actors.wording import quoted, suggestion

Scope = Mapping[str, Domain]
Pieces = Iterator[tuple[Sequence[str], CostTable]]

PREFIX = "global:"

_TERM = r"\{\s*+([^\s{}]++)\s++([^{}]++)\}"
_SUM = rf"\s*+\[((?:\s*+{_TERM})*+)\s*+\]\s*+(?P<word>[a-z]*+)\s*+(?P<limit>\S++)\s*+"
_COMPARISONS = ("eq", "ne", "ge", "gt", "le", "lt")


class Globals:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._unequal: dict[tuple[int, int], CostTable] = {}  # by the identities of the domains

    def pieces(self, reference: str, scope: Scope, parameters: Sequence[Element]) -> Pieces:
        text = " ".join(each.text for each in parameters)
        tags = [child.tag for each in parameters for child in each.children]
        match reference.lower().removeprefix(PREFIX):
            case "alldifferent":
                if tags:
                    raise InputError(f"has <{tags[0]}> among the parameters of allDifferent")
                words = self._names.split(text.strip().removeprefix("[").removesuffix("]"))
                return self._all_different(scope, words or list(scope))
            case "weightedsum":
                return _weighted_sum(scope, text, tags)
        raise InputError(
            f"uses {quoted(reference)}; the only global constraints that are supported "
            "are allDifferent and weightedSum"
        )

    def _all_different(self, scope: Scope, words: Sequence[str]) -> Pieces:
        """Pair by pair, so that it takes no table over all its variables."""
        PROBLEM_ENTRIES.check(math.comb(len(words), 2) * ENTRIES_A_CONSTRAINT)
        names = [word for word in words if word in scope]
        constants = [_constant(word, scope) for word in words if word not in scope]
        if len(set(names)) + len(taken := set(constants)) < len(words):
            yield [], hard_table((), np.zeros(1, np.int64), are_allowed=False)
            return
        for name in names if taken else ():
            places = np.flatnonzero([value in taken for value in scope[name]])
            yield [name], hard_table((len(scope[name]),), places, are_allowed=False)
        for one, other in itertools.combinations(names, 2):
            yield [one, other], self._unequal_table(scope[one], scope[other])

    def _unequal_table(self, first: Domain, second: Domain) -> CostTable:
        if (key := (id(first), id(second))) not in self._unequal:
            PROBLEM_ENTRIES.spend(len(first))
            index = positions_in(second)
            places = [at * len(second) + index[v] for at, v in enumerate(first) if v in index]
            shape = len(first), len(second)
            self._unequal[key] = hard_table(shape, np.array(places, np.int64), are_allowed=False)
        return self._unequal[key]


def _weighted_sum(scope: Scope, text: str, tags: list[str]) -> Pieces:
    written = re.fullmatch(_SUM, text)
    comparisons = [*tags, *filter(None, [written and written["word"]])]
    if written is None or len(comparisons) != 1 or comparisons[0] not in _COMPARISONS:
        raise InputError("needs parameters such as `[ {1 X} {-2 Y} ] <le/> 5` for weightedSum")
    terms = [(_whole(weight), word.strip()) for weight, word in re.findall(_TERM, written[1])]
    weights, total = dict[str, int](), 0
    for weight, word in [*terms, (-1, written["limit"])]:
        if word in scope:
            weights[word] = weights.get(word, 0) + weight
        else:
            total -= weight * _whole(_constant(word, scope))
    parts = [[weight * _whole(value) for value in scope[name]] for name, weight in weights.items()]
    low, high = {
        "ge": (total, math.inf),
        "gt": (total + 1, math.inf),
        "le": (-math.inf, total),
        "lt": (-math.inf, total - 1),
    }.get(comparisons[0], (total, total))
    yield list(weights), linear_table(parts, low, high, is_allowed=comparisons[0] != "ne")


def _constant(word: str, scope: Scope) -> Cost:
    if (number := parse_number(word)) is None:
        raise InputError(f"uses {quoted(word)}, which is not in its scope{suggestion(word, scope)}")
    return number


def _whole(written: object) -> int:
    number = parse_number(written) if isinstance(written, str) else written
    if not isinstance(number, int | float) or number != int(number):
        raise InputError(f"has {quoted(written)} in a weightedSum, which takes whole numbers")
    return int(number)
