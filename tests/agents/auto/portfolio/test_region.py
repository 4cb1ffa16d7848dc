import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import generate
from tests.agents.auto.portfolio.orders import Tangle, ordered, tangle_seeds
from tests.problems import assignments, colouring, examples, runs

CAP = 1000  # above any total of a tangle


@examples(30)
@given(tangle_seeds, runs)
def test_with_all_values_and_room_it_finds_the_optimum(seed, options):
    tangle = Tangle(seed, forbidden=0.03)
    every = assignments({name: range(size) for name, size in tangle.sizes.items()})
    _, (values, broken, _) = ordered(tangle.problem, lambda r: r.region(cheapest=2), **options)
    if (best := min(map(tangle.score, every)))[0] == 0:
        assert tangle.score(values) == best
    else:
        assert broken


@examples(30)
@given(tangle_seeds, runs)
def test_it_finds_the_best_mix_of_some_replicas_and_the_best_so_far(seed, options):
    async def orders(root):
        await root.walk("annealing", 3, 1e6, 1, scored=3)
        places = (0, 0), (0, 3)
        parents = [(await root.propose(place))[0] for place in (None, *places)]
        return parents, await root.region(places, cap=CAP)

    tangle = Tangle(seed, ties=0, forbidden=0.02)
    run, (parents, (values, *_)) = ordered(tangle.problem, orders, **options)
    mixes = assignments({name: {each[name] for each in parents} for name in tangle.names})
    assert values in mixes
    assert run.of_type("HANDOVER") or tangle.score(values) == min(map(tangle.score, mixes))


@examples(30)
@given(tangle_seeds, st.sampled_from([1, 3, 9]), st.sampled_from([4, 9, 27]), runs)
def test_with_little_room_it_is_never_worse_and_keeps_within_it(seed, entries, largest, options):
    async def orders(root):
        return await root.propose(None), await root.region(cheapest=2, entries=entries, cap=CAP)

    tangle = Tangle(seed)
    run, ((before, *_), (after, *_)) = ordered(tangle.problem, orders, largest, **options)
    assert tangle.score(after) <= tangle.score(before)
    sent = [table for each in run.of_type("REMAINDER") for table in each.message.tables]
    assert all(table.size <= max(entries, 9) for table in sent)  # or what is left of a constraint


def test_more_room_frees_more_agents():
    problem = generate("random", variables=30, values=3, links=3, max_cost=100)
    costs = [
        ordered(problem, lambda root, entries=entries: root.region((), 2, entries))[1][2]
        for entries in (1, 9, 3**6, 3**11)
    ]
    assert costs[0] > costs[1] > costs[2] > costs[3]


def test_a_solution_drifts_among_its_equals():
    async def orders(root):
        first = await root.region(cheapest=1)
        await root.keep()
        return first, await root.region(cheapest=1)

    _, ((first, _, cost), (second, _, same)) = ordered(colouring(nx.path_graph(4)), orders)
    assert (cost, same) == (0, 0)
    assert first != second
