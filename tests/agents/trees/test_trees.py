import itertools

import networkx as nx
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from networkx.algorithms.approximation import treewidth_min_fill_in

from dcop_actors import Problem, Role, solve
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import MessageSent
from dcop_actors.runtime.scenario import Settings
from dcop_agents.trees import dfs, min_fill
from dcop_agents.trees.election import Election, name_hash
from tests.agents.breadth import for_each
from tests.problems import SCHEDULES, TREES, cases, colouring, examples


def positions_in(problem, **options):
    positions = {}

    class Record(Role):
        async def run(self):
            positions[self.variable] = self.tree
            self.decide(0)

    solve(problem, algorithm=Record, **options)
    return positions


def assert_pseudo_tree(problem, positions):
    graph = problem.constraint_graph()
    tree = nx.DiGraph((p.parent, name) for name, p in positions.items() if p.parent is not None)
    tree.add_nodes_from(graph)
    assert nx.is_branching(tree)
    assert sorted(map(sorted, nx.weakly_connected_components(tree))) == sorted(
        map(sorted, nx.connected_components(graph))
    )
    for name, position in positions.items():
        above, below = nx.ancestors(tree, name), nx.descendants(tree, name)
        neighbours, children = set(graph[name]), set(tree[name])
        assert neighbours <= above | below
        assert position.depth == len(above)
        assert position.root in above | {name}
        assert positions[position.root].parent is None
        assert set(position.children) == children
        assert set(position.pseudo_parents) == neighbours & above - {position.parent}
        assert set(position.pseudo_children) == neighbours & below - children
        separator = sorted(
            nx.node_boundary(graph, below | {name}), key=lambda other: -positions[other].depth
        )
        sizes = [(other, len(problem.variables[other].domain)) for other in separator]
        assert list(position.separator.items()) == sizes
        assert position.child_separators == {c: tuple(positions[c].separator) for c in children}
        assert all(set(table.scope) <= above | {name} for table in position.constraints)
    held = sum(len(position.constraints) for position in positions.values())
    assert held == len(constraints_of(problem))


graphs = st.builds(
    lambda size, density, seed: nx.gnm_random_graph(size, int(size * density), seed),
    st.integers(1, 20),
    st.sampled_from([0.6, 1, 1.3, 2, 3]),
    st.integers(0, 9999),
)


@examples(30)
@given(graphs.map(colouring) | cases().map(lambda case: case.problem()), st.integers(0, 999))
@for_each(TREES)
def test_every_schedule_builds_the_same_valid_pseudo_tree(tree, problem, seed):
    built = [positions_in(problem, tree=tree, schedule=s, seed=seed) for s in SCHEDULES]
    for positions in built:
        assert_pseudo_tree(problem, positions)
    assert built[0] == built[1] == built[2]


@examples(30)
@given(graphs, st.integers(0, 999))
@for_each(TREES)
def test_a_pinned_variable_is_a_root(tree, graph, seed):
    problem, root = colouring(graph), str(seed % len(graph))
    positions = positions_in(problem, tree=tree, root=root, schedule="random", seed=seed)
    assert_pseudo_tree(problem, positions)
    assert positions[root].parent is None


@examples(30)
@given(graphs, st.integers(0, 999))
@for_each([2, min_fill.CROWDED])
def test_each_separator_is_what_its_agent_had_left_when_it_went(crowded, graph, seed):
    eliminated_with = {}

    class Recording(min_fill.MinFill):
        def foresee(self, separator):
            eliminated_with.setdefault(self.variable, set(separator))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(min_fill, "CROWDED", crowded)
        positions = positions_in(colouring(graph), tree=Recording, schedule="random", seed=seed)
    assert {name: set(p.separator) for name, p in positions.items()} == eliminated_with


def eliminated_centrally(graph, crowded):
    """The rule of the rounds, with the whole graph in view: each one's last neighbours, in turn."""
    graph, order = graph.copy(), {}
    while graph:
        key = {
            name: (nx.complement(graph.subgraph(near)).size(), len(near), name_hash(name), name)
            for name, near in graph.adjacency()
        }
        best = {name: min([name, *graph[name]], key=key.get) for name in graph}
        going = [
            name
            for name, near in graph.adjacency()
            if key[name][0] == 0
            or (best[name] == name and all(best[n] == name or key[n][1] > crowded for n in near))
        ]
        for name in sorted(going, key=key.get):
            order[name] = set(graph[name])
            graph.add_edges_from(itertools.combinations(order[name], 2))
            graph.remove_node(name)
    return order


@examples(30)
@given(graphs, st.integers(0, 999))
@for_each([3, min_fill.CROWDED])
def test_the_agents_eliminate_as_one_would_who_saw_the_whole_graph(crowded, graph, seed):
    graph = nx.relabel_nodes(nx.k_core(graph, 2), str)
    assume(graph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(min_fill, "CROWDED", crowded)
        positions = positions_in(colouring(graph), schedule="random", seed=seed)
    order = eliminated_centrally(graph, crowded)
    assert {name: set(position.separator) for name, position in positions.items()} == order
    for name, position in positions.items():
        latest_first = [each for each in reversed(order) if positions[each].parent == name]
        assert list(position.children) == latest_first


@examples(50)
@given(graphs)
def test_min_fill_lists_pseudo_children_in_depth_first_order(graph):
    positions = positions_in(colouring(graph))

    def below(name):
        return [each for child in positions[name].children for each in (child, *below(child))]

    for name, position in positions.items():
        pseudo_children = list(position.pseudo_children)
        assert pseudo_children == [each for each in below(name) if each in pseudo_children]


def test_dfs_goes_to_the_most_connected_first():
    graph = nx.Graph(
        [*(("hub", n) for n in "abcd"), ("a", "b"), ("b", "c"), ("c", "e"), ("c", "f")]
    )
    graph.add_edge("hub", "g")
    positions = positions_in(colouring(graph), tree="dfs")
    assert [positions[name].parent for name in ("hub", "c", "b", "a")] == [None, "hub", "c", "b"]


@pytest.mark.parametrize("seed", range(8))
def test_min_fill_is_within_one_of_the_central_heuristic(seed):
    graph = nx.gnm_random_graph(30, 70, seed)
    assert solve(colouring(graph, 1)).tree.width <= treewidth_min_fill_in(graph)[0] + 1


@pytest.mark.parametrize("tree", TREES)
def test_an_agent_inside_a_branch_holds_its_own_costs_and_those_with_its_parent(tree):
    problem = colouring(nx.path_graph(3))
    problem.add_constraint("1", abs)
    held = positions_in(problem, tree=tree, root="0")["1"].constraints
    assert sorted(sorted(table.scope) for table in held) == [["0", "1"], ["1"]]


def test_branches_add_nothing_to_the_width():
    graph = nx.balanced_tree(3, 5)
    assert solve(colouring(graph)).tree.width == 1
    graph.add_edge(len(graph) - 1, len(graph) - 2)
    assert solve(colouring(graph)).tree.width == 2


@pytest.mark.parametrize(
    "family",
    [nx.path_graph, nx.star_graph, nx.wheel_graph, lambda n: nx.complete_bipartite_graph(2, n)],
)
def test_messages_grow_about_linearly_on_chains_and_around_hubs(family):
    small, large = (solve(colouring(family(size))).tree.messages for size in (80, 320))
    assert large < 5.5 * small


def test_a_bushy_tree_takes_as_many_messages_an_agent_at_any_size():
    small, large = (
        solve(colouring(nx.barabasi_albert_graph(size, 1, 0), 1)).tree.messages / size
        for size in (200, 1000)
    )
    assert large < 1.1 * small


@examples(50)
@given(
    st.builds(nx.random_labeled_tree, st.integers(1, 25), seed=st.integers(0, 9999)),
    st.lists(st.tuples(st.integers(0, 24), st.integers(0, 24)), max_size=3),
    st.integers(0, 999),
)
def test_the_election_finds_the_leader_and_every_branch_without_a_cycle(graph, chords, seed):
    graph.add_edges_from((a, b) for a, b in chords if a < b < len(graph))
    graph, leader, elections = nx.relabel_nodes(graph, str), str(seed % len(graph)), {}

    class Recording(dfs.Dfs):
        async def run(self):
            elections[self.variable] = election = Election(self)
            await election.run()
            await dfs.search(self, election.won, self.neighbours)

    positions_in(colouring(graph), tree=Recording, root=leader, schedule="random", seed=seed)
    for name, election in elections.items():
        branches = []
        for other in graph[name]:
            cut = nx.restricted_view(graph, [], [(name, other)])
            side = nx.node_connected_component(cut, other)
            if not {name, leader} & side and nx.is_tree(graph.subgraph(side)):
                branches.append(other)
        assert sorted(election.branches) == sorted(branches)
        assert election.won == (name == leader)
        assert election.degrees == dict(graph.degree(graph[name]))


@pytest.mark.parametrize("tree", TREES)
def test_depth_meets_no_recursion_limit(tree):
    result = solve(colouring(nx.path_graph(1100)), tree=tree, root="0", schedule="cycles")
    assert (result.cost, result.tree.depth) == (0, 1099)


def test_among_equals_min_fill_keeps_large_domains_out_of_the_separators():
    problem, graph = Problem(), nx.complete_bipartite_graph(6, 6)
    for node in graph:
        problem.add_variable(str(node), range(2 if node < 6 else 30))
    for edge in graph.edges:
        problem.add_constraint(list(map(str, edge)), max)
    separators = [position.separator for position in positions_in(problem).values()]
    assert max(sum(size == 30 for size in each.values()) for each in separators) <= 1


def tree_mail(graph, kind, **settings):
    events = []
    run_blocking(colouring(graph, 1), Settings(**settings), [events.append])
    return [e for e in events if isinstance(e, MessageSent) and e.message.type_name == kind]


@pytest.mark.parametrize("seed", range(3))
def test_an_agents_fill_is_the_number_of_edges_that_its_neighbours_lack(seed):
    graph = nx.relabel_nodes(nx.k_core(nx.gnm_random_graph(14, 32, seed), 2), str)
    first = {each.sender: each.message for each in reversed(tree_mail(graph, "SCORE"))}
    assert {name: (score.fill, score.degree) for name, score in first.items()} == {
        name: (nx.complement(graph.subgraph(graph[name])).size(), graph.degree(name))
        for name in graph
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_election_ends_once_for_each_agent_and_on_a_branch_by_its_token(seed):
    def told(kind):
        mail = tree_mail(nx.lollipop_graph(4, 5), kind, schedule="random", seed=seed)
        return "".join(sorted(each.recipient for each in mail))

    assert (told("ELECTED"), told("TOKEN")) == ("012", "45678")


@pytest.mark.parametrize("tree", TREES)
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_tree_that_is_numbered_from_its_root_needs_no_waves(tree, schedule):
    assert not tree_mail(nx.barabasi_albert_graph(120, 1, 0), "WAVE", tree=tree, schedule=schedule)


def test_a_wave_wakes_no_agent_that_has_one_suspect():
    # Only c has two earlier neighbours. It is the one suspect of a, of b and of d.
    graph = nx.Graph(map(tuple, ["ac", "bc", "cd", "ae", "bf", "dg", "eh", "fi", "gj"]))
    assert {each.sender for each in tree_mail(graph, "WAVE", schedule="cycles")} == {"c"}


def test_the_last_two_agents_of_a_tree_both_know_the_outcome_untold():
    assert not tree_mail(nx.path_graph(2), "ELECTED", schedule="cycles")


def test_agents_without_fill_go_together_and_need_no_vote():
    assert not tree_mail(nx.complete_graph(6), "VOTE")
    assert len(tree_mail(nx.complete_graph(6), "SCORE")) == 6 * 5


def test_crowded_agents_do_not_vote(monkeypatch):
    monkeypatch.setattr(min_fill, "CROWDED", 3)
    voters = {each.sender for each in tree_mail(nx.wheel_graph(9), "VOTE")}
    assert voters
    assert "0" not in voters


def test_after_the_elimination_one_message_tells_each_agent_its_place():
    graph = nx.petersen_graph()
    told = [each.recipient for each in tree_mail(graph, "PLACE")]
    assert len(set(told)) == len(told) == len(graph) - 1


def test_the_token_crosses_each_edge_once():
    graph = nx.lollipop_graph(5, 3)
    assert len(tree_mail(graph, "TOKEN", tree="dfs")) == graph.size()
