"""The base class of everything that agents say to each other."""

import dataclasses
import re
from typing import Annotated, Any, ClassVar, dataclass_transform

Assignment = Annotated[dict[str, int], "assignment"]
"""Variable name to value index. Logs show a field of this type with the user's values."""


@dataclass_transform(frozen_default=True)
class Message:
    """Subclass it with annotated fields; the subclass becomes a frozen dataclass.

    Its name in logs and metrics is the class name in capitals, or `class X(Message, name="CF")`.
    """

    type_name: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __init_subclass__(cls, name: str | None = None) -> None:
        super().__init_subclass__()
        if "sender" in cls.__annotations__:
            raise TypeError(f"{cls.__name__} cannot have a field `sender`: the runtime sets that")
        cls.type_name = name or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).upper()
        dataclasses.dataclass(frozen=True)(cls)

    @property
    def sender(self) -> str:
        """The variable whose agent sent this message."""
        try:
            sender: str = self.__dict__["sender"]
        except KeyError:
            raise AttributeError("only a received message has a sender") from None
        return sender
