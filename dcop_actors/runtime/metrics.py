"""What a phase of a run cost, counted as the papers count it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

_SUMMED = ("messages", "internal_messages", "bytes", "total_entries", "lost_messages")
_GREATEST = ("max_message_bytes", "max_message_entries", "nccc")


@dataclass(slots=True)
class Metrics:
    messages: int = 0
    messages_by_type: dict[str, int] = field(default_factory=dict)
    internal_messages: int = 0
    bytes: int = 0
    max_message_bytes: int = 0
    max_message_entries: int = 0
    total_entries: int = 0
    cycles: int | None = None
    nccc: int = 0
    seconds: float = 0.0
    counts: dict[str, int] = field(default_factory=dict)
    simulated_seconds: float | None = None
    lost_messages: int = 0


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
