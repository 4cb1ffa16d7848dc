"""`dcop credentials`: write a broker's configuration, and a secret for each party."""

import contextlib
import os
import shlex
from collections.abc import Mapping
from pathlib import Path

import click

from dcop_actors.cli.options import ANY_PATH, allow_code_option, folder_option, note
from dcop_actors.errors import InputError
from dcop_actors.file_names import portable_stems
from dcop_actors.remote.options import Access, importing_the_extra
from dcop_actors.wording import os_cause, printable


@click.command(no_args_is_help=True)
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "--from",
    "files",
    metavar="FILE",
    type=ANY_PATH,
    multiple=True,
    help="Add the owners of this problem; repeat it for a problem in several files.",
)
@folder_option
@click.option(
    "--listen",
    metavar="HOST:PORT",
    help="The broker's address.  [default: 127.0.0.1:4222, or 0.0.0.0:4222 with TLS]",
)
@click.option("--tls-cert", type=ANY_PATH, metavar="FILE", help="The broker's certificate.")
@click.option("--tls-key", type=ANY_PATH, metavar="FILE", help="The key of that certificate.")
@click.option("--passwords", is_flag=True, help="Make passwords for --user, in place of keys.")
@allow_code_option
def credentials(
    names: tuple[str, ...],
    files: tuple[Path, ...],
    folder: Path,
    listen: str | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    passwords: bool,
    allow_code: bool,
) -> None:
    """Write DIR/broker.conf for nats-server, and DIR/NAME.creds for each party of `dcop join`.

    At that broker a party can read only its own mail, and send only as itself. No file is ever
    replaced. There can be 256 parties, and _ stands for a character that a file's name cannot hold.
    """
    with importing_the_extra():
        from dcop_actors.remote.credentials import Listening, configuration, new_logins

    listening = Listening(listen, Access(tls_cert=tls_cert, tls_key=tls_key))
    if not (parties := list(dict.fromkeys([*_owners(files, allow_code), *names]))):
        raise InputError("give the names of the parties, or a problem that has some with --from")
    logins, stems = new_logins(parties, passwords), portable_stems(parties)
    suffix = "password" if passwords else "creds"
    paths = {party: folder / f"{stems[party]}.{suffix}" for party in parties}
    texts = {(settings := folder / "broker.conf"): configuration(logins, listening)}
    _write_all_or_none(folder, texts | {paths[login.party]: login.secret for login in logins})

    if listening.is_exposed:
        note(f"{listening.url} is unencrypted; add --tls-cert and --tls-key")
    click.echo("Start the broker:")
    _show("nats-server", "--config", settings)
    click.echo("Give each party its own secret by a safe route. Each then runs:")
    for party, path in paths.items():
        login = ["--user", party, "--password-file"] if passwords else ["--credentials"]
        where = ["--transport", listening.url, "--run", "NAME"]
        _show("dcop", "join", f"{stems[party]}.yaml", *where, *login, path)
    if listening.has_tls:
        click.echo("Add --tls-ca FILE if their machines do not trust the certificate.")


def _owners(files: tuple[Path, ...], allow_code: bool) -> list[str]:
    if not files:
        return []
    from dcop_actors.formats.load import load_files
    from dcop_actors.formats.saved.opening import Reading
    from dcop_actors.model.problem_access import owners_in, with_text_names

    return owners_in(with_text_names(load_files(files, Reading(allow_code, note)).problem))


def _show(*command: str | Path) -> None:
    click.echo(f"  {printable(shlex.join(map(str, command)))}")


def _write_all_or_none(folder: Path, texts: Mapping[Path, str]) -> None:
    """As new files that only this user can read."""
    path = folder
    with contextlib.ExitStack() as undo:
        try:
            for each in reversed((folder, *folder.parents)):
                if not each.is_dir():
                    each.mkdir(0o700 if each == folder else 0o777)
                    undo.callback(each.rmdir)
            for path, text in texts.items():
                descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
                undo.callback(path.unlink)
                with open(descriptor, "wb") as file:
                    file.write(text.encode())
        except (OSError, ValueError) as error:
            if path == folder:
                cause = f"cannot be made a folder: {os_cause(error)}"
            elif isinstance(error, FileExistsError):
                cause = "exists, and credentials are never replaced; choose another folder"
            else:
                cause = f"cannot be written: {os_cause(error)}"
            raise InputError(cause, str(path)) from None
        undo.pop_all()
