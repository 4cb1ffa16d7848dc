"""The calls to Windows that Python's library lacks. Import this only there."""

import ctypes
import msvcrt
import sys
from ctypes import wintypes

assert sys.platform == "win32"

_KERNEL = ctypes.WinDLL("kernel32")
_KERNEL.CreateJobObjectW.restype = wintypes.HANDLE
_KERNEL.OpenProcess.restype = wintypes.HANDLE

_THIS_PROCESS = wintypes.HANDLE(-1)
_PROCESS_TERMINATE, _PROCESS_DUP_HANDLE, _PROCESS_SET_QUOTA = 0x1, 0x40, 0x100
_JOB_OBJECT_EXTENDED_LIMIT_INFORMATION = 9
_JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE = 0x2000
_DUPLICATE_SAME_ACCESS = 0x2
_ENABLE_VIRTUAL_TERMINAL_PROCESSING = 0x4


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are needed."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("other_basic_limits", ctypes.c_size_t * 4),
        ("classes", ctypes.c_uint32 * 2),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory_limits", ctypes.c_size_t * 4),
    )


def end_descendants_with(pid: int) -> None:
    """However that process ends, those that it starts from now on end too.

    It joins a job that is killed when its last handle closes, and is given that handle. If any
    step fails, it goes on as an ordinary process.
    """
    rights = _PROCESS_TERMINATE | _PROCESS_DUP_HANDLE | _PROCESS_SET_QUOTA
    process = wintypes.HANDLE(_KERNEL.OpenProcess(rights, False, pid))
    job = wintypes.HANDLE(_KERNEL.CreateJobObjectW(None, None))
    limits, its_handle = _JobLimits(flags=_JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE), wintypes.HANDLE()
    _KERNEL.SetInformationJobObject(
        job, _JOB_OBJECT_EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
    )
    if _KERNEL.DuplicateHandle(
        _THIS_PROCESS, job, process, ctypes.byref(its_handle), 0, False, _DUPLICATE_SAME_ACCESS
    ):
        _KERNEL.AssignProcessToJobObject(job, process)
    _KERNEL.CloseHandle(job)
    _KERNEL.CloseHandle(process)


def is_an_empty_pipe(descriptor: int) -> bool:
    """One that is still open, so that a read would wait."""
    pipe, waiting = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)), wintypes.DWORD()
    is_open = _KERNEL.PeekNamedPipe(pipe, None, 0, None, ctypes.byref(waiting), None)
    return bool(is_open) and not waiting.value


def enable_escapes(descriptor: int) -> bool:
    """Whether it is a console that now acts on escape sequences, and does not print them."""
    console, mode = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)), wintypes.DWORD()
    return bool(
        _KERNEL.GetConsoleMode(console, ctypes.byref(mode))
        and _KERNEL.SetConsoleMode(console, mode.value | _ENABLE_VIRTUAL_TERMINAL_PROCESSING)
    )
