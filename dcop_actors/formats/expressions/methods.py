"""Reading and changing lists, tuples, dicts, sets and text: their plain methods, and their items.

A method is looked up on the built-in class, by a name that is listed here, and never on the value.
"""

from collections.abc import Callable
from operator import add
from typing import Any

from dcop_actors.formats.expressions.ambiguous_values import ListValue, Word
from dcop_actors.formats.expressions.functions import Formatter, ordering
from dcop_actors.formats.expressions.meter import FREE, Meter
from dcop_actors.formats.expressions.shared_literals import MUTABLE, Literals
from dcop_actors.wording import quoted

CHANGING = {
    *("append", "extend", "insert", "pop", "remove", "clear", "sort", "reverse", "popitem"),
    *("setdefault", "update", "add", "discard", "difference_update", "intersection_update"),
    "symmetric_difference_update",
}
_READING = {
    *("copy", "count", "index", "get", "keys", "values", "items", "union", "intersection"),
    *("difference", "symmetric_difference", "issubset", "issuperset", "isdisjoint"),
    *("lower", "upper", "title", "capitalize", "casefold", "swapcase", "strip", "lstrip", "rstrip"),
    *("split", "rsplit", "splitlines", "partition", "rpartition", "join", "replace", "format"),
    *("startswith", "endswith", "removeprefix", "removesuffix", "find", "rfind", "rindex"),
    *("zfill", "center", "ljust", "rjust", "isdigit", "isdecimal", "isnumeric", "isalpha"),
    *("isalnum", "islower", "isupper", "isspace", "istitle"),
}
METHODS = CHANGING | _READING

_BY_KEY = {"get", "pop", "setdefault", "add", "discard", "remove"}  # of a dict or a set
_AT_THE_END = {"append", "extend", "popitem", "keys", "values", "items"}
_PADDING = {"zfill", "center", "ljust", "rjust"}


class Methods:
    def __init__(self, meter: Meter, literals: Literals, has_words: bool) -> None:
        self._meter, self._literals, self._has_words = meter, literals, has_words

    def call(self, name: str, holder: Any, /, *args: Any, **keywords: Any) -> Any:
        """The arguments have been weighed."""
        holder = _as_text(holder)
        kind = next((each for each in (str, tuple, *MUTABLE) if isinstance(holder, each)), None)
        if kind is None or not hasattr(kind, name):
            raise TypeError(f"a {type(holder).__name__} has no method {quoted(name)} here")
        if name in CHANGING:
            self._literals.to_change(holder)
        if kind in (dict, set) and name in _BY_KEY and args:
            args = (self.key(args[0], holder), *args[1:])
        elif name not in _AT_THE_END and (name != "pop" or args):
            self._meter.weighed(holder)
        if kind is str:
            return self._of_text(name, holder, list(args), keywords)
        if name == "sort":
            holder[:] = ordering(sorted, self._meter, holder, *args, **keywords)
            return None
        return getattr(kind, name)(holder, *args, **keywords)

    def _of_text(self, name: str, text: str, args: list[Any], keywords: dict[str, Any]) -> Any:
        if name == "format":
            return Formatter(self._meter).vformat(text, args, keywords)
        if name == "join" and len(args) == 1:
            args = [self._meter.weighed(list(map(_as_text, args[0])))]
        elif name in _PADDING and args:
            self._meter.pay_for_text(max(args[0], 0))
        elif name not in _PADDING:
            args[:1] = map(_as_text, args[:1])
        # Searching, replacing and joining can take as long as both lengths multiplied.
        for each in (*args, *keywords.values()):
            self._meter.pay_for_text(len(text) * len(each) if isinstance(each, str | list) else 0)
        return getattr(str, name)(text, *args, **keywords)

    def key(self, key: Any, keys: Any) -> Any:
        """A word has two meanings but one hash, so a set or dict may hold it under the other."""
        if type(key) not in FREE:
            self._meter.weighed(key)
            if self._has_words and isinstance(keys, set | dict) and key not in keys:
                self._meter.weighed(keys)
                return next((each for each in keys if each == key), key)
        return key

    def item(self, holder: Any, at: Any) -> Any:
        found = holder[self.key(at, holder)]
        return self._meter.weighed(found) if type(at) is slice else found

    def set_item(self, holder: Any, at: Any, value: Any) -> None:
        if type(at) is slice:
            value = list(self._meter.weighed(value))
            self._meter.weighed(holder)
        self._changeable(holder)[self.key(at, holder)] = value

    def delete_item(self, holder: Any, at: Any) -> None:
        self._meter.pay(len(holder) if type(holder) is list else 0)
        del self._changeable(holder)[self.key(at, holder)]

    def updated(self, holder: Any, operation: Callable[[Any, Any], Any], operand: Any) -> Any:
        """`holder` after `+=` or the like, which changes a list, set or dict in place."""
        weighed = self._meter.weighed
        if type(holder) in FREE and type(operand) in FREE:
            return weighed(operation(holder, operand))
        if type(holder) is list and operation is add:
            self.call("extend", holder, weighed(operand))
            return holder
        result = weighed(operation(weighed(holder), weighed(operand)))
        if type(holder) not in MUTABLE or type(result) is not type(holder):
            return result
        self.call("clear", holder)
        self.call("extend" if type(holder) is list else "update", holder, result)
        return holder

    def _changeable(self, holder: Any) -> Any:
        if type(holder) is ListValue:
            raise TypeError("a variable's value cannot be changed; copy it with list()")
        return self._literals.to_change(holder)


def _as_text(value: Any) -> Any:
    return value.spelling if isinstance(value, Word) else value
