"""`explain`: where the cost of an assignment comes from, or why there is no assignment."""

from collections.abc import Mapping
from typing import Any, cast

from dcop_actors.formats.result_files import GivenResult
from dcop_actors.lab.explain.explainer import Explainer
from dcop_actors.lab.explain.explanation import Explanation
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
    """Show where the cost of an assignment comes from, or which constraints cannot all hold.

    This is what `dcop explain` does. `source` is what `solve` takes. `result` is a `Result`, a
    mapping of each variable to its value, or the path of a JSON file with either. Without a
    `result`, the problem is solved first. `algorithm`, `parameters` and `tree` are for that solve;
    the search for a conflict always uses `auto`. `seed`, `memory_limit` and `allow_code` are as
    for `solve`.

    `timeout` is in seconds, for all runs together. It is 60 unless it is given here or in the
    file, and `math.inf` is no limit. At a limit, the explanation has what is known by then. Ctrl-C
    raises `Interrupted`, whose `result` is such an explanation.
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
    explanation = Explainer(settings).explain(source, result)
    if explanation.stopped_by == "interrupt":
        raise Interrupted(cast(Any, explanation))
    return explanation
