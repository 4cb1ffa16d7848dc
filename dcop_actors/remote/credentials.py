"""A secret for each party, and a broker's configuration that holds each to its own subjects."""

import json
import re
import secrets
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import nkeys

from dcop_actors.errors import InputError
from dcop_actors.remote.options import MOST_HOSTS, Access
from dcop_actors.remote.transport import subjects
from dcop_actors.remote.transport.connecting.broker import is_loopback, tls_context
from dcop_actors.wording import quoted

_ADDRESS = re.compile(r"(\[[0-9a-f:.]+\]|[0-9a-z_.-]+):([0-9]{1,5})", re.I | re.A)
_HEAD = """\
# For `nats-server --config`. Each party of `dcop join` may read its own mail, and everyone's hellos
# and heartbeats. It may publish only under its own name. All other subjects are closed to it.
"""


class Login(NamedTuple):
    party: str
    secret: str
    """The text of the party's file."""
    entry: str
    """How the broker knows it."""


def new_logins(parties: Sequence[str], with_passwords: bool) -> list[Login]:
    if len(parties) > MOST_HOSTS:
        raise InputError(f"a run can have {MOST_HOSTS} parties, not {len(parties):,}")
    for party in parties:
        subjects.check_name(party, "a party")
    return list(map(_password_login if with_passwords else _key_login, parties))


def _key_login(party: str) -> Login:
    key = nkeys.from_seed(nkeys.encode_seed(secrets.token_bytes(32), nkeys.PREFIX_BYTE_USER))
    secret = (
        f"# Whoever has this file can act as party {_string(party)}.\n"
        f"-----BEGIN USER NKEY SEED-----\n{key.seed.decode()}\n------END USER NKEY SEED------\n"
    )
    return Login(party, secret, f"nkey: {_string(key.public_key.decode())}")


def _password_login(party: str) -> Login:
    password = secrets.token_hex(32)
    return Login(party, f"{password}\n", f"user: {_string(party)}, password: {_string(password)}")


class Listening:
    """Where the broker listens. Without TLS that is loopback, unless `address` says otherwise."""

    def __init__(self, address: str | None, tls: Access) -> None:
        self._tls, self.has_tls = tls, tls.tls_cert is not None
        if address is None:
            address = "0.0.0.0:4222" if self.has_tls else "127.0.0.1:4222"
        if (found := _ADDRESS.fullmatch(address)) is None or not 0 < int(found[2]) < 1 << 16:
            raise InputError(f"--listen must read HOST:PORT, not {quoted(address)}")
        self._host, self._port = found[1], int(found[2])
        if tls != Access():
            tls_context(tls)

    @property
    def url(self) -> str:
        """For the parties, with HOST in place of a name that is not known here."""
        host = "HOST" if self._host in ("0.0.0.0", "[::]") else self._host
        return f"{'tls' if self.has_tls else 'nats'}://{host}:{self._port}"

    @property
    def is_exposed(self) -> bool:
        return not (self.has_tls or is_loopback(self._host.strip("[]")))

    @property
    def settings(self) -> str:
        text = f'listen: "{self._host}:{self._port}"\n'
        if (certificate := self._tls.tls_cert) is not None:
            # The broker would look for a relative path in the folder that it is started from.
            key = self._tls.tls_key or certificate
            files = (_string(str(path.absolute())) for path in (certificate, key))
            text += "tls: {{\n  cert_file: {}\n  key_file: {}\n}}\n".format(*files)
        return text


def configuration(logins: Iterable[Login], listening: Listening) -> str:
    users = "".join(map(_user, logins))
    return f"{_HEAD}{listening.settings}authorization: {{\n  users: [\n{users}  ]\n}}\n"


def _user(login: Login) -> str:
    token = subjects.token(login.party)
    return (
        f"    {{\n      # {_string(login.party)}\n      {login.entry}\n      permissions: {{\n"
        f"        publish: {{allow: {json.dumps(subjects.published_by(token))}}}\n"
        f"        subscribe: {{allow: {json.dumps(subjects.read_by(token))}}}\n"
        "      }\n    }\n"
    )


def _string(text: str) -> str:
    """The broker reads \\xNN and not \\uNNNN."""

    def escaped(found: re.Match[str]) -> str:
        return "".join(f"\\x{byte:02x}" for byte in found[0].encode(errors="surrogateescape"))

    return '"{}"'.format(re.sub(r'["\\\x00-\x1f\udc80-\udcff]', escaped, text))
