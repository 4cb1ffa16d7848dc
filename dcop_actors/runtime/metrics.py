"""What a phase of a run cost, counted as the papers count it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

_SUMMED = ("messages", "internal_messages", "bytes", "total_entries", "lost_messages")
_GREATEST = ("max_message_bytes", "max_message_entries", "nccc")


@dataclass(slots=True)
class Metrics:
    """What the solver phase of a run took, counted as the papers count it."""

    messages: int = 0
    """The number of messages sent."""
    messages_by_type: dict[str, int] = field(default_factory=dict)
    """The number of messages sent, by their `type_name`."""
    internal_messages: int = 0
    """How many of the messages went between variables of one owner."""
    bytes: int = 0
    """The encoded size of all messages, without sender, recipient or clock."""
    max_message_bytes: int = 0
    """The encoded size of the largest message."""
    max_message_entries: int = 0
    """The most entries of tables and arrays in one message."""
    total_entries: int = 0
    """The entries of tables and arrays in all messages. A sparse table counts its allowed ones."""
    cycles: int | None = None
    """Rounds of delivery or of sleep under the `cycles` schedule, and otherwise None."""
    nccc: int = 0
    """Non-concurrent constraint checks: the most along any chain of messages."""
    seconds: float = 0.0
    """Wall-clock time."""
    counts: dict[str, int] = field(default_factory=dict)
    """What the role itself counts with `report_count`, summed over the agents."""
    simulated_seconds: float | None = None
    """The time until the last arrival or work under the `timed` schedule, and otherwise None."""
    lost_messages: int = 0
    """How many copies of messages the simulated network has lost."""


def count_sent(
    metrics: Metrics, type_name: str, size: int, entries: int, copies: int, internal: int
) -> None:
    """One message, sent to `copies` recipients, of which `internal` have the sender's owner."""
    by_type = metrics.messages_by_type
    by_type[type_name] = by_type.get(type_name, 0) + copies
    metrics.messages += copies
    metrics.bytes += size * copies
    if internal:
        metrics.internal_messages += internal
    if size > metrics.max_message_bytes:
        metrics.max_message_bytes = size
    if entries:
        metrics.total_entries += entries * copies
        if entries > metrics.max_message_entries:
            metrics.max_message_entries = entries


def count_scattered(
    metrics: Metrics, type_name: str, sizes: list[int], entries: list[int], internal: int
) -> None:
    size, most_entries, copies = max(sizes), max(entries), len(sizes)
    count_sent(metrics, type_name, size, most_entries, copies, internal)
    metrics.bytes += sum(sizes) - size * copies
    metrics.total_entries += sum(entries) - most_entries * copies


def count_lost(metrics: Metrics, copies: int, bytes_sent_again: int) -> None:
    metrics.lost_messages += copies
    metrics.bytes += bytes_sent_again


def add_metrics(total: Metrics, part: Metrics) -> None:
    """Of agents that ran side by side, so all but the time."""
    for key in _SUMMED:
        setattr(total, key, getattr(total, key) + getattr(part, key))
    for key in _GREATEST:
        setattr(total, key, max(getattr(total, key), getattr(part, key)))
    for sums, own in ((total.messages_by_type, part.messages_by_type), (total.counts, part.counts)):
        for name, count in own.items():
            sums[name] = sums.get(name, 0) + count


def set_to_sum(total: Metrics, parts: Iterable[Metrics]) -> None:
    """In place, and never back to zero on the way, as another thread may be reading it."""
    fresh = Metrics()
    for part in parts:
        add_metrics(fresh, part)
    for key in (*_SUMMED, *_GREATEST, "messages_by_type", "counts"):
        setattr(total, key, getattr(fresh, key))
