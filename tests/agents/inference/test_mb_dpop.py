import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Bucket, Outlook, generate, solve
from dcop_actors.central import be
from dcop_agents.inference.mb_dpop import MbDpop
from tests.agents.traffic import watched
from tests.problems import TREES, assert_is_proved, cases, colouring, examples, runs, seeds

cuts, trees = st.sampled_from(["highest", "lowest"]), st.sampled_from(TREES)


def wide(seed):
    return generate("random", variables=11, values=2, density=0.45, seed=seed)


@examples(50)
@given(cases(), st.integers(1, 3), cuts, runs)
def test_it_matches_enumeration(case, k, cut, options):
    result = solve(case.problem(), algorithm="mb-dpop", parameters={"k": k, "cut": cut}, **options)
    assert_is_proved(result, case)


@examples(20)
@given(seeds, st.integers(1, 4), cuts, trees)
def test_no_table_made_or_sent_has_more_than_k_dimensions(seed, k, cut, tree):
    made, eliminate, problem = [], Bucket.eliminate, wide(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bucket, "eliminate", lambda self: made.append(eliminate(self)) or made[-1])
        run = watched(problem, algorithm="mb-dpop", parameters={"k": k, "cut": cut}, tree=tree)
    sent = [event.message.table for event in run.of_type("UTIL")]
    assert max(len(table.scope) for table in made + sent) == min(k, run.result.tree.width)
    assert run.result.cost == be(problem, run.depth_first_order()).bound


@examples(20)
@given(seeds, st.sampled_from([0, 3, None]), trees)
def test_with_k_at_the_width_it_sends_what_dpop_does(seed, spare, tree):
    def traffic(run):
        sent = run.of_type("UTIL", "VALUE", "CONTEXT")
        return len(sent), {(e.sender, e.recipient): (e.message, e.bytes) for e in sent}

    dpop = watched(wide(seed), tree=tree)
    k = None if spare is None else dpop.result.tree.width + spare
    bounded = watched(wide(seed), algorithm="mb-dpop", parameters={"k": k}, tree=tree)
    assert traffic(bounded) == traffic(dpop)
    assert bounded.result.parameters["k"] == (k or dpop.result.tree.width)


@pytest.mark.parametrize(("cut", "depths"), [("highest", [0, 1]), ("lowest", [2, 3])])
def test_the_cuts_of_a_clique_are_its_highest_or_its_lowest(cut, depths):
    clique = colouring(nx.complete_graph(5), 3)
    run = watched(clique, algorithm="mb-dpop", parameters={"k": 2, "cut": cut}, tree="dfs")
    leaf = run.depth_first_order()[-1]
    (label,) = [event.message for event in run.of_type("LABEL") if event.sender == leaf]
    assert sorted(run.positions[name].depth for name in label.cuts) == depths
    contexts = [e.message.assignment for e in run.of_type("CONTEXT") if e.recipient == leaf]
    assert len({tuple(context.values()) for context in contexts}) == 3 * 3
    assert len(contexts) <= 3 * 3 + 1  # with the final propagation


def test_without_k_it_takes_the_largest_that_fits():
    positions = watched(colouring(nx.complete_graph(12), 8), algorithm="dmcte").positions
    limits = (200 * 2**20, 2 * 2**30, 20 * 2**30)
    facts = {"positions": positions, "domain_sizes": dict.fromkeys(positions, 8), "entry_bytes": 1}
    fitted = [MbDpop.fitted(MbDpop.Parameters(), Outlook(memory=at, **facts)).k for at in limits]
    # A cluster's root needs 24 bytes for each of 8**k entries; DPOP has none, and needs 9.1 GiB.
    assert fitted == [7, 8, 11]


def test_a_k_that_cannot_fit_is_refused():
    clique = colouring(nx.complete_graph(14), 8)
    result = solve(clique, algorithm="mb-dpop", parameters={"k": 11}, memory_limit="1GiB")
    assert (result.stopped_by, result.metrics.messages) == ("memory", 0)
    assert "Try a lower k" in result.explanation


@examples(10)
@given(seeds, st.integers(1, 3), cuts)
def test_an_agent_adds_only_as_many_cuts_as_it_needs_beside_those_from_below(seed, k, cut):
    run = watched(wide(seed), algorithm="mb-dpop", parameters={"k": k, "cut": cut}, max_cycles=11)
    labels = {event.sender: event.message.cuts.keys() for event in run.of_type("LABEL")}
    for name, label in labels.items():
        separator = run.positions[name].separator.keys()
        inherited = {each for child in run.positions[name].children for each in labels[child]}
        if len(separator) <= k:
            assert not label
        else:
            assert len(label - inherited) == max(len(separator - inherited) - k, 0)


def test_a_child_is_never_asked_again_for_the_context_that_it_has():
    run, last = watched(wide(1), algorithm="mb-dpop", parameters={"k": 1}, tree="dfs"), {}
    for event in run.of_type("CONTEXT"):
        assert event.message.assignment != last.get(event.recipient)
        last[event.recipient] = event.message.assignment
    assert len(last) > 3
