"""Makes Linux pass for Windows or macOS, in every Python that has this folder on its path.

Only dcop_actors is deceived: it imports stand-ins for `sys`, `os` and the like, while libraries
keep the real ones. The names that are missing are those that CPython on that system lacks.
"""

import builtins
import errno
import fcntl
import os
import queue
import re
import select
import signal
import subprocess
import sys
import time
import types
import warnings

_NEW_PROCESS_GROUP = 0x200


class StandIn:
    def __init__(self, module, missing="", **changed):
        vars(self).update(changed, _module=module, _missing=missing)

    def __getattr__(self, name):
        if re.fullmatch(self._missing, name):
            raise AttributeError(f"module {self._module.__name__!r} has no attribute {name!r}")
        return getattr(self._module, name)


class WindowsProcess(subprocess.Popen):
    def __init__(self, *arguments, creationflags=0, start_new_session=False, **options):
        assert not options.keys() & {"pass_fds", "preexec_fn"}
        self._leads = creationflags == _NEW_PROCESS_GROUP
        super().__init__(*arguments, start_new_session=self._leads, **options)

    def kill(self):
        if self._leads:  # its job goes with it
            os.killpg(self.pid, signal.SIGKILL)
        super().kill()


class DeafQueue(queue.SimpleQueue):
    def get(self, timeout=None):
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGUSR1])
        try:
            return super().get(timeout=timeout)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def open_no_folder(path, flags):
    if os.path.isdir(path):
        raise PermissionError(errno.EACCES, "Permission denied", path)
    return os.open(path, flags)


def select_no_pipe(*_):
    raise OSError(10038, "An operation was attempted on something that is not a socket")


def lock_bytes(descriptor, mode, count):
    try:
        fcntl.lockf(descriptor, mode, count)
    except BlockingIOError:
        raise PermissionError(errno.EACCES, "Permission denied") from None


def windows():
    warnings.filterwarnings("error", category=EncodingWarning, module="dcop_actors")
    not_in_os = (
        r"fork.*|killpg|(tc)?[gs]et(e?[ug]id|pgid|pgrp|sid)|sched_.*|sysconf|uname|nice|mkfifo|sync"
        r"|wait[34]?|waitid|W[A-Z]{2,}|[gs]et_blocking|f?chown|fchmod|p(read|write)|pipe2|openpty"
        r"|O_(NONBLOCK|DIRECTORY|CLOEXEC|NOFOLLOW)|register_at_fork|fdatasync|lockf|getloadavg"
    )
    not_in_signal = r"SIG(?!ABRT|FPE|ILL|INT|SEGV|TERM|_DFL|_IGN).*|alarm|.etitimer|pthread_.*"
    return {
        "sys": StandIn(sys, platform="win32"),
        "os": StandIn(os, not_in_os, open=open_no_folder),
        "signal": StandIn(signal, not_in_signal, SIGBREAK=signal.SIGUSR1),
        "select": StandIn(select, r"e?poll|E?POLL.*", select=select_no_pipe),
        "queue": StandIn(queue, SimpleQueue=DeafQueue),
        "subprocess": StandIn(
            subprocess, Popen=WindowsProcess, CREATE_NEW_PROCESS_GROUP=_NEW_PROCESS_GROUP
        ),
        "msvcrt": types.SimpleNamespace(locking=lock_bytes, LK_NBLCK=fcntl.LOCK_EX | fcntl.LOCK_NB),
        "dcop_actors.runtime.system.windows": types.SimpleNamespace(
            is_an_empty_pipe=lambda descriptor: not select.select([descriptor], [], [], 0)[0],
            end_descendants_with=lambda pid: None,
            enable_escapes=lambda descriptor: False,  # as on a legacy console
        ),
        **dict.fromkeys(["fcntl", "resource", "termios", "pty", "pwd", "grp"]),
    }


def macos():
    import psutil

    class Process(psutil.Process):
        def memory_info(self):
            if self.pid != os.getpid():
                time.sleep(0.1)  # for a short run to end meanwhile
                if self.status() == psutil.STATUS_ZOMBIE:
                    raise psutil.ZombieProcess(self.pid)
            return super().memory_info()

    return {
        "sys": StandIn(sys, platform="darwin"),
        "os": StandIn(os, r"sched_[gs]etaffinity|pipe2|pidfd_open|memfd_create|waitid|fdatasync"),
        "select": StandIn(select, r"e?poll|E?POLL.*"),
        "psutil": StandIn(psutil, Process=Process),
    }


def emulate(system):
    real_import = builtins.__import__
    stand_ins = system() | dict.fromkeys(["llvmlite.binding", "pymetis"])

    def importing(name, globals=None, *arguments, **options):
        if name in stand_ins and str((globals or {}).get("__package__")).startswith("dcop_actors"):
            if stand_ins[name] is None:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)
            return stand_ins[name]
        return real_import(name, globals, *arguments, **options)

    builtins.__import__ = importing


emulate({"windows": windows, "macos": macos}[os.environ["EMULATED_SYSTEM"]])
