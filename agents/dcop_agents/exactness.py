"""A subclass that changes how a role decides is `exact` only if it says so itself.

An exact role that reports no bound is taken at its word, so an inherited word could pass any
assignment off as optimal.
"""

from typing import ClassVar

from dcop_actors import Role


class ExactUntilChanged(Role):
    _decisive_methods: ClassVar[tuple[str, ...]] = ("run",)
    """The public ones by which a subclass can miss the optimum."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for each in cls.__mro__:
            if "exact" in vars(each):
                return
            if not vars(each).keys().isdisjoint(cls._decisive_methods):
                cls.exact = False
                return
