"""Finding hard constraints that cannot all hold, by letting the agents solve parts of a problem.

Every conflict has a rule that any given assignment breaks. So the search takes an assignment that
breaks few, solves those, adds what the new values break, and so on until a part is infeasible. That
part is then shrunk by dropping rules: many at a time while that works, and else one.

`conflict` is only ever a set that was proved infeasible, so the search can be stopped at any time.
"""

import dataclasses
import itertools
import math
import time
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from dcop_actors.errors import InputError, RoleError
from dcop_actors.lab.explain.budget import Budget
from dcop_actors.lab.explain.counting import counted_conflict
from dcop_actors.lab.explain.rotation import needed_rules
from dcop_actors.lab.explain.rules import Rule, RuleGraph, cost_rules, hard_rules, problem_of
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import add_table, indices_of
from dcop_actors.model.stating.on_demand import FunctionError
from dcop_actors.runtime.result import Result, best_values
from dcop_actors.runtime.scenario import Settings

_FEW_BROKEN = 8  # with more, local search first looks for a better start
_ROUNDS = 40
_CAREFUL_STEPS, _GROWTH = 12, 4  # after so many steps, a part grows by a quarter at each
_NARROW = 8  # variables of a rule
_FIRST_SECONDS, _SECONDS_A_TERM, _MORE_PATIENCE = 2.0, 0.0005, 4


class ConflictSearch:
    def __init__(self, problem: Problem, settings: Settings, budget: Budget) -> None:
        """The problem's names are text. Of the settings, the seed and the memory limit count."""
        self._problem, self._budget = problem, budget
        self._settings = Settings(seed=settings.seed, memory_limit=settings.memory_limit)
        self._sizes = {name: len(each.domain) for name, each in problem.variables.items()}
        self._hard = hard_rules(problem)
        self.rules = [*self._hard, *cost_rules(problem)]
        self.indices = dict.fromkeys(problem.variables, 0)
        """The latest assignment, in which each run has left the values that it found."""
        self.conflict: list[Rule] | None = None
        self.reason: str | None = None
        self.minimal = False
        self._lacked_time = False

    def look_near_the_broken(self, seconds: float) -> None:
        """Until there is a conflict, or no hard rule is broken, or a part is no longer easy."""
        until = time.monotonic() + seconds
        if self._count(self._hard):
            return
        if len(self._broken(self._hard)) > _FEW_BROKEN:
            self._search_locally(seconds / 2)
        graph, start, part = RuleGraph(self._hard), dict(self.indices), dict[Rule, None]()
        for step in itertools.count():
            if not (broken := self._broken(self._hard)) or time.monotonic() > until:
                return
            more = len(part) // _GROWTH if step >= _CAREFUL_STEPS else 0
            near = (rule for rule in graph.outwards_from(broken) if rule not in part)
            part |= dict.fromkeys(list(itertools.islice(near, len(broken) + more)))
            # Leaving its value costs a variable 1 for each of its other rules, or the part would
            # spread.
            move_costs = {
                name: (start[name], sum(other not in part for other in graph.on[name]))
                for name in dict.fromkeys(name for rule in part for name in rule.scope)
            }
            patience = min(_patience(part), until - time.monotonic())
            if not self._holds(list(part), patience, move_costs):
                return

    def look_at_the_whole(self) -> bool | None:
        """Whether all rules can hold, if the time suffices to tell."""
        return self._holds(self._hard, math.inf) and self._holds(self.rules, math.inf)

    def shrink(self) -> None:
        """A part that takes long is put off, and gets more time once all others have had theirs."""
        assert self.conflict is not None
        graph = RuleGraph(self.conflict)
        # What lies far from all that is broken is dropped first.
        nearest = graph.outwards_from(self._broken_of(self.conflict))
        undecided, patience = list(dict.fromkeys([*nearest, *self.conflict])), 1
        while undecided:
            self._lacked_time = False
            undecided = self._drop_from(undecided, patience)
            if undecided and not self._lacked_time:
                return
            patience *= _MORE_PATIENCE
        self.minimal = True
        self._count(self.conflict)

    def _drop_from(self, queue: list[Rule], patience: int) -> list[Rule]:
        """Find out for each rule whether it is needed, and return those for which that failed."""
        needed, put_off, size = set[Rule](), dict[Rule, None](), len(queue)
        while True:
            assert self.conflict is not None
            left = set(self.conflict) - needed
            if not (queue := [rule for rule in queue if rule in left and rule not in put_off]):
                return [rule for rule in put_off if rule in left]
            size = max(min(size, len(queue) // 2), 1)
            dropped = set(queue[-size:])
            rest = [rule for rule in self.conflict if rule not in dropped]
            holds = self._holds(rest, patience * _patience(rest))
            if holds is False:
                size *= 2
            elif holds is None:
                put_off |= dict.fromkeys(dropped if size == 1 else ())
                size //= 2
            elif len(broken := self._broken_of(queue[-size:])) > 1:
                # The conflict needs some of these, so the others are tried first.
                queue, size = list(dict.fromkeys([*broken, *queue])), size // 2
            else:
                self._rotate(broken[0], left, needed)

    def _rotate(self, broken: Rule, left: set[Rule], needed: set[Rule]) -> None:
        graph = RuleGraph(self.conflict or [])
        for rule in needed_rules(graph, self._sizes, self.indices, broken, left.__contains__):
            needed.add(rule)
            left.discard(rule)
            if not left:
                return
            self._budget.check()

    def _holds(
        self,
        rules: Sequence[Rule],
        seconds: float,
        move_costs: Mapping[str, tuple[int, int]] | None = None,
    ) -> bool | None:
        """True leaves values that show it, and False a conflict among them. None is no answer."""
        # A component in which nothing is broken needs no run.
        if not (rules := list(RuleGraph(rules).outwards_from(self._broken(rules)))):
            return True
        self._budget.check()
        if self._count(rules):
            return False
        if not any(rule.scope for rule in rules):  # broken, and nothing can change that
            self.conflict, self.reason = rules, None
            return False
        problem = problem_of(self._problem, rules)
        if move_costs and all(len(rule.scope) <= _NARROW for rule in rules):
            _charge_for_moves(problem, move_costs)
        result = self._run(problem, self._settings, seconds)
        if result is None or result.status == "unknown":
            return None
        if result.assignment is None:
            self.conflict, self.reason = rules, None
            return False
        self.indices |= indices_of(problem, result.assignment)
        return True

    def _count(self, rules: Sequence[Rule]) -> bool:
        if (count := counted_conflict(rules)) is not None:
            self.conflict, self.reason = count
        return count is not None

    def _search_locally(self, seconds: float) -> None:
        problem = problem_of(self._problem, self._hard)
        local = dataclasses.replace(self._settings, algorithm="dsa", parameters={"rounds": _ROUNDS})
        result = self._run(problem, local, seconds)
        if found := result and best_values(result):
            self.indices |= indices_of(problem, found)

    def _run(self, problem: Problem, settings: Settings, seconds: float) -> Result | None:
        try:
            result = self._budget.run(problem, settings, seconds)
        except FunctionError:
            raise
        except InputError:  # this part is beyond a limit on size, which another may not be
            return None
        self._lacked_time |= result.stopped_by == "timeout"
        return result

    def _broken(self, rules: Iterable[Rule]) -> list[Rule]:
        return [rule for rule in rules if rule.is_broken(self.indices)]

    def _broken_of(self, conflict: Iterable[Rule]) -> list[Rule]:
        """There must be some, unless the user's own algorithm was wrong."""
        if not (broken := self._broken(conflict)):
            raise RoleError("a run claimed that no assignment is allowed, but one is")
        return broken


def _charge_for_moves(problem: Problem, move_costs: Mapping[str, tuple[int, int]]) -> None:
    """Each variable has its present value there, and the cost of any other."""
    sign = 1 if problem.objective == "min" else -1
    for name, variable in problem.variables.items():
        value, count = move_costs[name]
        if count:
            costs = sign * count * (np.arange(len(variable.domain)) != value)
            add_table(problem, None, [name], CostTable.full(costs, problem.objective))


def _patience(rules: Collection[Rule]) -> float:
    return _FIRST_SECONDS + _SECONDS_A_TERM * sum(len(rule.scope) for rule in rules)
