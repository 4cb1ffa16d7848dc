"""Telling a role's author what went wrong, and where."""

from collections.abc import Callable, Collection, Iterable, Sequence

import msgspec

from dcop_actors.errors import DeadlockError, RoleError
from dcop_actors.runtime.mail.agent import Agent
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.tracebacks import place_in_role
from dcop_actors.wording import listed, printable, quoted

_MOST_AGENTS_SHOWN = 20


class Wait(msgspec.Struct, frozen=True):
    agent: str
    kinds: list[str]
    senders: list[str] | None
    """All of these, or else anyone."""
    unread: list[tuple[str, str]]
    """The type and the sender of each letter in its mailbox."""


def wait_of(agent: Agent) -> Wait:
    senders = None if agent.awaited_sender is None else [agent.awaited_sender]
    if agent.slots is not None:
        senders = sorted(name for name, letter in agent.slots.items() if letter is None)
    letters = [*filter(None, (agent.slots or {}).values()), *agent.mailbox.unread()]
    unread = [(letter.kind.type_name, letter.sender) for letter in letters]
    return Wait(agent.name, [kind.type_name for kind in agent.awaited_kinds], senders, unread)


def role_failure(agent: Agent, error: BaseException) -> RoleError:
    when = "before reading any message"
    if agent.last_kind is not None:
        when = f"after reading {agent.last_kind.type_name} from {quoted(agent.last_sender)}"
    cause = str(error)
    if isinstance(error, AttributeError) and error.name == "sender":
        cause = "only a received message has a sender" if isinstance(error.obj, Message) else cause
    text = f"agent {quoted(agent.name)} failed {when}: {type(error).__name__}: {cause}"
    failure = RoleError(printable(text) + place_in_role(error))
    failure.__cause__ = error
    return failure


def _unfinished(waiting: Sequence[Wait], owing: Collection[str], duty: str) -> RoleError:
    """The phase went quiet although the agents in `owing` have not done their `duty`."""
    if not waiting:
        return RoleError(f"the role returned, but {listed(owing)} never {duty}")
    headline = f"deadlock: nothing is in flight, and {listed(owing)} never {duty}"
    return DeadlockError(f"{headline}\n{who_waits(waiting)}")


def check_the_tree(
    waits: Callable[[], Sequence[Wait]], agents: Iterable[str], placed: Collection[str]
) -> None:
    """Of a phase in which agents build a tree."""
    if unplaced := [name for name in agents if name not in placed]:
        raise _unfinished(waits(), unplaced, "found a place in the tree")


def check_the_end(
    waits: Sequence[Wait],
    variables: Iterable[str],
    decided: Collection[str],
    in_rounds: Collection[str],
    finally_decided: Collection[str] | None,
) -> None:
    """Of a phase in which agents decide. Only those with companions have `finally_decided`."""
    unheard = [] if finally_decided is None else [at for at in decided if at not in finally_decided]
    duties = {
        "decided": [name for name in variables if name not in decided],
        "finished the rounds": in_rounds,
        'heard of the best round, as "anytime" needs every role to return': unheard,
    }
    for duty, owing in duties.items():
        if owing:
            raise _unfinished(waits, owing, duty)


def who_waits(waiting: Sequence[Wait]) -> str:
    lines = [f"  {_waits_for(wait)}" for wait in waiting[:_MOST_AGENTS_SHOWN]]
    if len(waiting) > _MOST_AGENTS_SHOWN:
        lines.append(f"  and {len(waiting) - _MOST_AGENTS_SHOWN:,} more agents wait")
    return "\n".join(lines)


def _waits_for(wait: Wait) -> str:
    senders = "anyone" if wait.senders is None else listed(wait.senders)
    unread = [f"{kind} from {sender}" for kind, sender in wait.unread]
    text = printable(f"{wait.agent} waits for {' or '.join(wait.kinds)} from {senders}")
    return f"{text} (unread: {listed(sorted(unread), 3)})" if unread else text
