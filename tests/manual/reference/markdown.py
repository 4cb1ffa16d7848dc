"""What the pages that are made from the code share."""

import ast
import functools
import inspect
import itertools

MADE = "This page is made from the code by `make docs`."


def line(text):
    return " ".join(text.split())


def table(head, rows):
    def row(*cells):
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([row(*head), "|" + "---|" * len(head), *(row(*each) for each in rows)])


def codes(names):
    return ", ".join(f"`{name}`" for name in names)


def joined(parts):
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


@functools.cache
def source_of(module):
    return ast.parse(inspect.getsource(module))


def documented(body, kind):
    """Python keeps no docstring of a field or an alias, so they are read from the source."""
    for statement, after in itertools.pairwise([*body, None]):
        if isinstance(statement, kind):
            has_text = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
            yield statement, line(after.value.value) if has_text else ""


def class_body(kind):
    classes = ast.walk(source_of(inspect.getmodule(kind)))
    return next(at.body for at in classes if getattr(at, "name", None) == kind.__name__)
