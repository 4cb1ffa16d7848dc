"""The jobs, the files for them, and by how much each should beat the first release."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx

from benchmarks.support import long_files
from benchmarks.support.problems import STANDARD_DENSITIES, standard_problem, write_graph, written
from dcop_actors import generate

ROUNDS = 1000
_LOADED_BYTES = 20_000_000

Writer = Callable[[Path], Path]
"""Makes a problem's file in a folder."""


class Job(NamedTuple):
    name: str
    target: float
    write: Writer
    settings: dict[str, Any] | None
    """Of `solve`. With none, the file is only loaded."""
    only_tree: bool = False


def _random(folder: Path, **settings: Any) -> Path:
    return _generated("random", folder, **settings)


def _generated(kind: str, folder: Path, **settings: Any) -> Path:
    return written(generate(kind, **settings), folder / f"{kind}.wcsp")


def _tree(folder: Path) -> Path:
    write_graph(file := folder / "tree.yaml", 10_000, "random tree")
    return file


def _wide_graph(folder: Path) -> Path:
    """Each variable has one value, so that solving costs nothing."""
    graph = networkx.gnm_random_graph(300, 900, 1)
    lines = ["wide 300 1 900 1", "1 " * 300, *(f"2 {a} {b} 0 0" for a, b in graph.edges)]
    (file := folder / "wide.wcsp").write_text("\n".join(lines))
    return file


def _long_file(text: Callable[[int, int], Iterator[str]], suffix: str, folder: Path) -> Path:
    (file := folder / f"long.{suffix}").write_text(long_files.of_size(text, False, _LOADED_BYTES))
    return file


def solving_jobs() -> Iterator[Job]:
    for algorithm, target in [("dsa", 3), ("mgm", 3), ("max-sum", 6), ("best-reply", 2)]:
        label = "A user's role" if algorithm == "best-reply" else f"`{algorithm}`"
        parameters = {} if algorithm == "best-reply" else {"rounds": ROUNDS}
        for name in STANDARD_DENSITIES:
            settings = {"algorithm": algorithm, "parameters": parameters}
            yield Job(f"{label}, `{name}`", target, partial(standard_problem, name), settings)
    for name, problem in {
        "3 values": partial(_random, seed=1, variables=20, values=3, links=2),
        "5 values": partial(_random, seed=1, variables=14, values=5, links=2),
        "colouring": partial(_generated, "coloring", seed=1, variables=12, density=0.4),
        "meetings": partial(_generated, "meetings", seed=1, people=10, meetings=5, slots=6),
    }.items():
        settings = {"algorithm": "mb-dpop", "parameters": {"k": 1}}
        yield Job(f"`mb-dpop` with k=1, {name}", 3, problem, settings)
    problem = partial(_random, seed=0, variables=11, values=10, links=2)
    yield Job("`bnb-adopt+`, 10 values", 2, problem, {"algorithm": "bnb-adopt+"})
    problem = partial(_random, seed=1, variables=12, values=4, density=0.6)
    yield Job("`bnb-adopt+`, 4 values", 2, problem, {"algorithm": "bnb-adopt+"})
    problem = partial(_random, seed=1, variables=20, values=3, links=2)
    settings = {"algorithm": "bnb-adopt+", "schedule": "cycles"}
    yield Job("`bnb-adopt+` in cycles, 3 values", 2, problem, settings)


def other_jobs() -> Iterator[Job]:
    """The manual has figures for such work from other benchmarks."""
    yield Job("a tree of 10,000 variables", 3, _tree, {})
    yield Job("loading YAML tables", 3, partial(_long_file, long_files.yaml_tables, "yaml"), None)
    yield Job("loading wcsp", 3, partial(_long_file, long_files.wcsp_tables, "wcsp"), None)
    expressions = partial(_long_file, long_files.yaml_expressions, "yaml")
    yield Job("loading expressions", 3, expressions, None)
    settings = {"algorithm": "dpop", "tree": "min-fill"}
    yield Job("min-fill, 300 variables", 2, _wide_graph, settings, only_tree=True)
