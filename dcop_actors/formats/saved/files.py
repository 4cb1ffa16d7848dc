"""Reading a file's bytes, and writing them whole or not at all."""

import contextlib
import os
import select
import stat
import sys
import time
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from dcop_actors.errors import InputError, blaming
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import FILE_BYTES
from dcop_actors.wording import closest, os_cause, quoted

STANDARD_STREAM = Path("-")
STANDARD_INPUT = "<stdin>"
CHUNK_BYTES = 1 << 20

_POLL_SECONDS = 0.05
_PEEK_SECONDS = 0.001
_REPLACE_TRIES = 10


def gathered(chunks: Iterable[bytes]) -> bytes:
    """Join the chunks, but stop at the limit: a pipe or an archive has no size to check first."""
    kept, room = [], FILE_BYTES.most
    for chunk in chunks:
        checkpoint()
        if (room := room - len(chunk)) < 0:
            raise FILE_BYTES.passed()
        kept.append(chunk)
    return b"".join(kept)


def read_bytes(path: Path) -> bytes:
    with blaming(str(path)):
        try:
            with path.open("rb") as file:
                FILE_BYTES.check(os.fstat(file.fileno()).st_size)
                return gathered(iter(lambda: file.read(CHUNK_BYTES), b""))
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError(f"no such file{_similar_file(path)}") from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {os_cause(error)}") from None


def read_standard_input() -> bytes:
    with blaming(STANDARD_INPUT):
        if sys.stdin is None:
            raise InputError("is closed")
        try:
            return gathered(iter(_next_input, b""))
        except OSError as error:
            raise InputError(f"cannot be read: {os_cause(error)}") from None


def _next_input() -> bytes:
    """Polls, as a plain read would sit out a timeout or Ctrl-C."""
    try:
        while not _has_input_soon(sys.stdin.fileno()):
            checkpoint()
    except (OSError, ValueError):  # a stream without a descriptor
        return sys.stdin.buffer.read(CHUNK_BYTES)
    return os.read(sys.stdin.fileno(), CHUNK_BYTES)


def _has_input_soon(descriptor: int) -> bool:
    if sys.platform == "win32":
        from dcop_actors.runtime.system.windows import is_an_empty_pipe

        if is_an_empty_pipe(descriptor):
            time.sleep(_PEEK_SECONDS)
            return False
        return True
    return bool(select.select([descriptor], [], [], _POLL_SECONDS)[0])


def referred_path(written: str, *folders: Path) -> Path:
    """The file that another one names, perhaps in the spelling of Windows or macOS."""
    slashed = written.replace("\\", "/")
    spellings = (written, slashed, unicodedata.normalize("NFD", slashed))
    paths = [folder / spelling for folder in folders for spelling in spellings]
    return next(filter(os.path.exists, paths), paths[0])


def write_text(path: Path, text: str) -> None:
    write_bytes(path, map(str.encode, [text]))  # lazily, so that a failure is reported


def write_bytes(path: Path, pieces: Iterable[bytes]) -> None:
    """Write all of it or none, so that a failure leaves an earlier file as it was."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is not to be replaced
            path.write_bytes(b"".join(pieces))
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:40]}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                with contextlib.suppress(OSError):  # a private file stays private
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            _replace(target, draft)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be written: {os_cause(error)}", str(path)) from None


def _replace(target: Path, draft: Path) -> None:
    """Windows refuses while either is open, as they are for a moment to a virus scanner."""
    if sys.platform == "win32":
        for _ in range(_REPLACE_TRIES):
            with contextlib.suppress(PermissionError):
                draft.replace(target)
                return
            time.sleep(_POLL_SECONDS)
        raise PermissionError("it is read-only, or open in another program")
    draft.replace(target)


def _similar_file(path: Path) -> str:
    try:
        match = closest(path.name, [other.name for other in path.parent.iterdir()], 0.75)
    except OSError:
        return ""
    return "" if match is None else f"; did you mean {quoted(path.with_name(match))}?"
