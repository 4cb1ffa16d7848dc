"""Telling a role's author what went wrong, and where."""

import traceback
from collections.abc import Collection, Mapping
from pathlib import Path

from dcop_actors.errors import DeadlockError, RoleError, listed, printable, quoted
from dcop_actors.runtime.agent import Agent

_PACKAGE = Path(__file__).parent.parent
_MOST_AGENTS_SHOWN = 20


def role_failure(agent: Agent, error: BaseException) -> RoleError:
    when = "before reading any message"
    if agent.last_read is not None:
        kind, sender = agent.last_read
        when = f"after reading {kind.type_name} from {quoted(sender)}"
    text = f"agent {quoted(agent.name)} failed {when}: {type(error).__name__}: {error}"
    failure = RoleError(printable(text) + _place_in_role(error))
    failure.__cause__ = error
    return failure


def _place_in_role(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    for frame in reversed(frames):
        if not Path(frame.filename).is_relative_to(_PACKAGE):
            return f"\n  at {printable(frame.filename)}:{frame.lineno}, in {frame.name}"
    return ""


def unfinished(agents: Mapping[str, Agent], owing: Collection[str], duty: str) -> RoleError:
    """The phase went quiet although the agents in `owing` have not done their `duty`."""
    waiting = [agent for agent in agents.values() if agent.awaited_kinds]
    if not waiting:
        return RoleError(f"the role returned, but {listed(owing)} never {duty}")
    lines = [f"deadlock: nothing is in flight, and {listed(owing)} never {duty}"]
    lines += [f"  {_waits_for(agent)}" for agent in waiting[:_MOST_AGENTS_SHOWN]]
    if len(waiting) > _MOST_AGENTS_SHOWN:
        lines.append(f"  and {len(waiting) - _MOST_AGENTS_SHOWN:,} more agents wait")
    return DeadlockError("\n".join(lines))


def _waits_for(agent: Agent) -> str:
    kinds = " or ".join(kind.type_name for kind in agent.awaited_kinds)
    senders = "anyone" if agent.awaited_senders is None else listed(sorted(agent.awaited_senders))
    unread = [f"{letter.kind.type_name} from {letter.sender}" for letter in agent.mailbox.unread()]
    text = f"{printable(agent.name)} waits for {kinds} from {senders}"
    return f"{text} (unread: {listed(sorted(unread), 3)})" if unread else text
