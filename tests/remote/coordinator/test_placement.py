import sys
from collections import Counter
from types import ModuleType

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, load, solve
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.slices import slice_problem
from dcop_actors.remote.coordinator.placement import place
from tests.problems import cases, colouring, loose

SCENARIO = """objective: min
domains: {d: {values: [0, 1]}}
variables: {x: {domain: d, agent: ann}, y: {domain: d, agent: ben}}
placement:
"""


def slices_of(problem):
    return slice_problem(pose(problem, "tables"))


def cut(graph, hosts):
    return sum(hosts[str(one)] != hosts[str(other)] for one, other in graph.edges)


@pytest.fixture(params=["with METIS", "without METIS"])
def either_way(request, monkeypatch):
    if request.param == "with METIS":
        pytest.importorskip("pymetis")
    else:
        monkeypatch.setitem(sys.modules, "pymetis", None)


@pytest.mark.usefixtures("either_way")
@given(cases(), st.integers(1, 5), st.data())
def test_owners_stay_whole_and_pinned_and_no_host_idles_without_need(case, count, data):
    problem = case.problem()
    owners = sorted({variable.owner for variable in problem.variables.values()})
    pins = data.draw(st.dictionaries(st.sampled_from(owners), st.integers(0, count - 1)))
    hosts = place(slices_of(problem), count, pins)
    homes = {(variable.owner, hosts[name]) for name, variable in problem.variables.items()}
    assert len(homes) == len(owners)
    assert homes >= set(pins.items())
    assert set(hosts.values()) <= set(range(count))
    usable = len(set(pins.values())) + len(owners) - len(pins)
    assert len(set(hosts.values())) == min(count, usable)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(("count", "best"), [(2, 20), (3, 34), (4, 40)])
def test_a_grid_is_cut_evenly_and_nearly_straight(count, best, capfd):
    grid = nx.grid_2d_graph(20, 20)
    hosts = place(slices_of(colouring(grid)), count, {})
    assert cut(grid, hosts) <= 1.3 * best
    assert max(Counter(hosts.values()).values()) <= 1.1 * 400 / count
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(
    ("graph", "most"),
    [
        (nx.empty_graph(300), 0),
        (nx.balanced_tree(2, 8), 8),
        (nx.ring_of_cliques(24, 8), 8),
        (nx.disjoint_union_all([nx.star_graph(60)] * 8), 0),
    ],
)
def test_loose_trees_clusters_and_stars_are_spread_evenly_with_few_links_cut(graph, most):
    slices = slices_of(colouring(graph))
    hosts = place(slices, 4, {})
    assert cut(graph, hosts) <= most
    assert max(Counter(hosts.values()).values()) <= 1.1 * len(graph) / 4
    assert hosts == place(slices, 4, {})


def test_an_old_pymetis_is_done_without(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", ModuleType("pymetis"))
    cliques = nx.barbell_graph(8, 0)
    assert cut(cliques, place(slices_of(colouring(cliques)), 2, {})) == 1


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("first", [0, 1])
def test_neighbours_follow_a_pinned_owner(first):
    cliques = nx.barbell_graph(8, 0)
    hosts = place(slices_of(colouring(cliques)), 2, {"0": first, "15": 1 - first})
    assert (cut(cliques, hosts), hosts["3"]) == (1, first)


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ("  a: [anne]", 5, 'unknown owner "anne".*ann'),
        ("  a: [x]", 5, 'it is a variable of "ann"'),
        ("  a: [ann]\n  b: [ben, ann]", 6, 'owner "ann" is placed on both "a" and "b"'),
        ('  "\\e[2J": [ann]', 5, "printable characters"),
    ],
)
def test_a_bad_placement_is_named_with_its_line(write, lines, line, words):
    with pytest.raises(InputError, match=f"problem.yaml:{line}.*{words}"):
        load(write(SCENARIO + lines))


def test_one_process_ignores_a_placement(write):
    assert solve(write(SCENARIO + "  a: ann\n  b:")).status == "optimal"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"processes": 0}, "must number 1 to 256"),
        ({"hosts": 2}, "--hosts needs --transport"),
        ({"patience": 3}, "--patience needs"),
        ({"processes": 2, "patience": float("nan")}, "patience must be"),
        ({"processes": 2, "transport": "nats://127.0.0.1"}, "leave out --transport"),
        ({"transport": "nats://127.0.0.1"}, "needs --hosts N"),
        ({"transport": "127.0.0.1:4222", "hosts": 1}, "must read nats://HOST:PORT"),
        ({"processes": 1, "placement": {"a": [], "b": []}}, "names 2 hosts, and the run has 1"),
        ({"processes": 1, "placement": {"a": "x"}}, "needs a list of owners"),
    ],
)
def test_options_that_cannot_work_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(loose("x"), **options)
