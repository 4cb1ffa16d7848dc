"""A real broker on loopback, host processes, and a relay that can spoil a connection."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import threading

import psutil

from dcop_actors import solve
from dcop_actors.remote.coordinator import supervisor
from dcop_actors.remote.coordinator.processes import find_server
from tests.problems import ROOT, SCENARIOS
from tests.remote import forks
from tests.remote.troubled import SERVED
from tests.support.waiting import has_ended, wait_until
from tests.support.watching import COMMAND

TOKEN = "the-token-0f-these-tests"
WITH_TOKEN = f'authorization: {{token: "{TOKEN}"}}'
ENDLESS = {"algorithm": "dsa", "parameters": {"rounds": 10**9}}


class Freezable(psutil.Process):
    def suspend(self):
        """Until one thread has taken the signal, the others go on, and may still answer."""
        super().suspend()
        wait_until(lambda: self.status() == psutil.STATUS_STOPPED)


class Kept:
    """A process that ends with the tests' own, even if that is killed."""

    def __init__(self, log, *command):
        self._log = log
        with log.open("wb") as output:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", supervisor.__file__, log.with_suffix(".unused")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                cwd=ROOT,
                env={**os.environ, "PYTHONUNBUFFERED": "1"},
            )
        self._supervisor.stdin.write(
            json.dumps([None, list(map(str, command)), {}]).encode() + b"\n"
        )
        self._supervisor.stdin.flush()
        self.process = Freezable(json.loads(self._supervisor.stdout.readline())["pid"])

    @property
    def said(self):
        return self._log.read_text()

    def await_words(self, words, times=1):
        wait_until(lambda: self.said.count(words) >= times or has_ended(self.process))
        assert self.said.count(words) >= times, self.said

    def await_status(self):
        wait_until(lambda: has_ended(self.process))
        return json.loads(self._supervisor.stdout.readline())["status"]

    def close(self):
        with self._supervisor:
            pass


class Forked(Kept):
    """A `dcop` command that is quick to start."""

    def __init__(self, log, *arguments):
        self._log, self._status = log, None
        log.write_text("")
        self.process = Freezable(forks.start(log, arguments))

    def await_status(self):
        if self._status is None:
            wait_until(lambda: has_ended(self.process))
            self._status = forks.status_of(self.process.pid)
        return self._status

    def close(self):
        if self._status is None:
            self.process.kill()
            self._status = forks.status_of(self.process.pid)


class Rig(contextlib.ExitStack):
    """`jetstream` is whether to have it, or further settings for it."""

    def __init__(self, folder, settings=WITH_TOKEN, jetstream=True):
        super().__init__()
        self.folder, self.port, self.hosts = folder, -1, {}
        self.token_file = folder / "token"
        self.token_file.write_text(TOKEN)
        self.access = ["--token-file", self.token_file] if WITH_TOKEN in settings else []
        limits = jetstream if isinstance(jetstream, str) else ""
        store = f'jetstream: {{store_dir: "{folder}/store"\n{limits}}}' if jetstream else ""
        self._settings, self._started = f"{settings}\n{store}\n", 0
        self.start_broker()
        self.url = self.first_url()

    def first_url(self):
        return f"nats://127.0.0.1:{self.port}"

    def start(self, *command, kind=Kept):
        self._started += 1
        kept = kind(self.folder / f"{self._started}.log", *command)
        self.callback(kept.close)
        return kept

    def start_dcop(self, *arguments, command=None):
        """As a fork, unless it has a `command` of its own or the system is not fit for that."""
        if command is None and sys.platform == "linux":
            return self.start(*arguments, kind=Forked)
        return self.start(*command or COMMAND, *arguments)

    def start_broker(self):
        (file := self.folder / "server.conf").write_text(
            f'listen: "127.0.0.1:{self.port}"\n{self._settings}'
        )
        self.broker = self.start(find_server(), "--config", file)
        self.broker.await_words("Server is ready")
        self.port = int(self.broker.said.split("connections on 127.0.0.1:")[1].split()[0])

    def restart_broker(self, kill=True, keep_store=True):
        self.broker.process.kill() if kill else self.broker.process.terminate()
        self.broker.await_status()
        if not keep_store:
            shutil.rmtree(self.folder / "store")
        self.start_broker()

    def start_host(self, name, *flags, url=None, command=None):
        roles = [f"--role={role.__module__}:{role.__name__}" for role in SERVED]
        address = ["--transport", url or self.url, *self.access]
        self.hosts[name] = self.start_dcop(
            "host", "--name", name, *address, *roles, *flags, command=command
        )
        return self.hosts[name]

    def with_hosts(self, *names, **urls):
        """Those given by keyword reach the broker at that URL."""
        for name, url in {**dict.fromkeys(names), **urls}.items():
            self.start_host(name, url=url)
        for host in self.hosts.values():
            host.await_words("serves runs")
        return self

    def relay(self):
        return self.enter_context(contextlib.closing(Relay(self.port)))

    def flags(self, hosts=None):
        return ["--transport", self.url, "--hosts", hosts or len(self.hosts), *self.access]

    def solve(self, source, **options):
        defaults = {"transport": self.url, "hosts": len(self.hosts), "timeout": 90}
        return solve(source, **defaults | options)

    def streams(self):
        return [path.name for path in self.folder.glob("store/jetstream/*/streams/dcop-*")]


class Relay:
    """It passes bytes on, and keeps those that the broker sent."""

    def __init__(self, port):
        self._port, self._door = port, socket.create_server(("127.0.0.1", 0))
        self.url = f"nats://127.0.0.1:{self._door.getsockname()[1]}"
        self.heard, self.faults = bytearray(), []
        self._sockets, self._muted, self._threads = [], set(), []
        self._passed, self._lock = 0, threading.Lock()
        self._spawn(self._accept)

    def after(self, size, fault):
        """Once so many more bytes have passed, in place of passing the next."""
        self.faults.append((size, fault))

    def cut(self):
        for each in list(self._sockets):
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def mute(self):
        """As a dead router does: the connections stay open, and nothing arrives."""
        self._muted.update(self._sockets)

    def stall_clients(self):
        """They hear the broker, and it does not hear them."""
        self._muted.update(self._sockets[::2])

    def close(self):
        self._door.shutdown(socket.SHUT_RDWR)
        self._threads[0].join()
        self.cut()
        for thread in self._threads:
            thread.join()
        for each in (self._door, *self._sockets):
            each.close()

    def _spawn(self, work, *arguments):
        self._threads.append(thread := threading.Thread(target=work, args=arguments, daemon=True))
        thread.start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._door.accept()
                try:
                    broker = socket.create_connection(("127.0.0.1", self._port))
                except OSError:
                    client.close()
                    continue
                self._sockets += client, broker
                for source, sink in ((client, broker), (broker, client)):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._spawn(self._pump, source, sink, source is broker)

    def _pump(self, source, sink, from_broker):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                with self._lock:
                    self.heard += data if from_broker else b""
                    self._count(len(data))
                if source not in self._muted:
                    sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def _count(self, size):
        self._passed += size if self.faults else 0
        if self.faults and self._passed > self.faults[0][0]:
            self._passed = 0
            self.faults.pop(0)[1]()


def local_host(name):
    """Of a run with `processes` in this process, or None while it has yet to start."""
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if f"--name={name}" in child.cmdline():
                return Freezable(child.pid)
    return None


def once_at_work(action):
    def on_event(entry):
        if entry["event"] == "round" and entry["details"]["number"] == 3:
            action()

    return on_event


@contextlib.contextmanager
def endless_run(*flags, **more):
    """`dcop run` as a process, once its agents are at work."""
    endless = ["--algorithm", "dsa", "--set", "rounds=1000000000", "--timeout", 120]
    watched = ["--json", "--log", "--log-type", "round"]
    command = [*COMMAND, "run", SCENARIOS / "colouring.yaml", *endless, *watched, *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes, **more) as run:
        try:
            assert any("round" in line for line in run.stderr)
            yield run
        finally:
            run.kill()
