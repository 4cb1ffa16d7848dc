"""toulbar2's wcsp format: a header, the sizes of the domains, and the cost functions."""

import re

from dcop_actors.errors import InputError
from dcop_actors.formats.literals import as_cost, parse_number
from dcop_actors.formats.pieces import add_pieces
from dcop_actors.formats.saved.opening import Opened
from dcop_actors.formats.wcsp.global_constraints import READERS, GlobalReader
from dcop_actors.formats.wcsp.keywords import Keywords
from dcop_actors.formats.wcsp.small_tables import SmallTables
from dcop_actors.formats.wcsp.tuples import Listing, wcsp_cost
from dcop_actors.formats.wcsp.words import Words
from dcop_actors.model.cells import Shape
from dcop_actors.model.constraint import CostTable, check_scope
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Domain, checked_domain
from dcop_actors.model.limits import ARITY, ENTRIES_A_VARIABLE, PROBLEM_ENTRIES
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import add_plain_variable, add_table, set_cutoff
from dcop_actors.wording import quoted

_COMMENT = re.compile(r"^[ \t]*+#.*+", re.MULTILINE)
_FIRST_LINE = re.compile(r"\s*+(.{1,1000})")
_HEADER_NUMBERS = 4
_MOST_HEADER_WORDS = 20
_BY_KEYWORD = "-1"
_SHARED_WHOLE_UP_TO = 3


def read_wcsp(file: Opened) -> Problem:
    text = _COMMENT.sub("", file.text) if "#" in file.text else file.text
    if (line := _FIRST_LINE.match(text)) is None:
        raise InputError("is empty", file.name)
    errors = []
    for name in _names(line[1]):
        reader = _Reader(words := Words(text, line.start(1) + len(name)), Problem(name))
        try:
            return reader.read()
        except InputError as error:
            errors.append(InputError(f"{reader.subject} {error.cause}", file.name, words.line()))
    raise errors[0]


def _names(line: str) -> list[str]:
    """What the problem's name may be. The format allows one word, but people type several."""
    words = line.split()
    is_text = [as_cost(word) is None for word in words]
    if not _HEADER_NUMBERS + 1 < len(words) < _MOST_HEADER_WORDS or any(is_text[-_HEADER_NUMBERS:]):
        return words[:1]
    spaced = line.rsplit(None, _HEADER_NUMBERS)[0]
    return [spaced] if any(is_text[1 : _HEADER_NUMBERS + 1]) else [words[0], spaced]


class _Reader:
    _bound: Cost
    _keywords: Keywords

    def __init__(self, words: Words, problem: Problem) -> None:
        self.subject = "the header"
        self._words, self._problem = words, problem
        self._names: list[str] = []
        self._sizes: list[int] = []
        self._shared: list[tuple[Listing, Cost]] = []

    def read(self) -> Problem:
        words = self._words
        variables = words.count("the number of variables")
        words.count("the largest domain size")
        functions = words.count("the number of cost functions")
        if (bound := as_cost(word := words.take(1, "the upper bound")[0])) is None or bound < 0:
            raise InputError(f"needs the upper bound, 0 or more, but has {quoted(word)}")
        self._bound = int(bound) if isinstance(bound, float) and bound.is_integer() else bound
        self._keywords = Keywords(self._bound)
        self._read_variables(variables)
        self._read_functions(functions)
        if word := words.peek():
            self.subject = "the header"
            words.taken += 1
            raise InputError(
                f"counts {functions:,} cost functions, but {quoted(word)} follows them"
            )
        set_cutoff(self._problem, self._bound)
        return self._problem

    def _read_variables(self, count: int) -> None:
        PROBLEM_ENTRIES.spend(count * ENTRIES_A_VARIABLE)
        domains: dict[int, Domain] = {}
        for at in range(count):
            self.subject = f'variable "{(name := f"x{at}")}"'
            size = abs(self._words.whole("the size of its domain"))  # negative: kept as an interval
            if size not in domains:
                domains[size] = checked_domain(range(size))
            add_plain_variable(self._problem, name, domains[size], name)
            self._names.append(name)
            self._sizes.append(size)

    def _read_functions(self, count: int) -> None:
        small = SmallTables(self._words, self._sizes, self._bound)
        name_of, at = self._names.__getitem__, 0
        while at < count:
            self.subject = f"cost function {at + 1:,} of {count:,}"
            if not (run := small.take(count - at)):
                self._read_function(f"c{at}")
            for number, (indices, table) in enumerate(run, at):
                add_table(self._problem, f"c{number}", list(map(name_of, indices)), table)
            at += len(run) or 1

    def _read_function(self, name: str) -> None:
        words, variables = self._words, self._problem.variables
        if abs(arity := words.whole("its arity")) > len(variables):
            ARITY.check(abs(arity))
        indices = [self._variable() for _ in range(abs(arity))]
        scope, keyword = [self._names[at] for at in indices], None
        written = words.take(1, "its default cost")[0]
        if written == _BY_KEYWORD and parse_number(words.peek()) is None:
            if arity < 0:
                raise InputError("is shared, but is not a table")
            keyword = words.take(1, "a keyword")[0]
        if keyword is not None and keyword in READERS:
            domains = [(each, variables[each].domain) for each in scope]
            reader = GlobalReader(words, name, keyword, domains, self._bound)
            add_pieces(self._problem, name, reader.read())
            return
        ARITY.check(len(scope))
        check_scope(scope, variables)
        shape = tuple(self._sizes[at] for at in indices)
        if keyword is None:
            table = self._table(shape, wcsp_cost(written, self._bound), is_shared=arity < 0)
        else:
            table = self._keywords.read(keyword, words, shape)
        add_table(self._problem, name, scope, table)

    def _variable(self) -> int:
        if not 0 <= (index := self._words.whole("a variable")) < len(self._sizes):
            raise InputError(f"is on variable {index}, but the last is {len(self._sizes) - 1}")
        return index

    def _table(self, shape: Shape, default: Cost, is_shared: bool) -> CostTable:
        if (count := self._words.whole("its number of tuples")) >= 0:
            listing = Listing(self._words, shape, count, self._bound)
            self._shared += [(listing, default)] if is_shared else []
            return listing.table(default)
        if is_shared or -count > len(self._shared):
            why = "cannot share it again" if is_shared else f"only {len(self._shared)} came before"
            raise InputError(f"uses shared table {-count}, but {why}")
        listing, first_default = self._shared[-count - 1]
        if listing.shape != shape:
            raise InputError(f"uses shared table {-count}, whose domains have other sizes")
        # The defaults should be equal. Files exist where they are not, and toulbar2 does this.
        return listing.table(first_default if len(shape) <= _SHARED_WHOLE_UP_TO else default)
