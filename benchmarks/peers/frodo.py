"""FRODO's DPOP in simulated time, or another of its algorithms.

Given no agent file, FRODO takes its built-in one. That is quicker than the sample in its `agents`
folder, which also measures messages and counts constraint checks.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.peers.attempt import Attempt, Parents, quickest, unanswered
from benchmarks.peers.capped import Caps, Process, run_capped

PACKAGE = "frodo2.algorithms"

Modules = Mapping[str, Mapping[str, object]]
"""The settings of each of an agent's classes, named within `PACKAGE`."""


def solve(class_path: str, file: Path, caps: Caps, agent: Path | None = None) -> Attempt:
    heap = caps.memory * 7 // 8  # the rest is for the JVM itself
    java = ["java", f"-Xmx{heap // 2**20}m", "-Djava.awt.headless=true", "-cp", class_path]
    command = [*java, f"{PACKAGE}.AgentFactory", str(file), *([str(agent)] if agent else [])]
    return quickest(lambda: read(run_capped(command, caps, {})))


def agent_description(modules: Modules) -> bytes:
    """It counts neither messages nor constraint checks, which would slow it down."""
    agent = ElementTree.Element(
        "agentDescription",
        className=f"{PACKAGE}.SingleQueueAgent",
        measureTime="true",  # which also makes the time simulated
        measureMsgs="false",
    )
    ElementTree.SubElement(agent, "parser", parserClass=f"{PACKAGE}.XCSPparser")
    listed = ElementTree.SubElement(agent, "modules")
    for name, settings in {"SolutionCollector": {"reportStats": "true"}, **modules}.items():
        attributes = {key: str(value) for key, value in settings.items()}
        ElementTree.SubElement(listed, "module", attributes, className=f"{PACKAGE}.{name}")
    return bytes(ElementTree.tostring(agent))


def read(process: Process) -> Attempt:
    parents = _read_tree(process.stdout)
    found = re.search(r"^Total cost of reported solution: (\S+)$", process.stdout, re.MULTILINE)
    if process.stop or not found:
        return unanswered(process, "OutOfMemoryError|Out of Memory", parents)
    return Attempt(process.seconds, float(found[1]), parents=parents)


def _read_tree(stdout: str) -> Parents | None:
    dot = re.search(r"^Chosen DFS tree:\n(.*?)^\}", stdout, re.MULTILINE | re.DOTALL)
    if not dot:
        return None
    names = re.findall(r'(\w+) \[style="filled"\];', dot[1])
    edges = re.findall(r"(\w+) -> (\w+);", dot[1])  # those to pseudo-children have a style
    return dict.fromkeys(names) | {child: parent for parent, child in edges}
