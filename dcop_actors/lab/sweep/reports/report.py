"""Everything in the output folder that is derived from the rows."""

from collections.abc import Iterable, Sequence

from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.records import Record, by_iteration, columns_of, record_of
from dcop_actors.lab.sweep.reports.default_plots import default_plots
from dcop_actors.lab.sweep.reports.markup import Cells, as_csv, as_latex, as_markdown, markdown_text
from dcop_actors.lab.sweep.reports.summary import Summary
from dcop_actors.lab.sweep.reports.tables import table_cells
from dcop_actors.lab.sweep.store import Store
from dcop_actors.lab.sweep.views import View, selected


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
