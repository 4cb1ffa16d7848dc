"""Which lower bounds count where built-in roles play beside a user's role that is not `exact`.

A built-in role adds up what it is told. An agent that fixes its value tells it too much, and a
worse assignment would then be called optimal. So the built-in's bound counts only once the word of
each such agent has been checked. That can be done for one kind of word: a single table of its
subtree's costs.
"""

from collections.abc import Collection, Mapping
from functools import cached_property

from dcop_actors.model.bucket import Bucket
from dcop_actors.model.effort import uncounted
from dcop_actors.model.table import Table
from dcop_actors.runtime.events import Event, MessageSent
from dcop_actors.runtime.message import Kinds, costs_of, field_hints
from dcop_actors.runtime.reports import LowerBound, OnReport, Report
from dcop_actors.runtime.tree import TreePosition

_LARGEST_JOIN = 1 << 24  # entries; the check holds up all agents meanwhile


class BoundChecks:
    """`doubted` play a user's role that is not exact, and `adding` a built-in or a subclass."""

    def __init__(
        self,
        doubted: Collection[str],
        adding: Collection[str],
        positions: Mapping[str, TreePosition],
        kinds: Kinds,
        cutoff: int,
    ) -> None:
        self._adding, self._positions, self._cutoff = adding, positions, cutoff
        self._heard: dict[str, dict[str, Table]] = {name: {} for name in doubted}
        self._is_sound: dict[str, bool] = {}
        self._by_root: dict[str | None, list[str]] = {}
        for name in doubted:
            self._by_root.setdefault(self._root_of(name), []).append(name)
        self._kinds = kinds
        self.has_heard_of_no_solution = False
        """By a bound that does not count. The agents that believe it need not decide."""

    @cached_property
    def _fields(self) -> dict[type, str]:
        """On demand: reading annotations is slow, and in most runs no one is doubted."""
        return {
            kind: name
            for kind in self._kinds
            for name, hint in field_hints(kind).items()
            if costs_of(hint) == "subtree"
        }

    @property
    def can_check(self) -> bool:
        return bool(self._heard and self._fields and self._positions)

    def filtering(self, take: OnReport) -> OnReport:
        def take_proved(report: Report) -> None:
            if type(report) is LowerBound and not self._counts(report.agent):
                self.has_heard_of_no_solution |= report.bound >= self._cutoff
            else:
                take(report)

        return take_proved if self._heard else take

    def _counts(self, reporter: str) -> bool:
        others = (at for at in self._by_root.get(self._root_of(reporter), ()) if at != reporter)
        return reporter not in self._adding or all(map(self._is_sound.get, others))

    def _root_of(self, agent: str) -> str | None:
        return self._positions[agent].root if self._positions else None

    def observe(self, sent: Event) -> None:
        if type(sent) is not MessageSent:
            return
        sender, field = sent.sender, self._fields.get(type(sent.message))
        table = field and getattr(sent.message, field)
        if not isinstance(table, Table) or sent.recipient != self._positions[sender].parent:
            # A table that comes after other talk may hold only for what was said there.
            self._is_sound.setdefault(sender, False)
            return
        if sent.recipient in self._heard:
            self._heard[sent.recipient][sender] = table
        if sender in self._heard:
            inputs = [*self._positions[sender].constraints, *self._heard[sender].values()]
            is_first = sender not in self._is_sound
            self._is_sound[sender] = is_first and uncounted(_is_at_most, table, sender, inputs)


def _is_at_most(table: Table, variable: str, inputs: list[Table]) -> bool:
    """Whether no cost in the table is above the least that the inputs add up to."""
    bucket = Bucket(variable, inputs)
    if max(table.size, bucket.size) > _LARGEST_JOIN:
        return False
    least = bucket.eliminate().project(table.scope)
    sizes = dict(zip(least.scope, least.shape, strict=True))
    own = dict(zip(table.scope, table.shape, strict=True))
    limits = least.to_array().reshape([sizes.get(name, 1) for name in own])
    return sizes.items() <= own.items() and bool((table.to_array() <= limits).all())
