"""The plots of a sweep whose file asks for none."""

from collections.abc import Iterator, Sequence

from dcop_actors.lab.sweep.estimates import Measure
from dcop_actors.lab.sweep.records import Record
from dcop_actors.lab.sweep.views import Columns, PlotView, dividing, grouped, with_the_rest

_MOST_GROUPS = 12
_HOMES = {"problem": "panels", "algorithm": "lines"}


def default_plots(records: Sequence[Record], axes: Columns) -> Iterator[PlotView]:
    """An overview, the effort against each number that varies, and the cost over time."""
    is_inexact = any(record["status"] == "feasible" for record in records)
    measures = tuple(map(Measure, ("messages", "seconds", *["cost"] * is_inexact)))
    problems = tuple(axis for axis in axes if axis.startswith("problem"))
    solvers = tuple(axis for axis in axes if axis not in problems)
    count = len(grouped(records, problems))
    x, lines = (problems, solvers) if 1 < count <= _MOST_GROUPS else (solvers, ())
    pooled = count > _MOST_GROUPS
    yield PlotView(name="overview", measures=measures, x=x, lines=lines, panels=(), pooled=pooled)

    for axis in axes:
        values = {key[0] for key in grouped(records, (axis,))} - {None}
        if len(values) > 1 and all(type(value) in (int, float) for value in values):
            having = [record for record in records if record.get(axis) is not None]
            where = {"problem": list(dict.fromkeys(record["problem"] for record in having))}
            places = with_the_rest({"x": (axis,), "lines": (), "panels": ()}, _HOMES, axes)
            panels = dividing(having, places["panels"], (axis, *places["lines"]))
            pooled = len(grouped(having, panels)) * len(measures) > _MOST_GROUPS
            yield PlotView(
                name="by-" + axis.replace(".", "-"),
                measures=measures,
                where=where,
                x=(axis,),
                lines=places["lines"],
                panels=() if pooled else panels,
                pooled=pooled,
            )

    # Costs of unlike problems have no mean worth drawing, so this one is never pooled.
    if count <= _MOST_GROUPS and any(map(_has_a_curve, records)):
        cost = (Measure("cost"),)
        yield PlotView(
            name="cost-over-time",
            measures=cost,
            x=(),
            over="seconds",
            lines=solvers,
            panels=problems,
        )


def _has_a_curve(record: Record) -> bool:
    row = record["row"]
    best = "lower_bound" if row["objective"] == "max" else "upper_bound"
    return len(set(row["history"].get(best, ())) - {None}) > 1
