"""A keeper's part in Max-Sum: from its members' messages (q), those of its factors (r)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate, chain, pairwise

import numpy as np

from dcop_actors import AllDifferent, GlobalConstraint, KeptTable, Sum
from dcop_agents.inference.factors import Costs
from dcop_agents.inference.final_messages import UNIT, FinalRow, from_final_row, to_final_row
from dcop_agents.inference.kept_factors.counts import DifferentFactor
from dcop_agents.inference.kept_factors.sums import SumFactor
from dcop_agents.local.keepers.keeper import Function, Keeper
from dcop_protocols.max_sum import Demands, Marginals

_MOST_ENTRIES, _MOST_AXES = 1 << 20, 20  # of a table that is minimised over in every round


class FunctionFactor:
    """It cannot be minimised over, so it gives its costs at the others' present values."""

    checks = 0  # the constraint counts its own

    def __init__(self, function: Function) -> None:
        self._function = function

    def marginals(self, preferences: Costs) -> Costs:
        lines = map(self._function.line, self._function.constraint.scope)
        return np.fromiter(chain.from_iterable(lines), float)


class TableFactor:
    """A private table, whose owner computes the messages that its members otherwise would."""

    def __init__(self, table: KeptTable) -> None:
        costs = table.to_array()
        self._costs, self.checks = (costs - costs.min()).astype(float), table.size * costs.ndim

    def marginals(self, preferences: Costs) -> Costs:
        rows = np.split(preferences, list(accumulate(self._costs.shape[:-1])))
        spread, axes = np.ix_(*rows), range(len(rows))
        marginals = []
        for axis in axes:
            others = tuple(at for at in axes if at != axis)
            marginals.append(sum((spread[at] for at in others), self._costs).min(axis=others))
        return np.concatenate(marginals)


class FactorKeeper:
    def __init__(self, kept: Iterable[GlobalConstraint], keeper: Keeper) -> None:
        self._count_checks = keeper.count_checks
        self._kept: list[_Kept] = []
        rows = Counter[str]()
        for constraint in kept:
            self._kept.append(_Kept(constraint, rows, keeper))
            rows.update(constraint.scope)

    def answers(self, demands: Mapping[str, Demands]) -> dict[str, Marginals]:
        answers = {name: Marginals(np.empty_like(each.costs), {}) for name, each in demands.items()}
        for kept in self._kept:
            preferences = np.concatenate([demands[name].costs[row] for name, row in kept.rows])
            marginals = kept.factor.marginals(preferences)
            for (name, row), span in zip(kept.rows, kept.spans, strict=True):
                answers[name].costs[row] = marginals[span]
            settled = kept.newly_settled(demands)
            for at, exact in settled.items():
                name, row = kept.rows[at]
                answers[name].final[row] = exact
            self._count_checks(kept.factor.checks * (2 if settled else 1))
        return answers


def _is_small(table: KeptTable) -> bool:
    return table.size <= _MOST_ENTRIES and len(table.scope) <= _MOST_AXES


class _Kept:
    """One factor, with its row in each member's messages and each member's span in its own."""

    def __init__(
        self, constraint: GlobalConstraint, rows: Mapping[str, int], keeper: Keeper
    ) -> None:
        self.rows = [(name, rows[name]) for name in constraint.scope]
        self.spans = [slice(*ends) for ends in pairwise(accumulate(constraint.shape, initial=0))]
        self.factor: SumFactor | DifferentFactor | TableFactor | FunctionFactor
        if isinstance(constraint, Sum):
            self.factor = SumFactor(constraint)
        elif isinstance(constraint, AllDifferent):
            self.factor = DifferentFactor(constraint)
        elif isinstance(constraint, KeptTable) and _is_small(constraint):
            self.factor = TableFactor(constraint)
        else:
            self.factor = FunctionFactor(keeper.functions[constraint.number])
        self._shape = constraint.shape
        self._final: dict[int, Costs] = {}
        self._unanswered = set(range(len(self.rows)))

    def newly_settled(self, demands: Mapping[str, Demands]) -> dict[int, FinalRow]:
        """By place in the scope: the exact message to each member, once all others' are final."""
        if not isinstance(self.factor, SumFactor):
            return {}
        for at, (name, row) in enumerate(self.rows):
            if row in demands[name].final:
                self._final[at] = from_final_row(demands[name].final[row])
        missing = len(self.rows) - len(self._final)
        if missing > 1 or not (due := self._unanswered.difference(self._final if missing else ())):
            return {}
        self._unanswered -= due
        rows = [self._final.get(at, np.zeros(size, object)) for at, size in enumerate(self._shape)]
        if (exact := self.factor.exact_marginals(np.concatenate(rows), UNIT)) is None:
            return {}
        return {at: to_final_row(exact[self.spans[at]]) for at in sorted(due)}
