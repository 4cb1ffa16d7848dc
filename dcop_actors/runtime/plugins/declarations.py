"""What a role declares about itself: whether that is well formed, and which problems it admits."""

import inspect
from typing import Any, get_args

from dcop_actors.errors import RoleError
from dcop_actors.model.forms.posed import Form
from dcop_actors.model.forms.private import Mirrors
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, with_soft_functions
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.parameters import declared_parameters
from dcop_actors.runtime.role import Actor, Role, declared_messages
from dcop_actors.runtime.tracebacks import place_in_role
from dcop_actors.wording import listed, printable, quoted


def check_declarations(role: type[Actor]) -> None:
    name = printable(role.__name__)
    if not inspect.iscoroutinefunction(role.run) or inspect.isabstract(role):
        raise RoleError(f"{name} must define `async def run(self)`")
    for key in ("messages", "global_messages", "change_messages"):
        kinds = getattr(role, key, ())
        if not isinstance(kinds, tuple) or not all(
            isinstance(kind, type) and issubclass(kind, Message) for kind in kinds
        ):
            raise RoleError(f"{name}.{key} must be a tuple of Message classes, such as (Value,)")
    kinds = declared_messages(role)
    if len({kind.type_name for kind in kinds}) < len(kinds):
        raise RoleError(f"{name}.messages has two classes of one name")
    if issubclass(role, Role):
        _check_parameters(name, role.Parameters)
        for flag in ("needs_tree", "exact", "accepts_hard", "runs_until_stopped", "tolerates_loss"):
            if not isinstance(getattr(role, flag), bool):
                raise RoleError(f"{name}.{flag} must be True or False")
        if not isinstance(role.max_arity, int | None):
            raise RoleError(f"{name}.max_arity must be a whole number or None")
        check_form(role, role.global_form)


def check_form(role: type[Role], form: object) -> None:
    if form not in (forms := get_args(Form)):
        known = ", ".join(map(quoted, forms))
        raise RoleError(f"the global form of {printable(role.__name__)} must be one of {known}")


def _check_parameters(name: str, holder: type) -> None:
    # A subclass that lacks the decorator passes for a dataclass, and loses its own fields.
    if not isinstance(holder, type) or "__dataclass_fields__" not in vars(holder):
        raise RoleError(f"{name}.Parameters must be a class with the @dataclass decorator")
    try:
        names = declared_parameters(holder)
    except Exception as error:
        raise RoleError(printable(f"{name}.Parameters cannot be read: {error}")) from error
    if "name" in names:
        raise RoleError(f'{name} cannot have a parameter "name": scenarios name the role with it')


def check_inherited_parameters(role: type[Role], parent: type[Role]) -> None:
    own = declared_parameters(role.Parameters)
    if lost := [name for name in declared_parameters(parent.Parameters) if name not in own]:
        raise RoleError(
            f"{printable(role.__name__)}.Parameters lacks {listed(lost)}, which {parent.__name__} "
            f"needs; write `class Parameters({parent.__name__}.Parameters)`"
        )


def refusal(role: type[Role], problem: Problem) -> str | None:
    """Why the role does not take the problem, if so."""
    takes_any = role.max_arity is None and role.accepts_hard
    if not takes_any and (reason := _unfit_constraint(role, problem)):
        return reason
    reason = asked(role, "refusal", problem)
    return printable(str(reason)) if reason else None


def refusal_of_mirrors(role: type[Role], problem: Problem) -> str | None:
    """Why a role that takes the problem does not take it with its mirrors, if so."""
    may_refuse = role.max_arity is not None or not role.accepts_hard or overrides(role, "refusal")
    if not (may_refuse and (mirrors := Mirrors(problem)).mirrors):
        return None
    # A role that takes global constraints is used to getting another problem than it was asked of.
    check = refusal if role.global_form == "tables" else _unfit_constraint
    if (reason := check(role, mirrors.problem)) is None:
        return None
    return f"private constraints reach it through mirror variables, and then {reason}"


def _unfit_constraint(role: type[Role], problem: Problem) -> str | None:
    for constraint in constraints_of(
        problem if role.accepts_hard else with_soft_functions(problem)
    ):
        arity = len(constraint.scope)
        if isinstance(constraint.table, DifferentCosts) and role.global_form != "whole":
            arity = min(arity, 2)
        if role.max_arity is not None and arity > role.max_arity:
            most = f"it takes at most {role.max_arity}"
            return f"constraint {quoted(constraint.name)} has {arity} variables, and {most}"
        if not role.accepts_hard and constraint.table.forbidden is not None:
            return f"constraint {quoted(constraint.name)} is hard, and it takes only soft ones"
    return None


def overrides(role: type[Role], method: str) -> bool:
    return inspect.getattr_static(role, method) is not inspect.getattr_static(Role, method)


def has_opening(role: type[Role]) -> bool:
    """A role that is older than openings may have that name for something else."""
    is_of_the_class = isinstance(
        inspect.getattr_static(role, "opening"), classmethod | staticmethod
    )
    return is_of_the_class and overrides(role, "opening")


def checked_opening(role: type[Role], answer: object) -> tuple[type[Role], Any]:
    name = printable(role.__name__)
    match answer:
        case (type() as opener, parameters) if issubclass(opener, Role):
            check_declarations(opener)
            opener_name = printable(opener.__name__)
            if opener.needs_tree:
                raise RoleError(f"{name} opens with {opener_name}, whose needs_tree must be False")
            if opener.runs_until_stopped:
                raise RoleError(f"{name} opens with {opener_name}, which would never end")
            if not isinstance(parameters, opener.Parameters):
                raise RoleError(f"{name}.opening must return {opener_name} with its Parameters")
            return opener, parameters
    raise RoleError(f"{name}.opening must return a Role class and its Parameters, or None")


def asked(role: type[Role], method: str, *arguments: object) -> Any:
    """The answer of one of the role's class methods, which run outside any agent."""
    try:
        return getattr(role, method)(*arguments)
    except Exception as error:
        cause = f"{role.__name__}.{method} failed: {type(error).__name__}: {error}"
        raise RoleError(printable(cause) + place_in_role(error)) from error
