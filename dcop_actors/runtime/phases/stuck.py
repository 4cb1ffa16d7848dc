"""Breaking into a role that neither sends nor waits, and so never sees that its run is over."""

import sys
from collections.abc import Callable
from types import FrameType

from dcop_actors.model.effort import Halted
from dcop_actors.runtime.tracebacks import is_ours, spelled_place


class BreakIn:
    """`called_role` knows the frames from which one run calls its roles."""

    def __init__(self, called_role: Callable[[FrameType], bool]) -> None:
        self._called_role = called_role
        self._seen: set[FrameType] = set()

    def __call__(self) -> str | None:
        """Raise Halted in a thread that is in the same role as at an earlier call, and say where.

        A thread inside the runtime is left alone: that polls for the stop, and must stay sound.
        """
        import ctypes

        for thread, innermost in sys._current_frames().items():
            frame: FrameType | None = innermost
            while frame is not None and not is_ours(frame.f_code.co_filename):
                frame = frame.f_back
            if frame is None or frame is innermost or not self._called_role(frame):
                continue
            if frame in self._seen:
                code = innermost.f_code
                place = spelled_place(code.co_filename, innermost.f_lineno, code.co_name)
                interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
                interrupt(ctypes.c_ulong(thread), ctypes.py_object(Halted))
                return place
            self._seen.add(frame)
        return None
