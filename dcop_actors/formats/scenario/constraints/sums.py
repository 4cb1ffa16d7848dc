"""A scenario's `type: sum`: its terms, its limits and the cost of its total."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.vocabulary import Vocabulary
from dcop_actors.formats.literals import as_code, as_cost, comma_hint, parse_cost, without_noise
from dcop_actors.formats.scenario.declarations import Declarations
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.formats.scenario.schema import SumSpec
from dcop_actors.formats.yaml.places import Place, placed
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable, check_scope
from dcop_actors.model.costs import Cost, Objective, plain_number
from dcop_actors.model.stating.sums import (
    CostsOfTotals,
    Exact,
    Limits,
    SumCosts,
    amounts_of,
    exact,
    one_by_one,
    sum_or_table,
)
from dcop_actors.wording import quoted

TOTAL, DEFAULT = "total", "default"

_FRACTION = re.compile(r"\s*+([-+]?[0-9]{1,400}) ?/ ?([1-9][0-9]{0,400})\s*+")


class _BadCost(InputError):
    """Not a `PlacedError`, as a cost is asked for again if the sum loses a variable."""

    keys = ("cost",)


class SumReader:
    def __init__(self, names: Declarations, objective: Objective) -> None:
        self._domains, self._external = names.domain_of, names.external
        self._vocabulary, self._objective = names.vocabulary, objective
        self.computed_with: list[str] = []
        """The external variables in its expressions."""

    def read(self, spec: SumSpec, place: Place, what: str) -> tuple[list[str], CostTable]:
        terms = spec.terms
        if isinstance(terms, list):
            with placed((*place, "terms"), what):
                check_scope(names := list(map(str, terms)), self._domains)
            terms = dict.fromkeys(names, 1)
        amounts: dict[str, Sequence[object]] = {}
        constant: Exact = 0
        for name, term in terms.items():
            with placed((*place, "terms", name), what):
                if name not in self._domains:
                    check_scope([name], self._domains)
                amounts[name] = self._amounts(name, term)
                if name in self._external:
                    constant += exact(amounts.pop(name)[self._external[name]])
        limits = []
        for key in Limits._fields:
            with placed((*place, key), what):
                limits.append(self._limit(getattr(spec, key)))
        cost, text = None, None
        if isinstance(spec.cost, dict):
            cost = _listed_costs(spec.cost, (*place, "cost"), what)
        elif spec.cost is not None:
            cost, text = self._cost(as_code(spec.cost), (*place, "cost"), what)
        with placed(place, what):
            table = sum_or_table(
                [*amounts.values()], Limits(*limits), cost, self._objective, constant
            )
        if isinstance(table, SumCosts):
            table = msgspec.structs.replace(table, cost_text=text)
        return list(amounts), table

    def _amounts(self, name: str, term: Any) -> Sequence[object]:
        domain = self._domains[name]
        if term is None:
            raise InputError(f"has an empty term for {quoted(name)}; 1 stands for its value")
        if isinstance(term, dict):
            term = {self._value(key, domain): _number(at) for key, at in term.items()}
        elif isinstance(term, list):
            term = list(map(_number, term))
        elif isinstance(term := _number(term), str):
            try:
                term = self._computed(term, name)
            except InputError as error:
                raise InputError(f"has a term for {quoted(name)} that {error.cause}") from None
        is_coefficient = not isinstance(term, list | dict)
        return amounts_of(term, name, domain.operands if is_coefficient else domain.values)

    def _value(self, written: str, domain: WrittenDomain) -> object:
        return written if (at := domain.find(written)) is None else domain.values[at]

    def _limit(self, written: Any) -> object:
        if not isinstance(limit := _number(written), str):
            return limit
        try:
            return self._computed(limit, None)
        except InputError as error:
            raise InputError(f"has a limit that {error.cause}") from None

    def _computed(self, code: str, own: str | None) -> Any:
        """An amount for each value of `own`, or one number if the code does not mention that."""
        if hint := comma_hint(code):
            raise InputError(f"is {quoted(code)}, which is not a number{hint}")
        expression = Expression.parse(code, self._vocabulary)
        scope = {name: self._domains[name].operands for name in expression.variables if name == own}
        costs = expression.tabulate(scope, self._fixed(expression, own)).reshape(-1).tolist()
        amounts = [without_noise(each) if type(each) is float else each for each in costs]
        return amounts if scope else amounts[0]

    def _cost(self, code: str, place: Place, what: str) -> tuple[CostsOfTotals, str | None]:
        """The cost of each total, and its text unless that needs the file's external variables."""
        vocabulary = Vocabulary()
        for name in self._external:
            vocabulary.add_values(words := self._domains[name].words)
            vocabulary.add_variable(name, words)
        vocabulary.add_variable(TOTAL, {})
        with placed(place, f"the cost of {what}"):
            expression = Expression.parse(code, vocabulary)
            fixed = self._fixed(expression, TOTAL)

        def costs(totals: list[Cost]) -> Array:
            try:
                return expression.tabulate({TOTAL: tuple(totals)}, fixed)
            except InputError as error:
                raise _BadCost(f"has a cost that {error.cause}") from None

        return costs, None if fixed else code

    def _fixed(self, expression: Expression, own: str | None) -> dict[str, Any]:
        others = [name for name in expression.variables if name != own]
        for name in others:
            if name not in self._external:
                raise InputError(f"uses {quoted(name)}; give that a term of its own")
        self.computed_with += others
        return {name: self._domains[name].operands[self._external[name]] for name in others}


def _listed_costs(written: Mapping[str, Any], place: Place, what: str) -> CostsOfTotals:
    by_total: dict[Cost | str, Cost] = {}
    for key, cost in written.items():
        with placed((*place, key), what):
            total = (
                key if key == DEFAULT else plain_number(exact(_number(key), "a cost for the total"))
            )
            if total in by_total:
                raise InputError(f"gives the total {total} a second cost")
            by_total[total] = parse_cost(str(cost))

    def cost_of(total: Cost) -> Cost:
        if (cost := by_total.get(total, by_total.get(DEFAULT))) is None:
            raise _BadCost(f'has no cost for the total {total}, and no "default"')
        return cost

    return one_by_one(cost_of)


def _number(written: Any) -> Any:
    """A number may be in quotes, and `1/3` is exactly a third."""
    if not isinstance(written, str):
        return written
    if fraction := _FRACTION.fullmatch(written):
        return Fraction(*map(int, fraction.groups()))
    return written if (number := as_cost(written)) is None else number
