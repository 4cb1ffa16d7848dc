"""What roles that know nothing of private constraints are given of them."""

import networkx as nx
import pytest

from dcop_actors import InputError, Role, RoleError, Solver, central, solve
from tests.support.private_problems import asymmetric, dilemma


class Stubborn(Role):
    needs_tree = False

    async def run(self):
        for value in (0, 1):
            self.decide(1 - value if "@" in self.variable else value)
            self.end_round()


def test_a_round_in_which_mirrors_disagree_has_the_cost_of_the_users_values():
    result = solve(dilemma(), algorithm=Stubborn)
    assert result.cost_by_round == [4, 14]
    assert result.assignment == {"a": "help", "b": "help"}


@pytest.mark.parametrize(
    ("declared", "reason"),
    [
        ({"accepts_hard": False}, '"b@ann = b" is hard'),
        (
            {"refusal": classmethod(lambda _, p: not nx.is_forest(p.constraint_graph()) and "no")},
            "no",
        ),
    ],
)
def test_a_role_that_could_not_take_the_mirrors_refuses_and_says_why(declared, reason):
    with pytest.raises(InputError, match=f"through mirror variables, and then .*{reason}"):
        solve(dilemma(), algorithm=type("Picky", (Stubborn,), declared))


class Reading(Stubborn):
    global_form = "whole"

    async def run(self):
        for each in (*self.constraints, *self.global_constraints):
            each.to_array()
        await super().run()


def test_a_role_gets_stand_ins_only_if_it_asks_for_them():
    assert solve(dilemma(), algorithm=Reading).cost == 4
    with pytest.raises(RoleError, match="is private to the owner of its keeper"):
        solve(dilemma(), algorithm=type("Keeping", (Reading,), {"private_form": "kept"}))


def recording(seen, fact):
    class Recording(Role):
        needs_tree = False

        async def run(self):
            seen[self.variable] = fact(self)
            self.decide(0)

    return Recording


def test_a_mirror_starts_where_its_original_does():
    role = recording(seen := {}, lambda role: role.initial_value)
    solve(dilemma(), algorithm=role, start={"a": "help", "b": "defect"})
    assert seen == {"a": 0, "b": 1, "b@ann": 1, "a@ben": 0}


def test_an_owners_role_is_also_that_of_its_mirrors():
    problem, seen = dilemma(), {}
    problem.add_constraint("a", [0, 1], owner="cleo")
    roles = {owner: recording(seen, lambda _, owner=owner: owner) for owner in ("ann", "cleo")}
    result = solve(problem, algorithm=recording(seen, lambda _: None), roles=roles)
    assert seen == {"a": "ann", "b@ann": "ann", "b": None, "a@ben": None, "a@cleo": "cleo"}
    assert list(result.roles) == ["a"]


def test_an_agent_knows_whether_it_holds_a_private_table_also_after_an_edit():
    problem, seen = asymmetric(nx.empty_graph(2)), {}
    problem.add_constraint("x0", [1, 2, 3], name="c")

    class Following(recording(seen, lambda role: role.has_private_tables)):
        follows_changes = classmethod(lambda *_: True)

        async def follow_change(self, change):
            await self.run()

    with Solver(problem, algorithm=Following) as solver:
        solver.solve()
        assert seen == {"x0": False, "x1": False}
        problem.set_constraint("c", "x0", [1, 2, 3], owner="p0")
        solver.solve()
        assert seen == {"x0": True, "x1": False}


def test_a_role_can_use_that_name_for_an_attribute_of_its_own():
    def fact(role):
        role.has_private_tables = "mine"
        return role.has_private_tables

    solve(dilemma(), algorithm=recording(seen := {}, fact))
    assert set(seen.values()) == {"mine"}


def test_central_inference_needs_no_mirrors():
    assert central.be(dilemma(), ["a", "b"]).bound == 4
