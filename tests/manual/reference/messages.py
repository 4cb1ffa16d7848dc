"""The page of messages, from their classes."""

import ast
import importlib
import inspect
import pkgutil
from typing import NamedTuple

import dcop_protocols
from dcop_actors import Message
from dcop_actors.runtime.message import field_names
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_actors.runtime.role import declared_messages
from dcop_agents.anytime.companion import Anytime
from dcop_agents.auto.opening import Opening
from dcop_agents.inference.dpop import Dtree
from dcop_protocols.description import DESCRIPTIONS
from tests.manual.reference.markdown import (
    MADE,
    class_body,
    codes,
    documented,
    joined,
    source_of,
    table,
)

NOT_FROZEN = {"dcop_protocols.auto", "dcop_protocols.auto.portfolio", "dcop_protocols.auto.prices"}

_HEAD = f"""\
# Messages

Every message of the built-in algorithms and trees. {MADE}

```python
from dcop_actors import Table
from dcop_protocols.dpop import Util

util = Util(table=Table(["x"], [4, 0]))
assert (util.type_name, util.table.minimum()) == ("UTIL", 0)
```

[Building on an algorithm](../guides/subclassing.md#speaking-util-to-dpop) has a role that sends
this one. Values are indices into domains, and costs are the agents' non-negative integers.
[Writing a role](roles.md#messages) explains `Assignment`, `SenderValue`, `RecipientValue` and
`Floats`. A message that is from a paper has that paper's purpose, but often other fields.

The import path, the name in logs and the fields of a message are
[public](api.md#what-is-public). The exception is the three modules that only
`auto` uses. Their messages can be imported and watched, but any release may change, rename or
remove them.
"""


class Field(NamedTuple):
    annotation: str
    meaning: str


def built_in_roles():
    roles = installed_roles()[0].items()
    return {name: role for name, role in roles if role.__module__.startswith("dcop_agents.")}


def messages_by_module():
    found = {}
    for each in pkgutil.walk_packages(dcop_protocols.__path__, "dcop_protocols."):
        module = importlib.import_module(each.name)
        classes = [kind for kind in vars(module).values() if inspect.isclass(kind)]
        own = [kind for kind in classes if kind.__module__ == each.name]
        if kinds := [kind for kind in own if issubclass(kind, Message)]:
            found[module] = kinds
    return dict(sorted(found.items(), key=lambda item: item[0].__name__ in NOT_FROZEN))


def senders_of(kind):
    roles = [*built_in_roles().items(), ("auto", Opening), ("anytime=true", Anytime)]
    return list(dict.fromkeys(name for name, role in roles if kind in sent_by(role)))


def sent_by(role):
    follows = "follows_changes" in vars(role) or role is Dtree
    return declared_messages(role) + (role.change_messages if follows else ())


def fields_of(kind):
    written = {}
    for base in reversed(kind.__mro__[: kind.__mro__.index(Message)]):
        for statement, meaning in documented(class_body(base), ast.AnnAssign):
            default = f" = {ast.unparse(statement.value)}" if statement.value else ""
            written[statement.target.id] = Field(_type(statement.annotation) + default, meaning)
    return {name: written[name] for name in field_names(kind)}


def _type(annotation):
    is_marked = (
        isinstance(annotation, ast.Subscript) and ast.unparse(annotation.value) == "Annotated"
    )
    return ast.unparse(annotation.slice.elts[0] if is_marked else annotation)


def _module_parts(module, kinds):
    yield f"## `{module.__name__}`"
    if module.__name__ in NOT_FROZEN:
        yield "**Not frozen:** these messages and their fields may change in any release."
    yield inspect.getdoc(module)
    aliases = [
        (f"`{ast.unparse(statement.targets[0])}`", f"`{ast.unparse(statement.value)}`", meaning)
        for statement, meaning in documented(source_of(module).body, ast.Assign)
        if isinstance(statement.value, ast.Subscript)
    ]
    if aliases:
        yield table(("Type", "Is", "Meaning"), aliases)
    for kind in kinds:
        yield from _message_parts(kind)


def _message_parts(kind):
    direction, papers = DESCRIPTIONS[kind]
    cited = "; ".join("{}, *{}*".format(*paper.value) for paper in papers)
    yield f"### `{kind.type_name}`: `{kind.__module__}.{kind.__name__}`"
    yield inspect.cleandoc(kind.__doc__)
    yield "\n".join(
        [
            f"- Direction: {direction.value[0].lower()}{direction.value[1:]}",
            f"- Sent by: {codes(senders_of(kind))}",
            f"- Paper: {cited or 'none; it is our own'}",
        ]
    )
    if fields := fields_of(kind).items():
        rows = [(f"`{name}`", f"`{each.annotation}`", each.meaning) for name, each in fields]
        yield table(("Field", "Type", "Meaning"), rows)


def page():
    modules = messages_by_module()
    contents = [
        (
            f"[`{module.__name__}`](#{module.__name__.replace('.', '')})",
            ", ".join(kind.type_name for kind in kinds),
            "no" if module.__name__ in NOT_FROZEN else "yes",
        )
        for module, kinds in modules.items()
    ]
    parts = [part for module, kinds in modules.items() for part in _module_parts(module, kinds)]
    listing = table(("Module", "Messages", "Frozen"), contents)
    return joined([_HEAD, listing, *parts])
