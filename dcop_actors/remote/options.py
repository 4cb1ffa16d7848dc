"""How a user asks for a run on several hosts. Importing this loads no transport."""

import contextlib
import dataclasses
import numbers
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.formats.parties import MOST_PARTIES
from dcop_actors.wording import how_to_install, quoted

MOST_HOSTS = MOST_PARTIES  # each party is a host
DEFAULT_PATIENCE = 5.0
PATIENCE_RANGE = 0.5, 3600


@dataclass(frozen=True, kw_only=True)
class Access:
    """What lets a party in at the broker. Secrets are in files."""

    token_file: Path | None = None
    user: str | None = None
    password_file: Path | None = None
    credentials: Path | None = None
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None

    def or_from_environment(self) -> "Access":
        found: dict[str, Any] = {
            key: text if key == "user" else Path(text)
            for key, given in vars(self).items()
            if given is None and (text := os.environ.get(f"DCOP_{key.upper()}"))
        }
        return dataclasses.replace(self, **found)


@dataclass(frozen=True, kw_only=True)
class HostOptions:
    processes: int | None = None
    transport: str | None = field(default=None, repr=False)  # a mistaken one may hold a secret
    hosts: int | None = None
    patience: float | None = None
    on_lost_host: str | None = None
    access: Access = Access()
    show_tables: bool = False
    """Whether hosts send the entries of small tables for the logs."""

    def __post_init__(self) -> None:
        for what, count in (("processes", self.processes), ("hosts", self.hosts)):
            if count is not None and not (
                isinstance(count, numbers.Integral) and 1 <= count <= MOST_HOSTS
            ):
                raise InputError(f"the {what} must number 1 to {MOST_HOSTS}, not {quoted(count)}")
        if self.patience is not None:
            check_patience(self.patience)
        if not isinstance(self.transport, str | None):
            raise InputError("the transport must be a URL, as text; put commas between several")
        if self.transport is not None and self.processes is not None:
            raise InputError("--processes starts a broker of its own, so leave out --transport")
        if self.transport is None:
            for key, value in {"hosts": self.hosts, **vars(self.access)}.items():
                if value is not None:
                    raise InputError(f"--{key.replace('_', '-')} needs --transport")
        if self.patience is not None and not self.wanted:
            raise InputError("--patience needs --transport or --processes")
        if (choice := self.on_lost_host) not in (None, "fail", "continue"):
            raise InputError(f'--on-lost-host is "fail" or "continue", not {quoted(choice)}')
        if self.outlives_hosts and not self.wanted:
            raise InputError("--on-lost-host continue needs --transport or --processes")

    @property
    def outlives_hosts(self) -> bool:
        return self.on_lost_host == "continue"

    @property
    def wanted(self) -> bool:
        return self.processes is not None or self.transport is not None


def check_patience(seconds: object) -> None:
    least, most = PATIENCE_RANGE
    if not (isinstance(seconds, numbers.Real) and least <= float(seconds) <= most):
        raise InputError(f"the patience must be {least} to {most} seconds, not {quoted(seconds)}")


@contextlib.contextmanager
def importing_the_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        if (package := str(error.name).partition(".")[0]) not in ("nats", "nkeys"):
            raise
        raise InputError(
            f"runs on several hosts need the package {package}; {how_to_install('nats')}"
        ) from None
