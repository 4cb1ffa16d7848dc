"""Exit statuses, which scripts rely on."""

from dcop_actors.runtime.result import Result

ENDED = 0
FAILED = 1
BAD_INPUT = 2
STOPPED_BY_LIMIT = 3
INTERRUPTED = 130


def exit_status(result: Result) -> int:
    if result.stopped_by is None:
        return ENDED
    return INTERRUPTED if result.stopped_by == "interrupt" else STOPPED_BY_LIMIT
