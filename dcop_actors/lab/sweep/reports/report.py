"""Everything in the output folder that is derived from the rows."""

from collections.abc import Iterable, Iterator, Sequence

from dcop_actors.lab.sweep.estimates import Measure
from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.naming import family_of
from dcop_actors.lab.sweep.records import Record, by_iteration, columns_of, record_of
from dcop_actors.lab.sweep.reports.curves import best_cost_column
from dcop_actors.lab.sweep.reports.markup import Cells, as_csv, as_latex, as_markdown, markdown_text
from dcop_actors.lab.sweep.reports.summary import Summary
from dcop_actors.lab.sweep.reports.tables import table_cells
from dcop_actors.lab.sweep.store import Store
from dcop_actors.lab.sweep.views import (
    DEFAULTS_IN_PLOTS,
    Columns,
    PlotView,
    View,
    grouped,
    informative,
    panel_axes,
    selected,
    with_the_rest,
)

_MOST_GROUPS = 12


class Report:
    """Of the rows that are saved when it is made."""

    def __init__(self, definition: Definition, store: Store) -> None:
        self._definition, self._store = definition, store
        rows = list(store.rows())
        self._as_used = [record_of(run, row) for run, row in rows]
        # Grouped as the file gives them, or a parameter that is fitted would split its group.
        self._records: list[Record] = [
            record | {"row": row} | {axis: run.point.get(axis) for axis in definition.axes}
            for record, (run, row) in zip(self._as_used, rows, strict=True)
        ]
        self._written: list[str] = []

    def write_results(self) -> None:
        self._write("results.csv", as_csv(columns := columns_of(self._as_used), self._as_used))
        iterations = [
            each
            for record, grouped in zip(self._as_used, self._records, strict=True)
            for each in by_iteration(record, grouped["row"])
        ]
        if iterations:
            own = dict.fromkeys(
                k for each in iterations for k in each if k.startswith("iterations.")
            )
            identity = columns[: columns.index("outcome") + 1]
            self._write("iterations.csv", as_csv([*identity, *own], iterations))

    def write_tables(self, alarms: Sequence[str], state: str) -> Cells:
        """Return the summary's short form."""
        definition = self._definition
        summary = Summary(self._records, definition.axes, definition.names)
        self._write("summary.csv", as_csv(summary.columns, summary.records()))
        self._write("summary.md", [summary.markdown(definition.name, alarms, state).encode()])
        self._write("summary.tex", [summary.latex().encode()])
        for view in definition.tables:
            cells = table_cells(view, self._shown_in(view), definition.names)
            heading = "" if view.title is None else f"**{markdown_text(view.title)}**\n\n"
            self._write(f"tables/{view.name}.md", [(heading + as_markdown(cells)).encode()])
            self._write(f"tables/{view.name}.tex", [as_latex(cells, view.title).encode()])
        return summary.at_a_glance()

    def write_plots(self) -> None:
        definition = self._definition
        views = definition.plots
        for view in default_plots(self._records, definition.axes) if views is None else views:
            from dcop_actors.lab.sweep.reports.plots import rendered

            for suffix, data in rendered(view, self._shown_in(view), definition.names).items():
                self._write(f"plots/{view.name}.{suffix}", [data])

    def remove_the_rest(self) -> None:
        self._store.keep_reports(self._written)

    def _shown_in(self, view: View) -> list[Record]:
        records = self._records
        if view.by_iteration:
            # A run that ended before its first iteration did still has to be counted.
            records = [
                each
                for record in records
                for each in list(by_iteration(record, record["row"]))
                or [record] * (record["outcome"] != "finished")
            ]
        return selected(records, view.where)

    def _write(self, name: str, pieces: Iterable[bytes]) -> None:
        self._store.write_report(name, pieces)
        self._written.append(name)


def default_plots(records: Sequence[Record], axes: Columns) -> Iterator[PlotView]:
    """If the file asks for none: an overview, effort by each varying number, cost over time."""
    is_inexact = any(record["status"] == "feasible" for record in records)
    are_timed = all(record["schedule"] == "timed" for record in records)
    clock, axes = "simulated_seconds" if are_timed else "seconds", informative(axes, records)
    measures = tuple(map(Measure, ("messages", clock, *["cost"] * is_inexact)))
    problems = tuple(axis for axis in axes if family_of(axis) != "algorithm")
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
            places = with_the_rest(
                {"x": (axis,), "lines": (), "panels": ()}, DEFAULTS_IN_PLOTS, axes
            )
            panels = panel_axes(having, places["panels"], (axis, *places["lines"]))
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
            over=clock,
            lines=solvers,
            panels=problems,
        )


def _has_a_curve(record: Record) -> bool:
    row = record["row"]
    return len(set(row["history"].get(best_cost_column(row), ())) - {None}) > 1
