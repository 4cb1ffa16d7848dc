"""The names that a scenario's constraints may use: domains, variables and external variables."""

from collections.abc import Mapping
from typing import Self

from dcop_actors.formats.expressions.vocabulary import Vocabulary
from dcop_actors.formats.scenario.domains import WrittenDomain
from dcop_actors.formats.scenario.schema import WrittenValue
from dcop_actors.formats.yaml.places import Place, PlacedError, placed
from dcop_actors.model.domain import Value
from dcop_actors.wording import quoted, suggestion

DeclaredDomain = tuple[WrittenDomain, WrittenValue]
"""A domain, and the initial value of its variables that have none of their own."""


class Declarations:
    def __init__(self) -> None:
        self.domains: dict[str, DeclaredDomain] = {}
        self.domain_of: dict[str, WrittenDomain] = {}
        """By variable, external ones included."""
        self.external: dict[str, int] = {}
        """By external variable: the index of its value."""
        self.vocabulary = Vocabulary()

    @classmethod
    def of(cls, domain_of: Mapping[str, WrittenDomain], external: Mapping[str, int]) -> Self:
        names = cls()
        for name, domain in domain_of.items():
            names.vocabulary.add_values(domain.words)
            names.add_variable(name, domain)
        names.external = {name: external[name] for name in domain_of if name in external}
        return names

    def add_domain(self, name: str, declared: DeclaredDomain) -> None:
        self.domains[name] = declared
        self.vocabulary.add_values(declared[0].words)

    def add_variable(self, name: str, domain: WrittenDomain) -> None:
        self.domain_of[name] = domain
        self.vocabulary.add_variable(name, domain.words)

    def remove_variable(self, name: str) -> None:
        del self.domain_of[name], self.vocabulary.values_of[name]

    def domain(self, named: object, variable: str, place: Place) -> DeclaredDomain:
        if (declared := self.domains.get(str(named))) is None:
            cause = f"uses unknown domain {quoted(named)}{suggestion(named, self.domains)}"
            raise PlacedError((*place, "domain"), f"variable {quoted(variable)} {cause}")
        return declared


def initial_value(
    name: str, own: WrittenValue, declared: DeclaredDomain, place: Place
) -> Value | None:
    domain, initial = declared
    # pyDCOP files write `initial_value: 0` for "none", whatever the domain.
    if own is not None and (own or domain.find(own) is not None):
        initial = own
    with placed((*place, "initial_value")):
        return None if initial is None else domain.values[domain.index(initial, name)]
