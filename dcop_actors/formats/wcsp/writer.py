"""A problem as wcsp, whose costs are whole, not negative, and minimised."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from dcop_actors.formats.global_tables import as_tables
from dcop_actors.formats.listed_form import ListedForm, distinct_domains
from dcop_actors.formats.wcsp.written_globals import keywords_for
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import Cost, plain_number
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.scaling.tables import integer_costs, integer_tables
from dcop_actors.wording import Notify, printable

_TOULBAR2_LARGEST = 5 * 10**17


class _Function(NamedTuple):
    scope: Sequence[str]
    body: CostTable | str
    """A table, or a keyword with its parameters."""
    is_scaled: bool = True


def wcsp_lines(problem: Problem, note: Notify) -> Iterator[str]:
    _, scale = integer_tables(problem, _TOULBAR2_LARGEST)
    if not _is_faithful(scale) and _is_faithful(wider := integer_tables(problem)[1]):
        scale = wider
        note(f"costs can add up to more than {_TOULBAR2_LARGEST:.0e}, which is beyond toulbar2")
    bound = min(scale.cutoff, scale.ceiling + 1)
    functions = [form for each in constraints_of(problem) for form in _forms(each, scale, bound)]
    _report(problem, scale, note)
    return _lines(problem, functions, scale, bound)


def _forms(constraint: Constraint, scale: Scale, bound: int) -> list[_Function]:
    if type(constraint.table) is CostTable:
        return [_Function(constraint.scope, constraint.table, is_scaled=False)]
    table, _ = integer_costs(constraint.table, scale)
    if len(constraint.scope) > 2 and (keywords := keywords_for(table, bound)) is not None:
        return [_Function(constraint.scope, keyword) for keyword in keywords]
    scaled = Constraint(constraint.name, constraint.scope, table)
    return [_Function(each.scope, each.table) for each in as_tables(scaled, "wcsp", "write YAML")]


def _is_faithful(scale: Scale) -> bool:
    return not scale.penalties and scale.harmless_from == 0


def _report(problem: Problem, scale: Scale, note: Notify) -> None:
    variables = problem.variables.values()
    if any(each.name != f"x{at}" for at, each in enumerate(variables)):
        note("wcsp has no names: variables are numbered from 0, in their order")
    domains = distinct_domains(variables).values()
    if any(repr(domain) != repr(tuple(range(len(domain)))) for domain in domains):
        note("wcsp has no values: those of each domain are numbered from 0, in their order")
    if any(each.owner != each.name for each in variables):
        note("wcsp has no owners: each variable becomes its own")
    if not scale.is_identity:
        is_kept = scale.harmless_from == 0 and not any(each.is_rounded for each in scale.penalties)
        best = "stay the best" if is_kept else "may change with the rounding"
        note(
            f"wcsp minimises whole costs from 0 up: the best assignments {best}, "
            f"and a total of C in the new file stands for {_way_back(scale)}"
        )
    for penalty in scale.penalties:
        unit = f"{'about ' * penalty.is_rounded}{plain_number(penalty.unit)}"
        note(f"large costs are brought closer first: each {unit} is written as {penalty.weight}")
    if scale.rounding:
        error = Decimal(float(scale.rounding)).scaleb(-scale.decimals)
        note(f"costs are rounded to {scale.decimals} decimals; a total may be off by {error:.0e}")


def _way_back(scale: Scale) -> str:
    if scale.sign > 0:
        total = f"C - {-scale.offset}" if scale.offset else "C"
    else:
        total = f"{-scale.offset} - C" if scale.offset else "-C"
    if not scale.decimals:
        return total
    operator = "/" if scale.decimals > 0 else "*"
    return f"{f'({total})' if scale.offset else total} {operator} {10 ** abs(scale.decimals)}"


def _lines(
    problem: Problem, functions: Sequence[_Function], scale: Scale, bound: int
) -> Iterator[str]:
    sizes = [len(each.domain) for each in problem.variables.values()]
    index = {name: at for at, name in enumerate(problem.variables)}
    name = re.sub(r"\s|^[#<]", "_", printable(problem.name)[:100]) or "problem"
    yield f"{name} {len(sizes)} {max(sizes)} {len(functions)} {bound}"
    yield " ".join(map(str, sizes))

    def written(cost: Cost | None) -> Cost:
        return bound if cost is None else min(cost, bound)

    uses = Counter(each.body for each in functions)
    shared: dict[CostTable, str] = {}  # how a later user refers to it
    for names, table, is_scaled in functions:
        arity, scope = len(names), "".join(f"{index[name]} " for name in names)
        if isinstance(table, str):
            yield f"{arity} {scope}-1 {table}"
            continue
        if table in shared:
            yield f"{arity} {scope}{shared[table]}"
            continue
        form = ListedForm(table if is_scaled else integer_costs(table, scale)[0])
        if uses[table] > 1 and form.count:
            shared[table] = f"{written(form.default)} -{len(shared) + 1}"
            arity = -arity
        yield f"{arity} {scope}{written(form.default)} {form.count}"
        yield from (f"{' '.join(map(str, at))} {written(cost)}" for cost, at in form.rows())
