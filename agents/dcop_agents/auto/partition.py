"""Planning how to split a bucket into parts of bounded size, and what joining them will take.

Only scopes travel, so the root learns the memory and the work of a pass before any is spent.
A function goes straight to its lowest variable, and the tree carries only counts of the senders.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from dcop_actors import Role, Table
from dcop_protocols.auto import Quote, Scopes

Sizes = dict[str, int]
Outline = tuple[Sizes, int]
"""A function's domain sizes, and how many times forbidden tuples are likely to halve it."""

_HELD_BYTES = 16  # an entry: the table as it came, and the copy that the search reads
_PASSING_BYTES = 24
_TABLE_BYTES = 1024
_CANDIDATE_BYTES = 48


@dataclass
class Part:
    sizes: Sizes
    members: list[int]
    """Places among the agent's own functions, followed by those that it receives."""
    halvings: int = 0
    recipient: str | None = None
    """Of the function that is left once the variable is minimised out, unless that is constant."""

    @property
    def entries(self) -> int:
        return math.prod(self.sizes.values())


@dataclass(frozen=True)
class Layout:
    parts: list[Part]
    senders: list[str]
    split_children: list[str]


def outline_of(table: Table) -> Outline:
    halvings = (table.size // max(table.allowed, 1)).bit_length() - 1
    return dict(zip(table.scope, table.shape, strict=True)), halvings


async def lay_out(
    agent: Role, own: Sequence[Outline], unjoined: int, entries: int
) -> tuple[Layout, Quote]:
    """`unjoined` counts the constraints that are too large to be in any part."""
    tree, size = agent.tree, len(agent.domain)
    below = await agent.gather(Quote, tree.children)
    senders = Counter[str]()
    for quote in below:
        senders.update(quote.senders)
    mail = [await agent.receive(Scopes) for _ in range(senders.pop(agent.variable, 0))]
    mail.sort(key=lambda each: each.sender)
    outlines = [*own, *(outline for each in mail for outline in each.functions)]
    parts = _partition(outlines, entries)

    height = {name: at for at, name in enumerate(tree.separator)}
    outgoing: dict[str, list[Outline]] = {}
    for part in parts:
        left = {name: at for name, at in part.sizes.items() if name != agent.variable}
        if left:
            part.recipient = min(left, key=height.__getitem__)
            halvings = max(part.halvings - size.bit_length(), 0)
            outgoing.setdefault(part.recipient, []).append((left, halvings))
    for name, functions in outgoing.items():
        agent.send(name, Scopes(tuple(functions)))
    senders.update(outgoing.keys())

    is_split = len(parts) > 1 or unjoined > 0 or any(each.is_split for each in below)
    stored = sum(math.prod(sizes.values()) for sizes, _ in outlines)
    matched = len(parts) * math.prod(shared_sizes(parts).values()) if len(parts) > 1 else 0
    joined = sum(part.entries for part in parts) * (3 if matched else 1)
    row_bytes = row_ticks = 0
    if is_split or tree.parent is None:
        row_bytes = _CANDIDATE_BYTES * size + 2 * tree.depth
        row_ticks = ticks_for_a_row([sizes for sizes, _ in outlines], size, unjoined)
    quote = Quote(
        senders=dict(senders),
        is_split=is_split,
        held_bytes=(stored + matched) * _HELD_BYTES
        + (len(outlines) + len(parts)) * _TABLE_BYTES
        + sum(each.held_bytes for each in below),
        passing_bytes=max(
            [
                *((part.entries // min(part.sizes.values())) * _PASSING_BYTES for part in parts),
                *(each.passing_bytes for each in below),
            ],
            default=0,
        ),
        join_ticks=joined + 8 * (stored + matched) + sum(each.join_ticks for each in below),
        row_bytes=row_bytes + sum(each.row_bytes for each in below),
        row_ticks=row_ticks + sum(each.row_ticks for each in below),
    )
    if tree.parent is not None:
        agent.send(tree.parent, quote)
    split = [each.sender for each in below if each.is_split]
    return Layout(parts, [each.sender for each in mail], split), quote


def ticks_for_a_row(scopes: Iterable[Collection[str]], size: int, slow: int) -> int:
    """To extend one partial solution by `size` values; `slow` tables are read a row at a time."""
    look_ups = sum(3 * size + 2 * len(scope) for scope in scopes)
    return 100 + 10 * size + look_ups + slow * (10_000 + 1000 * size)


def shared_sizes(parts: Sequence[Part]) -> Sizes:
    return {
        name: size
        for name, size in parts[0].sizes.items()
        if all(name in part.sizes for part in parts)
    }


def _partition(outlines: Sequence[Outline], entries: int) -> list[Part]:
    """The tightest and then the largest first, each where it adds the least."""
    parts: list[Part] = []

    def priority(at: int) -> tuple[int, int]:
        sizes, halvings = outlines[at]
        return -halvings, -math.prod(sizes.values())

    for at in sorted(range(len(outlines)), key=priority):
        sizes, halvings = outlines[at]
        home, least = None, math.inf
        for part in parts:
            growth = math.prod(size for name, size in sizes.items() if name not in part.sizes)
            if growth < least and (growth == 1 or part.entries * growth <= entries):
                home, least = part, growth
        if home is None:
            parts.append(home := Part({}, []))
        home.sizes |= sizes
        home.members.append(at)
        home.halvings += halvings
    return parts
