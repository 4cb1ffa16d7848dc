import json

from dcop_actors.lab.sweep.file.definition import Definition
from tests.lab.sweep.bench import texts

SMALL = "problems: {generate: random, variables: 6, values: 3}\n"
ENDLESS = SMALL + "algorithms: troubled.py:Endless\nplots: {}\n"


def runs(bench, text):
    bench.file.write_text(SMALL + text)
    return Definition(bench.file, False, True, print).runs


def test_the_settings_of_a_network_are_crossed(bench):
    found = runs(
        bench, "network: {delay: [1..2, {normal: [2, 0.5]}], bandwidth: [1MB, 10kB], loss: 0.1}"
    )
    assert [run.scenario["network"] for run in found] == [
        {"delay": delay, "bandwidth": bandwidth, "loss": 0.1}
        for delay in (1, 2, {"normal": [2, 0.5]})
        for bandwidth in (1_000_000, 10_000)
    ]
    assert found[-1].point["network.delay"] == "normal(2, 0.5)"
    assert len({run.key for run in found}) == 6
    assert len({run.instance for run in found}) == 1


def test_links_are_one_list_or_a_list_of_lists(bench):
    link = "{between: [a, b], delay: 0.2}"
    (one,) = runs(bench, f"network: {{links: [{link}]}}")
    several = runs(bench, f"network: {{links: [[], [{link}], [{link}, {link}, {link}]]}}")
    labels = [run.point["network.links"] for run in several]
    assert labels[:2] == ["none", "a\N{EN DASH}b delay 0.2"]
    assert labels[2].startswith("3 links")
    assert several[1].key == one.key


def test_a_network_is_the_same_run_however_it_is_spelled(bench):
    (plain,) = runs(bench, "schedule: timed")
    (free,) = runs(bench, "network: {delay: 0, loss: [0, 0.0, null], links: []}")
    assert free.key == plain.key
    assert len(runs(bench, "network: {bandwidth: [1MB, 1000kB, 1e6, 1MB/s]}")) == 1


def test_the_network_and_each_limit_go_to_the_runs_of_their_schedule(bench):
    (before,) = runs(bench, "schedule: cycles")
    counted, *timed = runs(
        bench,
        "schedule: [cycles, timed]\nnetwork: {delay: [1, 2]}\nlimits: {cycles: 9, simulated: 5}",
    )
    assert (counted.key, counted.point) == (before.key, before.point)
    assert counted.scenario["limits"] == {"cycles": 9}
    assert [run.scenario["limits"] for run in timed] == [{"simulated": 5}] * 2


def test_a_bad_value_is_blamed_on_its_own_line(bench):
    lines = ["network:", "  links:", "    - []", "    - - between: [x1, x2]", "        loss: 2"]
    assert "sweep.yaml:6: the loss" in bench.sweep(SMALL + "\n".join(lines), status=2).stderr


def test_each_row_replays(bench, dcop):
    bench.sweep(f"""{SMALL}
algorithms: [dpop, troubled.py:Endless]
schedule: [cycles, timed]
network:
  - {{delay: {{exponential: 0.01}}, bandwidth: 1kB, loss: 0.3, check_time: 1e-6}}
  - {{bandwidth: 1kB, links: [{{between: [x1, x2], delay: 0.2, bandwidth: inf}}]}}
limits: {{simulated: 1, cycles: 20}}
plots: {{}}
""")
    assert any(row["metrics"]["lost_messages"] for row in bench.rows())
    for row in bench.rows():
        (file := bench.folder / "again.yaml").write_text(json.dumps(row["scenario"]))
        again = json.loads(dcop("run", file, "--json", "--allow-code").stdout)
        assert again["metrics"] | {"seconds": 0} == row["metrics"] | {"seconds": 0}
        assert (again["cost"], again["cost_by_time"]) == (row["cost"], row["cost_by_time"])


def test_settings_are_columns_of_results_tables_and_plots(bench, figures):
    bench.sweep(f"""{SMALL}
algorithms: dpop
network: {{delay: [0.5, {{uniform: [1, 2]}}], bandwidth: [1kB, 2MB], check_time: 1e-6}}
tables: {{t: {{values: simulated_seconds, where: {{bandwidth: 2MB}}, columns: delay}}}}
plots: {{p: {{x: bandwidth, y: simulated_seconds}}}}
""")
    rows = bench.csv()
    assert [row["network.bandwidth"] for row in rows] == ["1000", "2000000"] * 2
    assert "| delay = 0.5 | delay = uniform(1, 2) |" in bench.text("tables/t.md")
    constant, drawn = figures["p"].axes
    assert (drawn.get_title(), drawn.get_xscale()) == ("delay = uniform(1, 2)", "log")
    assert list(constant.get_xticks()) == [1000, 2_000_000]
    seconds = [float(row["simulated_seconds"]) for row in rows[:2]]
    assert seconds in [list(line.get_ydata()) for line in constant.lines]


def test_whole_networks_can_be_named_and_lie_at_the_defaults_of_what_they_leave_out(bench):
    bench.sweep(f"""{SMALL}
network: [{{as: radio, bandwidth: 1kB, loss: 0.1}}, {{as: satellite, delay: 0.3}}]
tables: {{t: {{values: messages}}}}
plots: {{}}
""")
    columns = "network", "network.delay", "network.bandwidth"
    assert [tuple(row[column] for column in columns) for row in bench.csv()] == [
        ("radio", "0", "1000"),
        ("satellite", "0.3", "unlimited"),
    ]
    assert "| radio | 10 |\n| satellite | 10 |" in bench.text("tables/t.md")


def test_timed_sweeps_draw_simulated_time_unasked(bench, figures):
    run = bench.sweep(SMALL + "algorithms: dsa\nnetwork: {delay: [0.1, 1], loss: 0.1}")
    assert set(figures) == {"overview", "by-network-delay", "cost-over-time"}
    assert all("Simulated time (s)" in texts(figure) for figure in figures.values())
    assert "Simulated time (s)" in run.stdout
    assert "## Lost messages" in bench.text("summary.md")


def test_the_limit_is_the_normal_end_of_a_role_that_runs_until_stopped(bench):
    bench.sweep(f"""{SMALL}
algorithms: [troubled.py:Endless, dsa]
schedule: [cycles, timed]
network: {{delay: 0.1}}
limits: {{cycles: 5, simulated: 1}}
plots: {{}}
""")
    assert [(row["outcome"], row["stopped_by"]) for row in bench.rows()] == [
        ("finished", "cycles"),
        ("finished", "simulated"),
        ("cycles", "cycles"),
        ("simulated", "simulated"),
    ]
    assert "4 runs saved, 0 to do" in bench.sweep().stderr
    assert "3 runs saved, 1 to do" in bench.sweep(None, "--redo", "simulated").stderr


def test_a_timeout_before_the_planned_end_cuts_such_a_run_short(bench):
    def outcome(limits):
        bench.sweep(f"{ENDLESS}schedule: timed\nlimits: {limits}")
        return bench.rows()[0]["outcome"]

    assert outcome("{timeout: 1}") == "finished"
    assert outcome("{timeout: 1, simulated: 1e9}") == "timeout"


def test_another_limit_repeats_a_run_that_ended_at_the_old_one(bench):
    def row(limits):
        bench.sweep(f"{ENDLESS}limits: {limits}")
        return bench.rows()[0]["metrics"]

    first = row("{simulated: 1}")
    assert row("{simulated: 2}")["simulated_seconds"] == 2
    assert row("{simulated: 0.5}")["simulated_seconds"] == 0.5
    assert row("{simulated: 1, timeout: 600}") == first


def test_a_simulated_limit_repeats_a_finished_run_only_if_it_would_have_stopped_it(bench):
    def row(limit):
        text = f"algorithms: dpop\nnetwork: {{delay: 1}}\nlimits: {{simulated: {limit}}}"
        bench.sweep(f"{SMALL}{text}\nplots: {{}}")
        return bench.rows()[0]["outcome"], bench.rows()[0]["total_seconds"]

    assert row(100) == row(50)
    assert row(1)[0] == "simulated"
