"""Runs with their log entries and traces, and names that try to be more than text."""

import collections
import gzip
import itertools
import sys

import msgpack
import numpy as np

from dcop_actors import solve
from dcop_actors.observe.replay.page import page_data
from dcop_actors.observe.trace.reader import Trace

COMMAND = [sys.executable, "-m", "dcop_actors"]

HOSTILE = r"""
name: "</title></script><b>t $data \e[31m"
objective: min
domains: {d: {values: ["<img src=x onerror=alert(1)>", "\e[2J"]}}
variables: {"</script><b>x": {domain: d}, "[red]x": {domain: d}, "\e]0;x\a": {domain: d}}
constraints:
  c: {type: extensional, variables: ["</script><b>x", "[red]x", "\e]0;x\a"], default: 0}
"""
HOSTILE_NAMES = ["</script><b>x", "[red]x", "\\x1b]0;x\\x07"]


def logged(source, **options):
    """The result, and the entries after the first."""
    entries = []
    return solve(source, on_event=entries.append, **options), entries[1:]


def of_event(entries, name):
    return [entry for entry in entries if entry["event"] == name]


def records(path):
    """A trace, read as the manual says that anyone can."""
    with gzip.open(path) as file:
        return list(msgpack.Unpacker(file))


def packed(trace_records):
    return b"".join(gzip.compress(msgpack.packb(record)) for record in trace_records)


def replayed(path, first=None):
    """The data of a trace's page and first run, and the rows of that run."""
    data = page_data(Trace(path), first)
    return data | data["runs"][0], rows_of(data["runs"][0])


def rows_of(data):
    """Of one run of a page, with their kinds and contents looked up."""
    columns = data["rows"]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for row in rows:
        row.update(data["kinds"][row["kind"]], content=dict(data["contents"][row["content"]]))
    return rows


def has_shape_of(new, old):
    if isinstance(old, dict):
        return all(key in new and has_shape_of(new[key], old[key]) for key in old)
    return type(new) is type(old)


def messages_of(entries, kind=None):
    """Of the solver."""
    sent = [each for each in of_event(entries, "message") if each["phase"] == "solve"]
    return [each for each in sent if kind in (None, each["type"])]


def entries_of(table):
    """Of a shown table, by their tuples of values."""
    costs = np.array(table["costs"], object).ravel()
    return dict(zip(itertools.product(*table["values"]), costs, strict=True))


def best_sums(variable, tables, scope, objective):
    """A UTIL as one works it out by hand. Each table is its scope and its entries."""
    domains = {variable: [None]}
    for names, entries in tables:
        domains |= {name: {key[at] for key in entries} for at, name in enumerate(names)}
    sums = {key: [] for key in itertools.product(*map(domains.get, scope))}
    for key, own in itertools.product(sums, domains[variable]):
        values = {variable: own, **dict(zip(scope, key, strict=True))}
        costs = [entries[tuple(map(values.get, names))] for names, entries in tables]
        if "forbidden" not in costs:
            sums[key].append(sum(costs))
    best = min if objective == "min" else max
    return {key: best(each, default="forbidden") for key, each in sums.items()}


def recomputed_utils(entries, objective):
    """From a log alone: each UTIL that it shows with all its inputs, and what those come to."""
    held = collections.defaultdict(list)
    for each in of_event(entries, "constraint"):
        held[each["agent"]].append(each["details"]["table"])
    for message in messages_of(entries, "UTIL"):
        sender, util = message["sender"], message["payload"]["table"]
        held[message["recipient"]].append(util)
        if all("costs" in table for table in (util, *held[sender])):
            tables = [(table["scope"], entries_of(table)) for table in held[sender]]
            yield entries_of(util), best_sums(sender, tables, util["scope"], objective)


def position(page):
    return int(page.inner_text("#position").split()[0].replace(",", ""))


def listed(page):
    """In one call: a scroll can redraw the rows between a locator's finding and reading them."""
    rows = page.evaluate("[...document.querySelectorAll('.row')].map((row) => row.innerText)")
    return [row.split("\n") for row in rows]
