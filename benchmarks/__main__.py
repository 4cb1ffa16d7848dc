"""`python -m benchmarks [--record] [PART]...` runs the named parts, or all but `release`.

With `--record`, each table also replaces the one in docs/measurements.
"""

import sys
import time
from concurrent.futures.process import BrokenProcessPool

import click

from benchmarks.support.measuring import compile_packages, in_a_new_process
from benchmarks.support.recording import machine, run_part

# Those behind the README's figures come first.
PARTS = {
    "hard": "quality.hard:tables",
    "peers": "peers.comparison:tables",
    "peer-rounds": "peers.rounds:tables",
    "instances": "quality.instances:tables",
    "capacity": "quality.capacity:tables",
    "jobs": "jobs.timing:tables",
    "messages": "runtime.messages:tables",
    "kernel": "inference.kernel:tables",
    "changes": "runtime.changes:tables",
    "scaling": "growth.scaling:tables",
    "filtering": "inference.filtering:tables",
    "processes": "hosts.processes:tables",
    "million": "growth.scaling:million",
    "startup": "runtime.startup:tables",
    "transport": "hosts.transport:tables",
    "parties": "hosts.parties:tables",
    "elimination": "inference.elimination:tables",
    "plan": "inference.plan:tables",
    "trees": "inference.trees:tables",
    "loading": "growth.loading:tables",
    "rounds": "growth.rounds:tables",
    "sums": "growth.sums:tables",
    "search": "runtime.search:tables",
    "timed": "runtime.timed:tables",
    "tracing": "runtime.tracing:tables",
    "private": "quality.private:tables",
    "warm-start": "quality.warm_start:tables",
    "without-rounds": "quality.without_rounds:tables",
}
# A guard against slowing down, which the manual has no table for.
ONLY_IF_NAMED = {"release": "jobs.timing:beside_the_release"}


@click.command()
@click.option("--record", is_flag=True, help="Write the tables into docs/measurements.")
@click.argument("names", nargs=-1, type=click.Choice([*PARTS, *ONLY_IF_NAMED]))
def main(record: bool, names: tuple[str, ...]) -> None:
    print(machine(), flush=True)
    compile_packages()
    summary, has_failed = [], False
    for name in names or PARTS:
        function, started = f"benchmarks.{(PARTS | ONLY_IF_NAMED)[name]}", time.monotonic()
        try:  # apart, so that no part inherits another's memory, or dies with it
            remarks = in_a_new_process(run_part, function, record and name in PARTS)
        except BrokenProcessPool:
            remarks = ["FAILED: its process was killed"]
        summary.append(f"{name}: {(time.monotonic() - started) / 60:.1f} min")
        summary += [f"    {remark}" for remark in remarks]
        has_failed |= any(remark.startswith("FAILED") for remark in remarks)
    print("", *summary, sep="\n")
    sys.exit(int(has_failed))


if __name__ == "__main__":
    main()
