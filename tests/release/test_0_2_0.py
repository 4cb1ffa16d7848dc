"""The examples, roles and files of release 0.2.0, run as they were written."""

import hashlib
import json
import math
import shutil

import pytest

from dcop_actors import check, generate, load, solve
from tests.pages import PAGES, Reader
from tests.problems import ROOT, SAMPLES, SCENARIOS, all_costs
from tests.release.freeze import examples_of

RELEASE = ROOT / "tests" / "release" / "0.2.0"
FILES = RELEASE / "files"

NOT_RUN = {
    r"make (test|bench|papers|lint|check)\b": "it is the tests, or takes minutes",
    r"pip install '|pip install \.$|sudo apt install ": "it changes the machine",
    r"dask |dcop sweep .* --scheduler ": "it needs several machines",
    r"(secrets|broker|host|placement\.yaml|run)$": "remote/test_deployment_page.py runs these",
    r"(plain broker|join)$": "they need a broker and three terminals",
    r"pyproject\.toml$|dcop .* (grep|--algorithm) ripple$": "it needs the plug-in installed",
}
SHORTENED = {
    r"^make run$": f"make -C '{ROOT}' -s --dry-run run | grep -o 'dcop run.*' | sh",
    r"--timeout \d+": "--timeout 1",
    r"^dcop check \S+$": r"\g<0> --problems 30",
    r"^dcop sweep (\S+)": r"sed -i 's/^seeds:.*/seeds: [1]/' \1 && \g<0>",
}
EXAMPLES = [page for page in sorted(RELEASE.glob("examples/*")) if page.name != "credentials.md"]
OPTIMA = {"charging.yaml": 63, "tasks.yaml": 36, "tasks.xml": 36, "tasks.wcsp": 36}


def role(reference):
    return str(RELEASE / "roles" / reference)


def is_still_in_the_manual(page):
    scenarios = (RELEASE / "scenarios").iterdir()
    return page.read_text() in (examples_of(at) for at in PAGES if at.name == page.name) and all(
        (today := SCENARIOS / each.name).exists() and today.read_bytes() == each.read_bytes()
        for each in scenarios
    )


def test_nothing_frozen_was_edited():
    sums = dict(line.split()[::-1] for line in (RELEASE / "SHA256SUMS").read_text().splitlines())
    assert {name: hashlib.sha256((ROOT / name).read_bytes()).hexdigest() for name in sums} == sums


def test_the_public_surface_has_only_gained_lines():
    then, now = ((each / "public-surface.txt").read_text() for each in (RELEASE, SAMPLES))
    assert set(then.splitlines()) - set(now.splitlines()) == set()


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_every_example_works(page, tmp_path):
    if is_still_in_the_manual(page):
        pytest.skip("the manual still has these very examples, and its tests run them")
    Reader(tmp_path, SCENARIOS, RELEASE / "scenarios").follow_page(page, NOT_RUN, SHORTENED)


@pytest.mark.parametrize("name", OPTIMA)
def test_a_stored_problem_with_sums_keeps_its_optimum(name):
    result = solve(FILES / name)
    assert (result.status, result.cost) == ("optimal", OPTIMA[name])
    assert min(all_costs(FILES / name).values()) == OPTIMA[name]


def test_stored_events_keep_their_stages():
    stages = solve(FILES / "replanned.yaml").stages
    assert [stage["cost"] for stage in stages] == [5.5, 3.5, 2.5, 5.5]


def test_the_files_of_parties_still_add_up_to_the_whole():
    parts = [load(file).problem for file in (FILES / "parties").iterdir()]
    for hours, total in {(7, 8): 7, (6, 6): 17, (8, 7): math.inf}.items():
        values = dict(zip(("pickup", "dropoff"), hours, strict=True))
        assert sum(part.cost(values) for part in parts) == total


def test_a_stored_result_is_explained_and_is_a_start(dcop):
    problem, result = FILES / "tasks.yaml", FILES / "tasks-result.json"
    assert json.loads(dcop("explain", problem, result, "--json").stdout)["cost"] == 36
    still = "--algorithm", "dsa", "--set", "rounds=0", "--json"
    started = json.loads(dcop("run", problem, "--start", result, *still).stdout)
    assert started["assignment"] == json.loads(result.read_text())["assignment"]


def test_a_stored_sweep_on_networks_has_nothing_left_to_do(dcop, tmp_path):
    shutil.copytree(FILES / "sweep", tmp_path / "out")
    run = dcop("sweep", FILES / "sweep.yaml", "-o", tmp_path / "out")
    assert (run.exit_code, "4 runs saved, 0 to do" in run.stderr) == (0, True)


@pytest.mark.parametrize("reference", ["gossip.py", "starter.py"])
def test_a_role_passes_the_check(reference, tmp_path):
    assert check(role(reference), problems=3, folder=tmp_path).runs > 3


def test_a_role_without_rounds_plays_on_a_lossy_network():
    problem = generate("coloring", variables=12, seed=1)
    network = {"delay": 0.02, "loss": 0.3}
    result = solve(problem, algorithm=role("gossip.py"), network=network, max_simulated=3)
    assert (result.stopped_by, result.metrics.lost_messages > 0) == ("simulated", True)
    assert result.cost == problem.cost(result.assignment) < result.cost_by_time[0][1]


def test_the_hooks_of_built_in_algorithms_are_called():
    problem = generate("random", variables=8, values=3, density=0.6, seed=1)
    unmoved = solve(problem, algorithm=role("hooked.py:Unmoved"))
    assert unmoved.assignment == {name: at.domain[-1] for name, at in problem.variables.items()}
    nearsighted = solve(problem, algorithm=role("hooked.py:Nearsighted"))
    assert nearsighted.metrics.max_message_entries == 3
    assert nearsighted.lower_bound <= solve(problem).cost <= nearsighted.cost
