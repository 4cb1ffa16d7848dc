"""Recording a run as it goes, in flat memory.

An event costs one tuple. Rows are packed when enough have gathered, and by a thread four times a
second, so that a kill in the middle of a long join loses none of the messages before it.
"""

import contextlib
import functools
import json
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from time import perf_counter
from typing import IO, Any

import msgspec
import numpy as np

from dcop_actors.errors import RoleError
from dcop_actors.model.costs import LARGEST_FLOAT
from dcop_actors.observe.contents import Contents
from dcop_actors.observe.outputs import opened
from dcop_actors.observe.payload import encodable, fields_of, shortened
from dcop_actors.observe.stages import MoveTracker
from dcop_actors.observe.trace import records
from dcop_actors.observe.trace.forest import tree_record
from dcop_actors.observe.trace.scorer import Scorer, amount
from dcop_actors.runtime import events
from dcop_actors.runtime.mail.codec import holds_only
from dcop_actors.runtime.mail.conditions import Conditions
from dcop_actors.runtime.result import Result

_ROWS_A_RECORD = 4096
_FLUSH_SECONDS = 0.25
_LONGEST_BODY = 1024  # bytes; a longer message is shortened as in the log


@contextlib.contextmanager
def tracing(path: Path, show_tables: bool) -> Iterator[events.Observer]:
    """The file is opened once the run starts, so bad input does not cost an earlier trace.

    With `show_tables`, it also gets the entries of small tables, and each constraint's cost.
    """
    writer = _Writer(path, show_tables)
    try:
        yield writer.observe
    except BaseException as error:
        with contextlib.suppress(OSError):  # the first failure is the one to report
            writer.close(str(error) or type(error).__name__)
        raise
    writer.close(None)


class _Writer:
    def __init__(self, path: Path, show_tables: bool) -> None:
        self._path, self._show_tables = path, show_tables
        self._file: IO[bytes] | None = None
        self._rows: list[tuple[Any, ...]] = []
        self._phase: events.Phase = "tree"
        self._is_plain: Callable[[Any], bool] = functools.cache(
            lambda kind: not show_tables and holds_only(kind, (int, bool, float, str))
        )
        self._end: records.End | None = None
        """Of the run that is under way. It is written once it is known whether more follows."""
        self._result: Result | None = None
        """Of the whole run, if it were to end now."""
        self._stage: records.StageName | None = None
        self._moves = MoveTracker()
        self._early: list[records.Record] = []
        self._failure: OSError | None = None
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._flush_often, name="dcop-trace", daemon=True)

    def observe(self, event: events.Event) -> None:
        if type(event) is events.MessageSent:
            frame, kind = event.frame, type(event.message)
            as_sent = frame.size <= _LONGEST_BODY and self._is_plain(kind)
            content = frame.body if as_sent else self._contents.payload(event)
            self._rows.append(
                (
                    kind,
                    perf_counter(),
                    event.cycle,
                    event.clock,
                    event.sender,
                    event.recipient,
                    frame.size,
                    content,
                    None,
                    event.simulated,
                    event.flight,
                )
            )
        else:
            self._observe_other(event)
        if len(self._rows) >= _ROWS_A_RECORD or self._failure:
            self._flush()

    def _observe_other(self, event: events.Event) -> None:
        if isinstance(event, events.InPhase):
            score = None
            if isinstance(event, events.Decided):
                self._scorer.decide(event.agent, event.index)
                score = self._scorer.changes()
            elif isinstance(event, events.PhaseStarted):
                self._flush()
                self._phase, score = event.phase, self._scorer.changes()
            elif isinstance(event, events.RunEnded):
                self._end = _end_record(event.result, self._scorer.end_on(event.result))
                self._result = event.result
            for note in self._contents.notes(event):
                kind, now = (note.event, note.name or note.event), perf_counter()
                details = note.details if note.agent else _within_64_bits(note.details)
                row = kind, now, event.cycle, note.clock, note.agent, None, 0, details, score
                self._rows.append((*row, event.simulated, None))
                score = None
                if len(self._rows) >= _ROWS_A_RECORD:  # one event may bring all the constraints
                    self._flush()
        elif isinstance(event, events.RunStarted):
            self._start(event)
        elif isinstance(event, events.TreeBuilt):
            self._contents.take_tree(event)
            with contextlib.suppress(RoleError):  # the messages show what a faulty builder did
                self._flush(tree_record(self._names, event.positions))
        elif isinstance(event, events.StageStarted):
            self._end_run()
            self._stage = records.StageName(event.number, event.event and encodable(event.event))
            self._result = None
        elif isinstance(event, events.StageEnded):
            self._end_run(self._outcome(event.stage))
            self._result = event.result
        elif isinstance(event, events.HostLost):
            self._end_run(_recovery_record(self._stage, event.recovery))

    def _outcome(self, stage: Mapping[str, Any]) -> records.Outcome:
        assert self._stage is not None
        moves = {encodable(name): move for name, move in self._moves.after(stage).items()}
        figures = amount(stage["cost"]), stage["messages"], stage["bytes"]
        return records.Outcome(self._stage, stage["status"], *figures, moves)

    def _end_run(self, *after: records.Record) -> None:
        if self._file is None:
            self._early += after  # the first record has to be a run
            return
        ending = () if self._end is None else (msgspec.structs.replace(self._end, more=True),)
        self._end = None
        self._flush(*ending, *after)

    def _start(self, run: events.RunStarted) -> None:
        self._end_run()  # rows are packed with the names of their own run
        self._names, self._contents = list(run.posed.variables), Contents(run, self._show_tables)
        self._places = {None: records.NOBODY} | {name: at for at, name in enumerate(self._names)}
        self._scorer = Scorer(run.problem, run.posed, self._show_tables)
        record = _run_record(run, self._places, self._scorer.scopes, self._show_tables)
        record.stage = self._stage or msgspec.UNSET
        if run.standing:
            record.standing = [run.standing.get(name, records.NOBODY) for name in self._names]
            for name, index in run.standing.items():
                self._scorer.decide(name, index)
        self._end, self._result = _end_record(None, None), None
        if self._file is not None:
            self._flush(record)
            return
        self._file = opened(self._path)
        self._flush(record, *self._early)
        self._started = perf_counter()
        self._thread.start()

    def _flush_often(self) -> None:
        with contextlib.suppress(OSError):  # the next event raises it again
            while not self._closed.wait(_FLUSH_SECONDS):
                self._flush()

    def _flush(self, *more: records.Record) -> None:
        """Write the rows so far, and then `more`."""
        with self._lock:
            if self._failure is not None:
                raise self._failure
            rows = self._rows[:]
            del self._rows[: len(rows)]  # the run may be adding more meanwhile
            for record in (self._events(rows), *more) if rows else more:
                self._write(zlib.compress(msgspec.msgpack.encode(record), 1, records.GZIP))

    def _write(self, member: bytes) -> None:
        assert self._file is not None
        try:
            self._file.write(member)
            self._file.flush()
        except OSError as error:
            self._failure = error
            raise

    def _events(self, rows: list[tuple[Any, ...]]) -> records.Events:
        *columns, simulated, flights = map(list, zip(*rows, strict=True))
        kinds, times, cycles, clocks, senders, recipients, sizes, contents, scores = columns
        numbers = {kind: at for at, kind in enumerate(dict.fromkeys(kinds))}
        microseconds = ((np.array(times) - self._started) * 1e6).astype(np.int64)
        record = records.Events(
            self._phase,
            list(map(_kind, numbers)),
            list(map(numbers.__getitem__, kinds)),
            np.diff(microseconds, prepend=0).clip(0).tolist(),
            cycles,
            clocks,
            list(map(self._places.__getitem__, senders)),
            list(map(self._places.__getitem__, recipients)),
            sizes,
            contents,
            scores if any(scores) else None,
        )
        if simulated[0] is not None:
            record.simulated = simulated
            record.flight = [None if flight is None else flight.seconds for flight in flights]
            record.lost = [0 if flight is None else flight.lost for flight in flights]
        return record

    def close(self, failure: str | None) -> None:
        if self._file is None:
            return
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()
        end = self._end or _end_record(None if failure else self._result, None)
        if failure:
            end.explanation = encodable(failure)
        with self._file:
            self._flush(end)


def _end_record(result: Result | None, score: records.Score | None) -> records.End:
    if result is None:
        return records.End(None, None)
    explanation = result.explanation and encodable(result.explanation)
    return records.End(json.dumps(result.to_dict()), explanation, score)


def _recovery_record(
    stage: records.StageName | None, recovery: Mapping[str, Any]
) -> records.Recovery:
    texts = encodable(recovery["host"]), encodable(recovery["cause"]), recovery["phase"]
    moved = recovery["agents"], list(map(encodable, recovery["moved_to"]))
    return records.Recovery(stage, *texts, recovery["seconds"], *moved)


def _within_64_bits(costs: Mapping[str, Any]) -> dict[str, Any]:
    """msgpack holds no larger whole number. The result at the end of the trace has every digit."""
    return {
        key: float(max(min(cost, LARGEST_FLOAT), -LARGEST_FLOAT))
        if isinstance(cost, int) and not -(2**63) <= cost < 2**64
        else cost
        for key, cost in costs.items()
    }


def _kind(key: Any) -> records.Kind:
    if isinstance(key, tuple):
        return records.Kind(*key)
    return records.Kind("message", encodable(key.type_name), fields_of(key))


def _run_record(
    run: events.RunStarted,
    places: Mapping[str | None, int],
    stated: Iterable[tuple[str, tuple[str, ...]]],
    shows_tables: bool,
) -> records.Run:
    problem, variables = run.problem, run.posed.variables.values()
    # By identity, as (0, 1) equals (False, True), and as hashing a shared domain anew is slow.
    domains = {id(variable.domain): variable.domain for variable in variables}
    numbers = {key: at for at, key in enumerate(domains)}
    return records.Run(
        records.FORMAT,
        records.TRACE_VERSION,
        encodable(problem.name),
        problem.objective,
        encodable(run.algorithm),
        run.schedule,
        str(run.seed),
        run.posed.scale.is_identity,
        [list(map(shortened, domain)) for domain in domains.values()],
        [
            records.Variable(encodable(v.name), encodable(v.owner), numbers[id(v.domain)])
            for v in variables
        ],
        [[places[name] for name in scope] for scope in run.posed.scopes()],
        [
            records.Constraint(encodable(str(name)), [places[each] for each in scope])
            for name, scope in stated
        ],
        len(variables) - len(problem.variables),
        shows_tables,
        None if run.conditions is None else _network_record(run.conditions),
    )


def _network_record(conditions: Conditions) -> records.Network:
    links = [
        {"between": list(map(encodable, each.between)), **each.changes}
        for each in conditions.exceptions
    ]
    usual = msgspec.structs.asdict(conditions.usual)
    fields = usual | {"check_time": conditions.check_time, "links": links}
    return msgspec.convert(fields, records.Network, from_attributes=True)
