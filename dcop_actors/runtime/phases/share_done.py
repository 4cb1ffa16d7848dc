"""How much of their expected work several agents have done."""

from collections.abc import Iterable, Mapping, Sequence

import msgspec

from dcop_actors.model.effort import Work

_HEAVIEST = 10**300  # a float can hold it, and a sum of many


class Progress(msgspec.Struct, frozen=True):
    """Of several agents. `share` is of their expected work, which `weight` measures."""

    agents: int
    agents_done: int
    weight: float
    share: float


def progress_of(work: Mapping[str, Work], halvings: Mapping[str, int]) -> Progress:
    weights = [
        (own.expected >> halvings.get(name, 0) or 1) if own.expected else 0
        for name, own in work.items()
    ]
    shares = list(map(Work.share_done, work.values()))
    weight = float(min(sum(weights), _HEAVIEST))
    return Progress(len(shares), shares.count(1), weight, _weighted_mean(shares, weights))


def joint_progress(parts: Sequence[Progress]) -> Progress:
    weights = [part.weight for part in parts]
    agents, done = sum(part.agents for part in parts), sum(part.agents_done for part in parts)
    share = _weighted_mean((part.share for part in parts), weights)
    return Progress(agents, done, sum(weights), share)


def _weighted_mean(shares: Iterable[float], weights: Sequence[float]) -> float:
    total = sum(weights) or 1
    parts = (weight / total * share for weight, share in zip(weights, shares, strict=True))
    return min(sum(parts), 1.0)
