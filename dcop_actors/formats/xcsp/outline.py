"""Which elements and attributes an XCSP file may have, so that none is silently left out."""

import functools
import re
from collections.abc import Iterator, Mapping

from dcop_actors.errors import InputError
from dcop_actors.formats.xcsp.document import Element
from dcop_actors.model.costs import Objective
from dcop_actors.wording import MISSPELLING, Notify, closest, quoted, suggestion

_CHILDREN = {
    "instance": (
        *("presentation", "agents", "domains", "variables", "relations", "predicates"),
        *("functions", "constraints", "GuiPresentation"),
    ),
    "agents": ("agent",),
    "domains": ("domain",),
    "variables": ("variable",),
    "relations": ("relation",),
    "predicates": ("predicate",),
    "functions": ("function",),
    "constraints": ("constraint",),
    "domain": (),
    "variable": (),
    "relation": (),
    "predicate": ("parameters", "expression"),
    "function": ("parameters", "expression"),
    "constraint": ("parameters",),
    "functional": (),
}
# XCSP allows attributes of any name, but one nearly like these would silently change the answer.
_OPTIONAL_ATTRIBUTES = {
    "presentation": ("maximize", "type"),
    "variable": ("agent", "type"),
    "relation": ("defaultCost",),
    "constraints": ("initialCost", "maximalCost"),
}
# Their authors would expect these to count.
_REFUSED_ATTRIBUTES = {
    "instance": dict.fromkeys(("maximize", "minimize", "objective"), "maximize on <presentation>"),
    "presentation": dict.fromkeys(("minimize", "objective"), "maximize"),
    "constraint": dict.fromkeys(("weight", "cost", "defaultCost"), "costs in what it refers to"),
    "relation": dict.fromkeys(("weight", "cost", "default"), "defaultCost"),
    "predicate": dict.fromkeys(("weight", "cost", "defaultCost"), "a <function>"),
    "function": dict.fromkeys(("weight", "cost", "defaultCost"), "costs in its expression"),
}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_SWITCH = re.compile(r"(?:is_?)?(max|min)(?:imi[sz](?:e|ed|ing|ation))?")
_CHOICES = ("sense", "goal", "direction", "optimization", "optimisation", "opt")


def faults(root: Element) -> Iterator[tuple[Element, str]]:
    if root.tag != "instance":
        yield root, "is not the <instance> that an XCSP file starts with"
    if root.attributes.get("format", "").startswith("XCSP3"):
        yield root, "is XCSP3; only XCSP 2.1 is read"
    for extra in root.find("presentation")[1:]:
        yield extra, "appears twice"
    yield from _faults_within(root)


def _faults_within(element: Element) -> Iterator[tuple[Element, str]]:
    for key in element.attributes:
        if (fault := _attribute_fault(key, element.tag)) is not None:
            yield element, fault
    known = _CHILDREN.get(element.tag)
    for child in element.children:
        if known is not None and child.tag not in known:
            if element.tag == "instance":
                yield child, f"is not supported{suggestion(child.tag, known)}"
            hint = f"; did you mean <{known[0]}>?" if len(known) == 1 else ""
            yield child, f"does not belong in <{element.tag}>{hint}"
        if child.tag != "GuiPresentation":
            yield from _faults_within(child)


@functools.lru_cache(256)
def _attribute_fault(key: str, tag: str) -> str | None:
    if (instead := _REFUSED_ATTRIBUTES.get(tag, {}).get(key)) is not None:
        return f"has the attribute {quoted(key)}, which XCSP does not define; use {instead}"
    optional = _OPTIONAL_ATTRIBUTES.get(tag, ())
    if key in optional or (meant := closest(key, optional, MISSPELLING)) is None:
        return None
    return f"has unknown attribute {quoted(key)}; did you mean {quoted(meant)}?"


def objective_in(attributes: Mapping[str, str], warn: Notify) -> Objective:
    """From `maximize`, or else, with a warning, from another spelling such as `sense="max"`."""
    maximize = attributes.get("maximize", "false").strip().lower()
    if maximize not in _BOOLEANS:
        raise InputError(f"has maximize={quoted(maximize)}; expected true or false")
    maximises, others = _BOOLEANS[maximize], dict(_other_spellings(attributes))
    if "maximize" not in attributes and len(asked := set(others.values())) == 1:
        maximises = asked.pop()
    taken = f'maximize="{str(maximises).lower()}"'
    for key, asks_for_max in others.items():
        written = f"{key}={quoted(attributes[key])}"
        if asks_for_max != maximises:
            warn(f"{written} is not XCSP, and the file says the opposite too, so {taken} stands")
        elif "maximize" not in attributes:
            warn(f"{written} is not XCSP, and is taken for {taken}")
    return "max" if maximises else "min"


def _other_spellings(attributes: Mapping[str, str]) -> Iterator[tuple[str, bool]]:
    truths = _BOOLEANS | {"yes": True, "no": False}
    for key, written in attributes.items():
        word = written.strip().lower()
        if key != "maximize" and (switch := _SWITCH.fullmatch(key.lower())):
            if word in truths and not (word.isdigit() and key.lower() == switch[1]):
                yield key, truths[word] == (switch[1] == "max")
        elif key.lower() in _CHOICES and (switch := _SWITCH.fullmatch(word)):
            yield key, switch[1] == "max"
