"""Amounts of memory: as users write them, as this process uses them, and as are left."""

import math
import os
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from dcop_actors.errors import InputError
from dcop_actors.runtime.limits.cgroups import bytes_left_in_groups
from dcop_actors.wording import quoted

_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?b?)|b)?", re.IGNORECASE)
_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
_SHARE_OF_FREE = 0.8
_MEMINFO = Path("/proc/meminfo")
_PAGE_BYTES = os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 0


def parse_size(size: int | str) -> int:
    """Bytes in `2GiB`, `2G`, `500 MB` or a plain number. Only kB, MB, GB and TB are decimal."""
    match = _SIZE.fullmatch(str(size).strip())
    if match is None or not Decimal(match[1]):
        raise InputError(f"{quoted(size)} is not an amount of memory, such as 2GiB or 500MB")
    number, prefix, suffix = match.groups("")
    base = Decimal(1000 if suffix.lower() == "b" else 1024)
    return math.ceil(Decimal(number) * base ** " kmgt".index(prefix.lower() or " "))


def format_size(size: int) -> str:
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(_UNITS):
        return f"{Decimal(size):.1e} bytes"
    return f"{size} bytes" if power == 0 else f"{size / 1024**power:.1f} {_UNITS[power]}"


def resident_bytes(process: int | None = None) -> int:
    """Of this process by default. One that has exited holds none."""
    if sys.platform == "linux":
        return _process_bytes(process)[1]
    import psutil  # not on Linux, where importing it would be a twentieth of a small run

    try:
        return int(psutil.Process(process).memory_info().rss)
    except (psutil.Error, OSError):  # macOS tells nothing of a child that has yet to be waited for
        return 0


def default_limit() -> int:
    """Most of what the machine, the control groups and `ulimit -v` all leave to this process."""
    return max(int(min(_amounts_left()) * _SHARE_OF_FREE), 1)


def _amounts_left() -> Iterator[int]:
    if sys.platform == "linux":
        import resource

        machine = dict(re.findall(r"(Mem\w+): +(\d+)", _MEMINFO.read_text("ascii")))
        yield int(machine.get("MemAvailable") or machine["MemFree"]) * 1024  # WSL 1 has only that
        yield from bytes_left_in_groups()
        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space != resource.RLIM_INFINITY:
            yield address_space - _process_bytes()[0]
    else:
        import psutil

        yield psutil.virtual_memory().available


def _process_bytes(process: int | None = None) -> list[int]:
    """Virtual and resident."""
    try:
        pages = Path(f"/proc/{process or 'self'}/statm").read_bytes().split()[:2]
    except (FileNotFoundError, ProcessLookupError):
        return [0, 0]
    return [int(count) * _PAGE_BYTES for count in pages]
