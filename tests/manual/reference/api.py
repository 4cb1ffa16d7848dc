"""The page of the Python API, from its signatures and docstrings."""

import ast
import dataclasses
import importlib
import inspect
import typing

import dcop_actors
from dcop_actors import central
from dcop_actors.api import Options
from dcop_actors.runtime.role import Actor
from tests.manual.reference.markdown import (
    MADE,
    class_body,
    codes,
    documented,
    joined,
    line,
    source_of,
    table,
)
from tests.test_public_surface import MADE_BY_USERS, is_promised, live_objects, member_names

_HEAD = f"""\
# The Python API

Import these names from `dcop_actors` itself, and not from its modules. [Solving from
Python](../guides/python.md) and [Writing a role](roles.md) show them at work.
{MADE}
"""

_WHAT_IS_PUBLIC = """\
## What is public

A release may add to the following, and never removes or changes any of it:

- All that is on this page.
- The class of each built-in algorithm and tree in `dcop_agents`, with its `Parameters`, its
  `messages` and its [hooks](../guides/subclassing.md).
- The [message classes](messages.md) in `dcop_protocols`, with their fields and `type_name`.
- The [commands and flags](commands.md), the [exit statuses and the keys of `--json`](results.md),
  and the [names and parameters](parameters.md) of algorithms, trees and generators.

[`public-surface.txt`](../../tests/samples/public-surface.txt) lists every name and argument, and
the tests hold the code to it. Stored files have version numbers of their own.

The following is private, and may change in any release:

- Every other module of `dcop_actors`, and all else in `dcop_protocols` and `dcop_agents`. That
  includes a built-in role's other methods and attributes, and its base classes other than `Role`
  and `TreeRole`. To build on those, copy them, or pin the release.
- What exists only for the built-in roles, although that list has it: `BucketSeries`, `Companion`,
  `FormOutlook`, `Outlook.helpers`, `Role.global_form_for` and `TreeRole.elimination_turn`.
- The messages in `dcop_protocols.auto`, and so the contents of `Auto.messages`.
- Names that start with `_`.
- A constructor that this page does not show. You are given those objects, and do not make them.
- The wording of errors and of text for people, and how many messages an algorithm takes.
"""

# A name with a dot or brackets is an object that users are handed, and whose class has no name.
SECTIONS = {
    "Problems": "Problem Problem.variables[...] load Scenario save generate",
    "Solving": "solve solve_async Solver Result Result.metrics Result.tree",
    "Looking into a run": "explain Explanation view view(...) check check(...)",
    "Errors": "DcopError InputError RoleError DeadlockError HostError CheckError Interrupted",
    "Roles": "Role TreeRole parameter TreePosition Change Outlook Estimate",
    "Messages": "Message Assignment SenderValue RecipientValue Floats CostsOf",
    "Costs inside a role": "FORBIDDEN Table Bucket GlobalConstraint Sum AllDifferent KeptTable "
    "Unseen",
    "Central solvers": " ".join(f"central.{name}" for name in central.__all__),
}
_WITH_CONSTRUCTOR = {*MADE_BY_USERS, "Solver"}


def call(name, function):
    """With defaults, and without the annotations, many of which name private types."""
    signature = inspect.signature(function)
    arguments = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name not in ("self", "cls")
    ]
    text = str(inspect.Signature(arguments))
    waits = "await " * inspect.iscoroutinefunction(function)
    text = text.replace(repr(dataclasses.MISSING), "...")
    return f"{waits}{name}{text}".replace(str(dcop_actors.FORBIDDEN), "FORBIDDEN")


def attribute_texts(kind):
    return {each.target.id: text for each, text in documented(class_body(kind), ast.AnnAssign)}


def meaning_of(kind, member):
    """From the nearest class that says it."""
    own = (base for base in kind.__mro__ if base.__module__.startswith("dcop_actors"))
    text = next(filter(None, (attribute_texts(base).get(member) for base in own)), None)
    value = inspect.getattr_static(kind, member, None)
    if text is None and (hasattr(value, "__get__") or inspect.isclass(value)):
        text = inspect.getdoc(getattr(kind, member))
    return line(text or "")


def member_rows(name, kind, example):
    public_bases = [each for each in kind.__mro__[1:] if each.__name__ in dcop_actors.__all__]
    public_bases += [dcop_actors.Role] * (kind is dcop_actors.TreeRole)
    inherited = {member for base in public_bases for member in member_names(base, base)}
    in_order = [
        getattr(each, "name", None) or getattr(getattr(each, "target", None), "id", None)
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("dcop_actors")
        for each in class_body(base)
    ]
    places = {member: at for at, member in reversed(list(enumerate(in_order)))}
    for member in sorted(member_names(kind, example), key=lambda each: places.get(each, -1)):
        if member not in inherited and is_promised(f"{name}.{member}"):
            value = getattr(kind, member, None)
            is_call = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"`{call(member, value) if is_call else member}`", meaning_of(kind, member)


def _class_text(kind):
    """Not `__doc__`, which a dataclass fills with its signature."""
    return ast.get_docstring(ast.Module(class_body(kind), [])) or ""


def _constant_text(name):
    home = next(module for module, names in dcop_actors._HOMES.items() if name in names)
    body = source_of(importlib.import_module(f"dcop_actors.{home}")).body
    for statement, text in documented(body, ast.Assign | ast.AnnAssign):
        if ast.unparse(getattr(statement, "target", None) or statement.targets[0]) == name:
            return text
    return ""


def entries(name, examples):
    """Its text, and the rows of its members."""
    short = name.removeprefix("central.")
    value = getattr(central if short != name else dcop_actors, short, None)
    if value is None:
        kind = type(examples[name])
        return _class_text(kind), list(member_rows(name, kind, examples[name]))
    if inspect.isfunction(value):
        rows = attribute_texts(Options).items() if name == "solve" else ()
        text = f"`{call(short, value)}`\n\n{inspect.getdoc(value) or ''}"
        return text, [(f"`{option}`", meaning) for option, meaning in rows]
    if not inspect.isclass(value) or typing.get_origin(value):
        return _constant_text(name), []
    parts = [f"`{call(short, value)}`"] if name in _WITH_CONSTRUCTOR else []
    parts.append(_class_text(value))
    if bases := [at.__name__ for at in value.__bases__ if at.__name__ in dcop_actors.__all__]:
        parts.append(f"It is a subclass of [`{bases[0]}`](#{bases[0].lower()}).")
    if value is dcop_actors.TreeRole:
        parts.append(f"Like a [`Role`](#role), it has {codes(member_names(Actor, Actor))}.")
    rows = member_rows(name, value, examples.get(name, value))
    return "\n\n".join(filter(None, parts)), list(rows)


def page():
    examples, parts = live_objects(), [_HEAD]
    contents = [
        (f"[{title}](#{title.lower().replace(' ', '-')})", codes(names.split()))
        for title, names in SECTIONS.items()
    ]
    parts.append(table(("Section", "Names"), contents))
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        for name in names.split():
            text, rows = entries(name, examples)
            parts += [f"### `{name}`", text]
            if rows:
                parts.append(table(("Option" if name == "solve" else "Member", "Meaning"), rows))
    return joined([*parts, _WHAT_IS_PUBLIC])
