"""A token that visits agents depth first, and gathers something on its way."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from dcop_actors import Role
from dcop_protocols.auto.portfolio import Enlist
from dcop_protocols.auto.prices import Visit

Token = TypeVar("Token", Enlist, Visit)


async def pass_token(
    agent: Role,
    links: Iterable[str],
    source: str | None,
    token: Token,
    passed_on: Callable[[Token, bool], Token],
) -> Token:
    """Offer the token along each link, return it to its `source`, and give its last state.

    `passed_on` makes the message to send, from the last one heard and whether it goes back.
    """
    visited = {source}
    for name in links:
        if name not in visited:
            agent.send(name, passed_on(token, False))
            # A descendant may offer the token too, and then need not be offered it.
            while not (token := await agent.receive(type(token))).is_back:
                visited.add(token.sender)
                agent.send(token.sender, passed_on(token, True))
    if source is not None:
        agent.send(source, passed_on(token, True))
    return token
