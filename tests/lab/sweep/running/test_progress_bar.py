from tests.lab.sweep.bench import GATED
from tests.support.terminal import on_a_terminal


def test_a_bar_counts_the_runs_and_leaves_nothing_behind(bench):
    bench.file.write_text(GATED)
    (bench.folder / "gate").touch()
    command = "sweep", "sweep.yaml", "-o", "out", "--allow-code", "--jobs", "1"
    with on_a_terminal(bench.folder, *command) as terminal:
        terminal.wait_for("2/12 runs")
        assert "█" in terminal.lines[-1]
        assert terminal.lines[-1].endswith(" left")
        bench.open_the_gate()
        terminal.wait_for("12 runs: 12 finished. See out/summary.md")
    assert "/12 runs" not in "".join(terminal.lines)
