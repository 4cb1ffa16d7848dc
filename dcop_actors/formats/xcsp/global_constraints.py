"""Reading XCSP's global constraints allDifferent and weightedSum."""

import re
from collections.abc import Sequence

from dcop_actors.errors import InputError
from dcop_actors.formats.global_tables import hard_table
from dcop_actors.formats.literals import parse_number
from dcop_actors.formats.pieces import (
    Pieces,
    Scope,
    Terms,
    all_different,
    constant,
    limited_sum,
    priced_sum,
)
from dcop_actors.formats.xcsp.document import Element
from dcop_actors.formats.xcsp.names import Names
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import LARGEST_COST, Cost, Objective, forbidding_cost
from dcop_actors.model.limits import LimitError
from dcop_actors.model.stating.sums import Limits, one_by_one
from dcop_actors.wording import quoted, suggestion

PREFIX = "global:"

_TERM = r"\{\s*+([^\s{}]++)\s++([^{}]++)\}"
_SUM = rf"\s*+\[((?:\s*+{_TERM})*+)\s*+\]\s*+(?P<word>[a-z]*+)\s*+(?P<limit>\S++)\s*+"
_COMPARISONS = ("eq", "ne", "ge", "gt", "le", "lt")


def read_global(
    reference: str, scope: Scope, parameters: Sequence[Element], names: Names, objective: Objective
) -> Pieces:
    text = " ".join(each.text for each in parameters)
    tags = [child.tag for each in parameters for child in each.children]
    match reference.lower().removeprefix(PREFIX):
        case "alldifferent":
            if tags:
                raise InputError(f"has <{tags[0]}> among the parameters of allDifferent")
            words = names.split(text.strip().removeprefix("[").removesuffix("]"))
            return _all_different(scope, words or list(scope), objective)
        case "weightedsum":
            return _weighted_sum(scope, text, tags, objective)
    raise InputError(
        f"uses {quoted(reference)}; the only global constraints that are supported "
        "are allDifferent and weightedSum"
    )


def _all_different(scope: Scope, words: Sequence[str], objective: Objective) -> Pieces:
    domains = {word: scope[word] for word in words if word in scope}
    taken = [_constant(word, scope) for word in words if word not in scope]
    if len(domains) + len(taken) < len(words):
        return constant(forbidding_cost(objective), objective)
    return all_different(domains, taken, None, objective)


def _weighted_sum(scope: Scope, text: str, tags: list[str], objective: Objective) -> Pieces:
    written = re.fullmatch(_SUM, text)
    comparisons = [*tags, *filter(None, [written and written["word"]])]
    if written is None or len(comparisons) != 1 or comparisons[0] not in _COMPARISONS:
        raise InputError("needs parameters such as `[ {1 X} {-2 Y} ] <le/> 5` for weightedSum")
    pairs = [(_whole(weight), word.strip()) for weight, word in re.findall(_TERM, written[1])]
    weights, total = dict[str, int](), 0
    for weight, word in [*pairs, (-1, written["limit"])]:
        if word in scope:
            weights[word] = weights.get(word, 0) + weight
        else:
            total -= weight * _whole(_constant(word, scope))
    terms = {name: [weight * _whole(v) for v in scope[name]] for name, weight in weights.items()}
    low, high = {
        "ge": (total, None),
        "gt": (total + 1, None),
        "le": (None, total),
        "lt": (None, total - 1),
    }.get(comparisons[0], (total, total))
    try:
        if comparisons[0] == "ne":
            costs = one_by_one(lambda own: forbidding_cost(objective) if own == total else 0)
            yield from priced_sum(terms, Limits(), costs, objective)
        else:
            limits = Limits(equals=total) if low == high else Limits(low, high)
            yield from limited_sum(terms, limits, objective)
    except LimitError as too_many_totals:
        if (table := _listed(terms, low, high, comparisons[0] != "ne")) is None:
            raise too_many_totals
        yield list(terms), table


def _listed(terms: Terms, low: int | None, high: int | None, is_allowed: bool) -> CostTable | None:
    """A sum with too many totals as a table, if it has, allows or forbids only a few tuples."""
    amounts = tuple(tuple(a - least for least in [min(own)] for a in own) for own in terms.values())
    base, most = sum(map(min, terms.values())), sum(map(max, amounts))
    if most > LARGEST_COST:
        return None
    low = 0 if low is None else min(max(low - base, 0), most + 1)
    high = most if high is None else max(min(high - base, most), -1)
    try:
        return hard_table(amounts, low, high, is_allowed)
    except InputError:
        return None


def _constant(word: str, scope: Scope) -> Cost:
    if (number := parse_number(word)) is None:
        raise InputError(f"uses {quoted(word)}, which is not in its scope{suggestion(word, scope)}")
    return number


def _whole(written: object) -> int:
    number = parse_number(written) if isinstance(written, str) else written
    if not isinstance(number, int | float) or number != int(number):
        raise InputError(f"has {quoted(written)} in a weightedSum, which takes whole numbers")
    return int(number)
