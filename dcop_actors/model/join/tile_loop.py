"""The inner loop of a large join, written in LLVM's language for the layout of that join.

A tile is as many neighbouring entries of the result as fit in a few vector registers:

    for each tile:
        for each value of the eliminated variable:
            least = min(least, sum of the terms)
        forbid where least plus the filters reaches the limit
        store least, and note its highest costs

Where each term keeps its costs for a tile is known here, so a term that lacks some of the tile's
axes, or has them in another order or a narrower type, is put right in the registers.

The text names no processor. It needs LLVM 20, that is llvmlite 0.45.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dcop_actors.model.cells import COST_TYPES, forbidden_in
from dcop_actors.model.join.boxes import starts_along

VECTOR_BYTES = 32
TILE_BYTES = 8 * VECTOR_BYTES


class Operand(NamedTuple):
    width: int
    """Of a cost, in bytes."""
    has_forbidden: bool
    places: tuple[int, ...]
    """For each entry of a tile, how many costs past the tile's first one it finds its own."""


class TileLayout(NamedTuple):
    result: Operand
    terms: tuple[Operand, ...]
    filters: tuple[Operand, ...] | None
    """None if there is no limit either."""


def tile_loop(layout: TileLayout) -> str:
    """The source of `join(bases, offsets, tiles, strides, values, limit, highest)`.

    `bases`, `strides` and each of the `tiles` rows of `offsets` hold a 64-bit integer for the
    result, each term and each filter. A base plus an offset is the address of a tile, and a stride
    leads on to the next of the `values`. `highest` receives two costs: the highest, and the
    highest allowed plus one.
    """
    return _Writer(layout).source()


def load_count(layout: TileLayout) -> int:
    """How many vectors the loop reads, which is what its time to compile follows."""
    lanes, starts = _vectors(layout.result)
    operands = (*layout.terms, *(layout.filters or ()))
    return sum(len(_windows(operand, at, lanes)) for operand in operands for at in starts)


def _vectors(result: Operand) -> tuple[int, list[int]]:
    """The length of a tile's vectors, and where each begins."""
    # LLVM takes vectors of any other length than a power of two apart, cost by cost.
    lanes = min(VECTOR_BYTES // result.width, _power_of_two_within(len(result.places)))
    return lanes, starts_along(len(result.places), lanes)


def _windows(operand: Operand, at: int, lanes: int) -> list[range]:
    """The loads that one vector takes. None goes past the operand's costs for the tile."""
    missing, end = set(operand.places[at : at + lanes]), max(operand.places) + 1
    span = max(missing) - min(missing) + 1
    length = min(lanes, _power_of_two_within(min(end, 2 * span - 1)))
    windows = []
    while missing:
        start = min(*missing, end - length)
        windows.append(range(start, start + length))
        missing.difference_update(windows[-1])
    return windows


class _Writer:
    def __init__(self, layout: TileLayout) -> None:
        self.layout = layout
        self.lines: list[str] = []
        self.width = layout.result.width
        self.lanes, self.starts = _vectors(layout.result)
        self.cost = f"i{8 * self.width}"
        self.vector = f"<{self.lanes} x {self.cost}>"
        self.forbidden = f"splat ({self.cost} {forbidden_in(COST_TYPES[self.width])})"

    def source(self) -> str:
        result, terms, filters = self.layout
        count, vector, cost = 1 + len(terms) + len(filters or ()), self.vector, self.cost
        write, let = self.lines.append, self.let

        write("define void @join(ptr %bases, ptr %offsets, i64 %tiles, ptr %strides,")
        write("i64 %values, i64 %limit, ptr %highest) nounwind {")
        write("entry:")
        bases = [self.item("ptr", "%bases", at) for at in range(count)]
        strides = [self.item("i64", "%strides", 1 + at) for at in range(len(terms))]
        limit = let("bitcast i64 %limit to <1 x i64>")
        if self.width < 8:
            limit = let(f"trunc <1 x i64> {limit} to <1 x {cost}>")
        limit = self.shuffled(f"<1 x {cost}>", limit, "poison", [0] * self.lanes)
        write("br label %each_tile")

        write("each_tile:")
        write("%tile = phi i64 [0, %entry], [%next_tile, %store]")
        write(f"%top = phi {vector} [zeroinitializer, %entry], [%next_top, %store]")
        write(f"%allowed = phi {vector} [zeroinitializer, %entry], [%next_allowed, %store]")
        row = let(f"getelementptr [{count} x i64], ptr %offsets, i64 %tile")
        out, *corners = (self.moved(bases[at], self.item("i64", row, at)) for at in range(count))
        write("br label %each_value")

        write("each_value:")
        write("%value = phi i64 [0, %each_tile], [%next_value, %each_value]")
        for at in self.starts:
            write(f"%least{at} = phi {vector} [{self.forbidden}, %each_tile],")
            write(f"[%next_least{at}, %each_value]")
        moves = [let(f"mul i64 %value, {stride}") for stride in strides]
        addresses = list(map(self.moved, corners, moves))
        for at in self.starts:
            total = self.total("zeroinitializer", 0, terms, addresses, at)
            write(f"%next_least{at} = {self.call('umin', f'%least{at}', total)}")
        self.repeat("value", then="store")

        write("store:")
        top, allowed = "%top", "%allowed"
        for at in self.starts:
            least = f"%next_least{at}"
            if filters is not None:
                total = self.total(least, 1, filters, corners[len(terms) :], at)
                is_kept = let(f"icmp ult {vector} {total}, {limit}")
                least = self.chosen(is_kept, least, self.forbidden)
            write(f"store {vector} {least}, ptr {self.moved(out, at * self.width)}, align 1")
            top = let(self.call("umax", top, least))
            if result.has_forbidden:
                # Adding one turns exactly the forbidden costs negative when read as signed.
                shifted = let(f"add {vector} {least}, splat ({cost} 1)")
                allowed = let(self.call("smax", allowed, shifted))
        write(f"%next_top = bitcast {vector} {top} to {vector}")
        write(f"%next_allowed = bitcast {vector} {allowed} to {vector}")
        self.repeat("tile", then="exit")

        write("exit:")
        for at, name in enumerate(["%next_top", "%next_allowed"]):
            highest = let(f"call {cost} @llvm.vector.reduce.umax({vector} {name})")
            write(f"store {cost} {highest}, ptr {self.moved('%highest', at * self.width)}")
        write("ret void }")
        return "\n".join(self.lines)

    def total(
        self, total: str, hard: int, operands: Sequence[Operand], addresses: Sequence[str], at: int
    ) -> str:
        """Add `operands` to `total`, which is a sum of `hard` costs that may be forbidden.

        The type has room for two such costs, with all the others together counting as one.
        """
        pairs = sorted(
            zip(operands, addresses, strict=True), key=lambda each: each[0].has_forbidden
        )
        for number, (operand, address) in enumerate(pairs):
            # The widest type is also used for sums that it cannot hold.
            if number == 0 or operand.has_forbidden or self.width == 8:
                hard += 1
            if hard > 2:
                total, hard = self.let(self.call("umin", total, self.forbidden)), 2
            total = self.let(f"add {self.vector} {total}, {self.costs(operand, address, at)}")
        return total

    def costs(self, operand: Operand, address: str, at: int) -> str:
        """One vector of a tile, in the type of the result."""
        places, cost = operand.places[at : at + self.lanes], f"i{8 * operand.width}"
        costs, narrow = "poison", f"<{self.lanes} x {cost}>"
        for window in _windows(operand, at, self.lanes):
            start, loaded = window.start, f"<{len(window)} x {cost}>"
            part = self.moved(address, start * operand.width)
            part = self.let(f"load {loaded}, ptr {part}, align 1")
            picks = [place - start if place in window else "poison" for place in places]
            part = self.shuffled(loaded, part, "poison", picks)
            picks = [lane + self.lanes * (place in window) for lane, place in enumerate(places)]
            costs = self.shuffled(narrow, costs, part, picks)
        if operand.width == self.width:
            return costs
        costs = self.let(f"zext {narrow} {costs} to {self.vector}")
        if not operand.has_forbidden:
            return costs
        stored = f"splat ({self.cost} {forbidden_in(COST_TYPES[operand.width])})"
        is_forbidden = self.let(f"icmp eq {self.vector} {costs}, {stored}")
        return self.chosen(is_forbidden, self.forbidden, costs)

    def let(self, instruction: str) -> str:
        name = f"%t{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def repeat(self, counter: str, then: str) -> None:
        self.lines.append(f"%next_{counter} = add i64 %{counter}, 1")
        goes_on = self.let(f"icmp ult i64 %next_{counter}, %{counter}s")
        self.lines.append(f"br i1 {goes_on}, label %each_{counter}, label %{then}")

    def item(self, kind: str, array: str, at: int) -> str:
        return self.let(f"load {kind}, ptr {self.moved(array, 8 * at)}")

    def moved(self, address: str, offset: str | int) -> str:
        return self.let(f"getelementptr i8, ptr {address}, i64 {offset}")

    def call(self, name: str, first: str, second: str) -> str:
        return f"call {self.vector} @llvm.{name}({self.vector} {first}, {self.vector} {second})"

    def chosen(self, condition: str, then: str, otherwise: str) -> str:
        choices = f"{self.vector} {then}, {self.vector} {otherwise}"
        return self.let(f"select <{self.lanes} x i1> {condition}, {choices}")

    def shuffled(self, kind: str, first: str, second: str, picks: Sequence[int | str]) -> str:
        mask = f"<{len(picks)} x i32> <{', '.join(f'i32 {pick}' for pick in picks)}>"
        return self.let(f"shufflevector {kind} {first}, {kind} {second}, {mask}")


def _power_of_two_within(count: int) -> int:
    return 1 << count.bit_length() - 1
