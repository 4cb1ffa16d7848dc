"""Ways to try many problems and roles in little time."""

import functools
import inspect

from tests.problems import repeats

THOROUGH = repeats(100) >= 100
"""Under the profiles `full`, which CI uses, and `long`."""


def for_each(values):
    """Written below `given`, it runs each example with all these values as the first argument.

    That is quicker than `parametrize`, as a problem takes longer to draw than to solve.
    """

    def decorate(test):
        @functools.wraps(test)
        def with_each(*drawn, **named):
            for value in values:
                try:
                    test(value, *drawn, **named)
                except Exception as error:
                    error.add_note(f"with {first.name}={value!r}")
                    raise

        first, *others = inspect.signature(test).parameters.values()
        with_each.__signature__ = inspect.Signature(others)
        return with_each

    return decorate
