from tests.support.watching import replayed

FEEDER = """
objective: min
domains: {d: {values: [0, 1, 2]}}
variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}, d: {domain: d}}
constraints:
  feeder: {type: sum, terms: {a: 1, b: 1, c: 1, d: 1.5}, equals: %s, cost: 2 * total}
  rooms: {type: all_different, variables: [a, b, c]}
"""
SWEEP = """
problems: [fits.yaml, overloaded.yaml]
algorithms: [dpop, {name: dsa, rounds: 5}]
plots: {}
"""


def test_a_sweep_keeps_the_closest_assignment_reports_on_sums_and_resumes(bench):
    (bench.folder / "fits.yaml").write_text(FEEDER % 4.5)
    (bench.folder / "overloaded.yaml").write_text(FEEDER % 1)
    bench.sweep(SWEEP)
    rows = {(row["scenario"]["problem"], row["algorithm"]): row for row in bench.rows()}
    fits, proved, unknown = (
        rows[name]
        for name in (("fits.yaml", "dpop"), ("overloaded.yaml", "dpop"), ("overloaded.yaml", "dsa"))
    )
    assert (fits["cost"], fits["closest"], proved["status"]) == (9, None, "infeasible")
    assert (unknown["status"], list(unknown["closest"]["assignment"])) == ("unknown", list("abcd"))
    assert set(unknown["closest"]["broken"]) in ({"feeder"}, {"rooms"}, {"feeder", "rooms"})
    assert {(row["variables"], row["constraints"]) for row in bench.csv()} == {("4", "2")}
    before = bench.rows(), bench.csv(), bench.text("summary.md")
    assert "4 runs saved, 0 to do" in bench.sweep().stderr
    assert (bench.rows(), bench.csv(), bench.text("summary.md")) == before


def test_the_replay_of_a_run_that_ends_unknown_opens(dcop, write, tmp_path):
    dcop("run", write(FEEDER % 1), "--algorithm", "dsa", "--trace", tmp_path / "trace")
    data, rows = replayed(tmp_path / "trace")
    assert ("status", "unknown") in data["facts"]
    assert {row["name"] for row in rows} >= {"decision"}
    assert dcop("view", tmp_path / "trace", "-o", tmp_path / "page.html").exit_code == 0
