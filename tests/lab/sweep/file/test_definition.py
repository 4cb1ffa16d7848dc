import pytest

from dcop_actors.lab.sweep.file.definition import Definition
from tests.problems import SCENARIOS

PAPERS = sorted((SCENARIOS / "papers").glob("*.yaml"))


def scenarios(bench, text, quick=False):
    bench.file.write_text(text)
    return [run.scenario for run in Definition(bench.file, quick, False, print).runs]


def test_everything_is_crossed_and_a_generator_takes_the_seed_of_its_run(bench):
    found = scenarios(
        bench,
        """
        problems: {generate: random, variables: 4..5, density: [0.5, 1]}
        algorithms: [dpop, {name: mb-dpop, k: [1, 2]}]
        tree: [dfs, min-fill]
        seeds: [3, 7..8]
        """,
    )
    assert [
        (*each["problem"].values(), each["algorithm"].get("k"), each["tree"], each["seed"])
        for each in found
    ] == [
        ("random", variables, density, seed, k, tree, seed)
        for variables in (4, 5)
        for density in (0.5, 1)
        for k in (None, 1, 2)
        for tree in ("dfs", "min-fill")
        for seed in (3, 7, 8)
    ]


def test_a_run_is_made_once_however_often_the_file_names_it(bench):
    text = "problems: [colouring.yaml, c*.yaml]\nalgorithms: dsa\ntree: [dfs, min-fill]"
    assert len(scenarios(bench, text + "\nseeds: [1, 1..2]")) == 2


def test_quick_replaces_whole_keys(bench):
    text = """
        problems: colouring.yaml
        seeds: 1..9
        limits: {timeout: 9, memory: 1GiB}
        quick: {seeds: [2], limits: {cycles: 5}}
    """
    (only,) = scenarios(bench, text, quick=True)
    assert (only["seed"], only["limits"], only["schedule"]) == (2, {"cycles": 5}, "cycles")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("algoritms: dpop", '"algorithms"'),
        ("algorithms: [dpop, dpopp]", '"dpopp"'),
        ("algorithms: {name: mb-dpop, kk: 2}", '"kk"'),
        ("algorithms: {name: mb-dpop, k: [2, -1]}", "-1"),
        ("algorithms: troubled.py:Gated", "--allow-code"),
        ("algorithms: []", "empty list"),
        ("tree: oak", '"oak"'),
        ("schedule: often", '"often"'),
        ("seeds: 20", '"1..20"'),
        ("seeds: 1..9999999999", '"seed" has 9,999,999,999 values'),
        ("algorithms: {name: mb-dpop, k: 3..1}", '"k" has the range "3..1", which is empty'),
        ("limits: {memory: lots}", '"lots"'),
        ("limits: {timeout: -1}", "timeout"),
        ("limits: {simulated: 0}", "simulated time"),
        ("limits: {simulated: 1, cycles: 5}", "needs the cycles schedule"),
        ("network: {delay: [0.1, -1]}", '"-1"'),
        ("network: {delay: {gamma: 1}}", '"gamma"'),
        ("network: {delay: []}", "empty list"),
        ("network: {loss: [0, 1]}", "no message would ever arrive"),
        ("network: {bandwidth: [1MB, fast]}", '"fast"'),
        ("network: {dealy: 1}", '"delay"'),
        ("network: [slow]", "must be a mapping"),
        ("network: {links: [[], {between: [a, b]}]}", "must be a list"),
        (
            "network: {links: [{between: [nobody, else]}]}",
            '"colouring.yaml", link 1 names "nobody"',
        ),
        ("schedule: cycles\nnetwork: {delay: 1}", "needs the timed schedule"),
        ("algorithms: a-dsa", 'under the async schedule "limits" needs "timeout"'),
        ("algorithms: a-dsa\nschedule: [timed, cycles]\nlimits: {simulated: 1}", '"cycles" or'),
        ("plots: {a: {over: simulated_seconds, y: cost}}", "schedule: timed"),
        ("tables: {a: {values: lost_messages}}", "schedule: timed"),
        (
            "plots: {a: {over: cycles, y: cost, where: {schedule: timed}}}\n"
            "schedule: [cycles, timed]",
            "schedule: cycles",
        ),
        ("version: 2", 'version "2"'),
        ("plots: {a: {x: algorithm, y: mesages}}", '"messages"'),
        ("plots: {a: {y: messages}}", 'needs "x"'),
        ("plots: {a: {over: seconds, y: cost, best: true}}", 'only with "over: rounds"'),
        ("plots: {a: {x: algorithm, y: cost, since: 5}}", 'only with "over"'),
        ("plots: {a: {over: rounds, y: cost, since: -1}}", "since"),
        ("plots: {a: {x: algorithm, y: cycles}}", "schedule: cycles"),
        ("plots: {../a: {x: algorithm, y: cost}}", "cannot name the file"),
        ("tables: {a: {values: cost, rows: k}}", 'unknown column "k"'),
        ("tables: {a: {values: cost, where: {algorithm: dsa}}}", "no run has"),
        ("problems: missing.yaml", "missing.yaml"),
        ("problems: none/*.xml", "no file matches"),
        ("problems: {generate: randm}", '"random"'),
        ("problems: {generate: random, density: [0.5, 7]}", "density"),
        ("problems: {files: colouring.yaml}", '"file"'),
    ],
)
def test_a_mistake_is_named_with_its_line_before_anything_runs(bench, dcop, line, words):
    first = "name: mistaken" if line.startswith("problems") else "problems: colouring.yaml"
    bench.file.write_text(f"{first}\n{line}\n")
    run = dcop("sweep", bench.file, "-o", bench.out)
    assert run.exit_code == 2
    assert f"{bench.file}:2: " in run.stderr
    assert words in run.stderr
    assert not (bench.out / "results.csv").exists()


def test_a_bad_problem_file_is_found_before_anything_runs(bench):
    (bench.folder / "bad.yaml").write_text("objective: min\nvariabels: {}")
    run = bench.sweep("problems: [colouring.yaml, bad.yaml]", status=2)
    assert "bad.yaml:2: " in run.stderr
    assert bench.rows() == []


def test_a_scenario_is_told_from_a_sweep_file(bench, dcop):
    run = dcop("sweep", SCENARIOS / "colouring.yaml", "-o", bench.out)
    assert (run.exit_code, "this is a scenario" in run.stderr) == (2, True)


@pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)
def test_each_paper_has_a_quick_size_and_a_full_one(path):
    quick, full = (Definition(path, is_quick, True, print) for is_quick in (True, False))
    assert 0 < len(quick.runs) <= len(full.runs)
    assert quick.plots
    assert quick.tables
    quick.check_problems(quick.runs[:1])
