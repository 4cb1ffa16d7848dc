import json

import pytest

from dcop_actors import InputError, RoleError, solve
from dcop_actors.runtime import plugins
from tests.problems import loose

ROLE = '''
from dcop_actors import Role

class Last(Role):
    """Takes the last value."""

    async def run(self):
        self.decide(len(self.domain) - 1)
'''


@pytest.fixture(autouse=True)
def outside_package(write, tmp_path, monkeypatch):
    write(ROLE, "outside_roles.py")
    write("Name: outside\nVersion: 1\n", "outside-1.dist-info/METADATA")
    write(
        "[dcop_actors.roles]\nlast = outside_roles:Last\nbroken = missing_module:Role\n",
        "outside-1.dist-info/entry_points.txt",
    )
    monkeypatch.syspath_prepend(tmp_path)
    plugins._entry_points.cache_clear()
    yield
    plugins._entry_points.cache_clear()


def test_an_installed_role_runs_by_name():
    result = solve(loose("a"), algorithm="last")
    assert (result.algorithm, result.assignment) == ("last", {"a": 1})


def test_a_broken_plug_in_fails_alone(dcop):
    listing = dcop("algorithms", "--json")
    names = [entry["name"] for entry in json.loads(listing.stdout)["algorithms"]]
    assert {"dpop", "last"} <= set(names)
    assert "skipped broken: cannot load missing_module:Role" in listing.stderr
    with pytest.raises(RoleError, match="cannot load"):
        solve(loose("a"), algorithm="broken")


def test_trees_and_algorithms_are_not_mixed_up():
    with pytest.raises(InputError, match='unknown algorithm "dfs"'):
        solve(loose("a"), algorithm="dfs")
    with pytest.raises(InputError, match='unknown tree "minfill"; did you mean "min-fill"'):
        solve(loose("a"), tree="minfill")
