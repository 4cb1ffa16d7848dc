"""A subclass that changes how a role decides is `exact` only if it says so itself.

If an exact role reports no bound, its result is still called optimal. A subclass that inherited
`exact` could so have any assignment called optimal.
"""

from typing import ClassVar

from dcop_actors import Role


class ExactUntilChanged(Role):
    _decisive_methods: ClassVar[tuple[str, ...]] = ("run",)
    """The public methods that a subclass can override and so miss the optimum."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for each in cls.__mro__:
            if "exact" in vars(each):
                return
            if not vars(each).keys().isdisjoint(cls._decisive_methods):
                cls.exact = False
                return
