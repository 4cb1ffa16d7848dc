"""Which entries a log shows: those of some agents, types and phases."""

from collections.abc import Collection, Iterable, Iterator

from dcop_actors.errors import InputError
from dcop_actors.model.problem import Problem, variables_by_agent
from dcop_actors.wording import MISSPELLING, closest, listed, quoted, suggestion


class Selection:
    """An entry must pass each of the three lists that is not empty."""

    def __init__(
        self, agents: Iterable[str], types: Iterable[str], phases: Collection[str]
    ) -> None:
        self._asked, self._phases = list(agents), phases
        self._types = {kind.strip().casefold(): kind for text in types for kind in text.split(",")}
        self._agents: set[str] = set()
        self._wanted: dict[str, bool] = {}

    def resolve(self, problem: Problem) -> None:
        """An owner stands for its variables. A comma parts names, unless it is in one."""
        known = variables_by_agent(problem)
        for text in self._asked:
            for name in [text] if text in known else map(str.strip, text.split(",")):
                if name not in known:
                    hint = suggestion(name, known)
                    raise InputError(f"--log-agent names unknown agent {quoted(name)}{hint}")
                self._agents.update(known[name])

    def takes(self, phase: str, kind: str, agents: Iterable[str | None]) -> bool:
        if (wanted := self._wanted.get(kind)) is None:
            wanted = self._wanted[kind] = not self._types or kind.casefold() in self._types
        return (
            wanted
            and (not self._phases or phase in self._phases)
            and not (self._agents and self._agents.isdisjoint(agents))
        )

    def remarks(self) -> Iterator[str]:
        """Roles name their own events as they go, so a wrong type shows only after the run."""
        seen = {kind.casefold() for kind in self._wanted}
        for folded, kind in self._types.items():
            if folded not in seen:
                match = closest(kind, self._wanted, MISSPELLING)
                hint = f"; it had {listed(sorted(self._wanted), 30)}"
                if match is not None:
                    hint = f"; did you mean {quoted(match)}?"
                yield f"nothing in this run had the type {quoted(kind)}{hint}"
