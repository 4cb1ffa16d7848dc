"""Counting an expression's work in steps, each about as long as one operator takes.

A collection costs a step for every item in it, however deep and however often it is shared,
because comparing or hashing it takes that long and cannot be interrupted.
"""

from typing import Any

from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import INTEGER_BITS, PROBLEM_STEPS, TUPLE_STEPS

SMALL = 1 << 64
FREE = frozenset({int, float, bool, type(None)})

STEPS_A_CHARACTER = 5
"""Of code, for parsing it."""
ENTRIES_A_STEP = 32
"""In numpy."""

_CHARACTERS_A_STEP = 4
_BITS_A_STEP = 16
_BATCH_STEPS = 1 << 21


class Meter:
    def __init__(self) -> None:
        self._most = TUPLE_STEPS.most
        self._steps = self._unpaid = self._paid = 0
        self._tuples = self._tuples_left = 0

    def start_table(self, tuples: int, steps_each: int) -> None:
        PROBLEM_STEPS.spend(tuples * steps_each)
        self._tuples = self._tuples_left = tuples
        self._paid = 0

    def end_tuple(self) -> None:
        self._unpaid, self._steps = self._unpaid + self._steps, 0
        self._tuples_left -= 1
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

    def weighed(self, value: Any) -> Any:
        waiting = [value]
        while waiting:
            kind = type(item := waiting.pop())
            if kind is str:
                self.pay(len(item) // _CHARACTERS_A_STEP)
            elif kind is int:
                if not -SMALL < item < SMALL:
                    INTEGER_BITS.check(item.bit_length())
                    self.pay(item.bit_length() // _BITS_A_STEP)
            elif kind is list or kind is tuple or kind is set or kind is dict:
                checkpoint()
                self.pay(len(item))
                waiting += item
                waiting += item.values() if kind is dict else ()
            elif kind is range and item:
                bits = max(abs(item.start), abs(item.stop)).bit_length()
                count = (item[-1] - item[0]) // item.step + 1
                self.pay(count if bits <= 64 else count * bits // _BITS_A_STEP)
        return value
