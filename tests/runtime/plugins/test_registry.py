import json
import subprocess
import sys
from dataclasses import dataclass
from importlib import metadata

import networkx  # noqa: F401  (its own first import would trip over the garbled package below)
import pytest

from dcop_actors import InputError, RoleError, load, solve
from dcop_actors.runtime.plugins import registry
from dcop_actors.runtime.plugins.user_code import load_file
from dcop_agents.local.dsa import Dsa
from tests.problems import loose

ROLE = '''
from dcop_actors import Role

class Last(Role):
    """Takes the last value."""

    async def run(self):
        self.decide(len(self.domain) - 1)
'''

PROBLEM = "objective: min\ndomains: {d: {values: [0, 1]}}\nvariables: {a: {domain: d}}"

ENTRY_POINTS = """[dcop_actors.roles]
last = outside_roles:Last
broken = missing_module:Role
exits = outside_exits:Role
no-role = json:dumps
dpop = outside_roles:Last
"""


@pytest.fixture(autouse=True)
def outside_package(write, tmp_path, monkeypatch):
    write(ROLE, "outside_roles.py")
    write("print('banner')\nraise SystemExit(3)", "outside_exits.py")
    write("Name: outside\nVersion: 1\n", "outside-1.dist-info/METADATA")
    write(ENTRY_POINTS, "outside-1.dist-info/entry_points.txt")
    write("Name: garbled\nVersion: 1\n", "garbled-1.dist-info/METADATA")
    write("[console_scripts]\nno equals sign\n", "garbled-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    registry._entry_points.cache_clear()
    yield
    registry._entry_points.cache_clear()


def test_an_installed_role_runs_by_name():
    result = solve(loose("a"), algorithm="last")
    assert (result.algorithm, result.assignment) == ("last", {"a": 1})


def test_the_quick_look_up_finds_what_importlib_does():
    own = metadata.distribution("dcop-actors").entry_points.select(group=registry.GROUP)
    assert registry._own_entry_points() == {entry.name: entry.value for entry in own}


def test_a_plain_run_imports_no_library_that_it_does_not_need(write):
    command = [sys.executable, "-X", "importtime", "-m", "dcop_actors", "run", write(PROBLEM)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "yaml" in imported
    assert not imported & {"importlib.metadata", "networkx", "numba", "structlog", "nats"}


def test_a_broken_plug_in_fails_alone(dcop):
    listing = dcop("algorithms", "--json")
    names = [entry["name"] for entry in json.loads(listing.stdout)["algorithms"]]
    assert {"dpop", "last"} <= set(names)
    assert "skipped broken: cannot load missing_module:Role" in listing.stderr
    for warning in ("skipped exits: ", "skipped no-role: ", 'skipped "garbled"', "dpop is taken"):
        assert warning in listing.stderr
    with pytest.raises(RoleError, match="cannot load"):
        solve(loose("a"), algorithm="broken")


def test_a_plug_in_cannot_take_a_built_in_name():
    assert solve(loose("a"), algorithm="dpop").assignment == {"a": 0}


def test_trees_and_algorithms_are_not_mixed_up():
    with pytest.raises(InputError, match='unknown algorithm "dfs"'):
        solve(loose("a"), algorithm="dfs")
    with pytest.raises(InputError, match='unknown tree "minfil"; did you mean "min-fill"'):
        solve(loose("a"), tree="minfil")


@pytest.mark.parametrize(
    "reference", ["outside_roles.py:Last", "./outside_roles.py", "outside_roles:Last"]
)
def test_a_role_loads_from_a_file_or_a_module(reference):
    result = solve(loose("a"), algorithm=reference)
    assert (result.algorithm, result.assignment) == (reference, {"a": 1})


def test_a_module_is_found_in_the_current_folder(write, monkeypatch):
    monkeypatch.chdir(write(ROLE, "elsewhere/only_here.py").parent)
    assert solve(loose("a"), algorithm="only_here:Last").assignment == {"a": 1}


def test_a_file_is_loaded_again_once_it_is_edited(write):
    for code, value in ((ROLE, 1), (ROLE.replace("- 1", "- 2"), 0)):
        write(code, "mine.py")
        assert solve(loose("a"), algorithm="mine.py").assignment == {"a": value}


def test_a_file_can_import_its_neighbour_and_hides_no_module(write):
    write("INDEX = 1", "roles/next_door.py")
    code = "import colorsys, next_door\n" + ROLE.replace("len(self.domain) - 1", "next_door.INDEX")
    write(code, "roles/colorsys.py")
    assert solve(loose("a"), algorithm="roles/colorsys.py:Last").assignment == {"a": 1}
    assert hasattr(sys.modules["colorsys"], "rgb_to_hsv")


def test_a_tree_loads_from_a_file(write):
    write("from dcop_agents.trees.dfs import Dfs\nclass Mine(Dfs): pass", "tree.py")
    assert solve(loose("a"), tree="tree.py:Mine").tree.depth == 0


@pytest.mark.parametrize(
    ("code", "reference", "status", "cause"),
    [
        (ROLE, "absent.py:Last", 2, "cannot read absent.py: no such file"),
        (ROLE, "mine.py:Lats", 2, 'mine.py has no class "Lats"; did you mean "Last"?'),
        (ROLE, "mine", 2, 'did you mean "mine.py"?'),
        (ROLE, "mine.Last", 2, "package.module:Class"),
        (ROLE, "absent.module:Last", 2, 'no module "absent.module"'),
        (ROLE, ":Last", 2, "neither a .py file nor"),
        (ROLE + "class Other(Last): pass", "mine.py", 2, "defines Last, Other; add :Class"),
        ("Last = 3", "mine.py:Last", 2, "is not a subclass of Role"),
        ("", "mine.py", 2, "defines no algorithm"),
        ("\ndef (", "mine.py:Last", 1, "SyntaxError: invalid syntax (mine.py, line 2)"),
        ("\n\nimport absent", "mine.py:Last", 1, "mine.py:3, in <module>"),
        (ROLE + "    messages = [int]", "mine.py", 1, "must be a tuple of Message classes"),
        (ROLE + "    exact = 'yes'", "mine.py", 1, "Last.exact must be True or False"),
        (ROLE + "    class Parameters:\n        k: int = 1", "mine.py", 1, "@dataclass"),
        (ROLE + "    refusal = lambda problem: 1 / 0", "mine.py", 1, "refusal failed: Zero"),
    ],
)
def test_code_that_cannot_be_used_is_explained(dcop, write, code, reference, status, cause):
    write(code, "mine.py")
    run = dcop("run", write(PROBLEM), "--algorithm", reference)
    assert run.exit_code == status
    assert cause in run.stderr


def test_what_a_role_prints_does_not_spoil_the_json(dcop, write):
    write(ROLE + "        print('thinking')\nprint('loaded')", "mine.py")
    run = dcop("run", write(PROBLEM), "--algorithm", "mine.py", "--json")
    assert json.loads(run.stdout)["assignment"] == {"a": 1}
    assert run.stderr == "loaded\nthinking\n"


TOUCHING = ROLE + "open('ran', 'w').close()"


@pytest.mark.parametrize(
    "setting",
    [
        "algorithm: mine.py:Last",
        "algorithm: {name: mine.py}",
        "algorithm: mine:Last",
        "tree: mine.py:Last",
        "roles: {a: mine.py:Last}",
    ],
)
def test_code_that_a_scenario_names_is_not_run_unasked(dcop, write, tmp_path, setting):
    write(TOUCHING, "mine.py")
    path = write(f"{PROBLEM}\n{setting}")
    for flags in ([], ["--check"]):
        run = dcop("run", path, *flags)
        assert run.exit_code == 2
        assert "problem.yaml:4: " in run.stderr
        assert "--allow-code" in run.stderr
    with pytest.raises(InputError, match="allow_code=True"):
        solve(load(path))
    assert not (tmp_path / "ran").exists()


def test_allowed_code_is_found_beside_its_scenario_and_announced(dcop, write):
    write(ROLE, "far/beside.py")
    path = write(f"{PROBLEM}\nalgorithm: beside.py:Last", "far/problem.yaml")
    run = dcop("run", path, "--allow-code", "--json")
    assert json.loads(run.stdout)["assignment"] == {"a": 1}
    assert 'running the code "beside.py:Last"' in run.stderr
    assert solve(path, allow_code=True).assignment == {"a": 1}


def test_a_scenario_whose_code_is_overridden_needs_no_flag(write, tmp_path):
    write(TOUCHING, "mine.py")
    assert solve(write(f"{PROBLEM}\nalgorithm: mine.py"), algorithm="dpop").status == "optimal"
    assert not (tmp_path / "ran").exists()


def test_a_subclass_of_a_built_in_must_keep_its_parameters():
    class Forgetful(Dsa):
        @dataclass(frozen=True)
        class Parameters:
            rounds: int = 3

    with pytest.raises(RoleError, match=r"lacks variant, probability.*Parameters\(Dsa.Parameters"):
        solve(loose("a"), algorithm=Forgetful)


def test_a_loaded_file_has_the_loader_that_tracebacks_ask_for(write):
    module = load_file(write(ROLE, "mine.py"))
    assert module.__spec__.loader.get_source(module.__name__) == ROLE
