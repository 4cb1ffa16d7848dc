"""The constraints in force while events are read, and those to read again for an external variable.

It is no copy of the problem, because a removal there takes a pass over all constraints and states
each sum anew. Here an action takes time only for the constraints that it touches.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.formats.pieces import Piece, at_least_one, pieces_by_name
from dcop_actors.formats.scenario.constraints.reader import ConstraintReader, Dependent, Written
from dcop_actors.formats.scenario.declarations import Declarations
from dcop_actors.formats.scenario.events.edits import SetConstraint
from dcop_actors.formats.scenario.schema import AllDifferentSpec, SumSpec
from dcop_actors.model.constraint import Constraint, CostTable, owner_to_keep
from dcop_actors.model.costs import Objective
from dcop_actors.model.editing.reshaping import without_variable
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.wording import quoted


class _Readings(msgspec.Struct):
    """The forms that one dependent constraint has had, by the values of its external variables."""

    dependent: Dependent
    externals: Sequence[str]
    values: tuple[int, ...]
    """The indices of the externals' values when it was last read."""
    shares_its_name: bool
    """Whether a variable's own cost has the same name."""
    by_values: dict[tuple[int, ...], SetConstraint] = {}
    gone: set[str] = set()
    """Variables that it goes on without, even if others have got their names."""


class InForce:
    def __init__(
        self,
        constraints: Iterable[Constraint],
        dependents: Iterable[Dependent],
        external: Mapping[str, int],
        objective: Objective,
    ) -> None:
        """`external` has the indices of the external variables' values, and changes with them."""
        self._external, self._objective = external, objective
        self._pieces: dict[str, Sequence[Constraint]] = {}
        self._readings: dict[str, _Readings] = {}
        # By variable, external ones too. A name is not taken out when its constraint goes.
        self._users = defaultdict[str, dict[str, None]](dict)
        self._private = defaultdict[str, dict[str, None]](dict)  # likewise, by owner
        for name, pieces in pieces_by_name(constraints).items():
            self._hold(name, pieces)
        for dependent in dependents:
            self._watch(dependent)

    @property
    def names(self) -> Collection[str]:
        return self._pieces.keys()

    def owner_to_keep(self, name: str) -> str | None:
        return owner_to_keep(self._pieces.get(name, ()))

    def set(
        self, written: Written, pieces: Sequence[Piece], dependent: Dependent | None
    ) -> SetConstraint:
        self.remove(name := written.name)
        self._hold(name, constraints := self._named(written, pieces))
        if dependent is not None:
            self._watch(dependent)
        return SetConstraint(name, constraints)

    def remove(self, name: str) -> None:
        self._pieces.pop(name, None)
        self._readings.pop(name, None)

    def remove_owner(self, owner: str) -> list[SetConstraint]:
        """What is left under each name that had a private constraint of this owner."""
        edits = []
        for name in self._private.pop(owner, ()):
            pieces = self._pieces.get(name, ())
            if len(kept := [each for each in pieces if each.owner != owner]) == len(pieces):
                continue
            self.remove(name)
            if kept:
                self._pieces[name] = kept
            edits.append(SetConstraint(name, kept))
        return edits

    def remove_variable(self, variable: str) -> list[str]:
        """The names of the constraints that go with it."""
        lost = []
        for name in filter(self._pieces.__contains__, self._users.pop(variable, ())):
            kept = []
            for piece in self._pieces[name]:
                kept += [piece] if _stays(piece.table) else self._without([piece], variable)
            if (readings := self._readings.get(name)) is not None:
                readings.gone.add(variable)
                readings.by_values.clear()
            if kept:
                self._pieces[name] = kept
            else:
                self.remove(name)
                lost.append(name)
        return lost

    def read_again(self, external: str) -> Iterator[SetConstraint]:
        """Edits for the constraints that use `external`, and were last read with other values."""
        for name in self._users.get(external, ()):
            checkpoint()
            if (readings := self._readings.get(name)) is None:
                continue
            if (values := self._values_of(readings.externals)) == readings.values:
                continue
            if readings.shares_its_name:
                cause = "is both a constraint and a cost function; rename the constraint"
                raise InputError(f"{quoted(name)} {cause}")
            PROBLEM_ENTRIES.spend(ENTRIES_A_CONSTRAINT)
            if (edit := readings.by_values.get(values)) is None:
                edit = readings.by_values[values] = SetConstraint(name, self._read(readings))
            readings.values = values
            if edit.pieces:
                self._pieces[name] = edit.pieces
            else:
                self.remove(name)
            yield edit

    def _read(self, readings: _Readings) -> list[Constraint]:
        written, gone = readings.dependent.written, readings.gone
        if isinstance(spec := written.spec, SumSpec):
            terms = spec.terms if isinstance(spec.terms, dict) else dict.fromkeys(spec.terms, 1)
            kept = {str(name): term for name, term in terms.items() if str(name) not in gone}
            spec = msgspec.structs.replace(spec, terms=kept)
        elif isinstance(spec, AllDifferentSpec):
            variables = [name for name in spec.variables if str(name) not in gone]
            spec = msgspec.structs.replace(spec, variables=variables)
        names = Declarations.of(readings.dependent.domain_of, self._external)
        reader = ConstraintReader(names, self._objective, [])
        pieces = reader.read(msgspec.structs.replace(written, spec=spec), ())
        constraints = self._named(written, pieces)
        for variable in sorted(gone):
            constraints = self._without(constraints, variable)
        return constraints

    def _hold(self, name: str, pieces: Sequence[Constraint]) -> None:
        checkpoint()
        self._pieces[name] = pieces
        for piece in pieces:
            if piece.owner is not None:
                self._private[piece.owner][name] = None
            for variable in piece.scope:
                self._users[variable][name] = None

    def _watch(self, dependent: Dependent) -> None:
        name = dependent.written.name
        externals = [each for each in dependent.domain_of if each in self._external]
        shares_its_name = len(self._pieces[name]) > dependent.pieces
        if shares_its_name and name in self._readings:
            externals += self._readings[name].externals
        values = self._values_of(externals)
        self._readings[name] = _Readings(dependent, externals, values, shares_its_name)
        for variable in dependent.domain_of:
            self._users[variable][name] = None

    def _values_of(self, externals: Sequence[str]) -> tuple[int, ...]:
        return tuple(map(self._external.__getitem__, externals))

    def _named(self, written: Written, pieces: Sequence[Piece]) -> list[Constraint]:
        pieces = at_least_one(pieces)
        PROBLEM_ENTRIES.spend(len(pieces) * ENTRIES_A_CONSTRAINT)
        return [Constraint(written.name, tuple(on), table, written.owner) for on, table in pieces]

    def _without(self, pieces: Sequence[Constraint], variable: str) -> list[Constraint]:
        on = {at: piece for at, piece in enumerate(pieces) if variable in piece.scope}
        changes = without_variable(on, variable, self._objective) if on else {}
        return [rest for at, piece in enumerate(pieces) for rest in changes.get(at, [piece])]


def _stays(table: CostTable) -> bool:
    """Whether it is sure to go on without any variable. A sum's cost may lack the new totals."""
    if isinstance(table, SumCosts):
        return table.totals is None and not table.is_worked_out
    return isinstance(table, DifferentCosts)
