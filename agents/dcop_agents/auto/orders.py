"""How a leader works with the other agents, on every route of `auto`.

An order goes down a tree, and its answer comes back up before the next is given. The leader calls
its own member's methods itself; every other agent calls them as the orders arrive.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, TypeVar

from dcop_actors import Message, Role
from dcop_protocols.auto import Finish, Step

M = TypeVar("M", bound=Message)


async def follow_orders(
    agent: Role,
    children: Sequence[str],
    kinds: Sequence[type[Message]],
    obey: Callable[[Message], Awaitable[None]],
) -> Finish:
    """Obey the orders of these `kinds`, in one iteration for each STEP, until FINISH."""
    awaited: tuple[type[Message], ...] = (Step, Finish, *kinds)

    async def until_next_step() -> Step | Finish:
        while not isinstance(order := await agent.receive(awaited), (Step, Finish)):
            await obey(order)
        agent.broadcast(children, order)
        return order

    order = await until_next_step()
    while isinstance(order, Step):
        with agent.iteration(step=order.number):
            order = await until_next_step()
    return order


def combined(answers: Sequence[M], **rules: Callable[[list[Any]], Any]) -> M:
    """One answer like the first. Each field is the sum of all, unless it has a rule of its own."""
    kind = type(answers[0])
    fields = {name: [getattr(each, name) for each in answers] for name in kind.__annotations__}
    return kind(**{name: rules.get(name, sum)(values) for name, values in fields.items()})
