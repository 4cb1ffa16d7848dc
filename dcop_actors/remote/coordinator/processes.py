"""`--processes`: a private broker on loopback, and hosts on this machine."""

import asyncio
import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from dcop_actors.errors import InputError
from dcop_actors.model.effort import checkpoint
from dcop_actors.remote.options import Access
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.runtime.limits.memory import resident_bytes
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.system.subprocesses import kill_group, send_line, start_leader, this_python
from dcop_actors.wording import printable

_POLL_SECONDS = 0.005
_EXIT_SECONDS = 5


def find_server() -> str:
    """Debian puts it in sbin, which is not on most users' paths."""
    folders = [
        *os.get_exec_path(),
        str(Path(sys.executable).parent),
        "/usr/local/sbin",
        "/usr/sbin",
    ]
    if (server := shutil.which("nats-server", path=os.pathsep.join(folders))) is None:
        raise InputError(
            "--processes needs the program nats-server, 2.9 or later, on the path; get it with "
            "`apt install nats-server`, `brew install nats-server` or from nats.io"
        )
    return server


class Processes:
    """`on_exit` is told the name of a host that has exited, or None for the broker, and how."""

    def __init__(self, watchdog: Watchdog, on_exit: Callable[[str | None, str], None]) -> None:
        self._watchdog, self._on_exit = watchdog, on_exit
        self._server = find_server()
        self._supervisor: subprocess.Popen[bytes] | None = None
        self._pids: dict[str | None, int] = {}
        self._starting: set[str | None] = set()
        self._bytes_at_first: dict[int, int] = {}
        self._counted_by = watchdog
        self._exits_expected = False

    async def start(self, names: Sequence[str], roles: Sequence[str]) -> Broker:
        self._folder = folder = Path(tempfile.mkdtemp(prefix="dcop-"))  # for this user alone
        self._start_supervisor()
        (folder / "token").write_text(token := f"t{secrets.token_hex(32)}", "utf-8")
        settings = f'listen: "127.0.0.1:-1"\nauthorization: {{token: "{token}"}}\n'
        (folder / "server.conf").write_text(settings, "utf-8")
        self._launch(
            None,
            {},
            *(self._server, "--config", folder / "server.conf", "--log", folder / "server.log"),
            *("--jetstream", "--store_dir", folder, "--ports_file_dir", folder),
        )
        url = await self._url()
        self._flags = ["--transport", url, "--token-file", str(folder / "token")]
        self._flags += [f"--role={role}" for role in roles]
        for name in names:
            self.start_host(name)
        return Broker(url, {"token": token})

    def start_host(self, name: str) -> None:
        """An earlier one of that name is killed, as it may only be frozen."""
        python, variables = this_python()
        command = python, "-P", "-m", "dcop_actors", "host", "--quiet", f"--name={name}"
        self._launch(name, variables, *command, *self._flags)

    def count_memory(self, watchdog: Watchdog) -> None:
        """What these processes have grown by since they were first counted adds to its total."""
        earlier, pids = self._bytes_at_first, list(self._pids.values())
        self._bytes_at_first = first = {
            pid: earlier.get(pid) or resident_bytes(pid) for pid in pids
        }
        watchdog.used_elsewhere = lambda: sum(map(resident_bytes, first)) - sum(first.values())
        self._counted_by = watchdog

    def expect_exits(self) -> None:
        self._exits_expected = True
        self._counted_by.used_elsewhere = None

    def close(self) -> None:
        self.expect_exits()
        if (supervisor := self._supervisor) is None:
            return
        assert supervisor.stdin is not None
        with contextlib.suppress(OSError):
            supervisor.stdin.close()
        self._listener.join(_EXIT_SECONDS)
        kill_group(supervisor)  # in case the supervisor itself was killed
        supervisor.wait()
        self._listener.join()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _start_supervisor(self) -> None:
        access = {f"DCOP_{key.upper()}" for key in ("token", "password", *vars(Access()))}
        environment = {key: value for key, value in os.environ.items() if key not in access}
        environment["PYTHONUNBUFFERED"] = "1"  # or what a role prints would die with its host
        script = Path(__file__).with_name("supervisor.py")
        # Ctrl-C is for the coordinator alone, which wants last reports.
        self._supervisor = start_leader(["-I", "-S", script, self._folder], environment)
        self._listener = threading.Thread(target=self._listen, name="dcop-supervisor", daemon=True)
        self._listener.start()

    def _launch(self, name: str | None, variables: dict[str, str], *command: str | Path) -> None:
        assert self._supervisor is not None
        self._starting.add(name)
        send_line(self._supervisor, json.dumps([name, list(map(str, command)), variables]))

    async def _url(self) -> str:
        while True:
            for file in self._folder.glob("*.ports"):
                with contextlib.suppress(ValueError):  # it is half written
                    return str(json.loads(file.read_bytes())["nats"][0])
            checkpoint()
            await asyncio.sleep(_POLL_SECONDS)

    def _listen(self) -> None:
        assert self._supervisor is not None
        assert self._supervisor.stdout is not None
        with self._supervisor.stdout as lines:
            for facts in map(json.loads, lines):
                if "pid" in facts:
                    self._pids[facts["name"]] = facts["pid"]
                    self._starting.discard(facts["name"])
                elif not (self._exits_expected or facts["name"] in self._starting):
                    self._note_exit(facts["name"], facts["status"])
        if not self._exits_expected:
            self._watchdog.stop("failure", "the process that keeps the local hosts has ended")

    def _note_exit(self, host: str | None, status: int) -> None:
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        if host is None:
            how = f"the private broker, {printable(self._server)}, {how}{self._last_complaint()}"
        self._on_exit(host, how)

    def _last_complaint(self) -> str:
        with contextlib.suppress(OSError):
            log = (self._folder / "server.log").read_text("utf-8", errors="replace")
            for line in reversed(log.splitlines()):
                if "[FTL]" in line:
                    return f": {printable(line.partition('[FTL] ')[2])}"
        return ""
