"""What a cluster makes of its functions, on examples worked by hand."""

import numpy as np

from dcop_actors import FORBIDDEN, Table
from dcop_agents.inference.mini_buckets import MiniBuckets, next_variable, partition

CLUSTER, NO = dict.fromkeys("xyabcd", 2), FORBIDDEN


def projected(tables, separator, arity, below=None, filters=()):
    functions = MiniBuckets(CLUSTER, arity, below).project(tables, separator, filters)
    return {"".join(each.scope): each.to_array().tolist() for each in functions}


def free(scope):
    return Table(list(scope), np.zeros([2] * len(scope), int))


def classes(tables, arity):
    functions = {frozenset(table.scope): table for table in tables}
    found = partition(functions, "x", arity, CLUSTER)
    return [{"".join(functions[scope].scope) for scope in scopes} for scopes in found]


PULLING_APART = [Table(["x", "a"], [[0, 1], [5, 6]]), Table(["x", "b"], [[7, 9], [0, 2]])]


def test_functions_are_added_up_before_a_variable_goes_only_if_the_arity_allows():
    assert projected(PULLING_APART, "ab", arity=1) == {"a": [0, 1], "b": [0, 2]}
    assert projected(PULLING_APART, "ab", arity=2) == {"ab": [[5, 7], [6, 8]]}


def test_a_sum_takes_in_the_functions_that_its_variables_cover():
    tables = [*PULLING_APART, Table(["a"], [10, 20]), Table(["c"], [3, 4])]
    assert projected(tables, "abc", arity=2) == {"ab": [[15, 17], [26, 28]], "c": [3, 4]}


def test_a_sum_that_must_lose_a_variable_takes_in_nothing_that_would_be_lost_with_it():
    assert projected([free("xab"), Table(["b"], [0, 9])], "ab", arity=1)["b"] == [0, 9]


def test_a_tuple_is_filtered_by_the_senders_other_functions():
    assert projected(PULLING_APART, "ab", arity=1, below=2) == {"a": [0, 1], "b": [0, NO]}
    tables = [*PULLING_APART, Table(["c"], [1, 1])]
    assert projected(tables, "abc", 1, below=2) == {"a": [0, NO], "b": [0, NO], "c": [1, 1]}


def test_a_function_that_is_only_passed_on_is_filtered_too():
    own, theirs = Table(["a", "b"], [[0, 4], [1, 3]]), Table(["a"], [0, 2])
    assert projected([own], "ab", 2, below=5, filters=[theirs]) == {"ab": [[0, 4], [1, NO]]}


def test_what_a_filter_forbids_is_dropped_before_any_solution_is_known():
    filters = [Table(["a"], [0, NO])]
    assert projected([free("xa")], "a", 1, FORBIDDEN, filters) == {"a": [0, NO]}
    assert projected([free("xa")], "a", 1, None, filters) == {"a": [0, 0]}


def test_once_a_function_is_empty_a_single_entry_says_so():
    assert projected(PULLING_APART, "ab", arity=2, below=5) == {"": NO}
    passed_on = [*PULLING_APART, Table(["c"], [3, 4])]
    assert projected(passed_on, "xabc", arity=2, below=3) == {"": NO}


def test_the_variable_with_the_fewest_neighbours_goes_first():
    scopes = [frozenset(each) for each in ("xa", "xb", "xy", "yc")]
    assert next_variable(scopes, kept="abc", order="xy") == "y"
    assert next_variable(scopes, kept="abcy", order="xy") == "x"
    assert next_variable(scopes, kept="abcxy", order="xy") is None


def test_the_functions_that_forbid_most_are_kept_together():
    equal = [Table(["x", name], [[0, NO], [NO, 0]]) for name in "bd"]
    assert classes([free("xa"), free("xc"), *equal], arity=2) == [{"xb", "xd"}, {"xa", "xc"}]


def test_the_widest_functions_are_placed_first_and_the_rest_where_they_add_least():
    tables = map(free, ["xd", "xa", "xab", "xcd", "xby"])
    assert classes(tables, arity=2) == [{"xby"}, {"xab", "xa"}, {"xcd", "xd"}]
    assert classes(map(free, ["xya", "xbcd", "xy"]), arity=3) == [{"xbcd"}, {"xya", "xy"}]


def test_a_function_wider_than_the_arity_takes_in_only_what_it_covers():
    assert classes(map(free, ["xa", "xd", "xabc"]), arity=1) == [{"xabc", "xa"}, {"xd"}]
