"""A user's role that opts in to following changes."""

import networkx
import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Message, Problem, Role, RoleError, Solver, solve
from tests.problems import SCHEDULES
from tests.series.test_solver import DIFFER, chain, on_graph


class Moved(Message):
    value: int


class Recorder(Role):
    """It takes the best value of its own table, and tells its neighbours if that is a new one."""

    needs_tree = False
    change_messages = (Moved,)

    @classmethod
    def follows_changes(cls, parameters):
        return True

    async def run(self):
        self.decide(1)

    async def follow_change(self, change):
        self.calls = 1 if change.is_new else self.calls + 1
        scopes = [[table.scope for table in each] for each in (change.added, change.removed)]
        self.report_event("called", calls=self.calls, told=change.is_told, scopes=scopes)
        self.report_event("clock", now=self.now())
        if not change.is_told:
            self.report_event("heard", value=(await self.receive(Moved)).value)
            return
        costs = self.local_costs({}, [at for at in self.constraints if len(at.scope) == 1])
        if self.decide(value := costs.index(min(costs))) != self.initial_value and self.calls > 1:
            self.broadcast(self.neighbours, Moved(value))


def second_solve(edit, **options):
    entries = []
    with Solver(problem := chain(6), algorithm=Recorder, on_event=entries.append, **options) as it:
        it.solve()
        entries.clear()
        edit(problem)
        result = it.solve()
    return result, lambda name: {
        at["agent"]: at["details"] for at in entries if at.get("name") == name
    }


def flip(problem):
    problem.set_constraint("own2", "v2", [100, 0])


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_only_the_touched_are_told_and_others_wake_for_mail(schedule):
    result, reported = second_solve(flip, schedule=schedule)
    woken = {"calls": 2, "told": False, "scopes": [[], []]}
    told = {"calls": 2, "told": True, "scopes": [[["v2"]], [["v2"]]]}
    assert reported("called") == {"v2": told, "v1": woken, "v3": woken}
    assert reported("heard") == {"v1": {"value": 1}, "v3": {"value": 1}}
    assert (result.cost, [*result.assignment.values()]) == (3, [0, 0, 1, 0, 0, 0])


def test_an_agent_is_not_called_before_its_mail_has_come():
    _, reported = second_solve(flip, network={"delay": 2})
    assert reported("clock") == {"v2": {"now": 0}, "v1": {"now": 2}, "v3": {"now": 2}}


def test_a_new_variable_has_a_new_role_and_its_neighbour_is_told():
    def edit(problem):
        problem.add_variable("new", [0, 1])
        problem.add_constraint(["v5", "new"], DIFFER)
        problem.remove_variable("v0")

    link = [["v5", "new"]]
    assert second_solve(edit)[1]("called") == {
        "v1": {"calls": 2, "told": True, "scopes": [[], [["v0", "v1"]]]},
        "v5": {"calls": 2, "told": True, "scopes": [link, []]},
        "new": {"calls": 1, "told": True, "scopes": [link, []]},
    }


def test_a_plain_solve_calls_run():
    assert set(solve(chain(3), algorithm=Recorder).assignment.values()) == {1}


def test_a_bound_stands_only_while_its_component_is_left_alone():
    class Boaster(Recorder):
        needs_tree = True

        async def follow_change(self, change):
            self.decide(0)
            if change.is_new and self.tree.parent is None:
                self.report_lower_bound(5)

    problem = Problem()
    for name in "abc":
        problem.add_variable(name, [0, 1])
    problem.set_constraint("ab", ["a", "b"], [[5, 9], [9, 9]])
    problem.set_constraint("c", "c", [5, 9])
    with Solver(problem, algorithm=Boaster, root="a") as solver:
        assert solver.solve().status == solver.solve().status == "optimal"
        problem.set_constraint("b", "b", [0, 0])
        result = solver.solve()
    assert (result.status, result.lower_bound, result.cost) == ("feasible", 5, 10)


def test_a_bound_goes_with_its_agent_also_without_a_tree():
    class Loner(Recorder):
        async def follow_change(self, change):
            self.decide(0)
            self.report_lower_bound(self.local_costs({})[0])

    problem = Problem()
    for name, cost in (("a", 2), ("b", 3)):
        problem.add_variable(name, [0])
        problem.add_constraint(name, [cost])
    with Solver(problem, algorithm=Loner) as solver:
        solver.solve()
        problem.remove_variable("a")
        result = solver.solve()
    assert (result.status, result.cost) == ("optimal", 3)


def test_a_decision_stands_unless_the_domain_has_another_size():
    class Rememberer(Recorder):
        async def follow_change(self, change):
            self.report_event("start", value=self.initial_value)
            self.decide(len(self.domain) - 1)

    entries = []
    with Solver(problem := chain(2), algorithm=Rememberer, on_event=entries.append) as solver:
        solver.solve()
        problem.narrow_domain("v0", [0])
        solver.solve()
    starts = [(at["agent"], at["details"]["value"]) for at in entries if at.get("name") == "start"]
    assert starts[2:] == [("v0", None), ("v1", 1)]


def test_agents_that_gave_up_undecided_begin_afresh():
    class Quitter(Recorder):
        async def follow_change(self, change):
            if self.variable == "v0" and len(self.constraints) > 2:
                self.report_lower_bound(FORBIDDEN)
            elif self.variable != "v3" or not is_hopeless:
                self.decide(0)

    problem, is_hopeless = chain(4), True
    problem.require("v0", lambda _: False, name="never")
    with Solver(problem, algorithm=Quitter, schedule="cycles") as solver:
        assert solver.solve().status == "infeasible"
        problem.remove_constraint("never")
        is_hopeless = False
        assert solver.solve().status == "feasible"


@pytest.mark.parametrize(("is_sparse", "fits"), [(False, 1), (True, 2)])
def test_after_a_small_edit_it_is_fitted_again_only_if_its_tables_were_sparse(is_sparse, fits):
    class Fitting(Recorder):
        needs_tree, outlooks = True, []

        @classmethod
        def fitted(cls, parameters, outlook):
            cls.outlooks.append(outlook)
            return parameters

    problem = on_graph(graph := networkx.complete_graph(8))
    for one, other in graph.edges if is_sparse else ():
        problem.require([f"v{one}", f"v{other}"], np.eye(2, dtype=bool))
    with Solver(problem, algorithm=Fitting) as solver:
        solver.solve()
        problem.set_constraint("own1", "v1", [1, 100])
        solver.solve()
    assert len(Fitting.outlooks) == fits


def test_its_rounds_are_not_counted():
    class InRounds(Recorder):
        async def follow_change(self, change):
            self.decide(0)
            self.end_round()

    assert Solver(chain(3), algorithm=InRounds).solve().cost_by_round is None


def test_opting_in_without_the_method_is_explained():
    class Halfhearted(Recorder):
        follow_change = Role.follow_change

    with pytest.raises(RoleError, match="needs `async def follow_change`"):
        Solver(chain(2), algorithm=Halfhearted).solve()
