"""The pages that are made from the code are up to date, and leave nothing unexplained."""

import click
import pytest

import dcop_actors
from dcop_actors.cli import dcop
from tests.manual.reference.__main__ import MADE_PAGES
from tests.manual.reference.api import SECTIONS, entries
from tests.manual.reference.commands import flags_of
from tests.test_public_surface import live_objects

NAMES = " ".join(SECTIONS.values()).split()


@pytest.mark.parametrize("path", MADE_PAGES, ids=lambda path: path.name)
def test_a_page_is_up_to_date(path):
    assert path.read_text(encoding="utf-8") == MADE_PAGES[path](), "run `make docs`"


def test_every_public_name_is_listed_and_explained():
    examples = live_objects()
    assert {*dcop_actors.__all__, *examples} - set(NAMES) == set()
    unexplained = []
    for name in NAMES:
        text, rows = entries(name, examples)
        unexplained += [name] * (not text.rpartition("`\n\n")[2])
        unexplained += [f"{name}.{member}" for member, meaning in rows if not meaning]
    assert unexplained == []


def test_every_flag_is_explained():
    context = click.Context(dcop)
    commands = [dcop.get_command(context, name) for name in dcop.list_commands(context)]
    flags = [flag for command in commands for flag in flags_of(command, context)]
    assert len(flags) > len(commands)
    assert [flag for flag, meaning, _ in flags if not meaning] == []
