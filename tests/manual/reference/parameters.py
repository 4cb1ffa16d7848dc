"""The page of all that `--set` takes, from the classes that declare it."""

from dcop_actors import Role
from dcop_actors.cli.parameter_help import summary_of
from dcop_actors.generators import GENERATORS
from dcop_actors.runtime.parameters import declared_parameters, plain
from dcop_actors.runtime.plugins.anytime import settable_parameters
from dcop_actors.wording import spelled
from tests.manual.reference.markdown import MADE, joined, table
from tests.manual.reference.messages import built_in_roles

_HEAD = f"""\
# Parameters

`--set KEY=VALUE` gives a parameter to an algorithm or to a generator:

```sh
dcop generate coloring --set variables=20 -o twenty.yaml
dcop run twenty.yaml --algorithm dsa --set rounds=50 --set variant=C
```

From Python, pass `solve` a dict as `parameters`, and pass `generate` keyword arguments.
[Algorithms](algorithms.md) and [Generators](generators.md) say what each one does.
`dcop algorithms` also lists the plug-ins that you have installed. {MADE}
"""


def _parts(name, described, holder):
    yield f"### `{name}`"
    rows = [
        (f"`{each.name}`", each.help, each.accepts, _default(each))
        for each in declared_parameters(holder).values()
    ]
    yield summary_of(described) + " It has no parameters." * (not rows)
    if rows:
        yield table(("Parameter", "Meaning", "Accepts", "Default"), rows)


def _default(declared):
    if declared.required:
        return "required"
    return "" if declared.default is None else f"`{spelled(plain(declared.default))}`"


def page():
    parts = [_HEAD, "## Algorithms"]
    for name, role in built_in_roles().items():
        if issubclass(role, Role):
            parts += _parts(name, role, settable_parameters(role))
    parts.append("## Generators")
    for name, holder in GENERATORS.items():
        parts += _parts(name, holder, holder)
    return joined(parts)
