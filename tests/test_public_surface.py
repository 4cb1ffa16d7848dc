"""Nothing that has been released goes away or changes. docs/reference/api.md says what is public.

The surface is a list of facts, one a line, and each line of the frozen sample must still hold.
To freeze today's surface, run `python -m tests.test_public_surface`. Once there is a release, that
may only add lines.
"""

import dataclasses
import functools
import inspect
import itertools
import json
import re
import types
import typing
from inspect import Parameter

import click
import pytest
from click.testing import CliRunner

import dcop_actors
from dcop_actors import Role, TreeRole, central
from dcop_actors.cli import dcop, status
from dcop_actors.generators import GENERATORS
from dcop_actors.runtime.message import field_names
from dcop_actors.runtime.parameters import declared_parameters
from dcop_agents.trees.dfs import Dfs
from tests.manual.reference.messages import NOT_FROZEN, built_in_roles, messages_by_module
from tests.problems import SAMPLES, SCENARIOS, loose

FROZEN = SAMPLES / "public-surface.txt"

MADE_BY_USERS = {"Bucket", "CostsOf", "Estimate", "Problem", "Table", "TreePosition"}
"""The constructors of the other classes are private."""
FOR_BUILT_IN_ROLES = ["BucketSeries", "Companion", "FormOutlook"]
"""Built-in roles import them from `dcop_actors`, but they are not in its `__all__`."""
_NOT_PROMISED = [*FOR_BUILT_IN_ROLES, "Outlook.helpers", "Role.global_form_for"]
_NOT_PROMISED += ["TreeRole.elimination_turn"]
KEYED_BY_DATA = {"assignment", "counts", "messages_by_type", "parameters", "roles"}
KEYED_BY_DATA |= {"costs", "costs_by_owner", "scopes"}

_MGM_HOOKS = "start_value", "costs_given", "pick_value", "tie_break"
HOOKS = {
    **dict.fromkeys(("dsa", "a-dsa"), ("start_value", "costs_given", "should_move", "pick_value")),
    **dict.fromkeys(("mgm", "mgm2"), _MGM_HOOKS),
    **dict.fromkeys(("dsan", "gdba", "dgls"), ("start_value",)),
    **dict.fromkeys(("dpop", "dtree"), ("relax_util", "pick_value")),
    "syncbb": ("value_order",),
    "dfs": ("root_priority", "neighbour_priority"),
}
PLAYED_BESIDE = {"dpop", "dsa", "mgm"}
"""A user's role lists their messages to join them, so they cannot gain one."""


def surface():
    return {
        "Python": python_facts(),
        "Messages": message_facts(),
        "Commands": command_facts(),
        "Keys of --json": json_facts(),
        "Algorithms, trees and generators": catalogue_facts(),
        "Built-in roles": role_facts(),
    }


def python_facts():
    examples = dict(live_objects())
    for prefix, module in (("", dcop_actors), ("central.", central)):
        for name in exported(module):
            value = getattr(module, name)
            if inspect.isfunction(value):
                yield from calls(prefix + name, value)
            elif inspect.isclass(value):
                yield from class_facts(prefix + name, value)
                yield from members(prefix + name, value, examples.pop(name, value))
            else:
                yield f"{name} = {value}" if isinstance(value, int) else name
    for name, example in examples.items():
        yield from members(name, type(example), example)


def exported(module):
    if module is not dcop_actors:
        return module.__all__
    return sorted(module.__all__ + FOR_BUILT_IN_ROLES, key=lambda name: (not name.isupper(), name))


def is_promised(fact):
    """Whether users can rely on it. The sample also holds the built-in roles to the rest."""
    subject = re.sub(r"^(class|await) ", "", fact)
    return not any(re.match(rf"{re.escape(name)}\b", subject) for name in _NOT_PROMISED)


@functools.cache
def live_objects():
    """Some attributes exist only on an instance, and some classes only as what is returned."""
    found = {}

    class Builder(Dfs):
        async def run(self):
            found["TreeRole"] = self
            await super().run()

    class Solver(Role):
        async def run(self):
            found["Role"] = self
            self.decide(0)

    problem = loose("x")
    result = dcop_actors.solve(problem, algorithm=Solver, tree=Builder)
    return found | {
        "HostError": dcop_actors.HostError("", result),
        "InputError": dcop_actors.InputError(""),
        "Interrupted": dcop_actors.Interrupted(result),
        "Problem": problem,
        "Problem.variables[...]": problem.variables["x"],
        "Result.metrics": result.metrics,
        "Result.tree": result.tree,
        "check(...)": dcop_actors.check(Solver, problems=1),
        "view(...)": dcop_actors.view(SAMPLES / "trace-v1.gz"),
    }


def class_facts(name, kind):
    yield f"class {name}"
    for base in kind.__mro__[1:-1]:
        is_builtin = base.__module__ == "builtins" and base is not BaseException
        if is_builtin or base.__name__ in dcop_actors.__all__:
            yield f"class {name}({base.__name__})"
    if name in MADE_BY_USERS:
        yield from calls(name, kind)
    if kind in (Role, TreeRole) and (hooks := sorted(kind.__abstractmethods__)):
        yield f"class {name} must define {', '.join(hooks)}"


def member_names(kind, example):
    names = {*dir(kind), *getattr(example, "__dict__", ()), *inspect.get_annotations(kind)}
    return sorted(name for name in names - set(dir(BaseException)) if name[0] != "_")


def members(name, kind, example):
    for member in member_names(kind, example):
        value = getattr(kind, member, None)
        if inspect.isfunction(value) or inspect.ismethod(value):
            yield from calls(f"{name}.{member}", value)
        elif kind in (Role, TreeRole) and isinstance(vars(kind).get(member, ...), bool | None):
            yield f"{name}.{member} = {value}"
        else:
            yield f"{name}.{member}"


def calls(name, function):
    """The shortest call, and one for each optional argument. A new such argument spoils none."""
    name = f"await {name}" if inspect.iscoroutinefunction(function) else name
    arguments = [
        each.replace(annotation=Parameter.empty)
        for argument in inspect.signature(function).parameters.values()
        if argument.name != "self"
        for each in unpacked(argument)
    ]
    optional = [each for each in arguments if each.default is not Parameter.empty]
    positional = [each for each in optional if each.kind is not Parameter.KEYWORD_ONLY]
    choices = [positional[:count] for count in range(len(positional) + 1)]
    for chosen in choices + [[each] for each in optional if each not in positional]:
        given = [each for each in arguments if each in chosen or each not in optional]
        yield f"{name}{inspect.Signature(given)}".replace(repr(dataclasses.MISSING), "...")


def unpacked(argument):
    if typing.get_origin(argument.annotation) is not typing.Unpack:
        return [argument]
    keys = typing.get_args(argument.annotation)[0].__annotations__
    return [Parameter(key, Parameter.KEYWORD_ONLY, default=None) for key in keys]


def command_facts():
    context = click.Context(dcop)
    yield from usage("dcop", dcop)
    for name in sorted(dcop.list_commands(context)):
        yield from usage(f"dcop {name}", dcop.get_command(context, name))
    yield from (f"exit status {at}: {name}" for name, at in vars(status).items() if name.isupper())


def usage(name, command):
    """What must be given is on one line, so that nothing can be added to it."""
    needed = [
        max(each.opts, key=len) if isinstance(each, click.Option) else "ARG" + "..." * -each.nargs
        for each in command.params
        if each.required
    ]
    yield " ".join([name, *needed])
    for option in command.params:
        if isinstance(option, click.Option):
            choices = getattr(option.type, "choices", None)
            values = [""] if option.is_flag else choices or ["VALUE"]
            has_default = isinstance(option.default, str | int | float) and not option.is_flag
            remarks = "..." * option.multiple + f" = {option.default}" * has_default
            for flag, value in itertools.product(option.opts, values):
                yield f"{name} [{f'{flag} {value}'.strip()}]{remarks}"


def json_facts():
    file, context = str(SCENARIOS / "colouring.yaml"), click.Context(dcop)
    for name in sorted(dcop.list_commands(context)):
        parameters = dcop.get_command(context, name).params
        # `join` needs a broker. remote/parties/test_failures.py sees that it has the keys of `run`.
        if name != "join" and any("--json" in each.opts for each in parameters):
            words = [name, "--json", *(file for each in parameters if each.required)]
            words += ["--algorithm", "bt-idpopf"] * (name == "run")  # it has iterations
            printed = CliRunner().invoke(dcop, words, catch_exceptions=False).stdout
            yield from dict.fromkeys(keys(f"dcop {name}: ", json.loads(printed)))
    for key in ("status", "stopped_by", "objective"):
        kind = typing.get_type_hints(dcop_actors.Result)[key]
        for each in typing.get_args(kind):
            for word in [each] if isinstance(each, str) else typing.get_args(each):
                yield f"dcop run: {key} = {word}"


def keys(prefix, data):
    if isinstance(data, list):
        for item in data:
            yield from keys(prefix, item)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield prefix + key
            if key not in KEYED_BY_DATA:
                yield from keys(f"{prefix}{key}.", value)
            elif key == "parameters":
                yield from keys(f"{prefix}{key}.*.", list(value.values()))


def catalogue_facts():
    for name, role in built_in_roles().items():
        if issubclass(role, Role):
            yield from settings(f"--algorithm {name}", role.Parameters)
        else:
            yield f"--tree {name}"
    for name, holder in GENERATORS.items():
        yield from settings(f"generate {name}", holder)


def settings(name, holder):
    declared = declared_parameters(holder).values()
    yield " ".join([name, *(f"--set {each.name}" for each in declared if each.required)])
    for each in declared:
        if not each.required:
            yield f"{name} [--set {each.name}] = {each.default}"
        yield from (f"{name} [--set {each.name}={choice}]" for choice in each.choices)


def path_of(kind):
    return f"{kind.__module__}.{kind.__name__}"


def role_facts():
    """Their `Parameters` are in the catalogue."""
    for name, role in built_in_roles().items():
        yield f"class {path_of(role)}: {name}"
        sent = sorted(path_of(each) for each in role.messages if each.__module__ not in NOT_FROZEN)
        if name in PLAYED_BESIDE:
            yield f"{role.__name__}.messages = {', '.join(sent)}"
        elif name != "auto":
            yield from (f"{role.__name__}.messages has {each}" for each in sent)
        if getattr(role, "exact", False):
            yield f"{role.__name__}.exact"
        for hook in HOOKS.get(name, ()):
            # In one line, as an override would not take a new argument.
            method = getattr(role, hook)
            waits = "await " * inspect.iscoroutinefunction(method)
            hints = typing.get_type_hints(method)
            returned = type_text(hints.pop("return"))
            arguments = ", ".join(f"{key}: {type_text(hint)}" for key, hint in hints.items())
            yield f"{waits}{role.__name__}.{hook}({arguments}) -> {returned}"
        if "start_value" in HOOKS.get(name, ()) and hasattr(played(role), "value"):
            yield f"{role.__name__}.value"


def played(role):
    """An agent after its run."""
    agents = []

    class Kept(role):
        async def run(self):
            agents.append(self)
            await super().run()

    dcop_actors.solve(loose("x"), algorithm=Kept, max_cycles=1)
    return agents[0]


def message_facts():
    for module, kinds in messages_by_module().items():
        for kind in kinds if module.__name__ not in NOT_FROZEN else ():
            yield from calls(path_of(kind), kind)
            yield f"{path_of(kind)}.type_name = {kind.type_name}"
            hints = typing.get_type_hints(kind)
            yield from (f"{path_of(kind)}.{at}: {type_text(hints[at])}" for at in field_names(kind))


def type_text(hint):
    """The same in every Python, and without the private modules of classes."""
    origin, members = typing.get_origin(hint), list(map(type_text, typing.get_args(hint)))
    if origin in (typing.Union, types.UnionType):
        return " | ".join(members)
    if origin is not None:
        return f"{origin.__name__}[{', '.join(members)}]"
    return {...: "...", type(None): "None"}.get(hint) or hint.__name__


def test_all_that_was_released_is_still_there():
    lines = FROZEN.read_text().splitlines()
    today = {fact for facts in surface().values() for fact in facts}
    assert [line for line in lines if line and line[0] != "#" and line not in today] == []


@pytest.mark.parametrize(
    ("changed", "passes"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a, b=1, new=0, *, c=2, newer=0: None, True),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
        (lambda renamed, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=3: None, False),
        (lambda a, b=1: None, False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(changed, passes):
    assert (set(calls("f", lambda a, b=1, *, c=2: None)) <= set(calls("f", changed))) == passes


if __name__ == "__main__":
    sections = ("\n".join([f"# {title}", *facts]) for title, facts in surface().items())
    FROZEN.write_text("\n\n".join(sections) + "\n")
