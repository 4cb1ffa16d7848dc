"""Which peers this machine has."""

import functools
import importlib.util
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import frodo, pydcop, toulbar2
from benchmarks.peers.attempt import Attempt
from benchmarks.peers.capped import Caps


class Peer(NamedTuple):
    name: str
    suffix: str
    """Of the format that it reads."""
    solve: Callable[[Path, Caps], Attempt]
    is_central: bool = False


def installed_peers(note: Callable[[str], None]) -> list[Peer]:
    peers = []
    if importlib.util.find_spec("pytoulbar2"):
        peers.append(Peer("toulbar2", ".wcsp", toulbar2.solve, is_central=True))
    else:
        note("toulbar2 is left out: install pytoulbar2.")

    if class_path := frodo_class_path(note):
        peers.append(Peer("FRODO", ".xml", functools.partial(frodo.solve, class_path)))

    if not (command := os.environ.get("DCOP_PEER_PYDCOP")):
        note("pyDCOP is left out: set DCOP_PEER_PYDCOP to its `pydcop` command.")
    elif not (program := shutil.which(command)):
        note(f"pyDCOP is left out: DCOP_PEER_PYDCOP is {command}, which is not a command.")
    else:
        peers.append(Peer("pyDCOP", ".yaml", functools.partial(pydcop.solve, program)))
    return peers


def frodo_class_path(note: Callable[[str], None]) -> str | None:
    if not (class_path := os.environ.get("DCOP_PEER_FRODO")):
        note("FRODO is left out: set DCOP_PEER_FRODO to its Java class path.")
    elif not shutil.which("java"):
        note("FRODO is left out: there is no `java` on the path.")
    else:
        return class_path
    return None
