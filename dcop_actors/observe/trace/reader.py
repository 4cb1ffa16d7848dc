"""Reading a trace, as far as it is whole. Nothing in the file is trusted."""

import itertools
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.observe.trace import records
from dcop_actors.wording import os_cause

_GZIP_MARK = b"\x1f\x8b"
_PIECE_BYTES = 1 << 14
_LARGEST_RECORD = 1 << 28
_decode = msgspec.msgpack.Decoder(records.Record).decode
_UNDECODABLE = (zlib.error, ValueError, RecursionError, msgspec.DecodeError)


class _Header(msgspec.Struct):
    """What every version starts with."""

    format: str
    version: int


class TracedRun:
    """One run of a trace. `tree` and `end` are known once its events have been read."""

    def __init__(self, run: records.Run) -> None:
        self.run = run
        self.tree: records.Tree | None = None
        self.end: records.End | None = None
        self._now = 0.0

    def take(self, record: records.Events | records.Tree | records.End) -> None:
        run = self.run
        agents, constraints = len(run.variables), len(run.constraints or ())
        match record:
            case records.Events():
                _check_events(record, agents)
                _check_scores(record.score or (), constraints)
                self._now = _checked_times(record, run.network is not None, self._now)
            case records.Tree(parent, pseudo_parents, separator):
                _check_lengths(agents, parent, pseudo_parents, separator)
                _check_places([parent, *pseudo_parents, *separator], agents)
                self.tree = record
            case records.End():
                _check_scores([record.score], constraints)
                self.end = record


Part = TracedRun | records.Events | records.Outcome | records.Recovery


class Trace:
    """`end` and `damaged` are known once `parts()` has been gone through."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._data = _content(path)
        self.first_run = self._read_run()
        self.end: records.End | None = None
        self.damaged = False

    def _read_run(self) -> records.Run:
        file = str(self.path)
        try:
            _, first = next(_members(self._data), (0, None))
            if first is None:
                raise InputError("was cut short before its first record ended", file)
            header = msgspec.msgpack.decode(first, type=_Header)
            if header.format != records.FORMAT:
                raise ValueError
            if header.version > records.TRACE_VERSION:
                versions = (
                    f"version {header.version}, and this program reads {records.TRACE_VERSION}"
                )
                raise InputError(f"is a trace of {versions}; upgrade dcop-actors", file)
            run = msgspec.msgpack.decode(first, type=records.Run)
            _check_run(run)
        except InputError:
            raise
        except _UNDECODABLE:
            raise InputError("is not a trace, or its start is damaged", file) from None
        return run

    def parts(self, start: int = 0) -> Iterator[tuple[int, Part]]:
        """Each after its offset, from the run at `start` on. Events are of the run before them."""
        current: TracedRun | None = None
        is_early = not start  # what came before the first run is written right after its `Run`
        try:
            for offset, member in _members(self._data, start):
                record = _decode(member) if offset else self.first_run
                is_running = current is not None and current.end is None
                if isinstance(record, records.Outcome | records.Recovery):
                    if is_running and not is_early:
                        raise ValueError("a stage ends within a run")
                    yield offset, record
                elif isinstance(record, records.Run):
                    if is_running:
                        raise ValueError("a run starts within another")
                    if offset:
                        _check_run(record)
                    yield offset, (current := TracedRun(record))
                elif current is not None and is_running:
                    is_early = False
                    current.take(record)
                    if isinstance(record, records.Events):
                        yield offset, record
                elif not isinstance(record, records.End) or record.more:
                    raise ValueError("a record lies outside every run")
                if isinstance(record, records.End) and not record.more:
                    self.end = record
                    return
        except _UNDECODABLE:
            self.damaged = True

    def events_at(self, offset: int) -> records.Events:
        """Once more, a record that `parts()` has given."""
        events = _decode(next(_members(self._data, offset))[1])
        assert isinstance(events, records.Events)
        return events


def _content(path: Path) -> bytes:
    """Read once: the run may still be writing, and a replay comes back to some records."""
    try:
        with path.open("rb") as file:
            if (start := file.read(2)) == _GZIP_MARK:
                return start + file.read()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {os_cause(error)}", str(path)) from None
    what = "empty" if not start else "a JSON log or result" if start == b'{"' else "not a trace"
    raise InputError(f"is {what}; `dcop run FILE --trace OUT` records a trace", str(path))


def _members(data: bytes, at: int = 0) -> Iterator[tuple[int, bytes]]:
    while at < len(data):
        offset, inflater, member = at, zlib.decompressobj(records.GZIP), bytearray()
        while not inflater.eof:
            if not (piece := data[at : at + _PIECE_BYTES]):
                return
            member += inflater.decompress(piece)
            at += len(piece) - len(inflater.unused_data)
            if len(member) > _LARGEST_RECORD:
                raise ValueError("a record is too large")
        yield offset, bytes(member)


def _check_run(run: records.Run) -> None:
    _check_places([[each.domain for each in run.variables]], len(run.domains))
    _check_places(run.scopes, len(run.variables))
    _check_constraints(run)
    if run.standing is not msgspec.UNSET:
        for index, variable in zip(run.standing, run.variables, strict=True):
            _check_places([[index]], len(run.domains[variable.domain]))


def _check_constraints(run: records.Run) -> None:
    scopes = [each.scope for each in run.constraints or ()]
    _check_places([[run.helpers]], len(run.variables))
    _check_places(scopes, len(run.variables) - run.helpers)
    if any(len(set(scope)) < len(scope) for scope in scopes):
        raise ValueError("a scope names a variable twice")


def _check_scores(scores: Iterable[records.Score | None], constraints: int) -> None:
    changed = [change[0] for score in filter(None, scores) for change in score.changes]
    _check_places([changed], constraints)


def _check_events(events: records.Events, agents: int) -> None:
    columns = msgspec.structs.astuple(events)[3:]
    _check_lengths(len(events.kind), *(column for column in columns if column is not None))
    _check_places([events.kind], len(events.kinds))
    _check_places([events.sender, events.recipient], agents)
    if records.NOBODY in events.recipient or records.NOBODY in events.sender:
        ends = set(zip(events.kind, events.sender, events.recipient, strict=True))
        for kind, sender, recipient in ends:
            event = events.kinds[kind].event
            needed = {"message": (sender, recipient), "decision": (sender,)}.get(event, ())
            if records.NOBODY in needed:
                raise ValueError("an event lacks its agent")


def _checked_times(events: records.Events, is_timed: bool, earliest: float) -> float:
    """Return the simulated time of the last event."""
    times, flights, lost = events.simulated, events.flight, events.lost
    if any((column is not None) != is_timed for column in (times, flights, lost)):
        raise ValueError("a network and simulated times go together")
    if times is None or flights is None or lost is None:
        return earliest
    if any(later < time for time, later in itertools.pairwise([earliest, *times])):
        raise ValueError("the simulated time goes back")
    for kind, flight, copies in zip(events.kind, flights, lost, strict=True):
        if (events.kinds[kind].event == "message") != (flight is not None or copies > 0):
            raise ValueError("a message, and nothing else, arrives or is lost")
    return times[-1]


def _check_lengths(length: int, *columns: list[object] | list[int] | list[list[int]]) -> None:
    if any(len(column) != length for column in columns):
        raise ValueError("columns differ in length")


def _check_places(lists: Iterable[list[int]], count: int) -> None:
    if any(places and max(places) >= count for places in lists):
        raise ValueError("a place is out of range")
