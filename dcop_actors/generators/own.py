"""A user's own generator: a function of `seed` and its parameters, named as `file.py:function`.

Its signature is turned into a dataclass, so that the parameters are read, checked and swept just
as a built-in generator's are.
"""

import contextlib
import dataclasses
import functools
import inspect
import sys
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from dcop_actors.errors import InputError, RoleError
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import with_text_names
from dcop_actors.runtime.parameters import read_parameters
from dcop_actors.runtime.plugins.user_code import load_source, split_reference
from dcop_actors.runtime.scenario import Scenario
from dcop_actors.runtime.tracebacks import place_in_role
from dcop_actors.wording import listed, printable, quoted, suggestion

UNTYPED: Any = Annotated[Any, "untyped"]
"""Of a parameter with no annotation. Whoever has its value as text must guess what that means."""

_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class OwnGenerator:
    """Making one runs the user's file, so a reference that is itself from a file needs consent."""

    def __init__(self, reference: str, folder: Path) -> None:
        self._reference = printable(reference)
        source, name = split_reference(reference)
        try:
            self.module = load_source(source, folder)
        except RoleError as error:
            raise InputError(str(error)) from error.__cause__
        self._function = _function_in(self.module, printable(source), name)
        try:
            signature = inspect.signature(self._function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(f"{self._reference} is not a function of Python") from None
        named = {each.name: each for each in signature if each.kind in _NAMED}
        if named.pop("seed", None) is None:
            raise InputError(f'{self._reference} must take a parameter "seed"')
        fields = map(self._field, named.values())
        self.parameters = dataclasses.make_dataclass("Parameters", fields, kw_only=True)

    def build(self, seed: int, given: Mapping[str, Any]) -> Problem:
        read: object = read_parameters(self._reference, self.parameters, given)
        try:
            with contextlib.redirect_stdout(sys.stderr):  # which may be where the problem goes
                made = self._function(seed=seed, **{key: getattr(read, key) for key in given})
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            cause = printable(f"{type(error).__name__}: {error}") + place_in_role(error)
            raise InputError(f"{self._call(seed, given)} failed: {cause}") from error
        problem = made.problem if isinstance(made, Scenario) else made
        if not isinstance(problem, Problem):
            found = "None" if problem is None else printable(type(problem).__name__)
            raise InputError(f"{self._call(seed, given)} returned {found}, and not a Problem")
        if not problem.variables:
            raise InputError(f"{self._call(seed, given)} returned a problem with no variables")
        return with_text_names(problem)  # as those of a file, which it may be written to

    def _call(self, seed: int, given: Mapping[str, Any]) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in {"seed": seed, **given}.items())
        return printable(f"{self._reference}({arguments})")

    def _field(self, parameter: inspect.Parameter) -> tuple[str, Any, Any]:
        default: Any = dataclasses.MISSING
        if parameter.default is not parameter.empty:
            default = lambda: parameter.default  # noqa: E731  a dataclass refuses a list as it is
        return parameter.name, self._type_of(parameter), dataclasses.field(default_factory=default)

    def _type_of(self, parameter: inspect.Parameter) -> Any:
        """One at a time, so that a name imported only for type checkers spoils no other."""
        if parameter.annotation is parameter.empty:
            return UNTYPED
        alone = type("Alone", (), {"__annotations__": {"it": parameter.annotation}})
        names = getattr(inspect.unwrap(self._function), "__globals__", vars(self.module))
        try:
            return typing.get_type_hints(alone, names, include_extras=True)["it"]
        except Exception:  # an annotation may be any text
            return UNTYPED


def _function_in(module: ModuleType, source: str, name: str) -> Callable[..., object]:
    defined = [
        key
        for key, each in vars(module).items()
        if inspect.isfunction(each) and each.__module__ == module.__name__
    ]
    if not name:
        found = f"; it has {listed(defined)}" if defined else ""
        raise InputError(f"name the generator's function, as in {source}:FUNCTION{found}")
    try:
        function: Any = functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        hint = suggestion(name, defined)
        raise InputError(f"{source} has no function {quoted(name)}{hint}") from None
    return typing.cast("Callable[..., object]", function)
