"""The page of messages is complete, and its directions are those of real runs."""

import pytest

from dcop_actors import Role, generate, solve
from dcop_actors.runtime.role import declared_messages
from dcop_agents.trees.dfs import Dfs
from dcop_protocols.description import DESCRIPTIONS, To
from tests.manual.reference.messages import (
    built_in_roles,
    fields_of,
    messages_by_module,
    senders_of,
)
from tests.problems import SCENARIOS

KINDS = [kind for kinds in messages_by_module().values() for kind in kinds]


def test_every_message_has_a_direction_a_source_a_sender_and_meanings():
    assert [kind for kind in KINDS if kind not in DESCRIPTIONS] == []
    assert [kind for kind in KINDS if not (kind.__doc__ and senders_of(kind))] == []
    fields = [(kind, *field) for kind in KINDS for field in fields_of(kind).items()]
    assert [(kind, name) for kind, name, field in fields if not field.meaning] == []


def test_every_message_of_a_built_in_role_is_on_it():
    sent = {kind for role in built_in_roles().values() for kind in declared_messages(role)}
    assert sent <= set(KINDS)


def mail_of(problem, algorithm, **options):
    """The class, the sender's role and the recipient of each message."""
    mail = []

    class Watched(built_in_roles()[algorithm]):
        def send(self, recipient, message):
            self.broadcast([recipient], message)

        def scatter(self, recipients, messages):
            for recipient, message in zip(recipients, messages, strict=True):
                self.send(recipient, message)

        def broadcast(self, recipients, message):
            recipients = list(recipients)
            mail.extend((type(message), self, each) for each in recipients)
            super().broadcast(recipients, message)

    solve(problem, algorithm=Watched, tree=Dfs, **options)
    return mail


def allowed_recipients(direction, role, roles):
    """None where that takes the algorithm's own state to tell."""
    match direction:
        case To.PARENT:
            return [role.tree.parent]
        case To.CHILD:
            return role.tree.children
        case To.PARENT_OR_CHILD:
            return [role.tree.parent, *role.tree.children]
        case To.CHILD_OR_PSEUDO_CHILD:
            return [*role.tree.children, *role.tree.pseudo_children]
        case To.ANCESTOR:
            return role.tree.separator
        case To.DESCENDANT:
            return [name for name, each in roles.items() if role.variable in each.tree.separator]
        case To.ROOT:
            return [role.tree.root]
        case To.NEIGHBOUR:
            return role.neighbours
        case To.KEEPER:
            return [each.keeper for each in role.global_constraints]
        case To.MEMBER:
            kept = [each for each in role.global_constraints if each.keeper == role.variable]
            return [name for each in kept for name in each.scope]
    return None


PARAMETERS = {"auto": {"route": "bounds-then-search", "room": 0}, "mb-dpop": {"k": 1}}


@pytest.mark.parametrize(
    "name", [name for name, role in built_in_roles().items() if issubclass(role, Role)]
)
def test_messages_go_where_the_page_says(name):
    problem = generate("random", variables=6, density=1 / 3 if name == "dtree" else 0.7)
    if built_in_roles()[name].needs_tree:
        runs = [mail_of(problem, name, parameters=PARAMETERS.get(name))]
    else:
        problems = problem, SCENARIOS / "bakery.yaml"
        is_endless = built_in_roles()[name].runs_until_stopped
        limit = {"max_cycles": 3} if is_endless else {"parameters": {"rounds": 3}}
        runs = [mail_of(each, name, **limit) for each in problems]
    for mail in runs:
        assert mail
        roles = {role.variable: role for _, role, _ in mail}
        for kind, role, recipient in mail:
            allowed = allowed_recipients(DESCRIPTIONS[kind].direction, role, roles)
            assert allowed is None or recipient in allowed, kind
