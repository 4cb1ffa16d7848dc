"""The memory that Linux's control groups leave to this process.

Containers, systemd and Slurm put a process in a group, and may limit any group above that one too.
A limit is shared by all processes below it, so each group leaves its limit less what they use.
The cache of files counts as free, as the kernel drops it before it kills anything.
"""

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_THIS_PROCESS = Path("/proc/self")
_NO_LIMIT = 1 << 62  # version 1 writes nearly 2**63, where version 2 writes "max"


class _Version(NamedTuple):
    limit_files: tuple[str, ...]
    usage_file: str
    reclaimable: tuple[str, ...]
    """Keys of `memory.stat`. Its total of the cache would include /dev/shm, which has to stay."""


_V1 = _Version(
    ("memory.limit_in_bytes",),
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
# Past `memory.high` a process is not killed, but slowed almost to a stop.
_V2 = _Version(
    ("memory.max", "memory.high"),
    "memory.current",
    ("active_file", "inactive_file", "slab_reclaimable"),
)


def bytes_left_in_groups() -> Iterator[int]:
    """For each group that has a limit."""
    for version, folders in _groups(_text(_THIS_PROCESS / "cgroup")):
        for folder in folders:
            limits = [_number(folder / name, _NO_LIMIT) for name in version.limit_files]
            if version is _V1 and folder == folders[0]:  # also of groups that a container hides
                limits.append(_statistics(folder).get("hierarchical_memory_limit", _NO_LIMIT))
            if min(limits) < _NO_LIMIT:
                yield min(limits) - _bytes_in_use(folder, version)


def _bytes_in_use(folder: Path, version: _Version) -> int:
    statistics = _statistics(folder)
    reclaimable = sum(statistics.get(key, 0) for key in version.reclaimable)
    return max(_number(folder / version.usage_file, 0) - reclaimable, 0)


@functools.lru_cache(maxsize=1)  # a machine can have thousands of mounts
def _groups(memberships: str) -> list[tuple[_Version, list[Path]]]:
    """For each mount, the folders of this process's group and of those above it."""
    own = {}
    for controllers, group in re.findall(r"^\d+:([^:\n]*):(.*)", memberships, re.MULTILINE):
        if not controllers or "memory" in controllers.split(","):
            own[_V1 if controllers else _V2] = PurePosixPath(group)
    return [
        (version, [point / each for each in _way_up(own[version], root)])
        for version, root, point in _mounts()
        if version in own
    ]


def _way_up(group: PurePosixPath, root: PurePosixPath) -> list[PurePosixPath]:
    """From a group to the one at the top of a mount, which in a container is the container's."""
    if set(root.parts) == {"/", ".."}:  # the top is above this process's namespace, by unknown ways
        return [PurePosixPath()]
    if not group.is_relative_to(root) or ".." in (below := group.relative_to(root)).parts:
        return []
    return [below, *below.parents]


def _mounts() -> Iterator[tuple[_Version, PurePosixPath, Path]]:
    for line in _text(_THIS_PROCESS / "mountinfo").split("\n"):
        place, found, file_system = line.partition(" - cgroup")
        is_v2 = file_system.startswith("2 ")
        if found and (is_v2 or "memory" in file_system.rpartition(" ")[2].split(",")):
            root, point = map(_unescaped, place.split(" ")[3:5])
            yield _V2 if is_v2 else _V1, PurePosixPath(root), Path(point)


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _statistics(folder: Path) -> dict[str, int]:
    lines = re.findall(r"^(\w+) (\d+)$", _text(folder / "memory.stat"), re.MULTILINE)
    return {key: int(amount) for key, amount in lines}


def _number(file: Path, default: int) -> int:
    text = _text(file).strip()
    return int(text) if text.isdecimal() else default


def _text(file: Path) -> str:
    """Empty if it cannot be read: kernels and sandboxes differ in which files they offer."""
    with contextlib.suppress(OSError):
        return os.fsdecode(file.read_bytes())
    return ""
