import itertools
import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from dcop_actors import FORBIDDEN, InputError, Problem, generate, solve
from dcop_agents.search.contexts.agenda import Agenda, Subproblem
from dcop_agents.search.contexts.expansion import Expansion
from dcop_agents.search.contexts.role import MultiContext
from dcop_protocols.multi_context import Costs
from tests.agents.searches import VARIANTS, search
from tests.agents.traffic import watched
from tests.problems import colouring

PROBLEMS = [generate("coloring", variables=11, links=2, seed=seed) for seed in range(6)]
IN_STEP = {"tree": "dfs", "schedule": "cycles"}


def cycles(variant, count=3, **parameters):
    runs = [solve(each, **search(variant, **parameters), **IN_STEP) for each in PROBLEMS[:count]]
    return sum(run.metrics.cycles for run in runs)


@pytest.mark.parametrize("variant", ["b", "ppgc"])
def test_more_contexts_take_fewer_cycles(variant):
    by_size = [cycles(variant, 2, contexts=size) for size in (1, 3, 9, 27)]
    assert all(more > fewer for more, fewer in itertools.pairwise(by_size))


def test_each_feature_saves_cycles():
    taken = {variant: cycles(variant, contexts=3) for variant in VARIANTS}
    assert taken["b"] > taken["pl"] > taken["pp"] > taken["ppg"] > taken["ppgc"] > taken["ppgcus"]
    assert taken["b"] > taken["c"] > taken["cus"]


def test_a_larger_cache_saves_cycles_and_none_is_as_the_variant_without():
    none, usual, large = (cycles("ppgc", 6, contexts=3, cache=size) for size in (0, None, 1000))
    assert cycles("ppg", 6, contexts=3) == none > usual > large


@pytest.mark.parametrize("variant", VARIANTS)
def test_traffic_is_reduced_to_separators_bounded_and_never_repeated(variant):
    run = watched(PROBLEMS[0], **search(variant, contexts=4), tree="dfs", schedule="random")
    assert bool(run.of_type("GUB")) == variant.startswith("p")
    assert max(len(each.message.contexts) for each in run.of_type("VALUES")) == 4
    last, knows_outside = {}, False
    for each in run.of_type("VALUES"):
        values, separator = each.message, run.positions[each.recipient].separator
        assert all(context.keys() == separator.keys() for context in values.contexts)
        assert len({tuple(each.values()) for each in values.contexts}) == len(values.contexts)
        said = (values.contexts, values.outside, values.is_final)
        assert values.is_new or said != last[each.recipient]
        last[each.recipient] = said
        knows_outside |= set(values.outside) != {(0, FORBIDDEN)}
    assert knows_outside == variant.startswith("pp")
    costs = run.result.metrics.messages_by_type["COSTS"]
    assert costs < 4 * run.result.metrics.messages_by_type["VALUES"]


@pytest.mark.parametrize(
    ("variant", "cache", "most"),
    [("c", 10, 10), ("ppgc", None, 2 * 3), ("cus", None, 2 * 3), ("ppgcus", 1, 1)],
)
def test_a_cache_fills_up_to_its_size_and_no_further(variant, cache, most):
    sizes = set()

    class Spied(MultiContext):
        def step(self):
            has_finished = super().step()
            sizes.update(len(agenda.cache) for agenda in self.agendas.values())
            assert all(len(agenda.needed) <= 2 * 3 for agenda in self.agendas.values())
            return has_finished

    parameters = {"variant": variant, "contexts": 2, "cache": cache}
    result = solve(PROBLEMS[1], algorithm=Spied, parameters=parameters, schedule="random")
    assert (result.status, max(sizes)) == ("optimal", most)


def test_the_cache_forgets_what_was_needed_longest_ago():
    agenda = Agenda(("x",), capacity=2)
    for key in (0,), (1,), (0,), (2,):
        agenda.clear()
        agenda.need([key])
        agenda.refill(1, FORBIDDEN, waits_for_all=True)
    assert list(agenda.cache) == [(0,), (2,)]


@pytest.mark.parametrize(("capacity", "remembered"), [(0, 0), (1, 7)])
def test_only_the_cache_carries_bounds_from_one_batch_of_contexts_to_the_next(capacity, remembered):
    agenda = Agenda(("x",), capacity)
    agenda.need([(0,)])
    agenda.refill(1, FORBIDDEN, waits_for_all=True)
    agenda.take(Costs(({"x": 0},), ((7, FORBIDDEN),), ({},)))
    agenda.clear()
    agenda.need([(0,)])
    assert agenda.needed[0,].lower == remembered


@pytest.mark.parametrize(("variant", "overlaps"), [("c", False), ("cus", True)])
def test_only_the_updating_variants_replace_part_of_a_batch(variant, overlaps):
    problem = colouring(nx.complete_graph(5), 3)
    run = watched(problem, **search(variant, contexts=4), **IN_STEP)
    deep = next(name for name, position in run.positions.items() if position.depth == 3)
    batches = [
        {tuple(context.values()) for context in each.message.contexts}
        for each in run.of_type("VALUES")
        if each.recipient == deep and not each.message.is_final
    ]
    assert any(one & other for one, other in itertools.pairwise(batches)) == overlaps


def test_a_child_knows_the_optimum_before_it_is_told_to_decide():
    run = watched(PROBLEMS[2], **search("ppg", contexts=2), schedule="random")
    known, told = {}, 0
    for each in run.of_type("GUB", "VALUES"):
        if each.message.type_name == "GUB":
            known[each.recipient] = each.message.bound
        elif each.message.is_optimal:
            assert known[each.recipient] == run.result.cost
            told += 1
    assert told == 10


def test_an_enormous_number_of_contexts_is_no_fault():
    result = solve(PROBLEMS[0], **search("ppgcus", contexts=10**30, cache=10**30))
    assert result.status == "optimal"


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"variant": "x"}, "one of .*ppgcus"), ({"contexts": 0}, "from 1"), ({"cache": -1}, "from 0")],
)
def test_bad_parameters_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        solve(PROBLEMS[0], algorithm="multi-context", parameters=parameters)


@pytest.mark.parametrize("variant", ["b", "ppgcus"])
def test_a_solution_travels_up_only_with_a_new_upper_bound(variant):
    run, told, bare = watched(PROBLEMS[0], **search(variant, contexts=3), **IN_STEP), {}, 0
    for each in run.of_type("VALUES", "COSTS"):
        message = each.message
        if message.type_name == "VALUES":
            if message.is_new:
                told[each.recipient] = {}
            continue
        uppers = told[each.sender]
        for context, (_, upper), solution in zip(
            message.contexts, message.bounds, message.solutions, strict=True
        ):
            if uppers.get(key := tuple(context.values())) == upper < FORBIDDEN:
                assert not solution
                bare += 1
            uppers[key] = upper
    assert bare


def asked_of(name, problem, variant):
    """The contexts that an agent is given to search, one at a time, before the root decides."""
    run = watched(problem, **search(variant, contexts=1), root="a", **IN_STEP)
    sent = [each.message for each in run.of_type("VALUES") if each.recipient == name]
    return [each.contexts[0] for each in sent if each.is_new and not each.is_final]


def chain(*own_costs_of_a):
    """From a through b to c. Each pair of values costs 1."""
    problem = Problem()
    for name in "abc":
        problem.add_variable(name, range(3))
    for pair in ("ab", "bc"):
        problem.add_constraint(list(pair), np.ones((3, 3), int))
    problem.add_constraint("a", list(own_costs_of_a))
    return problem


@pytest.mark.parametrize(("variant", "times"), [("b", 3), ("c", 1)])
def test_only_a_cache_spares_a_subtree_the_same_contexts_again(variant, times):
    assert asked_of("c", chain(0, 0, 0), variant) == [{"b": 0}, {"b": 1}, {"b": 2}] * times


@pytest.mark.parametrize(
    ("variant", "own_cost", "tried"),
    [("b", 2, [0, 1, 2]), ("pl", 1, [0, 1, 2]), ("pl", 2, [0, 2]), ("b", math.inf, [0, 2])],
)
def test_a_value_is_skipped_if_it_is_forbidden_or_pruned_at_the_best_cost(variant, own_cost, tried):
    """The first solution costs 2."""
    assert asked_of("b", chain(0, own_cost, 0), variant) == [{"a": value} for value in tried]


def test_the_bounds_outside_a_childs_subtree_are_those_of_all_the_rest():
    role = SimpleNamespace(
        variable="x", tree=SimpleNamespace(constraints=()), local_costs=lambda *_: [1]
    )
    expansion, one, other = Expansion(role, {}, ()), Subproblem({}), Subproblem({})
    expansion.outside_lower, expansion.outside_upper = 10, 20
    for part, bounds in (one, (100, 200)), (other, (1000, 2000)):
        part.lower, part.upper = bounds
        part.outside_lower, part.outside_upper = FORBIDDEN, 0
    expansion.parts = [[one], [other]]
    expansion.add_up()
    expansion.widen_outside_of_parts()
    assert (one.outside, other.outside) == ((1011, 2021), (111, 221))


def test_a_global_bound_is_announced_only_when_it_has_fallen():
    run, last = watched(PROBLEMS[0], **search("ppgcus", contexts=3), **IN_STEP), {}
    for each in run.of_type("GUB"):
        assert each.message.bound < last.get(each.recipient, FORBIDDEN)
        last[each.recipient] = each.message.bound
    assert len(last) == 10


def test_a_batch_that_is_still_needed_is_not_sent_again():
    agenda = Agenda(("x",), capacity=0)
    agenda.need([(0,), (1,)])
    agenda.refill(1, FORBIDDEN, waits_for_all=False)
    assert agenda.news(is_final=False, with_bounds=False).contexts == ({"x": 0},)
    agenda.need([(0,), (2,)])
    assert agenda.news(is_final=False, with_bounds=False) is None
