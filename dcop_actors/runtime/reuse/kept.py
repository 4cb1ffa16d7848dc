"""What outlives a solve: the problem as it was posed, the tree, and roles that follow changes.

A solve that fails or is stopped leaves its agents halfway, so they are then not kept.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dcop_actors.model.problem import Problem
from dcop_actors.model.revision import Revision, amended, first_revision, revised
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.phases.following import FollowingLaunch
from dcop_actors.runtime.phases.launch import SolverLaunch
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.reuse.built_tree import BuiltTree
from dcop_actors.runtime.role import Role
from dcop_actors.runtime.scenario import Scenario, Settings
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.scorers import IncrementalScorer
from dcop_actors.runtime.tree import TreePosition
from dcop_actors.wording import Notify


@dataclass
class _Followers:
    chosen: ChosenRoles
    roles: dict[str, Role] = field(default_factory=dict)
    decisions: dict[str, int] = field(default_factory=dict)
    lower_bounds: dict[str, int] = field(default_factory=dict)
    scorer: IncrementalScorer | None = None


class Following(NamedTuple):
    """A solve in which the roles follow a change."""

    launch: FollowingLaunch
    lower_bounds: Mapping[str, int]
    """Of the components that the change leaves alone."""
    scorer: IncrementalScorer | None


class Kept:
    """A solve calls the methods in their order. Until `move_on`, it can fail and spoil nothing."""

    def __init__(self) -> None:
        self.tree: BuiltTree | None = None
        self._revision: Revision | None = None
        self._followers: _Followers | None = None
        self._amended: Revision | None = None

    @property
    def has_followers(self) -> bool:
        return self._followers is not None

    def choose_roles(
        self, scenario: Scenario, given: Settings, notify: Notify | None
    ) -> ChosenRoles:
        """After a small edit they are as they were, unless they fit only for being sparse."""
        self._amended = None
        if self._revision and self._followers and not (self.tree and self.tree.halvings):
            self._amended = amended(self._revision, scenario.problem)
            if self._amended is not None:
                self._followers.chosen.move_to(scenario, given)
                return self._followers.chosen
        return ChosenRoles(scenario, given, notify)

    def revise(self, problem: Problem, roles: ChosenRoles) -> Revision:
        if self._revision is None or not (self.tree or self._followers):
            return first_revision(problem, roles.posed())
        return self._amended or revised(self._revision, problem, roles.posed(), self.has_followers)

    def standing_decisions(self, revision: Revision) -> Mapping[str, int]:
        decisions = {} if self._followers is None else self._followers.decisions
        if revision.amendment is not None:
            return decisions
        slices = revision.slices
        resized = {
            name
            for name, old in revision.touched.items()
            if old is not None and len(old.variable.domain) != len(slices[name].variable.domain)
        }
        return {
            name: at for name, at in decisions.items() if name in slices and name not in resized
        }

    def standing_positions(self, revision: Revision, roles: ChosenRoles) -> dict[str, TreePosition]:
        if self.tree is None or self.tree.builder is not roles.tree:
            return {}
        return self.tree.standing_positions(revision)

    def move_on(
        self, revision: Revision, tree: BuiltTree | None, roles: ChosenRoles, launch: SolverLaunch
    ) -> Following | None:
        """As the solver is about to start. None if its roles are simply to be run again."""
        following = self._following(revision, roles, launch)
        self._revision, self.tree, self._amended = revision, tree, None
        return following

    def keep_followers(self, roles: ChosenRoles, following: Following, record: Record) -> None:
        """Once it has come to its end."""
        reported = record.decisions, record.lower_bounds
        if len(record.decisions) == len(following.launch.roles):  # or some may never decide
            self._followers = _Followers(roles, following.launch.roles, *reported, following.scorer)

    def _following(
        self, revision: Revision, roles: ChosenRoles, launch: SolverLaunch
    ) -> Following | None:
        standing = self.standing_decisions(revision)
        earlier, self._followers = self._followers, None
        if not roles.follow_changes:
            return None
        if earlier is not None and self._can_go_on(earlier, revision, roles):
            told, changed = self._told(revision, launch.positions), _changed_scopes(revision)
        else:
            earlier, standing, changed = _Followers(roles), {}, set()
            told = dict.fromkeys(revision.slices)
        if revision.amendment is None:
            earlier.roles = {
                name: at for name, at in earlier.roles.items() if name in revision.slices
            }
        following = FollowingLaunch(
            *(launch.main, {}, launch.seed, launch.positions, launch.scale, launch.starts),
            roles=earlier.roles,
            told=told,
            standing=standing,
            is_first=not earlier.roles,
            is_single=not revision.relinked and len(changed) <= 1,
        )
        bounds = {name: at for name, at in earlier.lower_bounds.items() if name in revision.slices}
        bounds = _standing_bounds(bounds, set().union(*changed), launch.positions)
        return Following(following, bounds, _scorer_for(revision, earlier.scorer))

    def _can_go_on(self, followers: _Followers, revision: Revision, roles: ChosenRoles) -> bool:
        assert self._revision is not None
        return _assumptions(self._revision, followers.chosen) == _assumptions(revision, roles)

    def _told(
        self, revision: Revision, positions: Mapping[str, TreePosition]
    ) -> dict[str, Slice | None]:
        """The touched, and those that a new tree has given another place."""
        told = dict(revision.touched)
        if revision.relinked and self.tree is not None:
            for name in self.tree.displaced(positions):
                told.setdefault(name, revision.slices[name])
        return told


def _assumptions(revision: Revision, roles: ChosenRoles) -> tuple[object, ...]:
    """What all that a role has kept depends on."""
    scale = revision.posed.scale
    return scale.decimals, scale.penalties, scale.cutoff, roles.main, roles.form, roles.tree


def _changed_scopes(revision: Revision) -> set[frozenset[str]]:
    was = {id(t): t for old in revision.touched.values() if old for t in old.all_constraints}
    now = {id(t): t for name in revision.touched for t in revision.slices[name].all_constraints}
    both = was | now
    return {frozenset(both[key].scope) for key in was.keys() ^ now.keys()}


def _standing_bounds(
    bounds: Mapping[str, int], changed: Collection[str], positions: Mapping[str, TreePosition]
) -> dict[str, int]:
    """Those of the components that have none of the `changed` variables."""
    if not positions:
        return {} if changed else dict(bounds)
    roots = {positions[name].root for name in changed if name in positions}
    return {name: bound for name, bound in bounds.items() if positions[name].root not in roots}


def _scorer_for(revision: Revision, earlier: IncrementalScorer | None) -> IncrementalScorer | None:
    if earlier is None or revision.amendment is None:
        return (
            IncrementalScorer(revision.problem, revision.posed.originals)
            if revision.is_plain
            else None
        )
    earlier.amend(*revision.amendment)
    return earlier
