"""The simulated networks of a check: drawing one, and the simpler ones to shrink it to."""

import json
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from dcop_actors.generators.dice import Dice
from dcop_actors.lab.check.drawing.samples import Sample

Written = Mapping[str, Any]
"""A network as a scenario file writes it."""

_QUICK = 0.01  # seconds; with less, a role that talks until some time would send too much
_SLOW = (10, 1000, 100_000)
_DRAWN = ({"uniform": [0.01, 0.1]}, {"exponential": 0.05}, {"normal": [1, 0.5]})


def delaying(sample: Sample, dice: Dice) -> Written:
    slow, drawn = dice.choice(_SLOW), dice.choice(_DRAWN)
    pairs = [piece.scope[:2] for piece in sample.constraints if len(piece.scope) > 1]
    link = {"links": [{"between": list(dice.choice(pairs)), "delay": slow}]} if pairs else {}
    networks: list[Written] = [
        {"delay": dice.choice((_QUICK, slow))},
        {"delay": drawn},
        {"delay": dice.choice((_QUICK, drawn)), **link},
        {"delay": dice.choice((_QUICK, drawn)), **link},
        {"delay": _QUICK, "bandwidth": dice.choice((10, 1000))},
        {"delay": dice.choice((_QUICK, drawn)), "check_time": dice.choice((0.0001, 0.003))},
    ]
    return dice.choice(networks)


def losing(dice: Dice) -> Written:
    """It is quick, so that a run soon shows whether agents get over a loss."""
    return {"delay": dice.choice((_QUICK, _DRAWN[0])), "loss": dice.choice((0.1, 0.3, 0.5))}


def among(network: Written | None, variables: Collection[str]) -> Written | None:
    """Without its link, if that has lost an end."""
    links = network.get("links", ()) if network else ()
    if network and not all(end in variables for link in links for end in link["between"]):
        return _without(network, "links")
    return network


def simpler(network: Written) -> Iterator[Written | None]:
    for key in network:
        yield _without(network, key)
    delay = network.get("delay", 0)
    if isinstance(delay, Mapping):
        yield from ({**network, "delay": constant} for constant in (_QUICK, 1))
    elif delay > 1:
        yield {**network, "delay": delay // 10}
    for link in network.get("links", ()):
        yield _without({**network, "delay": link["delay"]}, "links")
        if link["delay"] > 1:
            yield {**network, "links": [{**link, "delay": link["delay"] // 10}]}


def spelled(network: Written) -> str:
    return json.dumps(network).replace('"', "")


def _without(network: Written, gone: str) -> Written | None:
    return {key: value for key, value in network.items() if key != gone} or None
