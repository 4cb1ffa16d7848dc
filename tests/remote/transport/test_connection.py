"""Which troubles with a connection pass, and TLS that comes before the broker's greeting."""

import asyncio
import contextlib
import queue
import signal
import socket
import ssl
import subprocess
import time

import pytest
import trustme

from dcop_actors import HostError
from dcop_actors.remote.options import Access
from dcop_actors.remote.transport.connecting.broker import broker_at
from dcop_actors.remote.transport.connecting.connection import Connection
from tests.remote.rig import TOKEN, WITH_TOKEN
from tests.remote.test_failures import MAP
from tests.support.waiting import wait_until


@contextlib.contextmanager
def connected(url, outage=None):
    """A queue that gets "in" for each session, and the cause of a failure."""
    news = queue.SimpleQueue()

    async def session(client):
        news.put("in")
        await asyncio.Event().wait()

    connection = Connection(broker_at(url, Access()), session, news.put, outage)
    connection.start()
    try:
        yield lambda: news.get(timeout=60), connection
    finally:
        connection.close()


@pytest.mark.parametrize("at_the_start", [True, False])
def test_an_authentication_timeout_is_no_wrong_token(new_rig, at_the_start):
    rig = new_rig(f'authorization: {{token: "{TOKEN}", timeout: 0.3}}')
    relay = rig.relay()
    if at_the_start:
        relay.after(1, relay.stall_clients)
    with connected(relay.url) as (news, _):
        assert news() == "in"
        if not at_the_start:
            relay.after(1, relay.stall_clients)
            relay.cut()
            assert news() == "in"
    assert b"Authentication Timeout" in relay.heard


def test_a_connection_that_the_broker_finds_stale_is_made_again(new_rig):
    relay = new_rig(f'{WITH_TOKEN}\nping_interval: "100ms"\nping_max: 1').relay()
    with connected(relay.url) as (news, _):
        assert news() == "in"
        relay.stall_clients()
        assert news() == "in"
    assert b"Stale Connection" in relay.heard


def test_a_full_broker_is_waited_for_by_one_who_was_in(new_rig):
    rig = new_rig(f"{WITH_TOKEN}\nmax_connections: 1")
    relay = rig.relay()
    with connected(relay.url) as (news, connection):
        assert news() == "in"
        connection.call(lambda: time.sleep(0.5))
        relay.cut()
        with connected(rig.url) as (rival, _):
            assert rival() == "in"
            wait_until(lambda: relay.heard.count(b"maximum connections exceeded") > 15)
        assert news() == "in"


def test_a_hang_up_at_the_first_connection_is_not_the_last_word():
    """A full broker hangs up so soon that its refusal may never be read."""
    with socket.create_server(("127.0.0.1", 0)) as door:
        url = f"nats://127.0.0.1:{door.getsockname()[1]}"
        door.settimeout(10)
        with connected(url):
            for _ in range(3):  # a connection, a look for the refusal, and the next connection
                with door.accept()[0] as client, contextlib.suppress(OSError):
                    client.sendall(b"INFO {}\r\n")
                    client.recv(1)  # the rest is left unread, so closing resets


def test_no_socket_is_left_open_when_the_broker_takes_no_more(rig):
    async def session(client):
        rig.broker.process.suspend()
        for _ in range(20):  # more than the system's buffers hold
            client._transport.write(bytes(1 << 20))
        sockets.append(client._transport._io_writer.get_extra_info("socket"))

    sockets, failures = [], []
    connection = Connection(broker_at(rig.url, Access()), session, failures.append, None)
    connection.start()
    connection.close(grace=60)
    assert ([each.fileno() for each in sockets], failures) == ([-1], [])


def test_a_token_that_is_withdrawn_is_final(rig):
    with connected(rig.url) as (news, _):
        assert news() == "in"
        file = rig.folder / "server.conf"
        file.write_text(file.read_text().replace(TOKEN, "another"))
        rig.broker.process.send_signal(signal.SIGHUP)
        assert "refused the token or credentials" in news()


@pytest.fixture
def certificate(tmp_path, monkeypatch):
    authority, ca, own = trustme.CA(), tmp_path / "ca.pem", tmp_path / "own.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    monkeypatch.setenv("DCOP_TLS_CA", str(ca))
    return own


def with_tls(certificate, more=""):
    return f'{WITH_TOKEN}\ntls: {{cert_file: "{certificate}", key_file: "{certificate}"\n{more}}}'


def test_a_full_broker_is_named_although_it_hangs_up_before_tls(new_rig, certificate):
    rig = new_rig(f"{with_tls(certificate, 'timeout: 60')}\nmax_connections: 1")
    with socket.create_connection(("127.0.0.1", rig.port)), connected(rig.url) as (news, _):
        assert "max_connections is too low" in news()


def test_a_broker_with_handshake_first(server, new_rig, certificate):
    if b"v2.9." in subprocess.run([server, "--version"], capture_output=True, check=True).stdout:
        pytest.skip("needs nats-server 2.10")
    rig = new_rig(with_tls(certificate, "handshake_first: true"))
    rig.url = rig.url.replace("nats:", "tls:")
    assert rig.with_hosts("a").solve(MAP).status == "optimal"


@pytest.mark.slow
def test_a_proxy_that_ends_tls_before_the_broker(rig, certificate, monkeypatch):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate)

    async def pump(source, sink):
        try:
            with contextlib.suppress(OSError):
                while data := await source.read(1 << 16):
                    sink.write(data)
        finally:
            sink.transport.abort()  # closing would wait for an answer, perhaps beyond the test

    async def pass_on(reader, writer):
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", rig.port)
        await asyncio.gather(pump(reader, to_broker), pump(from_broker, writer))

    async def through_the_proxy():
        async with await asyncio.start_server(pass_on, "127.0.0.1", 0, ssl=context) as proxy:
            url = f"tls://127.0.0.1:{proxy.sockets[0].getsockname()[1]}"
            result = await asyncio.to_thread(rig.solve, MAP, transport=url)
            monkeypatch.delenv("DCOP_TLS_CA")
            with pytest.raises(HostError, match="certificate is not trusted"):
                await asyncio.to_thread(rig.solve, MAP, transport=url)
            return result

    with monkeypatch.context() as plainly:
        plainly.delenv("DCOP_TLS_CA")
        rig.with_hosts("a")
    assert asyncio.run(through_the_proxy()).status == "optimal"


def test_a_task_asked_for_as_the_connection_ends_is_not_left_behind(plain_broker):
    tasks = []

    def start(job):
        tasks.append(asyncio.ensure_future(job()))

    async def linger():
        try:
            await asyncio.Event().wait()
        finally:
            connection.call(lambda: start(asyncio.Event().wait))

    async def session(client):
        start(linger)

    connection = Connection(broker_at(plain_broker.url, Access()), session, tasks.append, None)
    connection.start()
    connection.close(grace=60)
    assert {task.done() for task in tasks} == {True}
