"""Counting an expression's work in steps, each about as long as one operator takes.

A collection costs a step for every item in it, however deep and however often it is shared,
because comparing or hashing it takes that long and cannot be interrupted.
"""

from collections.abc import Callable, Iterator
from typing import Any
from weakref import WeakSet

from dcop_actors.formats.expressions.ambiguous_values import ListValue
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import INTEGER_BITS, PROBLEM_STEPS, TUPLE_STEPS

SMALL = 1 << 64
FREE = frozenset({int, float, bool, type(None)})

STEPS_A_CHARACTER = 5
"""What parsing costs for each character of code."""
ENTRIES_A_STEP = 32
"""The entries that numpy computes in the time of one step."""

_COLLECTIONS = frozenset(
    {list, tuple, ListValue, set, dict, *map(type, ({}.keys(), {}.values(), {}.items()))}
)
_CHARACTERS_A_STEP = 4
_BITS_A_STEP = 16
_BATCH_STEPS = 1 << 21
_MOST_ITERATORS = 1000  # Python overflows its stack in freeing a far longer chain of them


class Meter:
    def __init__(self) -> None:
        self._most = TUPLE_STEPS.most
        self._steps = self._unpaid = self._paid = 0
        self._tuples = self._tuples_left = 0
        self._iterators: WeakSet[Iterator[Any]] | None = None

    def allow_at_most(self, steps: int) -> None:
        """Lower the limit on the steps of one tuple."""
        self._most = min(self._most, steps)

    def start_table(self, tuples: int, steps_each: int) -> None:
        """Charge the fixed work of a whole table in advance."""
        PROBLEM_STEPS.spend(tuples * steps_each)
        self._tuples = self._tuples_left = tuples
        self._paid = 0

    def end_tuple(self) -> None:
        """Move the steps of this tuple to the problem's total, in batches."""
        self._unpaid, self._steps = self._unpaid + self._steps, 0
        self._tuples_left -= 1
        self._iterators = None
        if self._unpaid > _BATCH_STEPS or (self._unpaid and not self._tuples_left):
            PROBLEM_STEPS.spend(self._unpaid)
            self._paid, self._unpaid = self._paid + self._unpaid, 0
            # Refuse now what, at this pace, would be refused only minutes later.
            to_come = self._paid * self._tuples_left // (self._tuples - self._tuples_left)
            if to_come > 2 * PROBLEM_STEPS.left:
                raise PROBLEM_STEPS.passed()

    def pay(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._most:
            raise TUPLE_STEPS.passed()

    def pay_for_text(self, characters: int) -> None:
        self.pay(characters // _CHARACTERS_A_STEP)

    def counted(self, iterator: Iterator[Any]) -> Iterator[Any]:
        """Note that an iterator is alive, as only so many may be."""
        self._iterators = self._iterators or WeakSet()
        self._iterators.add(iterator)
        if len(self._iterators) > _MOST_ITERATORS:
            raise ValueError(f"it holds over {_MOST_ITERATORS:,} iterators at once; use lists")
        return iterator

    def metered(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The function as a body may hold it: it pays for what it takes and gives."""

        def call(*args: Any, **keywords: Any) -> Any:
            self.weighed([args, keywords])
            return self.weighed(function(*args, **keywords))

        return call

    def weighed(self, value: Any, data_only: bool = False) -> Any:
        """Pay for the size of `value`, and return it.

        `data_only` refuses a function or an iterator, whose text would show its address.
        """
        waiting = [value]
        while waiting:
            kind = type(item := waiting.pop())
            if kind is str:
                self.pay(len(item) // _CHARACTERS_A_STEP)
            elif kind is int:
                if not -SMALL < item < SMALL:
                    INTEGER_BITS.check(item.bit_length())
                    self.pay(item.bit_length() // _BITS_A_STEP)
            elif kind in _COLLECTIONS:
                checkpoint()
                self.pay(len(item))
                waiting += item
                waiting += item.values() if kind is dict else ()
            elif kind is range:
                bits = max(abs(item.start), abs(item.stop)).bit_length()
                count = (item[-1] - item[0]) // item.step + 1 if item else 0
                self.pay(count if bits <= 64 else count * bits // _BITS_A_STEP)
            elif data_only and not isinstance(item, int | float | None):
                raise TypeError(f"a {kind.__name__} cannot be made text")
        return value
