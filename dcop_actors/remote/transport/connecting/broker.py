"""Where a broker is and how to be let in, checked before anything connects."""

import ipaddress
import os
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, urlsplit

import nkeys
from nats.aio.client import RawCredentials

from dcop_actors.errors import InputError
from dcop_actors.remote.options import Access
from dcop_actors.wording import os_cause

MOST_SERVERS = 64
_DEFAULT_PORT = 4222
_LONGEST_SECRET = 1 << 16
_CREDENTIALS = re.compile(r"BEGIN NATS USER JWT-+\n\S+\n.*BEGIN USER NKEY SEED-+\n(\S+)\n", re.S)
_BARE_SEED = re.compile(r"^(SU[A-Z2-7]+)$", re.M)


@dataclass
class Learnt:
    """What this process's connections to a broker have found out, for those that follow."""

    server: str | None = None
    """The last to let one in."""
    tls_first: bool = False
    peers: dict[str, str | None] = field(default_factory=dict)
    """Announced URLs, each with the name that its certificate must have, if not its own."""


@dataclass(frozen=True)
class Broker:
    url: str
    """Or those of a cluster's servers, with commas. It holds no secret, so it can be shown."""
    options: dict[str, Any] = field(repr=False)
    """For the client."""
    warning: str | None = None
    needs: Mapping[str, str] = field(default_factory=dict)
    """By the name of a limit, such as max_connections: how much of it is needed, for errors."""
    learnt: Learnt = field(default_factory=Learnt, compare=False)

    @property
    def servers(self) -> list[str]:
        return self.url.split(",")


def broker_at(url: str, access: Access) -> Broker:
    """If one of several URLs asks for TLS, all get it: no failover may end in plain text."""
    addresses = _addresses(url)
    options, access = _login(access), access.or_from_environment()
    if access.credentials is not None:
        options |= _credentials(access.credentials)
    schemes = {address.scheme for address in addresses}
    if "tls" in schemes or access.tls_ca or access.tls_cert or access.tls_key:
        options["tls"] = tls_context(access)
    url = ",".join(dict.fromkeys(map(_with_port, addresses)))
    if "tls" in options or all(is_loopback(str(address.hostname)) for address in addresses):
        return Broker(url, options)
    return Broker(url, options, f"{url} may be unencrypted; a tls:// URL makes sure that it is not")


def _login(given: Access) -> dict[str, Any]:
    """A token, or a user with a password. Flags come before the environment."""
    access = given.or_from_environment()
    names_user = given.user is not None or given.password_file is not None
    if given.token_file is not None and names_user:
        raise InputError("give either --token-file, or --user with its password")
    if given.token_file is not None or not (names_user or access.user):
        token = _secret(access.token_file, "token")
        return {"token": token} if token else {}
    if not access.user:
        raise InputError("a password needs the name of its user: give --user or set DCOP_USER")
    if not (password := _secret(access.password_file, "password")):
        raise InputError("--user needs a password: give --password-file or set DCOP_PASSWORD")
    return {"user": access.user, "password": password}


def _addresses(urls: str) -> list[SplitResult]:
    parts = [part.strip(" ") for part in urls.split(",") if part.strip(" ")] or [""]
    if len(parts) > MOST_SERVERS:
        raise InputError(f"the transport takes up to {MOST_SERVERS} URLs, not {len(parts):,}")
    return list(map(_address, parts))


def _with_port(address: SplitResult) -> str:
    port = "" if address.port else f":{_DEFAULT_PORT}"
    return f"{address.scheme}://{address.netloc.rstrip(':')}{port}"


def _address(url: str) -> SplitResult:
    """Errors do not repeat the URL, as it may hold a secret."""
    if "@" in url:
        raise InputError(
            "the transport URL must not hold a secret, as other users can see a command's "
            "arguments; use --token-file, DCOP_TOKEN, --user with --password-file, or --credentials"
        )
    try:
        address = urlsplit(url)
        str(address.hostname).encode("idna")
        plain = url.isprintable() and " " not in url and address.port != 0
        extra = address.path.strip("/") or address.query or address.fragment
        if address.scheme in ("nats", "tls") and address.hostname and plain and not extra:
            return address
    except ValueError:
        pass
    raise InputError("the transport URL must read nats://HOST:PORT or tls://HOST:PORT")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _secret_text(path: Path, what: str) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_SECRET + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the {what}: {os_cause(error)}", str(path)) from None
    if len(data) > _LONGEST_SECRET:
        raise InputError(f"is too long for a {what}", str(path))
    utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell's > writes
    try:
        lines = data.decode("utf-16" if utf16 else "utf-8-sig").splitlines()
    except UnicodeError:
        raise InputError(f"the {what} is not UTF-8 text", str(path)) from None
    return "".join(f"{line.strip()}\n" for line in lines if line.strip())


def _secret(path: Path | None, what: str) -> str:
    if path is None:
        return os.environ.get(f"DCOP_{what.upper()}", "").strip()
    lines = _secret_text(path, f"{what} file").splitlines()
    if len(lines) != 1:
        cause = f"a {what} file has the {what} on its one line, and this has {len(lines)} lines"
        raise InputError(cause, str(path))
    return lines[0]


def _credentials(path: Path) -> dict[str, Any]:
    """An NKEY seed, after its JWT or alone. The client would search a file for a JWT for ever."""
    text = _secret_text(path, "credentials file")
    has_jwt = "BEGIN NATS USER JWT" in text
    if (found := (_CREDENTIALS if has_jwt else _BARE_SEED).search(text)) is None:
        cause = "is no NATS credentials file: it needs an NKEY seed, alone or after a user JWT"
        raise InputError(cause, str(path))
    try:
        nkeys.from_seed(bytearray(found[1].encode()))
    except (nkeys.NkeysError, ValueError, IndexError):
        raise InputError("the NKEY seed in this credentials file is damaged", str(path)) from None
    return {"user_credentials": RawCredentials(text)} if has_jwt else {"nkeys_seed_str": found[1]}


def tls_context(access: Access) -> ssl.SSLContext:
    if access.tls_key is not None and access.tls_cert is None:
        raise InputError("--tls-key needs --tls-cert")
    try:
        context = ssl.create_default_context(cafile=access.tls_ca)
    except (OSError, ValueError) as error:
        raise _bad_pem(error, "the CA certificate", access.tls_ca) from None
    if access.tls_cert is not None:
        try:
            # An empty password, or OpenSSL would stop to ask for one.
            context.load_cert_chain(access.tls_cert, access.tls_key, password="")
        except (OSError, ValueError) as error:
            what = "this certificate with its unencrypted key"
            raise _bad_pem(error, what, access.tls_cert) from None
    return context


def _bad_pem(error: Exception, what: str, path: Path | None) -> InputError:
    cause = "expected PEM" if isinstance(error, ssl.SSLError) else os_cause(error)
    if getattr(error, "reason", None) == "KEY_VALUES_MISMATCH":
        cause = "they do not match"
    return InputError(f"cannot load {what}: {cause}", str(path))
