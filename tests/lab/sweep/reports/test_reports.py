import itertools
import json
import re
import struct
from statistics import mean, median

import pytest
from matplotlib.figure import Figure

from dcop_actors import generate, solve
from dcop_actors.lab.sweep.reports.tags import Tag, draw_tags
from tests.lab.sweep.bench import texts

NAMES = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1+1", "a;=1+1", "$\\bad{$ <b>|%_", "\x1b[2J\n=1"]


def test_summary_tables_and_plots_show_what_single_runs_give(bench, saved_figures):
    bench.sweep("""
        problems: {generate: random, variables: [5, 8], density: 0.6}
        algorithms: [dpop, {name: mb-dpop, k: 1, as: bounded}]
        seeds: 1..3
        schedule: cycles
        labels: {problem.variables: Size}
        tables: {sent: {values: messages, rows: algorithm, columns: variables, statistic: median}}
        plots: {sent: {x: variables, y: messages, log: y}}
    """)
    sent = {
        size: [
            solve(
                generate("random", variables=size, density=0.6, seed=seed),
                algorithm="mb-dpop",
                parameters={"k": 1},
                schedule="cycles",
                seed=seed,
            ).metrics.messages
            for seed in (1, 2, 3)
        ]
        for size in (5, 8)
    }
    means, (small, large) = [*map(mean, sent.values())], map(median, sent.values())
    assert [
        float(row["mean"])
        for row in bench.csv("summary.csv")
        if (row["algorithm"], row["measure"]) == ("bounded", "messages")
    ] == means
    assert f"| dpop | 8 | 14 |\n| bounded | {small:,} | {large:,} |" in bench.text("tables/sent.md")
    assert f"bounded & {small:,} & {large:,} \\\\" in bench.text("tables/sent.tex")

    (axes,) = saved_figures["sent"].axes
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_yscale()) == ("Size", "Messages", "log")
    assert means in [list(line.get_ydata()) for line in axes.lines]
    caption = "Means of 3 runs, with 95 % confidence intervals."
    assert {"dpop", "bounded"} <= set(texts(saved_figures["sent"]))
    assert any(text.startswith(caption) for text in texts(saved_figures["sent"]))
    png, pdf = ((bench.out / "plots" / f"sent.{kind}").read_bytes() for kind in ("png", "pdf"))
    assert (png[1:4], pdf[:4], b"/Type3" in pdf) == (b"PNG", b"%PDF", False)
    assert min(struct.unpack(">II", png[16:24])) > 400


def test_a_run_that_hit_a_limit_shows_wherever_it_counts(bench, figures):
    problems = [generate("random", variables=6, seed=seed) for seed in (1, 2, 3)]
    least, middle, most = sorted(
        solve(problem, algorithm="bnb-adopt+", schedule="cycles", seed=seed).metrics.cycles
        for seed, problem in enumerate(problems, 1)
    )
    assert middle + 1 < most
    run = bench.sweep(f"""
        problems: {{generate: random, variables: 6}}
        algorithms: [dpop, bnb-adopt+]
        seeds: 1..3
        limits: {{cycles: {middle + 1}}}
        tables: {{cycles: {{values: cycles}}}}
        plots: {{cycles: {{x: algorithm, y: cycles}}}}
    """)
    (row,) = (
        r for r in bench.csv("summary.csv") if r["cycles"] != "0" and r["measure"] == "cycles"
    )
    assert (row["finished"], row["cycles"], row["at_least"], row["ci_low"]) == (
        "2",
        "1",
        "true",
        "",
    )
    assert float(row["mean"]) == mean([least, middle, middle + 1])
    for text in (run.stdout, bench.text("summary.md"), bench.text("summary.tex")):
        assert "1 at the cycle limit" in text
    assert re.search(r"≥ [\d.]+ \(1 of 3 at the cycle limit\)", bench.text("tables/cycles.md"))
    assert "1/3" in texts(figures["cycles"])


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_crowded_counts_cover_neither_a_marker_nor_each_other_and_stay_inside(scale):
    axes = Figure().add_subplot(yscale=scale)
    marks = [(1, 9000 + 100 * at) for at in range(8)] + [(9, 10)]
    axes.plot(*zip(*marks, strict=True))
    tags = [Tag(x, height, "4/10", "black") for x, height in marks[:8]]
    draw_tags(axes, [*tags, Tag(1, None, "9/9", "black")], marks)
    highest = (axes.transScale + axes.transLimits).transform(marks)[:, 1].max()
    assert len(axes.texts) == 9
    assert all(highest + 0.05 < text.get_position()[1] < 1 for text in axes.texts)
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_without_plots_in_the_file_each_number_that_varies_gets_one(bench, figures):
    bench.sweep("problems: colouring.yaml\nalgorithms: [bnb-adopt+, {name: dsa, rounds: [3, 9]}]")
    assert set(figures) == {"overview", "by-parameters-rounds", "cost-over-time"}
    assert len(list((bench.out / "plots").iterdir())) == 6
    for figure in figures.values():
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    courses = [line.get_ydata() for line in figures["cost-over-time"].axes[0].lines]
    assert all(list(costs) == sorted(costs, reverse=True) for costs in courses)
    assert courses[0][-1] == 8


def test_rows_are_headed_by_what_varies_and_nested_as_the_file_lists_them(bench):
    bench.sweep("""
        problems: {generate: random, variables: [4, 5]}
        tree: [dfs, min-fill]
        labels: {messages: λ ≤ Δ}
        tables: {sent: {values: messages}, by-tree: {values: messages, rows: [tree, variables]}}
        plots: {}
    """)
    head = "| Variables | Tree | λ ≤ Δ |\n|---|---|--:|\n| 4 | dfs | 6 |\n| 4 | min-fill | 6 |"
    assert bench.text("tables/sent.md").startswith(head)
    assert "| dfs | 4 | 6 |\n| dfs | 5 | 8 |\n| min-fill | 4" in bench.text("tables/by-tree.md")
    assert r"Tree & $\lambda$ $\leq$ $\Delta$" in bench.text("tables/sent.tex")


def test_the_iterations_of_a_run_are_rows_of_their_own(bench):
    bench.sweep("problems: colouring.yaml\nalgorithms: [dpop, bt-idpopf]\nplots: {}")
    _, row = bench.rows()
    assert [int(each["iterations.bytes"]) for each in bench.csv("iterations.csv")] == [
        each["bytes"] for each in row["iterations"]
    ]


def test_names_stay_text_in_every_output(bench, saved_figures):
    problem = (bench.folder / "colouring.yaml").rename(bench.folder / "=2+2.yaml")
    sweep = {
        "name": NAMES[-2],
        "problems": problem.name,
        "algorithms": [{"name": "dpop", "as": name} for name in NAMES],
        "tables": {"all": {"values": "cost", "title": NAMES[-1]}},
        "plots": {"all": {"x": "problem", "y": "cost", "title": NAMES[-2]}},
    }
    run = bench.sweep(json.dumps(sweep))
    assert [row["point"]["algorithm"] for row in bench.rows()] == NAMES
    assert [row["algorithm"] for row in bench.csv()][:5] == ["'" + name for name in NAMES[:5]]
    for name in ("results.csv", "summary.csv"):
        cells = [cell for row in bench.csv(name) for pair in row.items() for cell in pair]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
        assert ',"a;=1+1",' in bench.text(name)

    assert r"| \$\\bad{\$ \<b\>\|%\_ | 8 |" in bench.text("tables/all.md")
    latex = r"\$\textbackslash{}bad\{\$ \textless{}b\textgreater{}\textbar{}\%\_ & 8"
    assert latex in bench.text("tables/all.tex")
    assert r"\$\bad{\$ <b>|%_" in texts(saved_figures["all"])
    written = ("results.csv", "summary.md", "summary.tex", "tables/all.md", "tables/all.tex")
    assert not any("\x1b" in text for text in (run.output, *map(bench.text, written)))


def test_a_negative_number_stays_a_number(bench):
    (bench.folder / "gain.yaml").write_text("""
        objective: min
        domains: {d: {values: [0, 1]}}
        variables: {x: {domain: d}}
        constraints: {c: {type: intention, function: x - 2.5}}
    """)
    bench.sweep("problems: gain.yaml\nplots: {}")
    assert bench.csv()[0]["cost"] == "-2.5"


@pytest.mark.parametrize(("problem", "better"), [("random", min), ("sensors, targets: 4", max)])
def test_a_curve_over_rounds_can_be_the_best_so_far_and_start_late(bench, figures, problem, better):
    bench.sweep(f"""
        problems: {{generate: {problem}}}
        algorithms: {{name: dsan, rounds: 30, temperature: 9000}}
        seeds: 1..2
        plots:
          each: {{over: rounds, y: cost, since: 25}}
          best: {{over: rounds, y: cost, since: 25, best: true}}
    """)
    courses = [row["cost_by_round"] for row in bench.rows()]
    each, best = (figures[name].axes[0].lines[0] for name in ("each", "best"))
    rounds = [int(at) for at in best.get_xdata()]
    assert (rounds[0], rounds[-1]) == (25, 30)
    assert list(best.get_ydata()) == [
        mean(better(cost for cost in own[: at + 1] if cost is not None) for own in courses)
        for at in rounds
    ]
    assert list(each.get_ydata()) != list(best.get_ydata())
