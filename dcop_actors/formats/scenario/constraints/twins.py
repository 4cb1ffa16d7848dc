"""Most files repeat a few expressions, on other variables and with other numbers.

The first of each family is read as any expression is, and shows that the family is sound. Its twins
are then tabulated together, ahead of their turn. Each still counts towards the limits when it is
taken, with the steps of the first. If the twins meet any fault, each is read by itself after all.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.expressions.expression import Expression
from dcop_actors.formats.expressions.meter import STEPS_A_CHARACTER
from dcop_actors.formats.expressions.vocabulary import NUMBER, Pattern, Vocabulary
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.model.constraint import FEW_ENTRIES, CostTable, check_table_shape
from dcop_actors.model.costs import BATCH_ENTRIES, Objective
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import (
    PROBLEM_ENTRIES,
    PROBLEM_STEPS,
    TABLE_ENTRIES,
    TUPLE_STEPS,
    one_problem,
)

Numbers = tuple[str, ...]
"""As they are written."""

_FEWEST_TWINS = 3
_MOST_STEPS_A_NODE = 4  # beyond it there are loops, whose length may hang on the numbers
_MOST_IN_ONE_TUPLE = 16  # steps a node, too
_STAND_IN = "_number_"
# Longer code is usually refused, and finding its pattern first would take seconds without a break.
_LONGEST_CODE = TUPLE_STEPS.default // STEPS_A_CHARACTER


class _Family:
    """The expressions with one pattern, over the same values."""

    def __init__(self, pattern: Pattern, domains: Sequence[Domain]) -> None:
        self.pattern, self.domains = pattern, domains
        self.size = math.prod(map(len, domains))
        self.expected: dict[Numbers, None] | None = {}
        self.ahead: dict[Numbers, CostTable] = {}
        self.steps = 0
        self.is_small = False
        """Whether its tables have few entries. Known once the first has been read."""


class Twin(msgspec.Struct, gc=False):
    """One expression of a family: its variables, its numbers and the length of its code."""

    family: _Family
    scope: tuple[str, ...]
    numbers: Numbers
    length: int
    taken: dict[Numbers, CostTable]
    """The tables that it may share: of its family, over the very same domains."""


class Twins:
    def __init__(
        self,
        vocabulary: Vocabulary,
        domain_of: Mapping[str, WrittenDomain],
        objective: Objective,
        repeats_are_free: bool,
    ) -> None:
        """If `repeats_are_free`, a twin with an earlier one's numbers takes no steps."""
        self._vocabulary, self._domain_of, self._objective = vocabulary, domain_of, objective
        self._repeats_are_free = repeats_are_free
        self._families: dict[tuple[object, ...], _Family] = {}
        self._by_domains: dict[tuple[object, ...], tuple[_Family, dict[Numbers, CostTable]]] = {}
        self._steps_ahead = self._entries_ahead = 0

    def expect(self, code: str) -> Twin | None:
        """Call for all expressions, before the first is read."""
        checkpoint()
        if len(code) > _LONGEST_CODE or (found := self._vocabulary.pattern_of(code)) is None:
            return None
        pattern, scope, numbers = found
        key = pattern, *map(self._domain_of.get, scope)
        if (known := self._by_domains.get(key)) is None:
            known = self._by_domains[key] = self._family(pattern, scope), {}
        family, taken = known
        if family.expected is not None:
            family.expected[numbers] = None
        return Twin(family, scope, numbers, len(code), taken if self._repeats_are_free else {})

    def _family(self, pattern: Pattern, scope: Sequence[str]) -> _Family:
        domains = [self._domain_of[name].operands for name in scope]
        if (key := (pattern, *map(id, domains))) not in self._families:
            self._families[key] = _Family(pattern, domains)
        return self._families[key]

    def table(self, twin: Twin) -> CostTable | None:
        """None if it has to be read by itself, as is the one that would pass a limit."""
        family = twin.family
        if (table := twin.taken.get(twin.numbers)) is None:
            if (table := family.ahead.get(twin.numbers)) is None:
                return None
            parsing = twin.length * STEPS_A_CHARACTER
            if parsing > TUPLE_STEPS.most or family.size > PROBLEM_ENTRIES.left:
                return None
            if parsing + family.steps > PROBLEM_STEPS.left:
                return None
            PROBLEM_STEPS.spend(parsing + family.steps)
            table = twin.taken[twin.numbers] = CostTable(table.shape, table.costs, table.forbidden)
        if family.is_small:
            PROBLEM_ENTRIES.spend(family.size)
        else:
            check_table_shape(table.shape)
        return table

    def learn(self, twin: Twin, expression: Expression, table: CostTable, steps: int) -> None:
        """Take note of a twin that was read by itself in `steps`, and tabulate its family ahead."""
        family = twin.family
        # A word may spell a variable and yet be something else, such as text in quotes.
        slots = [piece for piece in family.pattern if isinstance(piece, int)]
        if expression.mentions != [twin.scope[at] for at in slots if at != NUMBER]:
            return
        twin.taken[twin.numbers] = table
        expected, family.expected = family.expected, None
        usual_steps = family.size * (expression.nodes + len(twin.scope))
        family.is_small = family.size <= min(FEW_ENTRIES, TABLE_ENTRIES.most)
        if expected and family.is_small and steps <= _MOST_STEPS_A_NODE * usual_steps:
            family.ahead[twin.numbers], family.steps = table, steps
            others = [numbers for numbers in expected if numbers != twin.numbers]
            if len(others) >= _FEWEST_TWINS:
                self._work_ahead(twin, others)

    def _work_ahead(self, first: Twin, others: list[Numbers]) -> None:
        family = first.family
        steps = len(others) * (family.steps + first.length * STEPS_A_CHARACTER)
        self._steps_ahead += steps
        self._entries_ahead += len(others) * family.size
        if self._steps_ahead > PROBLEM_STEPS.most or self._entries_ahead > PROBLEM_ENTRIES.most:
            return
        # Numpy takes both sides of a choice, so this could be far more work than anyone pays for.
        most = {PROBLEM_STEPS.name: 2 * steps, TUPLE_STEPS.name: min(2 * steps, TUPLE_STEPS.most)}
        with contextlib.suppress(InputError), one_problem(most):
            family.ahead.update(zip(others, self._tables(first, others), strict=False))

    def _tables(self, first: Twin, others: list[Numbers]) -> Iterator[CostTable]:
        family = first.family
        names = [f"{_STAND_IN}{at}" for at in range(len(first.numbers))]
        if (expression := self._with_stand_ins(first, names)) is None:
            return
        scope = dict(zip(first.scope, family.domains, strict=True))
        for start in range(0, len(others), step := BATCH_ENTRIES // family.size):
            written = zip(*others[start : start + step], strict=True)
            columns = [list(map(_number, column)) for column in written]
            costs = expression.tabulate_each(scope, dict(zip(names, columns, strict=True)))
            if costs is not None:
                yield from CostTable.each_full(costs, self._objective)
                continue
            for numbers in zip(*columns, strict=True):
                costs = expression.tabulate(scope, dict(zip(names, numbers, strict=True)))
                yield CostTable.full(costs, self._objective)

    def _with_stand_ins(self, first: Twin, names: Sequence[str]) -> Expression | None:
        """With a name for each number. None if some number is not an operand, but text."""
        pattern, stand_ins = first.family.pattern, iter(names)
        if any(_STAND_IN in piece for piece in (*pattern, *first.scope) if type(piece) is str):
            return None

        def spelled(slot: int) -> str:
            return next(stand_ins) if slot == NUMBER else first.scope[slot]

        pieces = [piece if isinstance(piece, str) else spelled(piece) for piece in pattern]
        vocabulary = Vocabulary(names)
        for name in first.scope:
            vocabulary.add_variable(name, self._vocabulary.values_of[name])
        expression = Expression.parse("".join(pieces), vocabulary)
        expression.library.meter.allow_at_most(_MOST_IN_ONE_TUPLE * expression.nodes)
        words = [word for word, at in zip(pieces, pattern, strict=True) if isinstance(at, int)]
        return expression if expression.mentions == words else None


def _number(written: str) -> int | float:
    return int(written) if written.isdigit() else float(written)
