"""The flags that put a run on several hosts, and those that let a party in at the broker."""

from collections.abc import Callable
from typing import Any

import click

from dcop_actors.cli.options import ANY_PATH, stacked, taken_from
from dcop_actors.remote.options import DEFAULT_PATIENCE, PATIENCE_RANGE, Access, HostOptions


def transport_option(purpose: str, required: bool = False) -> Callable[[Any], Any]:
    text = f"{purpose} For a cluster: URL,URL,URL."
    return click.option("--transport", metavar="URL", required=required, help=text)


def patience_help(of_whom: str) -> str:
    least, most = PATIENCE_RANGE
    meaning = f"Take a {of_whom} for dead after this silence, from {least} to {most}."
    return f"{meaning}  [default: {DEFAULT_PATIENCE:g}]"


access_options = stacked(
    click.option(
        "--token-file", type=ANY_PATH, metavar="FILE", help="The broker's token; or set DCOP_TOKEN."
    ),
    click.option("--user", metavar="NAME", help="A user of the broker."),
    click.option(
        "--password-file",
        type=ANY_PATH,
        metavar="FILE",
        help="That user's password; or set DCOP_PASSWORD.",
    ),
    click.option("--credentials", type=ANY_PATH, metavar="FILE", help="A NATS .creds file."),
    click.option(
        "--tls-ca",
        type=ANY_PATH,
        metavar="FILE",
        help="Trust this certificate authority for the broker.",
    ),
    click.option("--tls-cert", type=ANY_PATH, metavar="FILE", help="A client certificate."),
    click.option("--tls-key", type=ANY_PATH, metavar="FILE", help="The key of that certificate."),
)

host_options = stacked(
    click.option(
        "--processes",
        type=int,
        metavar="N",
        help="Spread the agents over N processes on this machine.",
    ),
    transport_option("Run the agents on the hosts at the broker nats://HOST:PORT."),
    click.option(
        "--hosts", type=int, metavar="N", help="How many hosts to wait for at that broker."
    ),
    click.option(
        "--patience",
        type=float,
        metavar="SECONDS",
        help=patience_help("host"),
    ),
    click.option(
        "--on-lost-host",
        metavar="fail|continue",
        help="Whether the run goes on without a dead host.  [default: fail]",
    ),
    access_options,
)


def take_host_options(flags: dict[str, Any], show_tables: bool) -> HostOptions:
    """Removes its own from `flags`."""
    flags["access"] = taken_from(flags, Access)
    flags["show_tables"] = show_tables
    return taken_from(flags, HostOptions)
