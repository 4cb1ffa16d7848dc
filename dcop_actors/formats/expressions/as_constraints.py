"""An expression as constraints: its table or, if that is large, its sums and all-different."""

import math
from collections.abc import Mapping

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.pieces import Piece, Scope
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective
from dcop_actors.model.domain import Value
from dcop_actors.model.limits import PROBLEM_ENTRIES, PROBLEM_STEPS, TABLE_ENTRIES, LimitError
from dcop_actors.model.storage.listing import MOST_AXES

_ALWAYS_A_TABLE = 1 << 20
_FEW_VARIABLES = 3  # which the algorithms handle best as a table, however many values they have
_OTHER_FORMS = (
    "A constraint of any width can be a `type: sum` or a `type: all_different` in YAML, "
    "or a `Problem.add_function` in Python"
)


def constraints_in(
    expression: Expression,
    name: str,
    scope: Scope,
    fixed: Mapping[str, Value],
    objective: Objective,
    division_by_zero: Cost | None = None,
) -> list[Piece]:
    """Where a table is possible, anything else is taken only if it has just the same costs."""

    def table() -> list[Piece]:
        costs = expression.tabulate(scope, fixed, division_by_zero)
        return [(list(scope), CostTable.full(costs, objective))]

    size = math.prod(map(len, scope.values()))
    fits = size <= min(TABLE_ENTRIES.most, PROBLEM_ENTRIES.left) and len(scope) <= MOST_AXES
    if fits and (size <= _ALWAYS_A_TABLE or len(scope) <= _FEW_VARIABLES):
        return table()
    from dcop_actors.formats.expressions.recognition.constraints import Recognition

    recognition, found = Recognition(name, scope, objective), None
    try:
        found = recognition.pieces(expression, fixed)
    except InputError:
        if not fits:
            raise
    if found is not None and (recognition.is_exact or not fits):
        return found
    left = [(limit, limit.left) for limit in (PROBLEM_STEPS, PROBLEM_ENTRIES)]
    try:
        return table()
    except InputError as error:
        if fits and not isinstance(error, LimitError):
            raise
        if found is None:
            raise type(error)(f"{error.cause}. {_OTHER_FORMS}") from None
    for limit, before in left:  # most of it was spent in advance
        limit.spend(limit.left - before)
    return found
