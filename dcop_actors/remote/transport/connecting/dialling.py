"""Which server of a broker to try next, and one attempt to connect to it.

Most servers greet in plain text and then begin TLS. Some, and proxies, wait for TLS first. Nothing
tells which but the missing greeting, so both ways are tried. Neither sends a word unencrypted.
"""

import asyncio
import contextlib
import ssl
from urllib.parse import urlsplit

import nats.errors
from nats.aio.client import Client

from dcop_actors.remote.transport.connecting.broker import MOST_SERVERS, Broker, is_loopback
from dcop_actors.remote.transport.connecting.troubles import HUNG_UP

_CONNECT_SECONDS = 2
_REFUSAL_SECONDS = 0.3


def servers_in_turn(broker: Broker, lost: str | None) -> list[str]:
    """First the one that last let this process in, and last the one that has just been lost."""
    servers, best = dict.fromkeys([*broker.servers, *broker.learnt.peers]), broker.learnt.server
    return sorted(servers, key=lambda server: (server == lost, server != best))


class Attempt:
    def __init__(self, broker: Broker, server: str, tls_first: bool) -> None:
        self._broker, self.server, self.tls_first = broker, server, tls_first
        self.client = Client()
        self.errors: list[Exception] = []
        """Those that the client reports without raising them."""

    async def connect(self) -> None:
        async def on_error(error: Exception) -> None:
            self.errors.append(error)

        learnt = self._broker.learnt
        try:
            await self.client.connect(
                self.server,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                connect_timeout=_CONNECT_SECONDS,
                error_cb=on_error,
                tls_handshake_first=self.tls_first,
                tls_hostname=learnt.peers.get(self.server),
                **self._broker.options,
            )
        except nats.errors.NoServersError as error:
            raise self.errors[-1] if self.errors else error from None
        except (ssl.SSLError, *HUNG_UP) as error:
            if self.tls_first or isinstance(error, ssl.SSLCertVerificationError):
                raise
            raise await self._refusal_after_greeting() or error from None
        if not self.client.is_connected:
            raise ConnectionResetError("it hung up")
        learnt.server, learnt.tls_first = self.server, self.tls_first
        self.note_peers()

    def close(self) -> None:
        """Drop the socket, which the client leaves open while a broker takes no more data."""
        # The client offers no public way to its socket.
        writer = getattr(getattr(self.client, "_transport", None), "_bare_io_writer", None)
        if writer is not None and writer.get_extra_info("socket").fileno() >= 0:
            writer.transport.abort()

    def may_want_tls_the_other_way(self, error: Exception) -> bool:
        if "tls" not in self._broker.options:
            return False
        if self.tls_first:
            return getattr(error, "reason", None) == "WRONG_VERSION_NUMBER"  # that was a greeting
        return isinstance(error, TimeoutError) or "expecting INFO" in str(error)

    def note_peers(self) -> None:
        """Those that the server has announced, unless the user has listed the servers.

        As in the client's own reconnection, a peer that is known only by its address must have a
        certificate for the given name. Plain text leaves this machine only if the user was warned.
        """
        broker = self._broker
        if len(broker.servers) > 1:
            return
        may_leave = "tls" in broker.options or broker.warning is not None
        peers, given = dict(broker.learnt.peers), urlsplit(broker.url).hostname
        for peer in self.client.discovered_servers:
            host = str(peer.hostname)
            if len(peers) < MOST_SERVERS and (may_leave or is_loopback(host)):
                is_address = ":" in host or host.replace(".", "").isdigit()
                peers[peer.geturl()] = given if is_address else None
        broker.learnt.peers = peers  # whole, as other threads read it

    async def _refusal_after_greeting(self) -> Exception | None:
        """A full server says so in plain text, which a client that has begun TLS cannot read."""
        address = urlsplit(self.server)
        with contextlib.suppress(OSError, ValueError):
            async with asyncio.timeout(_CONNECT_SECONDS) as deadline:
                reader, writer = await asyncio.open_connection(address.hostname, address.port)
                with contextlib.closing(writer):
                    await reader.readline()
                    deadline.reschedule(asyncio.get_running_loop().time() + _REFUSAL_SECONDS)
                    if (line := await reader.readline()).startswith(b"-ERR "):
                        return nats.errors.Error(line[5:].strip().decode(errors="replace"))
        return None
