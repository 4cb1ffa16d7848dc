"""Three real servers on loopback that form a cluster."""

import asyncio
import contextlib
import socket

import nats

from dcop_actors.remote.coordinator.processes import find_server
from tests.remote.rig import TOKEN, Rig
from tests.support.waiting import wait_until


def free_ports(count):
    with contextlib.ExitStack() as stack:
        doors = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [door.getsockname()[1] for door in doors]


class Cluster(Rig):
    """Its servers are named by their numbers."""

    def start_broker(self):
        ports, self.nodes = free_ports(6), {}
        self._routes, self.urls = ports[:3], [f"nats://127.0.0.1:{port}" for port in ports[3:]]
        for node in range(3):
            self.start_node(node)

    def first_url(self):
        return self.url_from(0)

    def url_from(self, node):
        """A party that is given this connects to that node, if it is up."""
        return ",".join(self.urls[node:] + self.urls[:node])

    def start_node(self, node):
        routes = [f"nats://127.0.0.1:{port}" for port in self._routes]
        (file := self.folder / f"{node}.conf").write_text(
            f'server_name: "{node}"\nlisten: "{self.urls[node].removeprefix("nats://")}"\n'
            f'cluster: {{name: c, listen: "127.0.0.1:{self._routes[node]}", routes: {routes}}}\n'
            + self._settings.replace("/store", f"/store{node}")
        )
        self.nodes[node] = self.start(find_server(), "--config", file)
        self.nodes[node].await_words("Server is ready")

    def kill(self, node):
        self.nodes[node].process.kill()
        self.nodes.pop(node).await_status()

    def ask(self, question):
        """Of JetStream, until it answers."""
        answers = []

        async def once():
            async with await nats.connect(self.urls[min(self.nodes)], token=TOKEN) as client:
                with contextlib.suppress(nats.errors.Error):
                    answers.append(await question(client.jetstream(timeout=1)))

        wait_until(lambda: asyncio.run(once()) or answers)
        return answers[0]

    def when_whole(self):
        self.ask(lambda api: api.add_stream(name="trial", num_replicas=3))
        self.ask(self._drop_trial)
        return self

    async def _drop_trial(self, api):
        with contextlib.suppress(nats.js.errors.NotFoundError):
            await api.delete_stream("trial")

    def meta_leader(self):
        def last_won(node):
            lines = self.nodes[node].said.splitlines()
            wins = [line.partition("] ")[2] for line in lines if "Self is new JetStream" in line]
            return max(wins, default="")

        return max(self.nodes, key=last_won)

    def newest_stream(self):
        streams = self.ask(lambda api: api.streams_info())
        return max(streams, key=lambda stream: stream.created)
