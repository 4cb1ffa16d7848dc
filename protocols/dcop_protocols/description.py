"""Whom a message goes to, and which paper it is from. The manual lists them from these."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple, TypeVar

from dcop_actors import Message

Kind = TypeVar("Kind", bound=type[Message])


class To(Enum):
    PARENT = "Child to parent"
    CHILD = "Parent to child"
    PARENT_OR_CHILD = "Either way between parent and child"
    CHILD_OR_PSEUDO_CHILD = "To children and pseudo-children"
    ANCESTOR = "To an ancestor"
    DESCENDANT = "To a descendant"
    ROOT = "To the root"
    NEIGHBOUR = "To a neighbour"
    LINKED = "To a neighbour, or to one that an elimination or a merge has made so"
    NEIGHBOUR_OR_MEMBER = "To a neighbour, or within a global constraint"
    KEEPER = "Member to keeper"
    MEMBER = "Keeper to member"
    SCORER = "To the agent that scores a constraint"
    PARTNER = "To the partner in a joint move"
    REPRESENTATIVE = "To the representative of a group"
    GROUP = "From a representative to a member of its group"
    NEXT = "To the next agent in line"
    PREVIOUS = "To the previous agent in line"
    PREVIOUS_AND_PARENT = "To the previous agent in line, and to the parent"
    NEXT_IN_RING = "To the next member of a ring"
    ALONG_RING = "To the next or the previous member of a ring"
    ANYONE = "To any agent of the component"


class Paper(Enum):
    """Authors and title."""

    ADOPT = (
        "Modi, Shen, Tambe and Yokoo",
        "Adopt: Asynchronous Distributed Constraint Optimization with Quality Guarantees",
    )
    ANARCHIC = "Fitzpatrick and Meertens", "Distributed Coordination through Anarchic Optimization"
    ANYTIME = (
        "Zivan, Okamoto and Peled",
        "Explorative Anytime Local Search for Distributed Constraint Optimization",
    )
    ASYMMETRIC = (
        "Grinshpoun, Grubshtein, Zivan, Netzer and Meisels",
        "Asymmetric Distributed Constraint Optimization Problems",
    )
    BNB_ADOPT = (
        "Yeoh, Felner and Koenig",
        "BnB-ADOPT: An Asynchronous Branch-and-Bound DCOP Algorithm",
    )
    DGLS = "Deng, Wang and An", "GDBA Revisited"
    DPOP = "Petcu and Faltings", "A Scalable Method for Multiagent Constraint Optimization"
    DSA = (
        "Zhang, Wang, Xing and Wittenburg",
        "Distributed Stochastic Search and Distributed Breakout",
    )
    FILTERING = "Brito and Meseguer", "Improving DPOP with Function Filtering"
    MAX_SUM = (
        "Farinelli, Rogers, Petcu and Jennings",
        "Decentralised Coordination of Low-Power Embedded Devices Using the Max-Sum Algorithm",
    )
    MB_DPOP = (
        "Petcu and Faltings",
        "MB-DPOP: A New Memory-Bounded Algorithm for Distributed Optimization",
    )
    MGM = (
        "Maheswaran, Pearce and Tambe",
        "Distributed Algorithms for DCOP: A Graphical-Game-Based Approach",
    )
    MULTI_CONTEXT = (
        "Matsui and Matsuo",
        "A Distributed Cooperative Search Algorithm using Multiple Contexts and Pruning",
    )
    SOFT_ARCS = (
        "Gutierrez and Meseguer",
        "Enforcing Soft Local Consistency on Multiple Representations for DCOP Solving",
    )
    SYNCBB = "Hirayama and Yokoo", "Distributed Partial Constraint Satisfaction Problem"


class Description(NamedTuple):
    direction: To
    papers: tuple[Paper, ...]
    """There are none if the message is our own."""


DESCRIPTIONS: dict[type[Message], Description] = {}


def from_paper(direction: To, paper: Paper, *others: Paper) -> Callable[[Kind], Kind]:
    return _described(Description(direction, (paper, *others)))


def our_own(direction: To) -> Callable[[Kind], Kind]:
    return _described(Description(direction, ()))


def _described(description: Description) -> Callable[[Kind], Kind]:
    def note(kind: Kind) -> Kind:
        DESCRIPTIONS[kind] = description
        return kind

    return note
