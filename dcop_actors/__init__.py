"""Agents that solve distributed constraint optimisation problems by messages alone.

`__all__` is the public API, with `dcop_actors.central`; every other submodule is private. The few
other names below are for the built-in roles.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcop_actors.api import Solver, solve, solve_async
    from dcop_actors.errors import CheckError, DcopError, DeadlockError, InputError, RoleError
    from dcop_actors.formats.load import load
    from dcop_actors.formats.save import save
    from dcop_actors.generators import generate
    from dcop_actors.lab.check import check
    from dcop_actors.lab.explain import Explanation, explain
    from dcop_actors.lab.view import view
    from dcop_actors.model.bucket import Bucket
    from dcop_actors.model.bucket import BucketSeries as BucketSeries
    from dcop_actors.model.cells import FORBIDDEN
    from dcop_actors.model.problem import Problem
    from dcop_actors.model.storage.different import AllDifferent
    from dcop_actors.model.storage.sums import Sum
    from dcop_actors.model.storage.unlisted import GlobalConstraint
    from dcop_actors.model.storage.unseen import KeptTable, Unseen
    from dcop_actors.model.table import Table
    from dcop_actors.runtime.change import Change
    from dcop_actors.runtime.companion import Companion as Companion
    from dcop_actors.runtime.message import (
        Assignment,
        CostsOf,
        Floats,
        Message,
        RecipientValue,
        SenderValue,
    )
    from dcop_actors.runtime.outlook import Estimate, Outlook
    from dcop_actors.runtime.outlook import FormOutlook as FormOutlook
    from dcop_actors.runtime.parameters import parameter
    from dcop_actors.runtime.result import HostError, Interrupted, Result
    from dcop_actors.runtime.role import Role, TreeRole
    from dcop_actors.runtime.scenario import Scenario
    from dcop_actors.runtime.tree import TreePosition
else:
    _HOMES = {
        "api": ("Solver", "solve", "solve_async"),
        "errors": ("CheckError", "DcopError", "DeadlockError", "InputError", "RoleError"),
        "formats.load": ("load",),
        "formats.save": ("save",),
        "generators": ("generate",),
        "lab.check": ("check",),
        "lab.explain": ("Explanation", "explain"),
        "lab.view": ("view",),
        "model.bucket": ("Bucket", "BucketSeries"),
        "model.cells": ("FORBIDDEN",),
        "model.problem": ("Problem",),
        "model.storage.different": ("AllDifferent",),
        "model.storage.sums": ("Sum",),
        "model.storage.unlisted": ("GlobalConstraint",),
        "model.storage.unseen": ("KeptTable", "Unseen"),
        "model.table": ("Table",),
        "runtime.change": ("Change",),
        "runtime.companion": ("Companion",),
        "runtime.message": (
            "Assignment",
            "CostsOf",
            "Floats",
            "Message",
            "RecipientValue",
            "SenderValue",
        ),
        "runtime.outlook": ("Estimate", "FormOutlook", "Outlook"),
        "runtime.parameters": ("parameter",),
        "runtime.result": ("HostError", "Interrupted", "Result"),
        "runtime.role": ("Role", "TreeRole"),
        "runtime.scenario": ("Scenario",),
        "runtime.tree": ("TreePosition",),
    }

    def __getattr__(name: str) -> object:
        """Each is imported on first use, so that a command starts with only what it needs."""
        for home, names in _HOMES.items():
            if name in names:
                module = importlib.import_module(f"{__name__}.{home}")
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "FORBIDDEN",
    "AllDifferent",
    "Assignment",
    "Bucket",
    "Change",
    "CheckError",
    "CostsOf",
    "DcopError",
    "DeadlockError",
    "Estimate",
    "Explanation",
    "Floats",
    "GlobalConstraint",
    "HostError",
    "InputError",
    "Interrupted",
    "KeptTable",
    "Message",
    "Outlook",
    "Problem",
    "RecipientValue",
    "Result",
    "Role",
    "RoleError",
    "Scenario",
    "SenderValue",
    "Solver",
    "Sum",
    "Table",
    "TreePosition",
    "TreeRole",
    "Unseen",
    "check",
    "explain",
    "generate",
    "load",
    "parameter",
    "save",
    "solve",
    "solve_async",
    "view",
]
