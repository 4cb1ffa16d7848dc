"""Other people's files, with optima proved by toulbar2. Runs only with `--instances=FOLDER`."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest
from networkx.algorithms.approximation import treewidth_min_fill_in

from dcop_actors import load, solve
from tests.agents.searches import SEARCHES, search
from tests.problems import brackets
from tests.support.toulbar2 import toulbar2_optima, way_back


def pytest_generate_tests(metafunc):
    folder = metafunc.config.getoption("--instances")
    files = [pytest.param(None, None, marks=pytest.mark.skip(reason="no --instances folder"))]
    if folder:
        with Path(folder, "optima.tsv").open() as table:
            files = [
                pytest.param(Path(folder, row["file"]), row, id=row["file"])
                for row in csv.DictReader(table, delimiter="\t")
            ]
    metafunc.parametrize(("path", "row"), files)


def skip_if_wide(row, request, usually, at_most):
    """By the entries of the largest join."""
    if (entries := float(row["largest_join"])) > at_most:
        pytest.skip("too wide")
    if entries > usually and not request.config.getoption("--slow-instances"):
        pytest.skip("`make test-instances` runs it")


def test_the_listed_optimum_is_proved_on_a_narrow_tree(dcop, path, row):
    limit = ["--max-cycles", 2000] if row["optimum"] == "unknown" else []
    run = dcop("run", path, "--json", "--memory-limit", "4GiB", *limit)
    result = json.loads(run.stdout)
    if limit:
        assert result["lower_bound"] <= result["cost"] == result["upper_bound"]
    elif row["optimum"] == "infeasible":
        assert (run.exit_code, result["status"]) == (0, "infeasible")
    else:
        assert (run.exit_code, result["status"]) == (0, "optimal")
        assert (result["objective"], result["cost"]) == (row["objective"], float(row["optimum"]))
    central_width, _ = treewidth_min_fill_in(load(path).problem.constraint_graph())
    assert result["tree"]["width"] <= min(central_width, int(row["width"])) + 1


def test_the_optimum_outlives_conversion_and_toulbar2_agrees(dcop, tmp_path, path, row):
    if float(row["largest_join"]) > 1e9:
        pytest.skip("too wide")
    optimum = None if row["optimum"] == "infeasible" else Fraction(row["optimum"])
    for name in ("p.yaml", "p.xml", "p.wcsp"):
        original = way_back(dcop("convert", path, tmp_path / name).stderr)
        cost = solve(tmp_path / name, memory_limit="4GiB").cost
        assert (None if cost is None else original(repr(cost))) == optimum, name
    assert toulbar2_optima([tmp_path / "p.wcsp"], on_a_tree=True) == [cost]


@pytest.mark.parametrize(
    ("algorithm", "parameters", "is_exact"),
    [
        ("mb-dpop", {}, True),
        ("mb-dpop", {"k": 9}, True),
        ("dcte", {}, True),
        ("dimctef", {}, True),
        ("bt-idpopf", {}, True),
        ("bt-idpopf", {"delta": 5}, False),
        ("dmcte", {}, False),
        ("dmctef", {}, False),
        ("bt-dpop", {}, False),
        ("bt-dpopf", {}, False),
    ],
    ids=str,
)
def test_bounded_memory_proves_or_brackets_the_optimum(
    path, row, algorithm, parameters, is_exact, request
):
    skip_if_wide(row, request, usually=1e5, at_most=1e7)
    result = solve(path, algorithm=algorithm, parameters=parameters, memory_limit="4GiB")
    assert result.stopped_by is None
    if row["optimum"] == "infeasible":
        assert result.status == "infeasible" or (result.status, is_exact) == ("unknown", False)
    else:
        assert result.status == "optimal" or (result.status != "infeasible" and not is_exact)
        assert brackets(result.to_dict(), float(row["optimum"]))


def test_the_searches_find_the_listed_optimum(path, row, request):
    skip_if_wide(row, request, usually=5e3, at_most=1e4)
    names = SEARCHES if float(row["largest_join"]) <= 1e3 else ["bnb-adopt+fdac-mr", "ppgc"]
    for name in names:
        result = solve(path, **search(name))
        if row["optimum"] == "infeasible":
            assert result.status == "infeasible", name
        else:
            assert (result.status, result.cost) == ("optimal", float(row["optimum"])), name
