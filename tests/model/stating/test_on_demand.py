import math
from decimal import Decimal

import numpy as np
import pytest

from dcop_actors import InputError, Problem, Role, Scenario, central, solve
from dcop_actors.formats.save import encoded

LOCAL = ["dsa", "mgm", "mgm2"]


class Trusting(Role):
    """Takes the best value if all others take their first, and says that this is optimal."""

    needs_tree, exact = False, True

    async def run(self):
        costs = self.local_costs(dict.fromkeys(self.neighbours, 0))
        self.decide(costs.index(min(costs)))


def with_function(count, function, objective="min", domain=(0, 1), **options):
    problem = Problem(objective=objective)
    for at in range(count):
        problem.add_variable(f"x{at}", domain)
    problem.add_function(list(problem.variables), function, name="simulator", **options)
    return problem


def briefly(algorithm):
    return {"algorithm": algorithm, "parameters": {"rounds": 5} if algorithm in LOCAL else {}}


@pytest.mark.parametrize("algorithm", [*LOCAL, Trusting])
@pytest.mark.parametrize("count", [16, 70])
def test_a_function_is_called_only_for_the_tuples_that_agents_ask_about(algorithm, count):
    calls = []
    problem = with_function(count, lambda *values: calls.append(values) or -sum(values))
    assert calls == []
    result = solve(problem, **briefly(algorithm))
    assert result.cost == -sum(result.assignment.values())
    assert count < len(calls) < 30 * count


def test_it_gets_the_users_values_in_the_order_of_its_scope():
    problem = Problem()
    problem.add_variable("day", ["mon", "tue"])
    problem.add_variable(3, [(1, 2), None])
    problem.add_function([3, "day"], lambda pair, day: (pair, day) != ((1, 2), "tue"))
    assert solve(problem).assignment == {"day": "tue", 3: (1, 2)}


@pytest.mark.parametrize("algorithm", ["auto", "dpop", Trusting])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("kind", [float, np.float64, Decimal])
def test_decimals_and_forbidden_tuples_under_both_objectives(algorithm, sign, kind):
    costs = [kind(f"{sign * cost}") for cost in (0.3, math.inf, -0.1, 0.7)]
    problem = with_function(1, costs.__getitem__, "min" if sign > 0 else "max", range(4))
    result = solve(problem, algorithm=algorithm)
    assert (result.status, result.cost) == ("optimal", sign * -0.1)


@pytest.mark.filterwarnings("ignore:the costs span more digits")
@pytest.mark.parametrize("unit", [1e-10, 1e-14, 1e-200])
@pytest.mark.parametrize("algorithm", ["auto", "dpop", "max-sum", Trusting])
def test_no_claim_rests_on_costs_that_were_rounded_away(unit, algorithm):
    problem = with_function(1, lambda x: (4 - x) * unit, domain=range(4))
    result = solve(problem, algorithm=algorithm)
    assert result.cost == unit or result.status == "feasible"
    assert result.lower_bound is None or result.lower_bound <= unit


def test_central_inference_allows_for_rounded_costs_in_its_bound():
    problem = with_function(1, lambda x: 0.7e-9 + x)
    assert -1e-8 < central.be(problem, ["x0"]).bound <= 0.7e-9


@pytest.mark.parametrize("algorithm", ["auto", "dpop", Trusting])
def test_wider_bounds_admit_larger_costs(algorithm):
    problem = with_function(1, lambda x: 10**15 - x, bounds=(0, 1e15))
    result = solve(problem, algorithm=algorithm)
    assert (result.status, result.cost) == ("optimal", 10**15 - 1)


@pytest.mark.parametrize("algorithm", ["dpop", "dsa", "max-sum", Trusting])
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, b: 1 / 0, "fails when x0=., x1=.: ZeroDivisionError: division by zero"),
        (lambda a: 1, "fails when .*TypeError"),
        (lambda a, b: None, 'gives "null" when .*a cost is a number, and inf forbids'),
        (lambda a, b: "3", 'gives "3" when'),
        (lambda a, b: math.nan, 'gives "nan" when'),
        (lambda a, b: -math.inf, 'gives "-inf" when'),
        (lambda a, b: 10**12, "gives 1000000000000 when .* give it wider `bounds`"),
    ],
)
def test_a_fault_of_the_function_is_the_users_and_not_the_roles(algorithm, function, cause):
    with pytest.raises(InputError, match=f'^constraint "simulator" {cause}'):
        solve(with_function(2, function), algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["dpop", "dsa"])
def test_the_functions_own_exception_is_the_cause(algorithm):
    with pytest.raises(InputError) as caught:
        solve(with_function(2, lambda a, b: {}[a]), algorithm=algorithm)
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize("bounds", [(1, 0), (0.7, 0.2), (0, math.inf), (0, 1e19), 5, ("a", "b")])
def test_bounds_that_bound_nothing_are_refused(bounds):
    with pytest.raises(InputError, match='"simulator" needs as `bounds`'):
        with_function(1, abs, bounds=bounds)


def test_a_table_is_no_function():
    with pytest.raises(InputError, match='"simulator" needs a function'):
        with_function(1, [0, 1])


@pytest.mark.parametrize("form", ["yaml", "xcsp", "wcsp"])
def test_a_function_cannot_go_into_a_file(form):
    with pytest.raises(InputError, match=r'"simulator" is a function .* file; state it'):
        encoded(Scenario(with_function(2, max)), form, print)


def test_a_function_cannot_go_to_a_host():
    with pytest.raises(InputError, match=r'"simulator" is a function .* host; state it'):
        solve(with_function(2, max), processes=2)
