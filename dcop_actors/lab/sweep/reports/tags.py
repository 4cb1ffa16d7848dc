"""Short texts above the points of a plot, kept clear of the points and of each other."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

Point = tuple[float, float]

# As shares of the axes.
_WIDTH, _HEIGHT, _TOP = 0.1, 0.06, 0.98
_GROWTH, _MOST_GROWTHS = 1.05, 24
_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3}


class Tag(NamedTuple):
    x: float
    height: float | None
    """None where no run has a value: a cross at the top then stands for the point."""
    text: str
    colour: str


def draw_tags(axes: Axes, tags: Sequence[Tag], marks: Sequence[Point]) -> None:
    """Makes room above the data, as far as the tags need it."""
    if not tags:
        return
    axes.autoscale_view(scalex=False)
    tags = sorted(tags, key=lambda tag: -math.inf if tag.height is None else tag.height)
    for _ in range(_MOST_GROWTHS):
        if max(up for _, up in _places(axes, tags, marks)) < _TOP:
            break
        axes.set_ylim(
            top=(axes.transScale + axes.transLimits).inverted().transform((0, _GROWTH))[1]
        )
    style: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False}
    for tag, (across, up) in zip(tags, _places(axes, tags, marks), strict=True):
        style["color"] = tag.colour
        if tag.height is None:
            axes.add_artist(Line2D([across], [_TOP], marker="x", **style))
        axes.text(
            across, up, tag.text, fontsize=7, ha="center", va="center", bbox=_BACKING, **style
        )


def _places(axes: Axes, tags: Sequence[Tag], marks: Sequence[Point]) -> list[Point]:
    to_share = (axes.transScale + axes.transLimits).transform
    points: list[Point] = [tuple(to_share(mark)) for mark in marks]
    placed: list[Point] = []
    for tag in tags:
        across, up = to_share((tag.x, axes.get_ylim()[1] if tag.height is None else tag.height))
        step = -_HEIGHT if tag.height is None else _HEIGHT
        up += step * (1.4 if tag.height is None else 1.01)
        columns = [across]
        # Side by side only where that cannot be taken for the next point's.
        if tag.height is not None and not any(0 < abs(across - a) < 0.25 for a, _ in points):
            columns += [a for a in (across + 1.01 * _WIDTH, across - 1.01 * _WIDTH) if 0 < a < 1]
        while True:
            free = [a for a in columns if _is_clear((a, up), placed)]
            if free and _is_clear((across, up), points):
                placed.append((free[0], up))
                break
            up += step / 6
    return placed


def _is_clear(place: Point, of: Sequence[Point]) -> bool:
    return all(abs(place[0] - a) >= _WIDTH or abs(place[1] - u) >= _HEIGHT * 0.9 for a, u in of)
