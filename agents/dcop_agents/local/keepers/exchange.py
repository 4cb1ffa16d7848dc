"""A question from each member to its keepers, and an answer from each keeper to its members.

However many constraints two agents have between them, that is one message each way. A keeper is a
member too, and sends itself nothing.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from dcop_actors import Message, Role

Q = TypeVar("Q", bound=Message)
A = TypeVar("A", bound=Message)


class Exchange:
    def __init__(self, role: Role) -> None:
        self._role, constraints = role, role.global_constraints
        self.keepers = list(dict.fromkeys(each.keeper for each in constraints))
        self.kept = [each for each in constraints if each.keeper == role.variable]
        self.members = list(dict.fromkeys(name for each in self.kept for name in each.scope))

    def ask(self, keepers: Iterable[str], question: Message) -> None:
        if others := self._others(keepers):
            self._role.broadcast(others, question)

    async def answer(
        self,
        own: Q,
        answers_to: Callable[[Mapping[str, Q]], dict[str, A]],
        members: Iterable[str] | None = None,
    ) -> A | None:
        """Do a keeper's part, if this is one, and return its answer to its `own` question."""
        if not self.kept:
            return None
        role = self._role
        asking = self._others(self.members if members is None else members)
        heard = await role.gather(type(own), asking)
        answers = answers_to({role.variable: own} | {each.sender: each for each in heard})
        to_itself = answers.pop(role.variable, None)
        alike: dict[int, list[str]] = {}  # one answer to many is encoded once
        for name, answer in answers.items():
            alike.setdefault(id(answer), []).append(name)
        for names in alike.values():
            role.broadcast(names, answers[names[0]])
        return to_itself

    async def hear(self, kind: type[A], keepers: Iterable[str], own: A | None) -> list[A]:
        """The answers of these keepers, in their order."""
        keepers = list(keepers)
        answers = await self._role.gather(kind, self._others(keepers))
        if own is not None:
            answers.insert(keepers.index(self._role.variable), own)
        return answers

    def _others(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name != self._role.variable]
