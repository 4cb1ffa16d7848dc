import json

import pytest

from benchmarks.support import whole_run
from dcop_actors import solve
from tests.problems import SCENARIOS, TREES
from tests.support.watching import HOSTILE

ROLES = """
import asyncio
from dcop_actors import Estimate, Role, TreeRole

class Guess(Role):
    @classmethod
    def plan_estimate(cls, parameters, outlook):
        print("thinking")
        return Estimate(1, 2, 10**400, memory=len(outlook.positions))

    @classmethod
    def plan_reason(cls, parameters, outlook):
        return "a hunch\\x1b[2J"

    async def run(self):
        raise AssertionError("a plan solves nothing")

class Vague(Guess):
    @classmethod
    def plan_estimate(cls, parameters, outlook):
        return "plenty"

class Slow(TreeRole):
    async def run(self):
        await asyncio.sleep(600)
"""


@pytest.fixture
def clique(dcop, tmp_path):
    def generated(variables, values):
        sizes = f"--set=variables={variables}", f"--set=values={values}", "--set=density=1"
        dcop("generate", "random", *sizes, "--set=max_cost=1", "-o", tmp_path / "clique.yaml")
        return tmp_path / "clique.yaml"

    return generated


def plan_of(dcop, *arguments):
    run = dcop("plan", *arguments, "--json")
    assert run.exit_code == 0, run.output
    return json.loads(run.stdout)


def test_a_clique_has_the_figures_that_follow_from_its_size(dcop, clique):
    plan = plan_of(dcop, clique(12, 10), "--memory-limit", "1GiB")
    assert plan["memory_limit"] == 2**30
    facts = {"variables": 12, "constraints": 66, "max_domain": 10, "max_arity": 2, "components": 1}
    assert plan["problem"].items() >= facts.items()
    for tree in map(plan["trees"].get, TREES):
        assert (tree["width"], tree["depth"]) == (11, 11)
        dpop = tree["estimates"]["dpop"]
        assert dpop["max_message_entries"] == dpop["max_message_bytes"] == 10**11
        assert dpop["work"] == sum(10**power for power in range(1, 13))
        assert (dpop["peak_memory"] // 10**10, dpop["fits"]) == (11, False)
    assert plan["choice"]["parameters"]["route"] == "bounds-then-search"
    assert "DPOP may not fit" in plan["choice"]["reason"]


@pytest.mark.parametrize("name", ["meetings", "colouring", "sensors"])
def test_the_choice_and_the_trees_are_those_of_a_run(dcop, name):
    plan = plan_of(dcop, file := SCENARIOS / f"{name}.yaml")
    choice, result = plan["choice"], solve(file)
    assert (choice["algorithm"], choice["parameters"]) == (result.algorithm, result.parameters)
    for tree in TREES:
        built = solve(file, tree=tree).to_dict()["tree"]
        assert plan["trees"][built.pop("name")].items() >= built.items()


def test_the_peak_of_a_real_run_is_foretold(clique):
    file = clique(15, 4)
    foretold = whole_run.dcop("plan", file).output["trees"]["min-fill"]["estimates"]["dpop"][
        "peak_memory"
    ]
    peak = whole_run.dcop("run", file, "--algorithm", "dpop").peak_bytes
    assert peak > 300e6
    assert 1 / 1.5 < foretold / peak < 1.5


def test_the_text_names_size_trees_estimate_choice_and_reason(dcop, clique):
    lines = [line.split() for line in dcop("plan", clique(4, 3)).stdout.splitlines()]
    text = "\n".join(map(" ".join, lines))
    assert "4 variables of up to 3 values" in text
    assert "\ndfs 3 3 " in text
    assert "\ndpop min-fill 27 bytes (27 entries) 120 entries " in text
    assert text.endswith("auto route=dpop, on min-fill\nreason DPOP fits in memory, and is quick")


def test_a_role_of_ones_own_supplies_its_estimate_and_reason(dcop, clique, write):
    role = f"{write(ROLES, 'roles.py')}:Guess"
    plan = plan_of(dcop, clique(4, 3), "--algorithm", role)
    assert plan["trees"]["dfs"]["estimates"].keys() == {"dpop", role}
    assert plan["trees"]["dfs"]["estimates"][role]["work"] == 10**300
    text = dcop("plan", clique(4, 3), "--algorithm", role).stdout
    assert "1.0e+400 entries" in text
    assert text.endswith("a hunch\\x1b[2J\n")


def test_an_estimate_of_another_type_is_the_roles_fault(dcop, clique, write):
    run = dcop("plan", clique(4, 3), "--algorithm", f"{write(ROLES, 'roles.py')}:Vague")
    assert (run.exit_code, "Vague.plan_estimate must return an Estimate" in run.stderr) == (1, True)


def test_a_tree_that_takes_too_long_is_given_up_and_the_others_are_shown(dcop, clique, write):
    slow = f"{write(ROLES, 'roles.py')}:Slow"
    run = dcop("plan", clique(3, 2), "--tree", slow, "--timeout", "1", "--json")
    trees = json.loads(run.stdout)["trees"]
    assert (run.exit_code, trees[slow]["stopped_by"], trees["dfs"]["width"]) == (3, "timeout", 2)
    assert "time limit of 1 s" in dcop("plan", clique(3, 2), "--tree", slow, "--timeout=1").stdout


def test_an_algorithm_without_a_tree_is_planned_as_it_is(dcop, clique):
    choice = plan_of(dcop, clique(3, 2), "--algorithm", "dsa", "--set", "rounds=7")["choice"]
    assert (choice["algorithm"], choice["tree"], choice["parameters"]["rounds"]) == ("dsa", None, 7)


def test_names_stay_text(dcop, write):
    run = dcop("plan", write(HOSTILE))
    assert (run.exit_code, "\x1b" in run.output, "\\x1b[31m" in run.output) == (0, False, True)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("objective: min\nvariables: {}\n", [], "variables"),
        (HOSTILE, ["--set", "rout=dpop"], 'did you mean "route"'),
        (HOSTILE, ["--memory-limit", "lots"], "not an amount of memory"),
        (HOSTILE, ["--algorithm", "dtree"], "cannot solve this problem"),
    ],
)
def test_bad_input_is_named(dcop, write, text, flags, cause):
    run = dcop("plan", write(text), *flags)
    assert (run.exit_code, cause in run.stderr) == (2, True), run.stderr
