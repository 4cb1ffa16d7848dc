"""A small run, laid out to be followed by hand: the tree, the constraints, and the solver's mail.

If that mail is DPOP's, each of its two waves comes under the rule that makes it. A problem that
changes has a lesson for each of its first stages.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from dcop_actors.observe.columns import left, width_of, wrapped
from dcop_actors.observe.flights import arrival, flight_text, seconds_between, seconds_text
from dcop_actors.observe.payload import shortened, words
from dcop_actors.observe.stages import MoveTracker, moves_text, recovery_text, stage_title
from dcop_actors.observe.tables.grid import Grid, grid_lines, grid_of, take_grids
from dcop_actors.observe.tables.shown import ShownTables
from dcop_actors.observe.trace.forest import Forest, tree_record
from dcop_actors.observe.tree_drawing import branches
from dcop_actors.runtime import events
from dcop_actors.wording import counted, listed, printable

MOST_SHOWN = 100
"""Of agents, of constraints and of messages."""
MOST_STAGES = 10
_GAP = "  "
_LEAST_ROOM = 30  # columns, for what stands beside a name
_DPOP_MAIL = {("UTIL", "table"), ("VALUE", "assignment")}

Block = list[str]


class _Mail(NamedTuple):
    type: str
    sender: str
    recipient: str
    payload: dict[str, Any]
    timing: Block
    """When it was sent and how it fared, under the `timed` schedule."""


class _Constraint(NamedTuple):
    name: str
    holder: str
    shown: dict[str, Any]


class Lesson:
    """An observer. Of a problem that was run again after a lost host, it shows the last attempt."""

    def __init__(self, columns: int, unicode: bool) -> None:
        self._columns, self._unicode = columns, unicode
        self._sections: list[Block] = []
        self._run: _RunLesson | None = None
        self._moves, self._stage = MoveTracker(), 0

    def __call__(self, event: events.Event) -> None:
        if isinstance(event, events.StageStarted):
            self._stage = event.number
        if self._stage >= MOST_STAGES:
            return
        match event:
            case events.RunStarted():
                self._run = _RunLesson(event, self._columns, self._unicode)
            case events.StageStarted():
                self._end_run()  # of a solve that failed
                self._sections.append([f"==== {stage_title(event.number, event.event)}"])
            case events.StageEnded():
                self._end_run()
                self._sections.append([self._outcome(event)])
            case events.HostLost():
                self._sections.append([recovery_text(event.recovery)])
            case _ if self._run is not None:
                self._run.observe(event)

    def _end_run(self) -> None:
        if self._run is not None:
            self._sections += self._run.sections()
        self._run = None

    def _outcome(self, ended: events.StageEnded) -> str:
        stage = ended.stage
        cost = "" if stage["cost"] is None else f", with cost {stage['cost']}"
        moves = moves_text(self._moves.after(stage), self._unicode)
        moved = f" Moved: {moves}." if moves else " Nothing moved." * bool(ended.number and cost)
        return f"Stage {ended.number} ends {stage['status']}{cost}.{moved}"

    def text(self) -> str:
        self._end_run()
        sections = self._sections[:]
        if self._stage >= MOST_STAGES:
            first = f"Those were the first {MOST_STAGES} of {self._stage + 1:,} stages"
            sections.append([f"{first}; --log --show-tables shows all. The last one ends so:"])
        lines = (line for section in sections for line in (*section, ""))
        return "\n".join(part for line in lines for part in wrapped(line, self._columns))


class _RunLesson:
    def __init__(self, run: events.RunStarted, columns: int, unicode: bool) -> None:
        self._columns, self._unicode = columns, unicode
        self._run, self._tables = run, ShownTables(run)
        self._tree: events.TreeBuilt | None = None
        self._builds_a_tree = False
        self._constraints: list[_Constraint] = []
        self._mail: list[_Mail] = []
        self._decisions: dict[str, events.Decided] = {}
        self._solver_start = 0.0
        self._sent = 0
        self._marks: dict[str, None] = {}

    def observe(self, event: events.Event) -> None:
        match event:
            case events.TreeBuilt():
                self._tree = event
                self._tables.take_tree(event.positions)
            case events.PhaseStarted(phase="tree"):
                self._builds_a_tree = True
            case events.PhaseStarted(phase="solve"):
                self._solver_start = event.simulated or 0.0
                notes = itertools.islice(self._tables.constraints(), MOST_SHOWN + 1)
                self._constraints = [
                    _Constraint(note.details["name"], str(note.agent), note.details["table"])
                    for note in notes
                ]
            case events.MessageSent(phase="solve", sender=sender, recipient=recipient):
                self._sent += 1
                if self._sent <= MOST_SHOWN:
                    kind, payload = event.message.type_name, self._tables.payload(event)
                    self._mail.append(_Mail(kind, sender, recipient, payload, self._timing(event)))
            case events.Decided(phase="solve"):
                self._decisions[event.agent] = event

    def _timing(self, sent: events.MessageSent) -> Block:
        if sent.flight is None or sent.simulated is None:
            return []
        time = seconds_between(self._solver_start, sent.simulated)
        fate = flight_text(arrival(time, sent.flight.seconds), sent.flight.lost, seconds_text)
        return [f"sent {seconds_text(time)}", fate]

    def sections(self) -> list[Block]:
        run = self._run
        if max(len(run.posed.variables), len(self._constraints)) > MOST_SHOWN:
            most = f"{MOST_SHOWN} agents and {MOST_SHOWN} constraints"
            return [[f"A lesson shows at most {most}; --log --show-tables has no such limit."]]
        sections = [self._agents(run), *self._solving(run)]
        return [self._title(run), *sections]

    def _title(self, run: events.RunStarted) -> Block:
        """After the tables, whose marks it explains."""
        aim = "least" if run.problem.objective == "min" else "largest"
        title = (
            f"{printable(run.problem.name)}: the agents look for the {aim} sum of all constraints."
        )
        lines = [title, f"In tables: {'; '.join(self._marks)}."] if self._marks else [title]
        if run.standing:
            lines.append(
                "The agents live on from the stage before, and redo only what has changed."
            )
        if run.conditions is not None:
            lines.append("Times are simulated, and count from the solver's start.")
        return lines

    def _agents(self, run: events.RunStarted) -> Block:
        names = list(run.posed.variables)
        if self._tree is None:
            title = "1. The agents, with each constraint at its first variable"
            rows = [(at, "", "") for at in range(len(names))]
        else:
            deed = "build a tree" if self._builds_a_tree else "keep their tree"
            title = f"1. The agents {deed}. Each constraint goes to its lowest variable."
            rows = list(branches(tree_record(names, self._tree.positions), self._unicode))
        described = [
            (
                before + printable(names[agent]),
                below,
                [self._in_a_line(each) for each in self._held_by(names[agent])],
            )
            for agent, before, below in rows
        ]
        return [title, *self._beside(described)]

    def _held_by(self, agent: str) -> list[_Constraint]:
        return [each for each in self._constraints if each.holder == agent]

    def _in_a_line(self, constraint: _Constraint) -> str:
        name, scope = printable(constraint.name), [*map(printable, constraint.shown["scope"])]
        if (grid := grid_of(constraint.shown)) is None:
            return f"{name}: on {', '.join(scope)}; not shown"
        self._marks |= dict.fromkeys(grid.marks)
        if (relation := _relation(constraint.shown)) is not None:
            sign = "=" if relation else "≠" if self._unicode else "!="
            return f"{name}: 0 if {scope[0]} {sign} {scope[1]}, else x"
        if len(scope) > 1:
            return f"{name}: the table below"
        if not scope:
            return f"{name}: always {grid.cells[0][0]}"
        costs = ", ".join(map("{} at {}".format, grid.cells[0], grid.header))
        return (
            f"{name}: {costs}"
            if name.endswith(f" {scope[0]}")
            else f"{name}: {scope[0]} gives {costs}"
        )

    def _solving(self, run: events.RunStarted) -> list[Block]:
        tables = [
            self._block(grid, f"constraint {printable(each.name)}", grid.axes)
            for each in self._constraints
            if (grid := grid_of(each.shown)) and grid.labels[0] and _relation(each.shown) is None
        ]
        kinds = {(mail.type, *mail.payload) for mail in self._mail}
        is_dpop = kinds == _DPOP_MAIL
        if run.standing:  # a change may call for any part of it, or none
            is_dpop = ("solve", "UTIL") in run.message_types and kinds <= {*_DPOP_MAIL, ("STALE",)}
        if self._tree is None or not is_dpop or self._sent > MOST_SHOWN:
            return [*filter(None, [self._side_by_side(tables), self._all_mail()])]
        return [self._utils(run, tables), self._values(run, self._tree)]

    def _utils(self, run: events.RunStarted, tables: list[Block]) -> Block:
        best = "least" if run.problem.objective == "min" else "largest"
        rule = (
            "2. UTILs go up. An agent adds its constraints and its children's UTILs, and for each "
            f"row \\ column tells its parent the {best} sum that one of its values gives."
        )
        for mail in self._mail:
            if mail.type == "UTIL":
                title, table = f"UTIL from {printable(mail.sender)}", mail.payload["table"]
                grid = grid_of(table)
                titles = title, *mail.timing
                too_large = [*titles, f"{table['entries']:,} entries; too large to show"]
                tables.append(too_large if grid is None else self._block(grid, *titles, grid.axes))
        return [rule, *self._kept_utils(run), *self._side_by_side(tables)]

    def _kept_utils(self, run: events.RunStarted) -> Iterator[str]:
        if not run.standing or self._tree is None:
            return
        if stale := [mail.sender for mail in self._mail if mail.type == "STALE"]:
            yield f"First a STALE tells a parent to wait for a new one, from {_names(stale)}."
        senders = {mail.sender for mail in self._mail if mail.type == "UTIL"}
        children = (name for name, at in self._tree.positions.items() if at.parent is not None)
        if silent := sorted(name for name in children if name not in senders):
            yield f"Parents keep the earlier UTIL from {_names(silent)}."

    def _values(self, run: events.RunStarted, tree: events.TreeBuilt) -> Block:
        heard = {mail.recipient: mail.payload.get("assignment") for mail in self._mail}
        timings = {mail.recipient: mail.timing for mail in self._mail if mail.type == "VALUE"}
        names, rows = list(run.posed.variables), []
        for name in map(names.__getitem__, Forest(tree_record(names, tree.positions)).order):
            deed = "was stopped"
            domain = run.posed.variables[name].domain
            if name in run.standing:
                deed = f"keeps {words(shortened(domain[run.standing[name]]))}"
            if (decided := self._decisions.get(name)) is not None:
                deed = f"takes {words(shortened(domain[decided.index]))}"
                if (time := decided.simulated) is not None:
                    deed += f" at {seconds_text(seconds_between(self._solver_start, time))}"
            if heard.get(name):
                deed = f"hears {words(heard[name])[1:-1]}{_aside(timings[name])}, and {deed}"
            rows.append((printable(name), "", [printable(deed)]))
        rule = "3. VALUEs go down. Each agent takes a value that gave its sum for what it hears."
        return [rule, *self._beside(rows)]

    def _all_mail(self) -> Block:
        lines = [f"2. The solver sends {counted(self._sent, 'message')}."]
        for kind, sender, recipient, payload, timing in self._mail:
            content, grids = take_grids(payload)
            line = printable(
                f"{sender} -> {recipient} {kind}{_aside(timing)}  {words(content)[1:-1]}"
            )
            lines += wrapped(line.rstrip(), self._columns, 2 * _GAP)
            blocks = [self._block(grid, f"{printable(at)}: {grid.caption}") for at, grid in grids]
            lines += [(_GAP + row).rstrip() for row in self._side_by_side(blocks, len(_GAP))]
        if self._sent > MOST_SHOWN:
            lines.append(f"Those were the first {MOST_SHOWN}; --log --show-tables shows all.")
        return lines

    def _block(self, grid: Grid, *titles: str) -> Block:
        self._marks |= dict.fromkeys(grid.marks)
        room = self._columns - len(_GAP)
        heads = [line for title in titles for line in wrapped(title, room)]
        return [*heads, *grid_lines(grid, room)]

    def _side_by_side(self, blocks: Iterable[Block], indent: int = 0) -> Block:
        lines: Block = []
        band: Block = []
        for block in blocks:
            used = max(map(width_of, band), default=0)
            if band and indent + used + len(_GAP) + max(map(width_of, block)) > self._columns:
                lines, band = [*lines, *band, ""], []
            pairs = itertools.zip_longest(band, block, fillvalue="")
            band = (
                [(left(one, used) + _GAP + two).rstrip() for one, two in pairs] if band else block
            )
        return lines + band

    def _beside(self, rows: Sequence[tuple[str, str, list[str]]]) -> Iterator[str]:
        """Each row is a name, what continues it on further lines, and the texts beside it."""
        widest = max(width_of(name) for name, _, _ in rows)
        width = max(min(widest, self._columns - _LEAST_ROOM), 0)
        for name, below, texts in rows:
            room = self._columns - width - len(_GAP)
            parts = [part for text in texts for part in wrapped(text, room, _GAP)] or [""]
            if width_of(name) > width:
                parts.insert(0, "")
            starts = itertools.chain([name], itertools.repeat(below[:width]))
            yield from (
                (left(start, width) + _GAP + part).rstrip()
                for start, part in zip(starts, parts, strict=False)
            )


def _names(agents: Sequence[str]) -> str:
    return listed(agents, MOST_SHOWN)


def _aside(timing: Block) -> str:
    return f" ({', '.join(timing)})" if timing else ""


def _relation(shown: dict[str, Any]) -> bool | None:
    """True if the table only asks two variables to be equal, and False if to differ."""
    if len(shown.get("values", ())) != 2:
        return None
    pairs = itertools.product(*shown["values"])
    costs = itertools.chain.from_iterable(shown["costs"])
    found = {(one == two, cost) for (one, two), cost in zip(pairs, costs, strict=True)}
    for equal in (True, False):
        if found == {(equal, 0), (not equal, "forbidden")}:
            return equal
    return None
