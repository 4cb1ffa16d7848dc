"""Making a sum of integers that wraps round raise, for as long as a check's run lasts.

numpy notices that only in single numbers. So `to_array` gives an array that repeats each sum in
floats and compares the two, and whatever is made from it does the same. Both settings are context
variables, which reach the thread of `compute` and no other run.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dcop_actors.model.table import array_class

WAY_OUT = (
    "  FORBIDDEN is the largest int64, so adding to it wraps round. Add up `to_float_array()`,\n"
    "  which has infinity there, or use `local_costs` or a `Bucket`. If the wrap is meant, put it\n"
    '  in `with numpy.errstate(over="ignore"):`.'
)

_GROWING = (np.add, np.subtract, np.multiply, np.matmul, np.square)


class CostOverflow(OverflowError):
    pass


@contextlib.contextmanager
def raising_on_overflow() -> Iterator[None]:
    token = array_class.set(WatchedArray)
    try:
        with np.errstate(over="log", call=_ScalarOverflows()):
            yield
    finally:
        array_class.reset(token)


class _ScalarOverflows:
    """numpy's log. Its mode "raise" would also fail an `exp` that harmlessly gives infinity."""

    def write(self, line: str) -> None:
        text = line.removeprefix("Warning: ").strip()
        if text.endswith(("scalar add", "scalar subtract", "scalar multiply")):
            raise CostOverflow(text)
        warnings.warn(text, RuntimeWarning, stacklevel=2)


class WatchedArray(np.ndarray[Any, Any]):
    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        apply, outputs = getattr(ufunc, method), options.get("out")
        inputs, options = _plain(inputs), {key: _plain(each) for key, each in options.items()}
        is_watched = ufunc in _GROWING and _is_whole(self) and np.geterr()["over"] != "ignore"
        # First, as the true sum may overwrite its terms.
        rough = _in_floats(apply, method, inputs, options) if is_watched else None
        result = apply(*inputs, **options)
        made = inputs[0] if method == "at" else result
        if rough is not None and _is_whole(made):
            _refuse_wrapped(made, rough, ufunc.__name__)
        if outputs is not None:
            return outputs[0] if len(outputs) == 1 else result
        return _watched(result)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """`stack`, `where` and their like would give plain arrays."""
        return _watched(super().__array_function__(function, types, args, kwargs))


def _in_floats(
    apply: Callable[..., Any], method: str, inputs: tuple[Any, ...], options: dict[str, Any]
) -> Any:
    """None if they cannot stand in, as for objects. A true mistake shows in the true sum."""
    has_indices = method in ("at", "reduceat")
    options = {key: each for key, each in options.items() if key not in ("dtype", "signature")}
    with contextlib.suppress(TypeError, ValueError, OverflowError), np.errstate(all="ignore"):
        floats = [
            each if has_indices and at == 1 else np.array(each, float)
            for at, each in enumerate(inputs)
        ]
        if "out" in options:
            options["out"] = np.array(options["out"][0], float)
        result = apply(*floats, **options)
        return floats[0] if method == "at" else result
    return None


def _refuse_wrapped(made: Any, rough: Any, operation: str) -> None:
    """A wrap is off by the whole range of the type, and a float by far less."""
    if (np.abs(rough - made) >= np.iinfo(made.dtype).max / 2).any():
        raise CostOverflow(f"overflow encountered in {operation}, in an array of {made.dtype}")


def _is_whole(value: object) -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "iu"


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, WatchedArray) else value


def _watched(value: Any) -> Any:
    return value.view(WatchedArray) if type(value) is np.ndarray and _is_whole(value) else value
