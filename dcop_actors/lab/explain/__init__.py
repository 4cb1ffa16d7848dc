"""`explain`: where the cost of an assignment comes from, or why there is no assignment."""

from collections.abc import Mapping
from typing import Any, cast

from dcop_actors.lab.explain.explanation import Explanation
from dcop_actors.lab.explain.given import GivenResult
from dcop_actors.lab.explain.inquiry import Inquiry
from dcop_actors.runs import Source
from dcop_actors.runtime.result import Interrupted
from dcop_actors.runtime.role import Role, TreeRole
from dcop_actors.runtime.scenario import Settings

__all__ = ["Explanation", "explain"]


def explain(
    source: Source,
    result: GivenResult | None = None,
    *,
    algorithm: str | type[Role] | None = None,
    parameters: Mapping[str, Any] | None = None,
    tree: str | type[TreeRole] | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    allow_code: bool | None = None,
) -> Explanation:
    """Do as `dcop explain` does. `result` is a Result, an assignment, or the path of either.

    Without one it solves first. At the time limit, which is a minute unless one is given here or
    in the file, it returns what is known; Ctrl-C raises `Interrupted` with that as its `result`.
    """
    settings = Settings(
        algorithm=algorithm,
        parameters=parameters,
        tree=tree,
        seed=seed,
        timeout=timeout,
        memory_limit=memory_limit,
        allow_code=allow_code,
    )
    explanation = Inquiry(settings).explain(source, result)
    if explanation.stopped_by == "interrupt":
        raise Interrupted(cast(Any, explanation))
    return explanation
