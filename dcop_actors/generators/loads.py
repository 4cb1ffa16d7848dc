"""Choices that load shared resources, and a limit that they are known to fit."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from dcop_actors.model.effort import checkpoint

Loads = Sequence[Mapping[int, int]]
"""For each value of one variable, its load on each of the resources that it uses."""


def limit_for(choices: Iterable[Loads], tightness: float) -> int:
    """Up to a `tightness` of 1, it admits making each choice in turn where loads are lowest."""
    totals: Counter[int] = Counter()

    def peak_and_sum(loads: Mapping[int, int]) -> tuple[int, int]:
        after = [totals[resource] + load for resource, load in loads.items()]
        return max(after), sum(after)

    for choice in choices:
        checkpoint()
        totals.update(min(choice, key=peak_and_sum))
    return int(max(totals.values()) / tightness)


def terms_by_resource(choices: Mapping[str, Loads]) -> dict[int, dict[str, list[int]]]:
    """A resource's sum has only the variables that can load it."""
    terms: dict[int, dict[str, list[int]]] = {}
    for name, choice in choices.items():
        checkpoint()
        for resource in set().union(*choice):
            terms.setdefault(resource, {})[name] = [loads.get(resource, 0) for loads in choice]
    return dict(sorted(terms.items()))
