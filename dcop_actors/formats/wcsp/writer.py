"""A problem as wcsp, whose costs are whole, not negative, and minimised."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from dcop_actors.formats.listed_form import ListedForm
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, plain_number
from dcop_actors.model.problem import Problem, constraints_of
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.scaling.tables import integer_costs, integer_tables
from dcop_actors.wording import Notify, printable

_TOULBAR2_LARGEST = 5 * 10**17


def wcsp_lines(problem: Problem, note: Notify) -> Iterator[str]:
    _, scale = integer_tables(problem, _TOULBAR2_LARGEST)
    if not _is_faithful(scale) and _is_faithful(wider := integer_tables(problem)[1]):
        scale = wider
        note(f"costs can add up to more than {_TOULBAR2_LARGEST:.0e}, which is beyond toulbar2")
    _report(problem, scale, note)
    return _lines(problem, scale)


def _is_faithful(scale: Scale) -> bool:
    return not scale.penalties and scale.harmless_from == 0


def _report(problem: Problem, scale: Scale, note: Notify) -> None:
    variables = problem.variables.values()
    if any(each.name != f"x{at}" for at, each in enumerate(variables)):
        note("wcsp has no names: variables are numbered from 0, in their order")
    domains = {id(each.domain): each.domain for each in variables}.values()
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


def _lines(problem: Problem, scale: Scale) -> Iterator[str]:
    sizes = [len(each.domain) for each in problem.variables.values()]
    index = {name: at for at, name in enumerate(problem.variables)}
    bound = min(scale.cutoff, scale.ceiling + 1)
    name = re.sub(r"\s|^[#<]", "_", printable(problem.name)[:100]) or "problem"
    yield f"{name} {len(sizes)} {max(sizes)} {len(constraints_of(problem))} {bound}"
    yield " ".join(map(str, sizes))

    def written(cost: Cost | None) -> Cost:
        return bound if cost is None else min(cost, bound)

    uses = Counter(each.table for each in constraints_of(problem))
    shared: dict[CostTable, str] = {}  # how a later user refers to it
    for constraint in constraints_of(problem):
        table, arity = constraint.table, len(constraint.scope)
        scope = "".join(f"{index[name]} " for name in constraint.scope)
        if table in shared:
            yield f"{arity} {scope}{shared[table]}"
            continue
        form = ListedForm(integer_costs(table, scale)[0])
        if uses[table] > 1 and form.count:
            shared[table] = f"{written(form.default)} -{len(shared) + 1}"
            arity = -arity
        yield f"{arity} {scope}{written(form.default)} {form.count}"
        yield from (f"{' '.join(map(str, at))} {written(cost)}" for cost, at in form.rows())
