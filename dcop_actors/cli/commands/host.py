"""`dcop host`: serve runs that other commands coordinate."""

import os
import signal
import socket
import sys
from typing import Any

import click

from dcop_actors.cli.host_options import access_options, transport_option
from dcop_actors.cli.options import note
from dcop_actors.cli.status import INTERRUPTED
from dcop_actors.remote.options import Access, importing_the_extra
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.runtime.scenario import check_host_name

# Windows sends no SIGTERM; Ctrl-Break is how another program asks for a stop there.
_STOP_SIGNALS = signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)


@click.command()
@transport_option("The broker: nats://HOST:PORT.", required=True)
@click.option(
    "--name",
    metavar="NAME",
    help="The name by which a scenario's placement knows this host.  [default: MACHINE-PID]",
)
@click.option(
    "--role",
    "roles",
    metavar="file.py:Class",
    multiple=True,
    help="Serve this role as well as the installed ones; repeatable.",
)
@click.option("--memory-limit", metavar="SIZE", help="The most that any run may take here.")
@access_options
@click.option("--quiet", is_flag=True, help="Say nothing but errors.")
def host(
    transport: str,
    name: str | None,
    roles: tuple[str, ...],
    memory_limit: str | None,
    quiet: bool,
    **access: Any,
) -> None:
    """Run agents for `dcop run --transport`, one run after another, until stopped."""
    with importing_the_extra():
        from dcop_actors.remote.host.service import Host
        from dcop_actors.remote.known_roles import KnownRoles
        from dcop_actors.remote.transport.connecting.broker import broker_at

    check_host_name(name := f"{socket.gethostname()}-{os.getpid()}" if name is None else name)
    memory_cap = None if memory_limit is None else parse_size(memory_limit)
    broker, known_roles = broker_at(transport, Access(**access)), KnownRoles(roles)

    def notify(text: str) -> None:
        if not quiet:
            note(text)

    for warning in filter(None, (broker.warning, *known_roles.warnings)):
        notify(warning)
    service, received = Host(name, broker, known_roles, memory_cap, notify), []

    def stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # a second one ends even a blocked role
        received.append(number)
        service.stop()

    before = {number: signal.signal(number, stop) for number in _STOP_SIGNALS}
    try:
        service.serve()
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if signal.SIGINT in received:
        sys.exit(INTERRUPTED)
